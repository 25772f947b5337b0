// SPDX-License-Identifier: GPL-2.0

//! A read-only file in an I2C client's debugfs directory.
//!
//! `kernel::debugfs` cannot use that directory, and its files do not keep their module loaded, so
//! closing one after `rmmod` would crash.

use super::{helpers, i2c::raw_client};
use core::ptr;
use kernel::{
    bindings, device::Bound, devres, error::to_result, fmt, i2c::I2cClient, prelude::*,
    seq_file::SeqFile, sync::Arc,
};

/// Something with a file's contents.
pub(crate) trait Show: Send + Sync + 'static {
    /// Writes the contents. May sleep.
    fn show(&self, out: &mut dyn fmt::Write) -> Result;
}

struct Lines<'a>(&'a SeqFile);

impl fmt::Write for Lines<'_> {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        self.0.call_printf(fmt!("{text}"));
        Ok(())
    }
}

/// # Safety
///
/// `file` must be a `seq_file` that is being filled, and `data` must point to a live `T`.
unsafe extern "C" fn show<T: Show>(file: *mut bindings::seq_file, data: *mut c_void) -> c_int {
    // SAFETY: Guaranteed by the caller.
    let (file, data) = unsafe { (SeqFile::from_raw(file), &*data.cast::<T>()) };
    data.show(&mut Lines(file))
        .map_or_else(Error::to_errno, |()| 0)
}

/// Adds a file, which lasts until the client is unbound.
pub(crate) fn add<T: Show>(client: &I2cClient<Bound>, name: &CStr, data: Arc<T>) -> Result {
    let pointer = ptr::from_ref::<T>(&data).cast_mut().cast();
    devres::register(client.as_ref(), data, GFP_KERNEL)?;
    // SAFETY: The client is bound and `name` is a C string. The I2C core removes the directory,
    // which waits for readers, before it releases the devres that keeps `data` alive.
    to_result(unsafe {
        helpers::pcx99xx_debugfs_add(
            raw_client(client),
            name.as_char_ptr(),
            Some(show::<T>),
            pointer,
        )
    })
}
