// SPDX-License-Identifier: GPL-2.0

//! The files of a broadcast address.

use super::number;
use crate::{
    abstractions::{
        dummy::Dummy,
        sysfs::{Binary, Files, Text},
    },
    bus::broadcast::Broadcast,
};
use kernel::prelude::*;

type Owner = Dummy<Broadcast>;

fn store_brightness(broadcast: &Broadcast, text: &str) -> Result {
    let dimming = number(text)?;
    broadcast.update(|member| member.chip.controls().state().dimming = dimming)
}

fn write_frame(broadcast: &Broadcast, offset: usize, frame: &[u8]) -> Result {
    broadcast.update(|member| member.take_frame(offset, frame))
}

static BRIGHTNESS: Text<Owner> = Text::new(c"group_brightness").store(store_brightness);
static FRAME: Binary<Owner> = Binary::new(
    c"frame",
    |broadcast: &Broadcast| broadcast.part.map.channels.into(),
    None,
    write_frame,
);

/// The files, for the address's dummy device.
pub(crate) static FILES: Files<Owner> =
    Files::new(&[Some(&BRIGHTNESS), None], &[Some(&FRAME), None]);
