// SPDX-License-Identifier: GPL-2.0

//! The chips on one I2C adapter, and the one worker and timer that serve them all.
//!
//! The adapter carries one transfer at a time, so one mutex for its chips costs nothing, and lets
//! a write to a group address update every member's shadow.

use crate::{
    abstractions::{dummy::Dummy, i2c::Adapter, work},
    bus::broadcast::Group,
    bus::registry::Shared,
    chip::life::Hardware,
};
use kernel::{
    impl_has_delayed_work, new_delayed_work,
    prelude::*,
    sync::{
        atomic::{Atomic, Full},
        new_mutex, Arc, Mutex, MutexGuard,
    },
    time::{msecs_to_jiffies, Delta, Instant, Monotonic},
    workqueue::{impl_has_work, new_work, DelayedWork, Work, WorkItem},
};

const ADDRESSES: u8 = 128;
const WORKER: u64 = 0;
const TIMER: u64 = 1;

/// What the bus's mutex protects.
struct Inner {
    /// By address.
    chips: [Option<KBox<Hardware>>; ADDRESSES as usize],
    /// Every group address that has been used. Each is registered only while it has members.
    groups: KVec<Arc<Dummy<Group>>>,
    /// When the timer is set for.
    alarm: Option<Delta>,
}

/// One adapter.
#[pin_data]
pub(crate) struct Bus {
    pub(crate) adapter: Adapter,
    /// The same for buses that share wires through a multiplexer.
    pub(crate) controller: usize,
    epoch: Instant<Monotonic>,
    /// A bit for each address: whether the chip's state has changed since the worker took it.
    changed: [Atomic<u32>; 4],
    #[pin]
    inner: Mutex<Inner>,
    #[pin]
    worker: Work<Bus, WORKER>,
    #[pin]
    timer: DelayedWork<Bus, TIMER>,
}

impl_has_work! { impl HasWork<Self, WORKER> for Bus { self.worker } }
impl_has_delayed_work! { impl HasDelayedWork<Self, TIMER> for Bus { self.timer } }

impl Bus {
    #[inline(never)]
    pub(crate) fn new(adapter: Adapter, controller: usize) -> Result<Arc<Self>> {
        let init = pin_init!(Self {
            adapter,
            controller,
            epoch: Instant::now(),
            changed: [const { Atomic::new(0) }; 4],
            inner <- new_mutex!(init!(Inner {
                chips <- pin_init::init_array_from_fn(|_| None),
                groups: KVec::new(),
                alarm: None,
            })),
            worker <- new_work!("pcx99xx worker"),
            timer <- new_delayed_work!("pcx99xx timer"),
        });
        Arc::pin_init(init, GFP_KERNEL)
    }

    /// The clock that this bus's chips go by.
    pub(crate) fn now(&self) -> Delta {
        self.epoch.elapsed()
    }

    /// Has the worker bring a chip up to date. Works in any context.
    pub(crate) fn wake(self: &Arc<Self>, address: u8) {
        let Some(word) = self.changed.get(usize::from(address / 32)) else {
            return;
        };
        let mut bits = 0;
        while let Err(found) = word.cmpxchg(bits, bits | (1 << (address % 32)), Full) {
            bits = found;
        }
        // Whoever set the word's first bit has queued the worker, or is about to.
        if bits == 0 {
            // This fails if the worker is queued already, which is as good.
            let _ = work::unbound().enqueue::<_, WORKER>(self.clone());
        }
    }

    pub(crate) fn lock(self: &Arc<Self>) -> Locked<'_> {
        Locked {
            bus: self,
            inner: self.inner.lock(),
        }
    }

    /// Works on each chip in turn, and lets others have the bus in between.
    pub(crate) fn for_each(self: &Arc<Self>, mut f: impl FnMut(&mut Hardware)) {
        for address in 0..ADDRESSES {
            self.lock().with(address, &mut f);
        }
    }
}

impl Shared for Bus {
    fn close(self: &Arc<Self>) {
        work::cancel_sync::<_, WORKER>(self);
        work::cancel_delayed::<_, TIMER>(self, true);
        // The groups refer back to the bus.
        self.inner.lock().groups = KVec::new();
    }
}

impl WorkItem<WORKER> for Bus {
    type Pointer = Arc<Self>;

    fn run(this: Arc<Self>) {
        for (first, word) in (0..ADDRESSES).step_by(32).zip(&this.changed) {
            // Whatever changes after this has the worker run again.
            let mut bits = word.xchg(0, Full);
            while bits != 0 {
                this.lock()
                    .with(first + bits.trailing_zeros() as u8, Hardware::catch_up);
                bits &= bits - 1;
            }
        }
    }
}

impl WorkItem<TIMER> for Bus {
    type Pointer = Arc<Self>;

    fn run(this: Arc<Self>) {
        this.inner.lock().alarm = None;
        this.for_each(Hardware::tick);
    }
}

/// A bus whose mutex is held.
pub(crate) struct Locked<'a> {
    bus: &'a Arc<Bus>,
    inner: MutexGuard<'a, Inner>,
}

impl Locked<'_> {
    /// Works on the chip at `address`, if there is one, and sets the timer for what it needs next.
    pub(crate) fn with<R>(&mut self, address: u8, f: impl FnOnce(&mut Hardware) -> R) -> Option<R> {
        let hardware = self.inner.chips.get_mut(usize::from(address))?.as_mut()?;
        let result = f(hardware);
        if let Some(due) = hardware.due() {
            self.set_alarm(due);
        }
        Some(result)
    }

    /// Works on each member of a group.
    pub(crate) fn for_members(&mut self, group: u8, mut f: impl FnMut(&mut Hardware)) {
        for address in 0..ADDRESSES {
            self.with(address, |hardware| {
                if hardware.chip.settings.groups.contains(&Some(group)) {
                    f(hardware);
                }
            });
        }
    }

    fn set_alarm(&mut self, due: Delta) {
        if self.inner.alarm.is_some_and(|alarm| alarm <= due) {
            return;
        }
        self.inner.alarm = Some(due);
        let ms = (due - self.bus.now()).as_millis_ceil().max(0);
        let delay = msecs_to_jiffies(ms.try_into().unwrap_or(u32::MAX));
        work::cancel_delayed::<_, TIMER>(self.bus, false);
        // Only the holder of the mutex queues the timer, so it is not queued now.
        let _ = work::unbound().enqueue_delayed::<_, TIMER>(self.bus.clone(), delay);
    }

    /// The place of the chip at `address`.
    pub(crate) fn slot(&mut self, address: u8) -> Option<&mut Option<KBox<Hardware>>> {
        self.inner.chips.get_mut(usize::from(address))
    }

    /// The device of a group address.
    pub(crate) fn group(&mut self, address: u8) -> Result<Arc<Dummy<Group>>> {
        let groups = &mut self.inner.groups;
        if let Some(group) = groups.iter().find(|group| group.data().address == address) {
            return Ok(group.clone());
        }
        let group = Group::device(self.bus, address)?;
        groups.push(group.clone(), GFP_KERNEL)?;
        Ok(group)
    }
}
