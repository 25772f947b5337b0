// SPDX-License-Identifier: GPL-2.0

//! When to try again after a bus error, and when to say so.

use kernel::time::Delta;

const FIRST_PAUSE: Delta = Delta::from_millis(10);
const LONGEST_PAUSE: Delta = Delta::from_secs(1);
/// Where a bus keeps stalling, the try before a pause this long is the last.
const LAST_PAUSE: Delta = Delta::from_millis(40);
const LOG_INTERVAL: Delta = Delta::from_secs(10);

/// A chip's run of failures.
#[derive(Default)]
pub(crate) struct Retry {
    /// When the next try is due, and the pause before it.
    next: Option<(Delta, Delta)>,
    abandoned: bool,
    logged: Option<Delta>,
}

impl Retry {
    /// When to try again, if the last try failed.
    pub(crate) fn due(&self) -> Option<Delta> {
        self.next.map(|(due, _)| due)
    }

    /// Whether there will be no further try until something is next written.
    pub(crate) fn is_abandoned(&self) -> bool {
        self.abandoned
    }

    /// With `stalled`, all was sent several times, and may well have arrived.
    pub(crate) fn failed(&mut self, now: Delta, stalled: bool) {
        let pause = self
            .next
            .map_or(FIRST_PAUSE, |(_, pause)| (pause * 2).min(LONGEST_PAUSE));
        self.abandoned = stalled && (self.abandoned || pause >= LAST_PAUSE);
        self.next = (!self.abandoned).then_some((now + pause, pause));
    }

    pub(crate) fn succeeded(&mut self) {
        (self.next, self.abandoned) = (None, false);
    }

    /// Whether the log can take another line about this chip.
    pub(crate) fn may_log(&mut self, now: Delta) -> bool {
        let quiet = self.logged.is_none_or(|last| now >= last + LOG_INTERVAL);
        if quiet {
            self.logged = Some(now);
        }
        quiet
    }
}
