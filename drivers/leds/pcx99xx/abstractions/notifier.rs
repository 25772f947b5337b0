// SPDX-License-Identifier: GPL-2.0

//! Tells user space that one of a device's sysfs files has changed.

use super::{raw_device, sysfs};
use kernel::{
    device::{Bound, Device},
    devres,
    prelude::*,
    sync::{aref::ARef, new_mutex, Arc, Mutex},
};

/// Notifies for a device from any sleeping context, and falls silent when the device is unbound.
///
/// # Invariants
///
/// While the mutex holds a device, that device is bound, and so registered.
pub(crate) struct Notifier(Arc<Mutex<Option<ARef<Device>>>>);

/// Empties the mutex when devres drops it.
struct Revoker(Arc<Mutex<Option<ARef<Device>>>>);

impl Drop for Revoker {
    fn drop(&mut self) {
        *self.0.lock() = None;
    }
}

impl Notifier {
    /// Makes a notifier for `dev`.
    pub(crate) fn new(dev: &Device<Bound>) -> Result<Self> {
        let slot = Arc::pin_init(new_mutex!(Some(dev.into())), GFP_KERNEL)?;
        devres::register(dev, Revoker(slot.clone()), GFP_KERNEL)?;
        // INVARIANT: Unbinding drops the `Revoker`.
        Ok(Self(slot))
    }

    /// Wakes whoever polls `file`, and sends a uevent with its new value.
    pub(crate) fn notify(&self, file: &CStr, value: &str) {
        if let Some(dev) = &*self.0.lock() {
            // SAFETY: We hold the mutex, so by the invariant the device stays registered.
            unsafe { sysfs::notify(raw_device(dev), file, value) }
        }
    }
}
