// SPDX-License-Identifier: GPL-2.0

//! The side of a chip that can be reached without waiting for its bus.

use crate::{
    abstractions::{
        ratelimit::RateLimit,
        series::{SpinLockIrq, SpinLockIrqGuard},
    },
    light::{levels::Levels, state::State, time::Time, timeline::Timeline},
    part::settings::Settings,
};
use kernel::{
    device::Device,
    prelude::*,
    sync::{aref::ARef, new_mutex, Arc, Mutex, MutexGuard},
    time::{BootTime, ClockSource, Delta},
};

/// The span in which the log takes only so many lines about one chip.
const LOG_INTERVAL: Delta = Delta::from_secs(10);

/// The clock that all chips go by.
pub(crate) fn now() -> Time {
    Time::BOOT + Delta::from_nanos(BootTime::ktime_get())
}

/// A chip's settings, and what users want it to show.
#[pin_data]
pub(crate) struct Controls {
    pub(crate) dev: ARef<Device>,
    pub(crate) settings: Settings,
    /// For lines about users' requests.
    #[pin]
    pub(crate) refusals: RateLimit,
    /// For lines about the chip and its bus.
    #[pin]
    pub(super) complaints: RateLimit,
    #[pin]
    timeline: Mutex<Timeline>,
    #[pin]
    state: SpinLockIrq<State>,
}

impl Controls {
    /// A dark chip with no current.
    pub(crate) fn new(dev: &Device, settings: &Settings) -> Result<Arc<Self>> {
        let init = pin_init!(Self {
            dev: dev.into(),
            settings: settings.clone(),
            refusals <- RateLimit::new(4, LOG_INTERVAL),
            complaints <- RateLimit::new(1, LOG_INTERVAL),
            timeline <- new_mutex!(Timeline::new(settings.part)),
            state <- SpinLockIrq::new(State::new(), c"pcx99xx-state", kernel::static_lock_class!()),
        });
        Arc::pin_init(init, GFP_KERNEL)
    }

    /// Locks the state. Works in any context.
    pub(crate) fn state(&self) -> SpinLockIrqGuard<'_, State> {
        self.state.lock()
    }

    /// Locks the timeline, which comes before the state. It is never held across a transfer.
    pub(crate) fn timeline(&self) -> MutexGuard<'_, Timeline> {
        self.timeline.lock()
    }

    /// Brings the timeline up to date with the state, and copies the levels that go with it.
    // Out of line, so that the wishes have left the stack before engines are chosen.
    #[inline(never)]
    pub(crate) fn collect(
        &self,
        timeline: &mut Timeline,
        levels: &mut Levels,
        now: Time,
    ) -> Result {
        let ended = timeline.remove_ended(now);
        let wishes = self.state().collect(ended, levels);
        let result = levels
            .lay_ladders(&self.settings)
            .and_then(|()| timeline.update(&wishes, levels, &self.settings));
        result.inspect_err(|_| self.state().put_back(&wishes))
    }
}
