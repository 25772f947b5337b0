// SPDX-License-Identifier: GPL-2.0

//! Safe wrappers for what the `kernel` crate lacks.
//!
//! All of the module's unsafe code is here. No wrapper knows about the chips, so each can go when
//! the kernel gains its own.

pub(crate) mod debugfs;
pub(crate) mod driver;
pub(crate) mod dummy;
pub(crate) mod gpio;
pub(crate) mod i2c;
pub(crate) mod led;
pub(crate) mod shared;
pub(crate) mod sysfs;
pub(crate) mod work;

/// The functions of `helpers.c`, as bindgen reads them from `helpers.h`.
// Only pointers to the kernel's structs cross, so their empty members do not matter.
#[allow(improper_ctypes, unreachable_pub)]
mod helpers {
    use kernel::bindings::*;
    include!(env!("PCX99XX_HELPERS"));
}

use core::ptr;
use kernel::{bindings, device::Device};

/// The C struct behind `dev`, which is a transparent wrapper of it.
fn raw_device(dev: &Device) -> *mut bindings::device {
    ptr::from_ref(dev).cast_mut().cast()
}

/// Whether the device's tree node has children. `FwNode::children` passes over disabled ones.
pub(crate) fn has_child_nodes(dev: &Device) -> bool {
    // SAFETY: `dev` is a valid device, and the helper accepts one that has no node.
    unsafe { helpers::pcx99xx_of_has_children(raw_device(dev)) }
}
