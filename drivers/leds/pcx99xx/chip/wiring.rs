// SPDX-License-Identifier: GPL-2.0

//! A chip's supply, and its RESET and OE lines.

use crate::abstractions::gpio::Output;
use kernel::{
    prelude::*,
    regulator::{Enabled, Regulator},
    sync::{
        atomic::{Atomic, Relaxed},
        Arc,
    },
    time::{delay::fsleep, Delta},
};

/// The longest that any part needs after power-on or a reset of either kind.
pub(crate) const START_UP: Delta = Delta::from_millis(2);

/// The parts ask for a RESET pulse of 2.5 microseconds.
const PULSE: Delta = Delta::from_micros(3);

/// The longest that any part wants its supply to stay off, before the next probe can restore it.
const POWER_OFF: Delta = Delta::from_millis(10);

/// A GPIO line.
pub(crate) struct Line {
    output: Output,
    /// Whether it is wired to one chip only.
    private: Atomic<bool>,
}

impl Line {
    pub(crate) fn new(output: Output, private: bool) -> Self {
        Self {
            output,
            private: Atomic::new(private),
        }
    }

    /// Notes that the line has a second chip, and says whether that is news.
    pub(crate) fn share(&self) -> bool {
        self.private.xchg(false, Relaxed)
    }

    /// Resets the chips on this line, and waits until they can be written.
    pub(crate) fn pulse(&self) -> Result {
        self.output.drive(true)?;
        fsleep(PULSE);
        self.output.drive(false)?;
        fsleep(START_UP);
        Ok(())
    }
}

/// What a chip is wired to.
pub(crate) struct Wiring {
    pub(crate) reset: Option<Arc<Line>>,
    pub(crate) enable: Option<Arc<Line>>,
    pub(crate) supply: Option<Regulator<Enabled>>,
}

impl Wiring {
    /// Lets the chip out of reset, and waits until it can be written.
    pub(crate) fn release(&self) -> Result {
        self.reset
            .iter()
            .try_for_each(|line| line.output.drive(false))?;
        if self.supply.is_some() || self.reset.is_some() {
            fsleep(START_UP);
        }
        Ok(())
    }

    /// Asserts OE, or releases it if that blanks no other chip.
    pub(crate) fn enable_outputs(&self, on: bool) -> Result {
        let mut line = self
            .enable
            .iter()
            .filter(|line| on || line.private.load(Relaxed));
        line.try_for_each(|line| line.output.drive(on))
    }

    /// Whether RESET is flagged active high, which without an inverter holds the chip in reset.
    pub(crate) fn has_inverted_reset(&self) -> bool {
        self.reset
            .as_ref()
            .is_some_and(|line| !line.output.is_active_low())
    }

    /// The RESET line, if pulsing it touches no other chip.
    pub(crate) fn own_reset(&self) -> Option<&Line> {
        self.reset
            .as_deref()
            .filter(|line| line.private.load(Relaxed))
    }
}

impl Drop for Wiring {
    fn drop(&mut self) {
        if self.supply.take().is_some() {
            fsleep(POWER_OFF);
        }
    }
}
