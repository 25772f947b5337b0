// SPDX-License-Identifier: GPL-2.0

//! Probe and unbind.

use crate::{
    abstractions::{
        debugfs,
        dummy::Claim,
        i2c::{self, Adapter},
        notifier::Notifier,
    },
    bus::broadcast::Group,
    bus::registry::{Lease, REGISTRY},
    bus::worker::Bus,
    chip::controls::Chip,
    chip::life::Hardware,
    chip::wiring::Wiring,
    light::color,
    part::parts::Part,
    probe::tree::Config,
    sysfs::led::Led,
    wire::link::Link,
    wire::shadow::Shadow,
};
use kernel::{
    device::{Bound, Device},
    i2c::I2cClient,
    prelude::*,
    sync::Arc,
};

/// A bound chip. Dropping it undoes as much of probe as was done.
pub(crate) struct Binding<'bound> {
    pub(crate) chip: Arc<Chip>,
    groups: KVec<Claim<'bound, Group>>,
    /// Last, so that the bus's worker outlasts all that can wake it.
    _bus: Lease<Bus>,
}

// The steps of probe are kept out of line so that their large temporaries are off the stack by the
// time of the first transfer. A 32-bit kernel has only 8 KiB of it.

/// A chip in the state that the device tree asks for.
#[inline(never)]
fn new_chip(dev: &Device, config: &Config, bus: Arc<Bus>) -> Result<Arc<Chip>> {
    let chip = Chip::new(dev, config.settings.clone(), bus)?;
    let mut state = chip.state();
    for (output, channel) in state.outputs.iter_mut().zip(&config.channels) {
        (output.gain, output.limit) = (channel.gain, channel.gain);
    }
    for led in &config.leds {
        let levels = led
            .channels
            .pick(&config.channels)
            .map(|channel| match led.multicolor {
                true => color::level(led.brightness, channel.intensity, led.max_brightness),
                false => led.brightness,
            });
        state.set_levels(led.channels, levels);
    }
    drop(state);
    Ok(chip)
}

/// Powers a chip, with no traffic yet.
#[inline(never)]
fn new_hardware(dev: &Device<Bound>, chip: &Arc<Chip>) -> Result<KBox<Hardware>> {
    let part = chip.settings.part;
    let Some(link) = Link::new(
        chip.bus.adapter.clone(),
        chip.settings.address,
        part.readable(),
    ) else {
        dev_err!(
            dev,
            "this adapter cannot write to a {}: use i2c-gpio\n",
            part.name
        );
        return Err(ENODEV);
    };
    let (wiring, notifier) = (Wiring::acquire(dev)?, Notifier::new(dev)?);
    let hardware = Hardware::new(chip.clone(), Shadow::new(part.map, link), wiring, notifier);
    Ok(KBox::new(hardware, GFP_KERNEL)?)
}

impl<'bound> Binding<'bound> {
    /// Checks all that can be checked, and only then touches the chip.
    pub(crate) fn probe(client: &'bound I2cClient<Bound>, part: &'static Part) -> Result<Self> {
        let dev: &Device<Bound> = client.as_ref();
        let Some(address) = i2c::address(client) else {
            dev_err!(dev, "reg must be a plain 7-bit address\n");
            return Err(EINVAL);
        };
        let mut config = Config::read(dev, part, address)?;

        let adapter = Adapter::of(client);
        let bus = REGISTRY.lock().lease(
            |registry| &mut registry.buses,
            |bus| bus.adapter == adapter,
            || Bus::new(adapter.clone(), Adapter::controller(client)),
        )?;
        let chip = new_chip(dev, &config, bus.clone())?;

        let mut this = Self {
            chip,
            groups: KVec::new(),
            _bus: bus,
        };
        this.start(client, &mut config)?;
        this.register_leds(dev, &config)?;
        debugfs::add(client, c"state", this.chip.clone())?;
        Ok(this)
    }

    /// Puts the chip on its bus and in its groups, and makes it show its first state.
    fn start(&mut self, client: &'bound I2cClient<Bound>, config: &mut Config) -> Result {
        let chip = &self.chip;
        let hardware = new_hardware(client.as_ref(), chip)?;

        let _registry = REGISTRY.lock();
        self.groups = Group::join_all(client, chip)?;
        if let Some(slot) = chip.bus.lock().slot(chip.settings.address) {
            *slot = Some(hardware);
        }
        chip.with_hardware(|hardware| hardware.start(&mut config.leds, &mut config.channels))
    }

    #[inline(never)]
    fn register_leds(&self, dev: &Device<Bound>, config: &Config) -> Result {
        let mut leds = KVec::with_capacity(config.leds.len(), GFP_KERNEL)?;
        for led in &config.leds {
            leds.push(Led::register(dev, &self.chip, config, led)?, GFP_KERNEL)?;
        }
        self.chip.with_hardware(|hardware| {
            core::mem::swap(&mut hardware.leds, &mut leds);
            // Default triggers have had their say. A failure here is retried like any other.
            hardware.catch_up();
            hardware
                .wiring
                .enable
                .as_ref()
                .map_or(Ok(()), |line| line.drive(true))
        })
    }
}

impl Drop for Binding<'_> {
    fn drop(&mut self) {
        // The chip is left before its LEDs go, since removing a trigger switches an LED off even
        // if it is to be retained.
        let hardware = {
            let _registry = REGISTRY.lock();
            let mut bus = self.chip.bus.lock();
            bus.with(self.chip.settings.address, Hardware::stop);
            let hardware = bus.slot(self.chip.settings.address).and_then(Option::take);
            drop(bus);
            self.groups.clear();
            hardware
        };
        // With no lock held, since this waits for those who are using the LEDs' files.
        drop(hardware);
    }
}
