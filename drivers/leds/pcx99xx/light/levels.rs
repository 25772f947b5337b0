// SPDX-License-Identifier: GPL-2.0

//! How bright each channel is to be, and the duty and gain that make it so.

use super::{
    curve::{Curve, Light},
    drive::{duty_alone, duty_for_share, Drive},
    ladder::Ladder,
};
use crate::part::{
    channels::{Channels, MAX_CHANNELS},
    settings::Settings,
};
use kernel::prelude::*;

/// One channel. In a blink or a pattern, its level is that of the peak.
#[derive(Clone, Copy, Default)]
pub(crate) struct Output {
    pub(crate) curve: Curve,
    /// What `frame` shows: the level that is nearest to `light`.
    level: u8,
    light: Light,
    /// The most that `level` may be.
    pub(crate) max_level: u8,
    /// The gain at full brightness.
    pub(crate) gain: u8,
    /// The most that `gain` may be.
    pub(crate) max_gain: u8,
}

impl Output {
    /// A dark one, at its highest gain.
    pub(crate) fn new(curve: Curve, max_level: u8, gain: u8) -> Self {
        Self {
            curve,
            max_level,
            gain,
            max_gain: gain,
            ..Self::default()
        }
    }

    pub(crate) fn level(&self) -> u8 {
        self.level
    }

    pub(crate) fn light(&self) -> Light {
        self.light
    }

    pub(crate) fn set_level(&mut self, level: u8) {
        self.level = level.min(self.max_level);
        self.light = self.curve.light(self.level);
    }

    /// For a colour, whose light may lie between two levels.
    pub(crate) fn set_light(&mut self, light: Light) {
        self.light = light.min(self.curve.light(self.max_level));
        self.level = self.curve.level(self.light);
    }
}

/// Who applies `group_brightness`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum DimmedBy {
    /// GRPPWM.
    Chip,
    /// The driver, which scales each LED while the blink engine has GRPPWM.
    Driver,
}

/// All that decides a chip's steady light.
pub(crate) struct Levels {
    pub(crate) outputs: [Output; MAX_CHANNELS],
    /// `group_brightness`.
    pub(crate) dimming: u8,
    /// `gradation_curve`.
    pub(crate) exponential: bool,
    /// One for each gain that is in use under the curve. The state's own levels need none.
    ladders: KVec<Ladder>,
}

impl Levels {
    /// A dark chip with no current.
    pub(crate) fn new() -> Self {
        Self {
            outputs: Default::default(),
            dimming: u8::MAX,
            exponential: false,
            ladders: KVec::new(),
        }
    }

    /// Takes all but the ladders from another. Works in any context.
    pub(crate) fn copy_from(&mut self, other: &Self) {
        self.outputs = other.outputs;
        self.dimming = other.dimming;
        self.exponential = other.exponential;
    }

    /// Brings the ladders up to date with the outputs. It may sleep.
    pub(crate) fn lay_ladders(&mut self, settings: &Settings) -> Result {
        let needs_one = |output: &&Output| {
            output.curve == Curve::Cie1931 && output.gain > 0 && settings.part.sinks_current()
        };
        let gains = self.outputs.iter().filter(needs_one).map(|each| each.gain);
        self.ladders
            .retain(|ladder| gains.clone().any(|gain| gain == ladder.own_gain()));
        for gain in gains {
            if self.ladder(gain).is_none() {
                self.ladders.push(Ladder::new(gain)?, GFP_KERNEL)?;
            }
        }
        Ok(())
    }

    fn ladder(&self, own_gain: u8) -> Option<&Ladder> {
        self.ladders.iter().find(|each| each.own_gain() == own_gain)
    }

    /// The drive that gives a current sink this light in place of its own.
    fn drive(&self, output: &Output, light: Light) -> Drive {
        let amount = light.amount(output.gain);
        match self.ladder(output.gain) {
            Some(ladder) if output.curve == Curve::Cie1931 && amount > 0 => ladder.drive(light),
            _ => Drive::between(Drive::LEAST, Drive::full(output.gain), amount),
        }
    }

    pub(crate) fn output(&self, channel: u8) -> Output {
        let output = self.outputs.get(usize::from(channel));
        output.copied().unwrap_or_default()
    }

    /// The channels with a level above zero.
    pub(crate) fn lit(&self) -> Channels {
        Channels::matching(&self.outputs, |output| output.level > 0)
    }

    /// Whether none of these channels can be giving light.
    pub(crate) fn is_dark(&self, settings: &Settings, channels: Channels) -> bool {
        let shown = match self.dimming {
            0 => channels.only_in(settings.undimmed),
            _ => channels,
        };
        shown.pick(&self.outputs).all(|output| output.level == 0)
    }

    /// Whether `group_brightness` takes anything from a channel.
    pub(crate) fn is_dimmed(&self, settings: &Settings, channel: u8) -> bool {
        self.dimming < u8::MAX && !settings.undimmed.contains(channel)
    }

    /// What the driver's own dimming leaves of a channel's light, if it has any to do.
    fn scaled(
        &self,
        settings: &Settings,
        channel: u8,
        by: DimmedBy,
        light: Light,
    ) -> Option<Light> {
        let scales = by == DimmedBy::Driver && self.is_dimmed(settings, channel);
        scales.then(|| light.times(Light::from_duty(self.dimming)))
    }

    /// What it leaves of a duty.
    fn scaled_duty(&self, settings: &Settings, channel: u8, by: DimmedBy, duty: u8) -> u8 {
        let scaled = self.scaled(settings, channel, by, Light::from_duty(duty));
        scaled.map_or(duty, duty_alone)
    }

    /// The drive of a channel that is steady, or in the lit phase of a square.
    pub(crate) fn steady(&self, settings: &Settings, channel: u8, by: DimmedBy) -> Drive {
        let output = self.output(channel);
        let scaled = self.scaled(settings, channel, by, output.light);
        let light = scaled.unwrap_or(output.light);
        // A linear level is the duty, even one that is too short to be true.
        let is_duty = output.curve == Curve::Linear && scaled.is_none();
        if is_duty || !settings.part.sinks_current() {
            return Drive {
                duty: duty_alone(light),
                gain: output.gain,
            };
        }
        self.drive(&output, light)
    }

    /// The same in a gradation group, where the driver can dim only by the duty.
    pub(crate) fn steady_in_group(&self, settings: &Settings, channel: u8, by: DimmedBy) -> Drive {
        let Drive { duty, gain } = self.steady(settings, channel, DimmedBy::Chip);
        Drive {
            duty: self.scaled_duty(settings, channel, by, duty),
            gain,
        }
    }

    /// The one current that a gradation group gives to all an LED's colours.
    pub(crate) fn ramp_gain(&self, led: Channels) -> u8 {
        let gains = led.pick(&self.outputs).map(|output| output.gain);
        gains.filter(|&gain| gain > 0).min().unwrap_or(0)
    }

    /// The drive of one of an LED's channels at the top of a ramp. The duties keep the hue at the
    /// one current. If the brightest colour would need over 255, all are dimmed alike.
    pub(crate) fn ramp_peak(
        &self,
        settings: &Settings,
        led: Channels,
        channel: u8,
        by: DimmedBy,
    ) -> Drive {
        let amount = |light: Light, gain: u8| light.amount(gain).div_ceil(256);
        let wanted = |output: &Output| amount(output.light, output.gain);
        let (output, gain) = (self.output(channel), self.ramp_gain(led));
        let brightest = led.pick(&self.outputs).map(wanted).max().unwrap_or(0);
        let full = brightest.max(amount(Light::from_duty(u8::MAX), gain));
        let duty = duty_for_share(wanted(&output), full);
        Drive {
            duty: self.scaled_duty(settings, channel, by, duty),
            gain: gain.min(output.gain),
        }
    }
}
