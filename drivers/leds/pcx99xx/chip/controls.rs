// SPDX-License-Identifier: GPL-2.0

//! The side of a chip that can be reached without waiting for its bus.

use crate::{
    abstractions::series::{SpinLockIrq, SpinLockIrqGuard},
    light::state::State,
    part::settings::Settings,
};
use kernel::{
    device::Device,
    prelude::*,
    sync::{
        aref::ARef,
        atomic::{Atomic, Relaxed},
        Arc,
    },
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
    /// A span of about 9 s, and the refusals in it.
    window: Atomic<u32>,
    explained: Atomic<u32>,
    #[pin]
    state: SpinLockIrq<State>,
}

impl Controls {
    /// A dark chip with no current.
    #[inline(never)]
    pub(crate) fn new(dev: &Device, settings: Settings) -> Result<Arc<Self>> {
        let state = State::new(settings.part)?;
        let init = pin_init!(Self {
            dev: dev.into(),
            settings,
            window: Atomic::new(0),
            explained: Atomic::new(0),
            state <- SpinLockIrq::new(state, c"pcx99xx-state", kernel::static_lock_class!()),
        });
        Arc::pin_init(init, GFP_KERNEL)
    }

    /// Locks the state. Works in any context.
    pub(crate) fn state(&self) -> SpinLockIrqGuard<'_, State> {
        self.state.lock()
    }

    /// Whether the log can take another line about a user's request. It takes a few in a row.
    pub(crate) fn may_explain(&self) -> bool {
        let window = (now().as_nanos() >> 33) as u32;
        if self.window.xchg(window, Relaxed) != window {
            self.explained.store(0, Relaxed);
        }
        self.explained.fetch_add(1, Relaxed) < 4
    }
}
