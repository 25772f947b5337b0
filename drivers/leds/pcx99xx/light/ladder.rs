// SPDX-License-Identifier: GPL-2.0

//! Gives each level of the `cie1931` curve its duty and gain, on a current sink.
//!
//! A new gain may act before the new duty does, or after. The light in between lies within the two
//! ends only if one does not rise while the other falls. So the levels are the rungs of a ladder,
//! which is laid from the top down: none has more duty or more gain than the one above. Any other
//! light gets a drive between two rungs, unless it is very faint.

use super::{
    curve::{Curve, Light},
    drive::{other_factor, Drive},
};
use core::cmp::Ordering;
use kernel::prelude::*;

/// Below this level, each is over 5 % from the next.
const COARSE: u8 = 20;

fn light(level: u8) -> Light {
    Curve::Cie1931.light(level)
}

/// Whether a drive is within 3 % of the wanted amount.
fn is_near(drive: Drive, wanted: u32) -> bool {
    drive.error(wanted) <= wanted / 34
}

/// The rules by which a ladder is laid.
struct Rules {
    own_gain: u8,
    /// No rung has a shorter duty.
    least_duty: u8,
    /// Whether there is gain enough for no two rungs to be the same.
    always_rises: bool,
}

impl Rules {
    fn new(own_gain: u8) -> Self {
        // The lowest levels are multiples of level 1, which the gain can give only if the duty
        // divides that. The shorter duty is the better, since it leaves more current.
        let first = light(1).amount(own_gain);
        let [single, double] = [1, 2].map(|gain| Drive::with_gain(gain, first));
        let lowest = if double.has_true_duty() && is_near(double, first) {
            double
        } else {
            single
        };
        Self {
            own_gain,
            least_duty: lowest.duty.max(Drive::LEAST.duty),
            always_rises: lowest.has_true_duty(),
        }
    }

    /// By how much the duty or the gain may fall from `above` to the rung of `level`, and still
    /// leave one step for each level below that.
    fn room(&self, above: Drive, level: u8) -> u8 {
        if !self.always_rises {
            return u8::MAX;
        }
        let duty_steps = above.duty.saturating_sub(self.least_duty);
        let gain_steps = above.gain.saturating_sub(1);
        let levels_below = level.saturating_sub(1);
        let steps = u16::from(duty_steps) + u16::from(gain_steps);
        u8::try_from(steps.saturating_sub(levels_below.into())).unwrap_or(u8::MAX)
    }

    /// The drive of a level, given that of the next one up.
    fn step_down(&self, above: Drive, level: u8) -> Drive {
        let wanted = light(level).amount(self.own_gain);
        let least_step = if self.always_rises { 1 } else { 0 };
        let room = self.room(above, level);
        // What one of the two falls to, if the other stays.
        let lower = |value: u8, least: u8, other: u8| {
            other_factor(wanted, other)
                .min(value.saturating_sub(least_step))
                .max(value.saturating_sub(room))
                .max(least)
        };
        let by_duty = Drive {
            duty: lower(above.duty, self.least_duty, above.gain),
            ..above
        };
        // An LED's colour shifts with its current, so the gain stays if the duty will do. With no
        // room to spare, later rungs could not make up for an error.
        if by_duty != above && room > 1 && is_near(by_duty, wanted) {
            return by_duty;
        }
        let by_gain = Drive {
            gain: lower(above.gain, 1, above.duty),
            ..above
        };
        let duty_is_nearer = by_duty.error(wanted) <= by_gain.error(wanted);
        if by_gain == above || (by_duty != above && duty_is_nearer) {
            by_duty
        } else {
            by_gain
        }
    }
}

/// The rungs for an output with some gain of its own, which is not 0.
pub(crate) struct Ladder {
    /// One for each level. That of 0 is only a bound for the lights below level 1, which first give
    /// up their gain.
    rungs: KVec<Drive>,
}

impl Ladder {
    pub(crate) fn new(own_gain: u8) -> Result<Self> {
        let rules = Rules::new(own_gain);
        let mut drive = Drive::full(own_gain);
        let mut rungs = KVec::from_elem(drive, 256, GFP_KERNEL)?;
        for (level, rung) in (0..=u8::MAX).zip(rungs.iter_mut()).rev() {
            drive = match level {
                0 => Drive { gain: 1, ..drive },
                u8::MAX => drive,
                _ => rules.step_down(drive, level),
            };
            *rung = drive;
        }
        Ok(Self { rungs })
    }

    pub(super) fn own_gain(&self) -> u8 {
        self.rung(u8::MAX).gain
    }

    fn rung(&self, level: u8) -> Drive {
        let rung = self.rungs.get(usize::from(level));
        rung.copied().unwrap_or(Drive::LEAST)
    }

    /// The drive of a level, whose duty may be shorter than its rung's if it has no gain to give up.
    fn drive_at(&self, level: u8) -> Drive {
        let rung = self.rung(level);
        if rung.gain > 1 {
            return rung;
        }
        let nearest = Drive::with_gain(1, light(level).amount(self.own_gain()));
        Drive {
            duty: nearest.duty.min(rung.duty),
            ..rung
        }
    }

    /// The drive for any light.
    pub(crate) fn drive(&self, light_wanted: Light) -> Drive {
        let nearest = Curve::Cie1931.level(light_wanted);
        let (below, above) = match light(nearest).cmp(&light_wanted) {
            Ordering::Equal => return self.drive_at(nearest),
            Ordering::Less => (nearest, nearest.saturating_add(1)),
            Ordering::Greater => (nearest.saturating_sub(1), nearest),
        };
        let (low, high) = (self.rung(below), self.rung(above));
        let wanted = light_wanted.amount(self.own_gain());
        let on_ladder = Drive::between(low, high, wanted);
        if below >= COARSE {
            return on_ladder;
        }

        // A colour rounded to one of these rungs would lose its hue, so it leaves the ladder.
        let (least, most) = (self.drive_at(below).amount(), self.drive_at(above).amount());
        let wanted = wanted.max(least).min(most);
        let mut best = on_ladder;
        for gain in [high.gain, low.gain] {
            let drive = Drive::with_gain(gain, wanted);
            if drive.has_true_duty() && drive.error(wanted) < best.error(wanted) {
                best = drive;
            }
        }
        best
    }

    /// The light to ask for, so as to get the drive that gives `shown`.
    pub(crate) fn light_that_shows(&self, shown: Light) -> Light {
        if shown == Light::default() {
            return shown;
        }
        let shows = |level| {
            let Drive { duty, gain } = self.drive_at(level);
            Light::at_gain(duty, gain, self.own_gain())
        };
        let below = (1..=u8::MAX).rfind(|&level| shows(level) <= shown);
        let below = below.unwrap_or(0);
        if shows(below) == shown {
            light(below)
        } else {
            shown.strictly_within(light(below), light(below.saturating_add(1)))
        }
    }
}
