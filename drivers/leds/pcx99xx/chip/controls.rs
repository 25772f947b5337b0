// SPDX-License-Identifier: GPL-2.0

//! The side of a chip that its LEDs and files see.

use crate::{bus::worker::Bus, chip::life::Hardware, light::state::State, probe::tree::Settings};
use kernel::{
    device::Device,
    prelude::*,
    sync::{aref::ARef, new_spinlock_irq, Arc, SpinLockIrq, SpinLockIrqGuard},
};

/// A chip's settings and state. What it takes the bus to reach is in [`Hardware`].
#[pin_data]
pub(crate) struct Chip {
    pub(crate) dev: ARef<Device>,
    pub(crate) settings: Settings,
    pub(crate) bus: Arc<Bus>,
    #[pin]
    state: SpinLockIrq<State>,
}

impl Chip {
    /// A dark chip with no current.
    pub(crate) fn new(dev: &Device, settings: Settings, bus: Arc<Bus>) -> Result<Arc<Self>> {
        let init = pin_init!(Self { dev: dev.into(), settings, bus, state <- new_spinlock_irq!(State::new()) });
        Arc::pin_init(init, GFP_KERNEL)
    }

    /// Locks the state, having ended any single shot whose time is up.
    pub(crate) fn state(&self) -> SpinLockIrqGuard<'_, State> {
        let mut state = self.state.lock();
        if state.next_end().is_some() {
            state.expire(self.bus.now());
        }
        state
    }

    /// Changes the state, and has the bus's worker show it. Works in any context.
    pub(crate) fn update<R>(&self, change: impl FnOnce(&mut State) -> R) -> R {
        let result = change(&mut self.state());
        self.bus.wake(self.settings.address);
        result
    }

    /// Waits for the bus, and works on the hardware. Fails outside the chip's time on the bus.
    pub(crate) fn with_hardware<R>(&self, f: impl FnOnce(&mut Hardware) -> Result<R>) -> Result<R> {
        self.bus
            .lock()
            .with(self.settings.address, f)
            .ok_or(ENODEV)?
    }
}
