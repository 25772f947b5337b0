// SPDX-License-Identifier: GPL-2.0

//! All that differs between kernel series. Kbuild names the series, as in `LINUX_7_2`.

use kernel::{prelude::Error, ThisModule};

/// `EOPNOTSUPP`, for which 7.2's crate has no name.
pub(crate) fn not_supported() -> Error {
    Error::from_errno(-(kernel::bindings::EOPNOTSUPP as i32))
}

/// The module that this crate is.
pub(super) fn this_module() -> &'static ThisModule {
    #[cfg(not(LINUX_7_2))]
    return kernel::module::this_module::<crate::LocalModule>();
    #[cfg(LINUX_7_2)]
    return &crate::THIS_MODULE;
}

/// The kernel's `of_device_table!`, which on 7.2 wants a second name.
macro_rules! of_device_table {
    ($name:ident, $info:ty, $rows:tt) => {
        #[cfg(not(LINUX_7_2))]
        kernel::of_device_table!($name, $info, $rows);
        #[cfg(LINUX_7_2)]
        kernel::of_device_table!($name, MODULE_OF_TABLE, $info, $rows);
    };
}
pub(crate) use of_device_table;
