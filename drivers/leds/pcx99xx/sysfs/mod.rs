// SPDX-License-Identifier: GPL-2.0

//! The sysfs files that `Documentation/ABI/testing/` describes, and the one in debugfs.

pub(crate) mod broadcast_files;
pub(crate) mod chip_files;
mod debug;
pub(crate) mod led;
pub(crate) mod led_files;

use core::str::FromStr;
use kernel::prelude::*;

/// Reads a decimal number that must fit its type.
fn number<T: FromStr>(text: &str) -> Result<T> {
    text.parse().map_err(|_| EINVAL)
}
