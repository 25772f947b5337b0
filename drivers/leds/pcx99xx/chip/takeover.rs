// SPDX-License-Identifier: GPL-2.0

//! Takes a chip from whatever state its last owner left, with no flash.

use crate::{
    chip::life::{Hardware, Phase},
    light::color,
    part::channels::Channels,
    part::current::Rext,
    part::parts::Map,
    part::registers::{grad, mode1, mode2, Ldr, Registers},
    probe::tree::{ChannelConfig, LedConfig},
    wire::render::{Image, Role},
};
use kernel::prelude::*;

/// The duty that a chip gives a channel, before any group dimming.
fn duty(map: &Map, found: &Registers, channel: u8) -> u8 {
    match found.ldr(map, channel) {
        None | Some(Ldr::Off) => 0,
        Some(Ldr::On) => u8::MAX,
        Some(Ldr::Pwm | Ldr::Group) => found.get(map.pwm + channel).unwrap_or(0),
    }
}

impl Hardware {
    /// Makes the chip show its first state. LEDs that keep their light get it in their config.
    pub(crate) fn start(
        &mut self,
        leds: &mut [LedConfig],
        channels: &mut [ChannelConfig],
    ) -> Result {
        let part = self.chip.settings.part;
        let kept = leds.iter().any(|led| led.keep);
        let mut result = self.take_over(kept, leds, channels);
        // Some controllers cannot repeat a START, and do not say so. One failure may be chance,
        // and a NAK has other causes.
        for last_try in [false, true] {
            if matches!(result, Ok(()) | Err(ENXIO | EREMOTEIO | ETIMEDOUT)) {
                break;
            }
            let simplified = last_try && self.shadow.link.avoid_repeated_start();
            result = self.take_over(kept, leds, channels);
            if simplified && result.is_ok() {
                dev_warn!(
                    self.chip.dev,
                    "repeated STARTs fail on this adapter: doing without\n"
                );
            }
        }
        result.inspect_err(|error| {
            let hint = if part.readable() {
                "check its address, power and wiring"
            } else {
                "this part never ACKs, so the adapter must go on after a NAK: use i2c-gpio"
            };
            dev_err!(
                self.chip.dev,
                "cannot reach the {} ({error:?}); {hint}\n",
                part.name
            );
        })?;

        self.phase = Phase::Running;
        self.flush()?;
        self.clear_faults()
    }

    #[inline(never)]
    fn take_over(
        &mut self,
        kept: bool,
        leds: &mut [LedConfig],
        channels: &mut [ChannelConfig],
    ) -> Result {
        let part = self.chip.settings.part;
        if kept {
            let found = self.shadow.link.read_all(part.map)?;
            if found.is_clear(mode1::ADDRESS, mode1::SLEEP) {
                self.adopt(found, leds, channels);
                return Ok(());
            }
        }
        // It may have slept under its last owner, which only a reset undoes.
        if let Some(line) = self.wiring.own_reset() {
            line.pulse()?;
        }
        self.shadow.write(&Image::blank(part.map).registers)
    }

    /// Makes the state of the LEDs that keep their light agree with the chip.
    fn adopt(&mut self, found: Registers, leds: &mut [LedConfig], configs: &mut [ChannelConfig]) {
        let settings = &self.chip.settings;
        let map = settings.part.map;
        let gain = |channel| {
            map.iref
                .and_then(|(first, _)| found.get(first + channel))
                .unwrap_or(0)
        };
        let kept = leds
            .iter()
            .filter(|led| led.keep)
            .fold(Channels::NONE, |all, led| all | led.channels);
        let lit = Channels::matching(0..map.channels, |channel| {
            kept.contains(channel) && duty(map, &found, channel) > 0 && gain(channel) > 0
        });
        let dimmed = Channels::matching(0..map.channels, |channel| {
            found.is_clear(mode2::ADDRESS, mode2::DMBLNK)
                && found.ldr(map, channel) == Some(Ldr::Group)
        });
        // In a gradation group, a channel's own IREF may be far above the current that it has.
        let graded = Channels::matching(0..map.channels, |channel| {
            let register = map
                .gradation
                .map(|base| base + grad::MODE_SEL + channel / 8);
            register.is_some_and(|register| !found.is_clear(register, 1 << (channel % 8)))
        });
        let grppwm = found.get(map.grppwm).unwrap_or(u8::MAX);

        // Dimming becomes `group_brightness` if it applies to all that is kept, and else a part of
        // each LED's own brightness. A blink or a pattern becomes steady light.
        let mut state = self.chip.state();
        let all_dimmed = !lit.is_empty() && lit.without(dimmed).is_empty();
        if all_dimmed {
            state.dimming = grppwm;
        }
        for led in leds.iter_mut().filter(|led| led.keep) {
            let levels = led.channels.map(|channel| {
                let level = if lit.contains(channel) {
                    duty(map, &found, channel)
                } else {
                    0
                };
                let folded = dimmed.contains(channel) && !all_dimmed;
                color::level(level, if folded { grppwm } else { u8::MAX }, u8::MAX)
                    .min(led.max_brightness)
            });
            state.set_levels(led.channels, levels.clone());
            led.brightness = levels.clone().max().unwrap_or(0);
            for (config, level) in led.channels.pick_mut(configs).zip(levels) {
                if led.brightness > 0 {
                    config.intensity = color::intensity(level, led.brightness, led.max_brightness);
                }
            }
        }

        let highest = settings.rext.map_or(u8::MAX, Rext::highest_gain);
        for ((channel, output), config) in lit
            .zip(lit.pick_mut(&mut state.outputs))
            .zip(lit.pick(configs))
        {
            let capped = config.rated || graded.contains(channel);
            output.gain = gain(channel).min(if capped { config.gain } else { highest });
            output.limit = output.limit.max(output.gain);
        }
        drop(state);

        // The channels that stay in doubt are switched off before anything else changes.
        let image = &mut self.shadow.image;
        lit.without(graded)
            .pick_mut(&mut image.channels)
            .for_each(|role| *role = Role::PLAIN);
        image.registers = found;
    }
}
