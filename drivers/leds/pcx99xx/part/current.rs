// SPDX-License-Identifier: GPL-2.0

//! Converts between microamps and IREF values, which the driver calls gains.

use core::{num::NonZeroU32, ops::RangeInclusive};

/// The current of one IREF step times Rext: a quarter of the 900 mV reference.
const STEP_MICROVOLT: u32 = 225_000;

/// The most that an output may sink: 255 steps at 1 kilohm.
const RATING_MICROAMP: u32 = 57_375;

/// The resistor on the REXT pin.
#[derive(Clone, Copy)]
pub(crate) struct Rext(NonZeroU32);

impl Rext {
    /// Below this range one step exceeds the rating, and above it one step is under a microamp.
    pub(crate) const OHMS: RangeInclusive<u32> = 4..=STEP_MICROVOLT;

    pub(crate) fn new(ohms: u32) -> Option<Self> {
        NonZeroU32::new(ohms)
            .filter(|_| Self::OHMS.contains(&ohms))
            .map(Self)
    }

    /// Whether it is small enough for the detection of open LEDs to be guaranteed.
    pub(crate) fn allows_detection(self) -> bool {
        self.0.get() <= 3000
    }

    /// The current that a gain gives, rounded down.
    pub(crate) fn microamp(self, gain: u8) -> u32 {
        u32::from(gain) * STEP_MICROVOLT / self.0
    }

    /// The least whole current that allows one step.
    pub(crate) fn one_step(self) -> u32 {
        STEP_MICROVOLT.div_ceil(self.0.get())
    }

    /// The largest gain that exceeds neither `microamp` nor the part's rating.
    pub(crate) fn gain_within(self, microamp: u32) -> u8 {
        let steps = microamp.min(RATING_MICROAMP).saturating_mul(self.0.get()) / STEP_MICROVOLT;
        u8::try_from(steps).unwrap_or(u8::MAX)
    }

    /// The largest gain within the part's rating.
    pub(crate) fn highest_gain(self) -> u8 {
        self.gain_within(RATING_MICROAMP)
    }

    /// The largest gain that reads back as no more than `microamp`, so that writing a value that
    /// was read changes nothing, although reading rounds down.
    pub(crate) fn gain_shown_as(self, microamp: u32) -> u8 {
        let gain = self.gain_within(microamp);
        let next = gain.saturating_add(1).min(self.highest_gain());
        if self.microamp(next) <= microamp {
            next
        } else {
            gain
        }
    }
}
