// SPDX-License-Identifier: GPL-2.0

//! LED driver for NXP's PCA995x, PCU965x and PCU995x controllers.
//!
//! Every change takes one way through:
//!
//! ```text
//! sysfs, triggers --> State --render--> Image --sequence, plan--> messages --> link
//!                                         ^                          |
//!                                         +--------- Shadow <--------+
//! ```
//!
//! A callback in `led` changes the `state` and wakes the worker of the chip's [`bus`]. The
//! worker has `hardware` `render` the state as register values, and the `shadow` sends those
//! that the chip lacks, in the order that `sequence` gives and the messages that `plan` finds.
//!
//! Limits of the hardware:
//!
//! - The PCU parts never ACK and cannot be read, so a missing or reset chip goes unnoticed.
//! - GRPPWM either dims or blinks, with one timing for the whole chip.
//! - A gradation group has one current, and its rise and fall are equally long.
//! - A current sink that has slept needs a reset before it can dim or blink.

#![deny(unsafe_code)]
#![warn(
    clippy::expect_used,
    clippy::indexing_slicing,
    clippy::panic,
    clippy::unwrap_used
)]

#[allow(unsafe_code)]
mod abstractions;
mod bus;
mod chip;
#[cfg(CONFIG_LEDS_PCX99XX_KUNIT_TEST)]
mod kunit;
mod light;
mod part;
mod probe;
mod sysfs;
mod wire;

use abstractions::{driver, sysfs::Groups};
use bus::registry;
use chip::{
    controls::Chip,
    life::{Hardware, Phase},
    wiring,
};
use kernel::{device::Core, i2c, of, prelude::*, time::delay::fsleep};
use part::parts::{self, Part};
use probe::instance::Binding;

/// The I2C driver.
struct Driver;

impl i2c::Driver for Driver {
    type IdInfo = &'static Part;
    type Data<'bound> = Binding<'bound>;

    const I2C_ID_TABLE: Option<i2c::IdTable<Self::IdInfo>> = Some(parts::I2C_TABLE);
    const OF_ID_TABLE: Option<of::IdTable<Self::IdInfo>> = Some(parts::OF_TABLE);

    fn probe<'bound>(
        client: &'bound i2c::I2cClient<Core<'_>>,
        part: Option<&'bound Self::IdInfo>,
    ) -> impl PinInit<Binding<'bound>, Error> + 'bound {
        Binding::probe(client, part.ok_or(ENODEV)?)
    }

    fn shutdown<'bound>(_client: &'bound i2c::I2cClient<Core<'_>>, this: Pin<&Binding<'bound>>) {
        let _registry = registry::REGISTRY.lock();
        this.chip
            .bus
            .lock()
            .with(this.chip.settings.address, Hardware::stop);
    }
}

impl driver::Driver for Driver {
    type Shared = Chip;

    fn shared<'a>(binding: &'a Binding<'_>) -> &'a Chip {
        &binding.chip
    }

    fn files() -> &'static Groups<driver::Adapter<Self>> {
        &sysfs::chip_files::GROUPS
    }

    fn suspend(chip: &Chip) {
        chip.bus
            .lock()
            .with(chip.settings.address, Hardware::suspend);
    }

    fn resume(chip: &Chip) {
        // Its power may only just have come back. A failure is retried, and must not fail resume.
        fsleep(wiring::START_UP);
        let _ = chip.with_hardware(|hardware| hardware.resume_from(Phase::Suspended));
    }
}

kernel::module_driver!(<T>, driver::Adapter<T>, {
    type: Driver,
    name: "leds-pcx99xx",
    authors: ["The leds-pcx99xx developers"],
    description: "NXP PCA995x, PCU965x and PCU995x LED driver",
    license: "GPL",
});
