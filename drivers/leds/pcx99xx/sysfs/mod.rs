// SPDX-License-Identifier: GPL-2.0

//! What users touch: the LED core's callbacks, the files of `Documentation/ABI/testing/`, and one
//! in debugfs.
//!
//! It changes a chip's state, and asks the bus for all else.

pub(crate) mod broadcast_files;
pub(crate) mod chip_files;
mod debug;
pub(crate) mod lamp;
mod lamp_files;
mod lamps;

use crate::{
    abstractions::is_admin,
    bus::seat::Seat,
    chip::faults::{Check, Report},
};
use core::{
    fmt::{Display, Write},
    str::FromStr,
};
use kernel::prelude::*;

/// Reads a decimal number that must fit its type.
fn number<T: FromStr>(text: &str) -> Result<T> {
    text.parse().map_err(|_| EINVAL)
}

fn put(out: &mut dyn Write, value: impl Display) -> Result {
    Ok(write!(out, "{value}")?)
}

/// Checks a chip for the reader of a file, who may be anyone.
fn check(seat: &Seat, check: Check) -> Result<Report> {
    if is_admin() {
        seat.check(check)
    } else {
        seat.check_gently()
    }
}
