// SPDX-License-Identifier: GPL-2.0

//! GPIO outputs.
//!
//! C header: [`include/linux/gpio/consumer.h`](srctree/include/linux/gpio/consumer.h)

use super::{helpers, raw_device};
use kernel::{
    bindings,
    device::{Bound, Device},
    error::{from_err_ptr, to_result},
    prelude::*,
};

/// Names the line in a property such as `reset-gpios`, whichever node refers to it.
pub(crate) fn identify(dev: &Device, property: &CStr) -> Result<[usize; 3]> {
    let mut id = [0; 3];
    // SAFETY: `dev` is valid, `property` is a C string, and `id` has the three words to be filled.
    to_result(unsafe {
        helpers::pcx99xx_gpio_identify(raw_device(dev), property.as_char_ptr(), id.as_mut_ptr())
    })?;
    Ok(id)
}

/// Whether another node of the device tree names that line. With `foreign`, only an enabled node
/// that is not for this device's driver counts.
pub(crate) fn has_other_user(dev: &Device<Bound>, property: &CStr, foreign: bool) -> bool {
    // SAFETY: `dev` is bound, so it has a driver, and `property` is a C string.
    unsafe {
        helpers::pcx99xx_gpio_has_other_user(raw_device(dev), property.as_char_ptr(), foreign)
    }
}

/// A line that is ours to drive. It may outlive the binding of the device that asked for it.
///
/// # Invariants
///
/// The pointer came from a successful `gpiod_get`, and has not been put.
pub(crate) struct Output(*mut bindings::gpio_desc);

// SAFETY: gpiolib lets any thread use and put a descriptor.
unsafe impl Send for Output {}
// SAFETY: gpiolib allows concurrent calls on one descriptor.
unsafe impl Sync for Output {}

impl Output {
    /// Requests the line in the device's `<name>-gpios`, and leaves it as it is found.
    pub(crate) fn get(dev: &Device, name: &CStr) -> Result<Self> {
        // SAFETY: `dev` is valid and `name` is a C string. gpiolib keeps a pointer to neither.
        let desc = unsafe { helpers::pcx99xx_gpio_get(raw_device(dev), name.as_char_ptr()) };
        // INVARIANT: Anything but an error pointer is a descriptor.
        Ok(Self(from_err_ptr(desc)?))
    }

    /// Whether the line is flagged as active low.
    pub(crate) fn is_active_low(&self) -> bool {
        // SAFETY: By the invariant we hold the descriptor.
        unsafe { helpers::pcx99xx_gpio_is_active_low(self.0) }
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
