// SPDX-License-Identifier: GPL-2.0

//! Takes a chip from whatever state its last owner left, with no flash.

use super::{controls::Controls, wiring::Wiring};
use crate::{
    abstractions::series::EREMOTEIO,
    light::{color, state::State},
    part::{
        channels::Channels,
        current::Rext,
        map::Map,
        registers::{mode1, mode2, Ldr},
        settings::Settings,
        values::Registers,
    },
    wire::shadow::Shadow,
};
use kernel::prelude::*;

/// Makes the first transfers, and explains why if they fail.
#[inline(never)]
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
    const POLARITY: &str = "reset-gpios is flagged active high, but RESET is active low";
    if result.is_ok() && wiring.has_inverted_reset() && !part.readable() {
        dev_warn!(
            dev,
            "{POLARITY}: without an inverter, the chip is held in reset\n"
        );
    }
    result.inspect_err(|error| {
        let hint = if part.readable() && wiring.has_inverted_reset() {
            POLARITY
        } else if part.readable() {
            "check its address, power and wiring"
        } else {
            "this part never ACKs, so the adapter must go on after a NAK: use i2c-ufm-gpio or i2c-gpio"
        };
        dev_err!(dev, "cannot reach the {} ({error:?}); {hint}\n", part.name);
    })
}

/// Reads a chip that may have light to go on with, and says whether it has.
#[inline(never)]
fn carry_on(controls: &Controls, shadow: &mut Shadow) -> Result<bool> {
    let (settings, map) = (&controls.settings, controls.settings.part.map);
    // An LED that is to start lit must not go dark first, if it is lit already.
    let on = settings.with_followers(controls.state().lit());
    if settings.part.readable() && !(settings.kept | on).is_empty() {
        let mut found = shadow.link().read_all(map)?;
        let lit = Channels::matching(0..map.channels, |channel| {
            duty(map, &found, channel) > 0 && found.gain(map, channel) > 0
        });
        let lit = lit.only_in(settings.kept | on);
        if found.is_clear(mode1::ADDRESS, mode1::SLEEP) && !lit.is_empty() {
            adopt(settings, &mut found, lit, &mut controls.state());
            let undisturbed = lit.without(found.graded(map));
            shadow.adopt(found, undisturbed);
            return Ok(true);
        }
    }
    Ok(false)
}

fn attempt(controls: &Controls, shadow: &mut Shadow, wiring: &Wiring) -> Result {
    if carry_on(controls, shadow)? {
        return Ok(());
    }
    // It may have slept under its last owner, which only a reset undoes.
    if let Some(line) = wiring.own_reset() {
        line.pulse()?;
    }
    shadow.blank(false)
}

/// The duty that a chip gives a channel, before any group dimming.
fn duty(map: &Map, found: &Registers, channel: u8) -> u8 {
    match found.ldr(map, channel) {
        None | Some(Ldr::Off) => 0,
        Some(Ldr::On) => u8::MAX,
        Some(Ldr::Pwm | Ldr::Gated) => found.get(map.pwm + channel).unwrap_or(0),
    }
}

/// Makes the state of the LEDs that keep their light agree with a chip on which these are `lit`.
fn adopt(settings: &Settings, found: &mut Registers, lit: Channels, state: &mut State) {
    let map = settings.part.map;
    let leads = Channels::matching(0..map.channels, |channel| settings.lead(channel) == channel);
    let kept = lit.only_in(settings.kept).only_in(leads);
    let dimmed = Channels::matching(0..map.channels, |channel| {
        found.is_clear(mode2::ADDRESS, mode2::DMBLNK) && found.ldr(map, channel) == Some(Ldr::Gated)
    });
    // In a gradation group, a channel's own IREF may be far above the current that it has.
    let capped = settings.rated | found.graded(map);
    let grppwm = found.get(map.grppwm).unwrap_or(u8::MAX);

    // Dimming becomes `group_brightness` if it applies to all that is kept, and else a part of
    // each LED's own brightness. A blink or a pattern becomes steady light.
    let dimmable = kept.without(settings.undimmed);
    let mut folded = dimmed;
    if !dimmable.is_empty() && dimmable.without(dimmed).is_empty() {
        state.set_dimming(grppwm);
        folded = dimmed.without(dimmable);
    }
    let highest = settings.rext.map_or(u8::MAX, Rext::highest_gain);
    for (channel, output) in kept.zip(kept.pick_mut(state.outputs_mut())) {
        let share = folded.contains(channel).then_some(grppwm);
        let level = color::level(duty(map, found, channel), share.unwrap_or(u8::MAX), u8::MAX);
        let cap = capped.contains(channel).then_some(output.limit);
        output.level = level.min(output.ceiling);
        output.gain = found.gain(map, channel).min(cap.unwrap_or(highest));
        output.limit = output.limit.max(output.gain);
    }

    if let Some((register, most)) = map.offset.filter(|_| settings.part.offset_needs_dark) {
        state.offset = found.get(register).map(|offset| offset.min(most));
    }
    // A current that has to fall is put in doubt, so that it is written first.
    for (channel, register) in (0..).zip(map.iref.iter().flat_map(|&(first, _)| map.bank(first))) {
        let gain = state.output(settings.lead(channel)).gain;
        found.set(register, found.get(register).filter(|&found| found <= gain));
    }
}
