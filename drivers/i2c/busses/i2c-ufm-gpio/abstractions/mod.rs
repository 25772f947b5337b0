// SPDX-License-Identifier: GPL-2.0

//! Safe wrappers for what the `kernel` crate lacks.
//!
//! All of the module's unsafe code is here. No wrapper knows about Ultra Fast-mode, so each can go
//! when the kernel gains its own.

pub(crate) mod gpio;
pub(crate) mod i2c;
pub(crate) mod series;

use core::ptr;
use kernel::{bindings, device::Device};

/// `helpers.h`, as bindgen translates it.
// Only pointers to `device` cross, so its empty members do not matter.
#[allow(improper_ctypes, non_camel_case_types, unreachable_pub)]
mod helpers {
    use kernel::{bindings::device, ffi};

    include!(env!("I2C_UFM_GPIO_HELPERS"));
}

/// The C struct behind `dev`, which is a transparent wrapper of it.
fn as_raw(dev: &Device) -> *mut bindings::device {
    ptr::from_ref(dev).cast_mut().cast()
}

/// The step of the monotonic clock in nanoseconds, rounded down. It changes with the clocksource.
pub(crate) fn clock_resolution() -> u32 {
    // SAFETY: The function has no preconditions.
    unsafe { bindings::ktime_get_resolution_ns() }
}

/// Lets another task run, on a kernel that would not preempt this one. May sleep.
pub(crate) fn cond_resched() {
    // SAFETY: The function has no precondition but a context that may sleep.
    unsafe { helpers::i2c_ufm_cond_resched() }
}
