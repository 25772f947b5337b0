// SPDX-License-Identifier: GPL-2.0

//! GPIO outputs.
//!
//! C header: [`include/linux/gpio/consumer.h`](srctree/include/linux/gpio/consumer.h)

use super::{helpers, raw_device};
use kernel::{
    device::Device,
    error::{from_err_ptr, to_result},
    prelude::*,
};

/// Names a GPIO line, whichever node of the device tree refers to it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct LineId([u32; 3]);

impl LineId {
    /// The line that a property such as `reset-gpios` gives to `dev`.
    pub(crate) fn of(dev: &Device, property: &CStr) -> Result<Self> {
        let mut id = [0; 3];
        // SAFETY: `dev` is valid and `property` is a C string. A device with no node is an error.
        to_result(unsafe {
            helpers::pcx99xx_gpio_identify(raw_device(dev), property.as_char_ptr(), &mut id)
        })?;
        Ok(Self(id))
    }

    /// How many nodes, disabled ones included, name this line in `property`.
    pub(crate) fn users(&self, property: &CStr) -> u32 {
        // SAFETY: `property` is a C string.
        unsafe { helpers::pcx99xx_gpio_count_users(property.as_char_ptr(), &self.0) }
    }
}

/// The state in which to take over a line.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Initially {
    /// As it is found.
    Unchanged,
    /// Driven to its inactive level.
    Deasserted,
}

/// A line that is ours to drive. It may outlive the binding of the device that asked for it.
///
/// # Invariants
///
/// The pointer came from a successful `gpiod_get`, and has not been put.
pub(crate) struct Output(*mut c_void);

// SAFETY: gpiolib lets any thread use and put a descriptor.
unsafe impl Send for Output {}
// SAFETY: gpiolib allows concurrent calls on one descriptor.
unsafe impl Sync for Output {}

impl Output {
    /// Requests the line in the device's `<name>-gpios`.
    pub(crate) fn get(dev: &Device, name: &CStr, state: Initially) -> Result<Self> {
        let deassert = state == Initially::Deasserted;
        // SAFETY: `dev` is valid and `name` is a C string. gpiolib keeps a pointer to neither.
        let desc =
            unsafe { helpers::pcx99xx_gpio_get(raw_device(dev), name.as_char_ptr(), deassert) };
        // INVARIANT: Anything but an error pointer is a descriptor.
        Ok(Self(from_err_ptr(desc)?))
    }

    /// Drives the line to its active or inactive level. May sleep.
    pub(crate) fn drive(&self, asserted: bool) -> Result {
        // SAFETY: By the invariant we hold the descriptor, which stays valid even if its controller
        // is removed.
        to_result(unsafe { helpers::pcx99xx_gpio_drive(self.0, asserted) })
    }
}

impl Drop for Output {
    fn drop(&mut self) {
        // SAFETY: By the invariant we hold the descriptor, and this is its last use.
        unsafe { helpers::pcx99xx_gpio_put(self.0) };
    }
}
