// SPDX-License-Identifier: GPL-2.0

//! Takes a chip from whatever state its last owner left, with no flash.

use super::{
    found,
    life::{Chip, TRIES},
};
use crate::abstractions::series::EREMOTEIO;
use kernel::prelude::*;

/// Makes the first transfers, and explains why if they fail.
pub(super) fn begin(chip: &mut Chip) -> Result {
    let controls = chip.controls.clone();
    let (dev, part) = (&controls.dev, controls.settings.part);
    let mut result = attempt(chip);
    // A failure may be chance, but a chip that does not answer is not asked again.
    let is_unanswered = |error| error == ENXIO || error == EREMOTEIO || error == ETIMEDOUT;
    for _ in 1..TRIES {
        if result.is_err_and(|error| !is_unanswered(error)) {
            result = attempt(chip);
        }
    }
    if result.is_ok() {
        chip.link().try_several_writes();
    }
    let wiring = &chip.wiring;
    if chip.offset != controls.settings.offset {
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
fn carry_on(chip: &mut Chip) -> Result<bool> {
    let settings = &chip.controls.settings;
    // An LED that is to start lit must not go dark first, if it is lit already.
    let on = settings.with_followers(chip.controls.state().levels().lit());
    if !settings.part.readable() || (settings.kept | on).is_empty() {
        return Ok(false);
    }
    let mut registers = chip.shadow.link().read_all(settings.part.map)?;
    let lit = found::lit(settings.part.map, &registers).only_in(settings.kept | on);
    if lit.is_empty() {
        return Ok(false);
    }

    // No LED is registered yet, so nothing else changes the levels meanwhile.
    chip.levels.copy_from(chip.controls.state().levels());
    found::keep(settings, &registers, lit, &mut chip.levels)?;
    chip.controls.state().levels_mut().copy_from(&chip.levels);

    let map = settings.part.map;
    if let Some((register, most)) = map.offset.filter(|_| settings.part.offset_needs_dark) {
        chip.offset = registers
            .get(register)
            .map_or(chip.offset, |offset| offset.min(most));
    }
    // A current that has to fall is put in doubt, so that it is written first.
    for (channel, register) in (0..).zip(map.iref.iter().flat_map(|&(first, _)| map.bank(first))) {
        let gain = chip.levels.output(settings.tied_to(channel)).gain;
        registers.set(
            register,
            registers.get(register).filter(|&found| found <= gain),
        );
    }
    chip.shadow.adopt(&registers);
    Ok(true)
}

fn attempt(chip: &mut Chip) -> Result {
    if carry_on(chip)? {
        return Ok(());
    }
    // It may have slept under its last owner, which only a reset undoes.
    if let Some(line) = chip.wiring.own_reset() {
        line.pulse()?;
    }
    chip.shadow.blank(&mut chip.scratch.lock().draft)
}
