// SPDX-License-Identifier: GPL-2.0

//! The files of a chip's I2C device.

use super::number;
use crate::{
    abstractions::{
        driver::Adapter,
        sysfs::{Binary, Files, Groups, Text},
    },
    bus::reset,
    chip::controls::Chip,
    chip::life::Hardware,
    Driver,
};
use core::fmt::Write;
use kernel::prelude::*;

type Owner = Adapter<Driver>;

const SHORTEST_MONITOR_MS: u32 = 100;

fn show_group_brightness(chip: &Chip, out: &mut dyn Write) -> Result {
    let dimming = chip.state().dimming;
    Ok(write!(out, "{dimming}")?)
}

fn store_group_brightness(chip: &Chip, text: &str) -> Result {
    let dimming = number(text)?;
    chip.update(|state| state.dimming = dimming);
    Ok(())
}

fn show_curve(chip: &Chip, out: &mut dyn Write) -> Result {
    let exponential = chip.state().exponential;
    Ok(out.write_str(if exponential { "exponential" } else { "linear" })?)
}

fn store_curve(chip: &Chip, text: &str) -> Result {
    let exponential = match text {
        "linear" => false,
        "exponential" => true,
        _ => return Err(EINVAL),
    };
    chip.update(|state| state.exponential = exponential);
    Ok(())
}

fn show_has_errors(chip: &Chip, out: &mut dyn Write) -> Result {
    let seen = chip.with_hardware(|hardware| Ok(hardware.check_faults()?.has_errors))?;
    Ok(write!(out, "{}", u8::from(seen))?)
}

fn store_has_errors(chip: &Chip, text: &str) -> Result {
    match text {
        "clear" => chip.with_hardware(Hardware::clear_faults),
        _ => Err(EINVAL),
    }
}

fn show_overtemperature(chip: &Chip, out: &mut dyn Write) -> Result {
    let hot = chip.with_hardware(Hardware::check_temperature)?;
    Ok(write!(out, "{}", u8::from(hot))?)
}

fn show_monitor(chip: &Chip, out: &mut dyn Write) -> Result {
    let ms = chip.with_hardware(|hardware| Ok(hardware.monitor_interval()))?;
    Ok(write!(out, "{ms}")?)
}

fn store_monitor(chip: &Chip, text: &str) -> Result {
    let ms = number(text)?;
    if (1..SHORTEST_MONITOR_MS).contains(&ms) {
        return Err(EINVAL);
    }
    chip.with_hardware(|hardware| {
        hardware.set_monitor(ms);
        Ok(())
    })
}

fn store_reset(chip: &Chip, text: &str) -> Result {
    match text {
        "sync" => chip.with_hardware(Hardware::rewrite),
        "pin" => reset::by_pin(chip),
        "bus" => reset::by_bus(chip),
        _ => Err(EINVAL),
    }
}

fn read_frame(chip: &Chip, offset: usize, frame: &mut [u8]) -> Result {
    let state = chip.state();
    for (byte, output) in frame.iter_mut().zip(state.outputs.iter().skip(offset)) {
        *byte = output.level;
    }
    Ok(())
}

fn write_frame(chip: &Chip, offset: usize, frame: &[u8]) -> Result {
    chip.with_hardware(|hardware| {
        hardware.take_frame(offset, frame);
        hardware.flush()
    })
}

fn always(_: &Chip) -> bool {
    true
}

fn readable(chip: &Chip) -> bool {
    chip.settings.part.readable()
}

fn has_gradation(chip: &Chip) -> bool {
    chip.settings.part.has_gradation()
}

fn channels(chip: &Chip) -> usize {
    chip.settings.part.map.channels.into()
}

static GROUP_BRIGHTNESS: Text<Owner> = Text::new(
    c"group_brightness",
    always,
    Some(show_group_brightness),
    Some(store_group_brightness),
);
static CURVE: Text<Owner> = Text::new(
    c"gradation_curve",
    has_gradation,
    Some(show_curve),
    Some(store_curve),
);
static HAS_ERRORS: Text<Owner> = Text::new(
    c"has_errors",
    readable,
    Some(show_has_errors),
    Some(store_has_errors),
);
static OVERTEMPERATURE: Text<Owner> = Text::new(
    c"overtemperature",
    readable,
    Some(show_overtemperature),
    None,
);
static MONITOR: Text<Owner> = Text::new(
    c"monitor_interval_ms",
    always,
    Some(show_monitor),
    Some(store_monitor),
);
static RESET: Text<Owner> = Text::new(c"reset", always, None, Some(store_reset));
static FRAME: Binary<Owner> = Binary::new(c"frame", channels, Some(read_frame), write_frame);

static FILES: Files<Owner> = Files::new(
    &[
        Some(&GROUP_BRIGHTNESS),
        Some(&CURVE),
        Some(&HAS_ERRORS),
        Some(&OVERTEMPERATURE),
        Some(&MONITOR),
        Some(&RESET),
        None,
    ],
    &[Some(&FRAME), None],
);

/// The files, for the driver core.
pub(crate) static GROUPS: Groups<Owner> = Groups::new(&FILES);
