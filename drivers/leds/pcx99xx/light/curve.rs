// SPDX-License-Identifier: GPL-2.0

//! From the levels that users write to amounts of light, and back.

/// An amount of light, as a share of what an output gives when it is fully on.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Light(u32);

impl Light {
    const BITS: u32 = 20;

    /// The units in one step of duty.
    pub(crate) const STEP: u32 = 1 << (Self::BITS - 8);

    pub(crate) fn from_duty(duty: u8) -> Self {
        Self(u32::from(duty) * Self::STEP)
    }

    /// What a duty gives at one gain, on an output whose own is another.
    pub(crate) fn at_gain(duty: u8, gain: u8, own_gain: u8) -> Self {
        let full = if duty == u8::MAX {
            1 << Self::BITS
        } else {
            Self::from_duty(duty).0
        };
        Self(full * u32::from(gain.min(own_gain)) / u32::from(own_gain.max(1)))
    }

    /// At most 256 times [`Self::STEP`].
    pub(crate) fn units(self) -> u32 {
        self.0
    }

    /// This light times a gain, which is what a duty times a gain must come to.
    pub(crate) fn amount(self, gain: u8) -> u32 {
        self.0 * u32::from(gain)
    }

    /// The nearest light that is above `low` and below `high`.
    pub(crate) fn strictly_within(self, low: Self, high: Self) -> Self {
        Self(self.0.max(low.0 + 1).min(high.0.saturating_sub(1)))
    }

    /// A share of this light. Some of something is never nothing.
    pub(crate) fn times(self, share: Self) -> Self {
        let product = u64::from(self.0) * u64::from(share.0);
        Self(((product >> Self::BITS) as u32).max(u32::from(product > 0)))
    }

    /// The light whose CIE 1931 lightness is `level` out of `most`.
    fn from_lightness(level: u8, most: u8) -> Self {
        let (level, most) = (u32::from(level.min(most)), u32::from(most.max(1)));
        // With L from 0 to 100, it is L / 903.3 up to 8, and ((L + 16) / 116) cubed above that.
        if 100 * level <= 8 * most {
            const SLOPE: u32 = (1000 << Light::BITS) / 9033;
            return Self(level * SLOPE / most);
        }
        let root = u64::from((((100 * level + 16 * most) << 16) + 58 * most) / (116 * most));
        Self(((root * root * root) >> (3 * 16 - Self::BITS)) as u32)
    }
}

/// How an LED's levels stand for light.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Curve {
    /// A level is the duty.
    #[default]
    Linear,
    /// A level is lightness, whose steps look even.
    Cie1931,
}

/// `value` times a fraction, rounded as the multicolor class rounds.
fn scale(value: u8, numerator: u8, denominator: u8) -> u8 {
    let denominator = u32::from(denominator.max(1));
    let scaled = (u32::from(value) * u32::from(numerator) + denominator / 2) / denominator;
    u8::try_from(scaled).unwrap_or(u8::MAX)
}

/// The value up to `most` whose light is nearest to `wanted`, and is lit if that is. `light` must
/// not fall as the value rises.
fn nearest(wanted: Light, most: u8, light: &dyn Fn(u8) -> Light) -> u8 {
    if wanted == Light::default() {
        return 0;
    }
    let (mut below, mut above) = (0, most);
    while above - below > 1 {
        let middle = below + (above - below) / 2;
        if light(middle) < wanted {
            below = middle;
        } else {
            above = middle;
        }
    }
    let miss = |value| light(value).0.abs_diff(wanted.0);
    if below > 0 && miss(below) < miss(above) {
        below
    } else {
        above
    }
}

impl Curve {
    /// Its name in sysfs and in the device tree.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Linear => "linear",
            Self::Cie1931 => "cie1931",
        }
    }

    pub(crate) fn from_name(name: &str) -> Option<Self> {
        let mut all = [Self::Linear, Self::Cie1931].into_iter();
        all.find(|curve| curve.name() == name)
    }

    pub(crate) fn light(self, level: u8) -> Light {
        match self {
            Self::Linear => Light::from_duty(level),
            Self::Cie1931 => Light::from_lightness(level, u8::MAX),
        }
    }

    /// The level whose light is nearest.
    pub(crate) fn level(self, light: Light) -> u8 {
        match self {
            Self::Linear => ((light.0 + Light::STEP / 2) / Light::STEP).min(255) as u8,
            Self::Cie1931 => nearest(light, u8::MAX, &|level| self.light(level)),
        }
    }

    /// The light of one colour of a multicolor LED, whose intensities go up to `most`.
    ///
    /// Under the curve the two lights are multiplied, and not the two levels. The colours then keep
    /// their ratios, and so their hue, at every brightness.
    pub(crate) fn mix(self, brightness: u8, intensity: u8, most: u8) -> Light {
        match self {
            Self::Linear => Light::from_duty(scale(brightness, intensity, most)),
            Self::Cie1931 => self
                .light(brightness)
                .times(Light::from_lightness(intensity, most)),
        }
    }

    /// The intensity for which [`Self::mix`] comes nearest to a colour's light.
    pub(crate) fn intensity(self, light: Light, brightness: u8, most: u8) -> u8 {
        match self {
            Self::Linear => scale(self.level(light), most, brightness),
            Self::Cie1931 => nearest(light, most, &|value| self.mix(brightness, value, most)),
        }
    }
}
