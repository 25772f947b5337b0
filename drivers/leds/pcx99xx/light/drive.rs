// SPDX-License-Identifier: GPL-2.0

//! Turns wanted light into a duty and a gain.

use super::curve::Light;
use crate::part::registers::LEAST_PWM;

/// What an output is given. A duty of 255 stands for fully on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Drive {
    pub(crate) duty: u8,
    pub(crate) gain: u8,
}

/// `amount` in whole units, from 1 to 255 unless it is nothing at all.
fn whole(amount: u32, unit: u32) -> u8 {
    let rounded = (amount + unit / 2) / unit.max(1);
    rounded.clamp(u32::from(amount > 0), 255) as u8
}

/// The duty that goes with a gain to give an amount, or the gain that goes with a duty.
pub(super) fn other_factor(amount: u32, other: u8) -> u8 {
    whole(amount, Light::STEP * u32::from(other))
}

impl Drive {
    /// The lowest with a true duty.
    pub(super) const LEAST: Self = Self {
        duty: LEAST_PWM,
        gain: 1,
    };

    pub(super) fn full(gain: u8) -> Self {
        let duty = u8::MAX;
        Self { duty, gain }
    }

    /// The nearest to an amount that has this gain.
    pub(super) fn with_gain(gain: u8, amount: u32) -> Self {
        let duty = other_factor(amount, gain);
        Self { duty, gain }
    }

    /// Whether its pulse is longer than its own edges.
    pub(super) fn has_true_duty(self) -> bool {
        self.duty >= LEAST_PWM
    }

    /// Its duty times its gain, in the units of [`Light`].
    pub(super) fn amount(self) -> u32 {
        Light::from_duty(self.duty).amount(self.gain)
    }

    /// How far it is from an amount.
    pub(super) fn error(self, wanted: u32) -> u32 {
        self.amount().abs_diff(wanted)
    }

    /// The drive from `low` to `high` that is nearest to a wanted amount. The gain rises first, and
    /// then the duty. The duty falls below that of `low` only when there is no gain to give up.
    pub(super) fn between(low: Self, high: Self, wanted: u32) -> Self {
        let gain = other_factor(wanted, low.duty).max(low.gain).min(high.gain);
        let shortest = if gain > 1 { low.duty } else { 0 };
        let longest = if gain < high.gain {
            low.duty
        } else {
            high.duty
        };
        Self {
            duty: other_factor(wanted, gain).max(shortest).min(longest),
            gain,
        }
    }
}

/// The nearest duty, for an output whose gain cannot help. A lit LED stays lit.
pub(crate) fn duty_alone(light: Light) -> u8 {
    whole(light.units(), Light::STEP)
}

/// The duty that is to 255 as `light` is to `full`. Both are below 2^24.
pub(crate) fn duty_for_share(light: u32, full: u32) -> u8 {
    whole(255 * light, full)
}
