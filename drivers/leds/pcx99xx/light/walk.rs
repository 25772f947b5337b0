// SPDX-License-Identifier: GPL-2.0

//! The way from one drive to another, where the duty rises and the gain falls, or the reverse.
//!
//! A new gain may not wait for its duty, so the two cannot change together. If either went all the
//! way first, the LED would flash or dip. So they take turns, each as far as the two lights allow.

use super::drive::Drive;

/// The drives to go through, each of which differs from the last in its duty or its gain alone. It
/// ends where the order of the rest does not matter.
///
/// None is brighter than the brighter end. One is dimmer than the other end only if the two are so
/// near that no whole step fits between them.
pub(crate) struct Walk {
    now: Drive,
    to: Drive,
    /// Duty times gain, at the dimmer end.
    low: u16,
    /// The same at the brighter end.
    high: u16,
}

impl Walk {
    /// One that has no way to go.
    pub(crate) const DONE: Self = Self {
        now: Drive::LEAST,
        to: Drive::LEAST,
        low: 0,
        high: 0,
    };

    pub(crate) fn new(from: Drive, to: Drive) -> Self {
        let [start, end] = [from, to].map(|Drive { duty, gain }| u16::from(duty) * u16::from(gain));
        Self {
            now: from,
            to,
            low: start.min(end),
            high: start.max(end),
        }
    }

    /// Moves one of the two factors. `rising` is below `most`, and `falling` is above `least`, so it
    /// is not 0.
    fn step(&self, rising: &mut u8, most: u8, falling: &mut u8, least: u8) {
        let highest = (self.high / u16::from(*falling)).min(most.into()) as u8;
        if highest > *rising {
            *rising = highest;
        } else {
            let lowest = self.low.div_ceil(u16::from(*rising).max(1));
            *falling = lowest.clamp(least.into(), u16::from(*falling - 1)) as u8;
        }
    }
}

impl Iterator for Walk {
    type Item = Drive;

    fn next(&mut self) -> Option<Drive> {
        let (Drive { mut duty, mut gain }, to) = (self.now, self.to);
        if duty < to.duty && gain > to.gain {
            self.step(&mut duty, to.duty, &mut gain, to.gain);
        } else if gain < to.gain && duty > to.duty {
            self.step(&mut gain, to.gain, &mut duty, to.duty);
        } else {
            return None;
        }
        self.now = Drive { duty, gain };
        Some(self.now)
    }
}
