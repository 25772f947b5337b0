// SPDX-License-Identifier: GPL-2.0

//! The functions of `helpers.c`, as `helpers.h` declares them.

use kernel::{
    bindings::{device, i2c_adapter, i2c_client, led_classdev, led_init_data, seq_file},
    prelude::*,
};

// Only pointers to the kernel's structs cross, so their empty members do not matter.
#[allow(improper_ctypes)]
extern "C" {
    pub(super) fn pcx99xx_led_has_multicolor() -> bool;
    pub(super) fn pcx99xx_led_alloc(
        colors: c_uint,
        set: unsafe extern "C" fn(*mut led_classdev, c_uint),
        data: *mut c_void,
    ) -> *mut led_classdev;
    pub(super) fn pcx99xx_led_free(cdev: *mut led_classdev);
    pub(super) fn pcx99xx_led_data(cdev: *mut led_classdev) -> *mut c_void;
    pub(super) fn pcx99xx_led_set_color(cdev: *mut led_classdev, index: c_uint, color: c_uint);
    pub(super) fn pcx99xx_led_intensity(cdev: *mut led_classdev, index: c_uint) -> c_uint;
    pub(super) fn pcx99xx_led_set_intensity(cdev: *mut led_classdev, index: c_uint, value: c_uint);
    pub(super) fn pcx99xx_led_set_brightness(cdev: *mut led_classdev, value: c_uint);
    pub(super) fn pcx99xx_led_blink_brightness(cdev: *mut led_classdev) -> c_uint;
    pub(super) fn pcx99xx_led_name_length(parent: *mut device, init: *mut led_init_data) -> c_int;
    pub(super) fn pcx99xx_led_register(
        parent: *mut device,
        cdev: *mut led_classdev,
        init: *mut led_init_data,
    ) -> c_int;
    pub(super) fn pcx99xx_led_unregister(cdev: *mut led_classdev);

    pub(super) fn pcx99xx_gpio_get(
        dev: *mut device,
        name: *const c_char,
        deassert: bool,
    ) -> *mut c_void;
    pub(super) fn pcx99xx_gpio_put(desc: *mut c_void);
    pub(super) fn pcx99xx_gpio_drive(desc: *mut c_void, asserted: bool) -> c_int;
    pub(super) fn pcx99xx_gpio_identify(
        dev: *mut device,
        property: *const c_char,
        id: &mut [u32; 3],
    ) -> c_int;
    pub(super) fn pcx99xx_gpio_count_users(property: *const c_char, id: &[u32; 3]) -> c_uint;

    pub(super) fn pcx99xx_of_has_children(dev: *mut device) -> bool;

    pub(super) fn pcx99xx_i2c_functionality(adapter: *mut i2c_adapter) -> u32;
    pub(super) fn pcx99xx_i2c_root(adapter: *mut i2c_adapter) -> *mut i2c_adapter;
    pub(super) fn pcx99xx_i2c_combines_freely(adapter: *mut i2c_adapter) -> bool;
    pub(super) fn pcx99xx_i2c_repeats_start(adapter: *mut i2c_adapter) -> bool;

    pub(super) fn pcx99xx_debugfs_add(
        client: *const i2c_client,
        name: *const c_char,
        show: unsafe extern "C" fn(*mut seq_file, *mut c_void) -> c_int,
        data: *mut c_void,
    ) -> c_int;

    pub(super) fn pcx99xx_module_lock();
    pub(super) fn pcx99xx_module_unlock();
}
