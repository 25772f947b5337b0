// SPDX-License-Identifier: GPL-2.0

//! The files of a chip's I2C device.

use super::{check, number, put};
use crate::{
    abstractions::{
        driver::Client,
        sysfs::{Binary, FileList, Files, Text},
    },
    bus::seat::Seat,
    chip::{controls::now, faults::Check, life::Chip},
};
use kernel::prelude::*;

type File = Text<Client<Seat>>;

const SHORTEST_MONITOR_MS: u32 = 100;

static GROUP_BRIGHTNESS: File = File::new(c"group_brightness")
    .show(|seat, out| put(out, seat.state().dimming()))
    .store(|seat, text| {
        number(text).map(|dimming| seat.update(|state| state.set_dimming(dimming)))
    });

static CURVE: File = File::new(c"gradation_curve")
    .only_if(|seat| seat.settings.part.has_gradation())
    .show(|seat, out| match seat.state().is_exponential() {
        true => put(out, "exponential"),
        false => put(out, "linear"),
    })
    .store(|seat, text| {
        let exponential = match text {
            "exponential" => true,
            "linear" => false,
            _ => return Err(EINVAL),
        };
        seat.update(|state| state.set_exponential(exponential, now()));
        Ok(())
    });

static HAS_ERRORS: File = File::new(c"has_errors")
    .only_if(|seat| seat.settings.part.readable())
    .show(|seat, out| put(out, u8::from(check(seat, Check::Afresh)?.has_errors)))
    .store(|seat, text| match text {
        "clear" => seat.check(Check::Clear).map(drop),
        _ => Err(EINVAL),
    });

static OVERTEMPERATURE: File = File::new(c"overtemperature")
    .only_if(|seat| seat.settings.part.readable())
    .show(|seat, out| {
        let report = check(seat, Check::Temperature)?;
        put(out, u8::from(report.overtemperature))
    });

static MONITOR: File = File::new(c"monitor_interval_ms")
    .show(|seat, out| put(out, seat.with_chip(|chip| Ok(chip.monitor_interval()))?))
    .store(|seat, text| match number(text)? {
        1..SHORTEST_MONITOR_MS => Err(EINVAL),
        ms => seat.with_chip(|chip| {
            chip.set_monitor(ms);
            Ok(())
        }),
    });

static RESET: File = File::new(c"reset").store(|seat, text| match text {
    "sync" => seat.with_chip(Chip::rewrite),
    "pin" => seat.reset_by_pin(),
    "bus" => seat.reset_by_bus(),
    _ => Err(EINVAL),
});

fn read_frame(seat: &Seat, offset: usize, frame: &mut [u8]) -> Result {
    let state = seat.state();
    for (byte, channel) in frame.iter_mut().zip((0..u8::MAX).skip(offset)) {
        *byte = state.output(seat.settings.lead(channel)).level;
    }
    Ok(())
}

static FRAME: Binary<Client<Seat>> = Binary::new(
    c"frame",
    |seat: &Seat| seat.settings.part.map.channels.into(),
    Some(read_frame),
    Seat::show_frame,
);

static FILES: Files<Client<Seat>> = Files::new(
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
pub(crate) static LIST: FileList<Client<Seat>> = FileList::new(&FILES);
