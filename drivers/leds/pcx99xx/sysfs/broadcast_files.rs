// SPDX-License-Identifier: GPL-2.0

//! The files of a group address.

use super::number;
use crate::{
    abstractions::{
        dummy::Dummy,
        sysfs::{Binary, Files, Text},
    },
    bus::broadcast::Group,
};
use kernel::prelude::*;

type Owner = Dummy<Group>;

fn store_brightness(group: &Group, text: &str) -> Result {
    let dimming = number(text)?;
    group.update(|member| member.chip.state().dimming = dimming)
}

fn write_frame(group: &Group, offset: usize, frame: &[u8]) -> Result {
    group.update(|member| member.take_frame(offset, frame))
}

static BRIGHTNESS: Text<Owner> =
    Text::new(c"group_brightness", |_| true, None, Some(store_brightness));
static FRAME: Binary<Owner> = Binary::new(c"frame", Group::channels, None, write_frame);

/// The files, for the group's dummy device.
pub(crate) static FILES: Files<Owner> =
    Files::new(&[Some(&BRIGHTNESS), None], &[Some(&FRAME), None]);
