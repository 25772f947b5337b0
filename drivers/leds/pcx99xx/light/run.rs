// SPDX-License-Identifier: GPL-2.0

//! A gradation group's run, from waiting for its place to its last cycle.

use super::gradation::Program;
use kernel::time::Delta;

/// The time of so many cycles. Beyond 35 years it saturates, so that it can be added to the clock.
pub(super) fn cycles(count: u32, period_us: u32) -> Delta {
    Delta::from_micros((u64::from(count) * u64::from(period_us)).min(1 << 50) as i64)
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Progress {
    /// It has no time to start at yet.
    New,
    Waiting(Delta),
    /// Its start bit is to be set.
    Released,
    Started(Delta),
}

/// A program in a group.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub(crate) program: Program,
    /// Tells this run from the group's others, even those with the same program.
    pub(crate) serial: u32,
    progress: Progress,
    /// Whether it has passed [`Self::turn`].
    turned: bool,
}

impl Run {
    pub(super) fn new(program: Program, serial: u32) -> Self {
        Self {
            program,
            serial,
            progress: Progress::New,
            turned: false,
        }
    }

    fn is_counted(&self) -> bool {
        self.program.shape.count > 0 && !self.program.shape.stays()
    }

    /// Whether the group should be running.
    pub(crate) fn is_released(&self) -> bool {
        matches!(self.progress, Progress::Released | Progress::Started(_))
    }

    /// Whether the chip is to stop by itself after this cycle.
    pub(crate) fn is_last(&self) -> bool {
        let shape = &self.program.shape;
        self.is_counted() && shape.starts_dark() && (self.turned || shape.count == 1)
    }

    /// Whether its LEDs are kept dark, until the cycle reaches the place where their list starts.
    pub(crate) fn is_veiled(&self) -> bool {
        self.is_counted() && !self.program.shape.starts_dark() && !self.turned
    }

    fn lead_us(&self) -> u32 {
        self.program.shape.lead.saturating_mul(1000)
    }

    /// When a counted run is unveiled or is in its last cycle, and when it ends.
    fn turn(&self) -> Option<(Delta, Delta)> {
        let (Progress::Started(start), true) = (self.progress, self.is_counted()) else {
            return None;
        };
        let program = &self.program;
        let (shape, lit_us, period_us) = (program.shape, program.lit_us, program.period_us);
        Some(if shape.starts_dark() {
            let last = start + cycles(shape.count - 1, period_us);
            (last + cycles(1, lit_us / 2), last + cycles(1, lit_us))
        } else {
            let shown = start + cycles(1, period_us.saturating_sub(self.lead_us()));
            (shown, shown + cycles(shape.count, period_us))
        })
    }

    /// Whether the two should keep the offset that their lists give.
    pub(super) fn is_related(&self, other: &Self) -> bool {
        let (a, b) = (&self.program, &other.program);
        (a.lit_us, a.period_us) == (b.lit_us, b.period_us) && a.shape.count | b.shape.count == 0
    }

    /// Gives a new run its time to start. `relative` is a related run that is released.
    pub(super) fn schedule(&mut self, now: Delta, relative: Option<&Self>) {
        if self.progress != Progress::New {
            return;
        }
        let wait = match relative.map(|run| (run, run.progress)) {
            Some((run, Progress::Started(start))) => {
                let period = self.program.period_us.max(1);
                let offset = self.lead_us() % period + period - run.lead_us() % period;
                // 32-bit kernels cannot divide 64 bits, so the age is reduced a bit at a time.
                let age = (now - start).as_micros_ceil().max(0);
                let bits = (0..63).rev().map(|bit| (age >> bit) as u32 & 1);
                let age = bits.fold(0, |rest, bit| (2 * rest + bit) % period);
                (offset + period - age) % period
            }
            Some(_) => return,
            None if self.is_counted() && self.program.shape.starts_dark() => self.lead_us(),
            None => 0,
        };
        self.progress = Progress::Waiting(now + cycles(1, wait));
    }

    /// Goes back to waiting, since the chip is not running it after all.
    pub(super) fn rewind(&mut self) {
        if let Progress::Started(_) = self.progress {
            *self = Self::new(self.program, self.serial);
        }
    }

    /// Notes that the chip has the start bit, if it is wanted.
    pub(super) fn start(&mut self, now: Delta) {
        if self.progress == Progress::Released {
            self.progress = Progress::Started(now);
        }
    }

    /// When [`Self::advance`] next has something to do.
    pub(super) fn due(&self) -> Option<Delta> {
        match self.progress {
            Progress::New => Some(Delta::ZERO),
            Progress::Waiting(start) => Some(start),
            _ => self
                .turn()
                .map(|(turn, end)| if self.turned { end } else { turn }),
        }
    }

    /// Moves on to `now`, and says whether the run is over.
    pub(super) fn advance(&mut self, now: Delta) -> bool {
        if matches!(self.progress, Progress::Waiting(start) if start <= now) {
            self.progress = Progress::Released;
        }
        self.turn().is_some_and(|(turn, end)| {
            self.turned = turn <= now;
            end <= now
        })
    }
}
