// SPDX-License-Identifier: GPL-2.0

//! The side of a chip that can be reached without waiting for its bus.

use crate::{light::state::State, part::settings::Settings};
use kernel::{
    device::Device,
    prelude::*,
    sync::{aref::ARef, new_spinlock_irq, Arc, SpinLockIrq, SpinLockIrqGuard},
    time::{ClockSource, Delta, Monotonic},
};

/// The clock that all chips go by.
pub(crate) fn now() -> Delta {
    Delta::from_nanos(Monotonic::ktime_get())
}

/// A chip's settings, and what users want it to show.
#[pin_data]
pub(crate) struct Controls {
    pub(crate) dev: ARef<Device>,
    pub(crate) settings: Settings,
    #[pin]
    state: SpinLockIrq<State>,
}

impl Controls {
    /// A dark chip with no current.
    #[inline(never)]
    pub(crate) fn new(dev: &Device, settings: Settings) -> Result<Arc<Self>> {
        let init =
            pin_init!(Self { dev: dev.into(), settings, state <- new_spinlock_irq!(State::new()) });
        Arc::pin_init(init, GFP_KERNEL)
    }

    /// Locks the state, having ended any single shot whose time is up. Works in any context.
    pub(crate) fn state(&self) -> SpinLockIrqGuard<'_, State> {
        let mut state = self.state.lock();
        if state.next_end().is_some() {
            state.expire(now());
        }
        state
    }
}
