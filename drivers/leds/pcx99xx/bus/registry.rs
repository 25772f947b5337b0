// SPDX-License-Identifier: GPL-2.0

//! What chips share: buses and GPIO lines.
//!
//! Locks are taken in this order: the registry, a bus, a chip's state. Holding the registry also
//! keeps chips from starting, stopping and resetting one another.

use crate::{
    abstractions::global::Global, bus::worker::Bus, chip::life::Hardware, chip::wiring::Line,
};
use core::ops::Deref;
use kernel::{prelude::*, sync::Arc};

/// Something that lasts while chips hold a [`Lease`] on it.
pub(crate) trait Shared: Sized {
    /// Called when the last lease ends, with the registry locked.
    fn close(self: &Arc<Self>) {}
}

/// Shared things of one kind, each with its number of leases.
pub(crate) type Pool<T> = KVec<(Arc<T>, usize)>;

/// The module's shared things.
pub(crate) struct Registry {
    pub(crate) buses: Pool<Bus>,
    pub(crate) lines: Pool<Line>,
}

/// The one registry. It owns no memory while no chip is bound, since a static is never dropped.
pub(crate) static REGISTRY: Global<Registry> = Global::new(Registry {
    buses: KVec::new(),
    lines: KVec::new(),
});

impl Registry {
    /// Leases the thing in a pool that `wanted` picks, or else a new one.
    pub(crate) fn lease<T: Shared>(
        &mut self,
        pool: fn(&mut Self) -> &mut Pool<T>,
        wanted: impl Fn(&T) -> bool,
        make: impl FnOnce() -> Result<Arc<T>>,
    ) -> Result<Lease<T>> {
        let entries = pool(self);
        let item = if let Some((item, leases)) = entries.iter_mut().find(|(item, _)| wanted(item)) {
            *leases += 1;
            item.clone()
        } else {
            let item = make()?;
            entries.push((item.clone(), 1), GFP_KERNEL)?;
            item
        };
        Ok(Lease { item, pool })
    }

    /// Works on every chip of this driver.
    pub(crate) fn for_each_chip(&self, mut f: impl FnMut(&mut Hardware)) {
        self.buses.iter().for_each(|(bus, _)| bus.for_each(&mut f));
    }
}

/// A share in something. Dropping it takes the registry's lock.
pub(crate) struct Lease<T: Shared> {
    item: Arc<T>,
    pool: fn(&mut Registry) -> &mut Pool<T>,
}

impl<T: Shared> Deref for Lease<T> {
    type Target = Arc<T>;

    fn deref(&self) -> &Arc<T> {
        &self.item
    }
}

impl<T: Shared> Drop for Lease<T> {
    fn drop(&mut self) {
        let mut registry = REGISTRY.lock();
        let entries = (self.pool)(&mut registry);
        entries.retain(|(item, leases)| {
            *leases -= usize::from(Arc::ptr_eq(item, &self.item));
            if *leases == 0 {
                item.close();
            }
            *leases > 0
        });
        if entries.is_empty() {
            *entries = KVec::new();
        }
    }
}
