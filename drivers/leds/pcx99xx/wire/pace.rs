// SPDX-License-Identifier: GPL-2.0

//! Tells a write-only transfer that was held up from one that was merely slow.
//!
//! A UFm part silently drops a transfer in which a line stays low for 25 ms. No adapter says how
//! fast it is, so its quickest transfer so far stands for its speed.

use kernel::time::Delta;

/// The time-out, less a slow bus's own low phase and the error of the estimate.
const HOLD_UP_NS: u64 = 22_000_000;

/// What is known of an adapter's speed.
#[derive(Clone, Copy, Default)]
pub(crate) struct Pace {
    /// The nanoseconds and clocks of the quickest transfer for its length.
    best: Option<(u64, u64)>,
}

impl Pace {
    pub(crate) fn is_known(&self) -> bool {
        self.best.is_some()
    }

    /// Learns from a transfer, and says whether it may have timed out.
    pub(crate) fn was_held_up(&mut self, bytes: usize, messages: usize, elapsed: Delta) -> bool {
        let clocks = (9 * bytes + messages) as u64;
        let ns = elapsed.as_nanos().unsigned_abs();
        let slower = |ns: u64, (best_ns, best_clocks): (u64, u64)| {
            ns.saturating_mul(best_clocks) > best_ns.saturating_mul(clocks)
        };
        let held_up = slower(ns.saturating_sub(HOLD_UP_NS), self.best.unwrap_or((0, 1)));
        if !self.best.is_some_and(|best| slower(ns, best)) {
            self.best = Some((ns, clocks));
        }
        held_up
    }
}
