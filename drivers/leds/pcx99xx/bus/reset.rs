// SPDX-License-Identifier: GPL-2.0

//! Resets that reach beyond one chip.

use crate::{
    bus::registry::REGISTRY,
    chip::controls::Chip,
    chip::life::{Hardware, Phase},
    chip::wiring::START_UP,
};
use kernel::{prelude::*, time::delay::fsleep};

/// Holds back the chips that a reset will touch, carries it out, and restores them.
fn reset(
    chip: &Chip,
    touched: impl Fn(&Hardware) -> bool,
    action: impl FnOnce() -> Result,
) -> Result {
    let registry = REGISTRY.lock();
    // User space still runs while devices are shut down.
    if chip.with_hardware(|hardware| Ok(hardware.phase))? != Phase::Running {
        return Err(ENODEV);
    }
    registry.for_each_chip(|hardware| {
        if hardware.phase == Phase::Running && touched(hardware) {
            hardware.phase = Phase::Resetting;
        }
    });
    let mut result = action();
    registry.for_each_chip(|hardware| {
        let restored = hardware.resume_from(Phase::Resetting);
        result = result.and(restored);
    });
    result
}

/// Pulses the chip's RESET line.
pub(crate) fn by_pin(chip: &Chip) -> Result {
    let line = chip.with_hardware(|hardware| Ok(hardware.wiring.reset.as_deref().cloned()))?;
    let Some(line) = line else {
        dev_err!(
            chip.dev,
            "cannot reset by pin: the chip's node has no reset-gpios\n"
        );
        return Err(EINVAL);
    };
    reset(
        chip,
        |hardware| hardware.wiring.is_reset_by(&line),
        || line.pulse(),
    )
}

/// Sends the chip's software reset. It may pass through a multiplexer, in either direction.
pub(crate) fn by_bus(chip: &Chip) -> Result {
    let sequence = chip.settings.part.software_reset;
    let send = || {
        let result = chip.with_hardware(|hardware| hardware.shadow.link.reset_bus(sequence));
        fsleep(START_UP);
        result
    };
    reset(
        chip,
        |hardware| hardware.chip.bus.controller == chip.bus.controller,
        send,
    )
}
