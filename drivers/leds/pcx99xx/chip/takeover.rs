// SPDX-License-Identifier: GPL-2.0

//! Takes a chip from whatever state its last owner left, with no flash.

use super::{controls::Controls, wiring::Wiring};
use crate::{
    light::{color, state::State},
    part::{
        channels::Channels,
        current::Rext,
        registers::{mode1, mode2, Ldr},
        settings::Settings,
        values::Registers,
    },
    wire::{render::Image, shadow::Shadow},
};
use kernel::prelude::*;

/// Makes the first transfers, and explains why if they fail.
pub(super) fn begin(controls: &Controls, shadow: &mut Shadow, wiring: &Wiring) -> Result {
    let (dev, part) = (&controls.dev, controls.settings.part);
    let mut result = attempt(controls, shadow, wiring);
    // Some controllers cannot repeat a START, and do not say so. One failure may be chance, and a
    // NAK has other causes.
    for last_try in [false, true] {
        if matches!(result, Ok(()) | Err(ENXIO | EREMOTEIO | ETIMEDOUT)) {
            break;
        }
        let simplified = last_try && shadow.link().avoid_repeated_start();
        result = attempt(controls, shadow, wiring);
        if simplified && result.is_ok() {
            dev_warn!(dev, "repeated STARTs fail on this adapter: doing without\n");
        }
    }
    let offset = controls.state().offset;
    if offset.is_some_and(|offset| offset != controls.settings.offset) {
        dev_warn!(
            dev,
            "nxp,output-delay-ns is not applied: it cannot change under a lit LED\n"
        );
    }
    result.inspect_err(|error| {
        let hint = if part.readable() {
            "check its address, power and wiring"
        } else {
            "this part never ACKs, so the adapter must go on after a NAK: use i2c-gpio"
        };
        dev_err!(dev, "cannot reach the {} ({error:?}); {hint}\n", part.name);
    })
}

#[inline(never)]
fn attempt(controls: &Controls, shadow: &mut Shadow, wiring: &Wiring) -> Result {
    let map = controls.settings.part.map;
    if !controls.settings.kept.is_empty() {
        let mut found = shadow.link().read_all(map)?;
        if found.is_clear(mode1::ADDRESS, mode1::SLEEP) {
            let undisturbed = adopt(&controls.settings, &found, &mut controls.state());
            // A current that has to fall is put in doubt, so that it is written first.
            let gains = controls
                .state()
                .outputs
                .each_ref()
                .map(|output| output.gain);
            for (register, gain) in map
                .iref
                .iter()
                .flat_map(|&(first, _)| map.bank(first))
                .zip(gains)
            {
                found.set(register, found.get(register).filter(|&found| found <= gain));
            }
            shadow.adopt(found, undisturbed);
            return Ok(());
        }
    }
    // It may have slept under its last owner, which only a reset undoes.
    if let Some(line) = wiring.own_reset() {
        line.pulse()?;
    }
    shadow.write(&Image::blank(map).registers)
}

/// Makes the state of the LEDs that keep their light agree with the chip. Returns the channels that
/// can stay lit while the rest is set up.
fn adopt(settings: &Settings, found: &Registers, state: &mut State) -> Channels {
    let map = settings.part.map;
    let value = |register| found.get(register).unwrap_or(0);
    let gain = |channel| map.iref.map_or(0, |(first, _)| value(first + channel));
    let duty = |channel| match found.ldr(map, channel) {
        None | Some(Ldr::Off) => 0,
        Some(Ldr::On) => u8::MAX,
        Some(Ldr::Pwm | Ldr::Gated) => value(map.pwm + channel),
    };
    let kept = |test: &dyn Fn(u8) -> bool| {
        Channels::matching(0..map.channels, test).only_in(settings.kept)
    };
    let lit = kept(&|channel| duty(channel) > 0 && gain(channel) > 0);
    let dimmed = kept(&|channel| {
        found.is_clear(mode2::ADDRESS, mode2::DMBLNK) && found.ldr(map, channel) == Some(Ldr::Gated)
    });
    // In a gradation group, a channel's own IREF may be far above the current that it has.
    let graded = found.graded(map);

    // Dimming becomes `group_brightness` if it applies to all that is kept, and else a part of
    // each LED's own brightness. A blink or a pattern becomes steady light.
    let all_dimmed = !lit.is_empty() && lit.without(dimmed).is_empty();
    if all_dimmed {
        state.dimming = value(map.grppwm);
    }
    let highest = settings.rext.map_or(u8::MAX, Rext::highest_gain);
    for (channel, output) in lit.zip(lit.pick_mut(&mut state.outputs)) {
        let folded = dimmed.contains(channel) && !all_dimmed;
        let share = if folded { value(map.grppwm) } else { u8::MAX };
        output.level = color::level(duty(channel), share, u8::MAX).min(output.ceiling);
        let capped = settings.rated.contains(channel) || graded.contains(channel);
        output.gain = gain(channel).min(if capped { output.limit } else { highest });
        output.limit = output.limit.max(output.gain);
    }
    if settings.part.offset_needs_dark && !lit.is_empty() {
        state.offset = map.offset.map(|(register, most)| value(register).min(most));
    }
    lit.without(graded)
}
