// SPDX-License-Identifier: GPL-2.0

//! Things that several devices share, found by a key.
//!
//! The list's lock is the only one that spans the module. Nothing but a search and an allocation
//! happens under it.

use core::{any::Any, ops::Deref};
use kernel::{
    prelude::*,
    sync::{
        atomic::{Acquire, Atomic, Relaxed, Release},
        global_lock, Arc, GlobalGuard,
    },
    time::{delay::fsleep, Delta},
};

/// Tells one thing from the others of its type.
pub(crate) type Key = [usize; 4];

/// Something that lasts while there is a [`Lease`] on it.
pub(crate) trait Shared: Any + Send + Sync + Sized {
    /// Called when the last lease has ended, with no lock held.
    fn close(self: &Arc<Self>) {}
}

struct Entry {
    key: Key,
    item: Arc<dyn Any + Send + Sync>,
    leases: usize,
}

global_lock! {
    // SAFETY: Only `entries` uses it, and that initialises it first.
    unsafe(uninit) static ENTRIES: Mutex<KVec<Entry>> = KVec::new();
}

fn entries() -> GlobalGuard<ENTRIES> {
    static BEGUN: Atomic<bool> = Atomic::new(false);
    static READY: Atomic<bool> = Atomic::new(false);
    if !BEGUN.xchg(true, Relaxed) {
        // SAFETY: Only one caller ever finds `BEGUN` clear, and the others wait for `READY`.
        unsafe { ENTRIES.init() };
        READY.store(true, Release);
    }
    while !READY.load(Acquire) {
        fsleep(Delta::from_millis(1));
    }
    ENTRIES.lock()
}

/// A share in something.
pub(crate) struct Lease<T: Shared>(Arc<T>);

impl<T: Shared> Lease<T> {
    /// Leases the thing that has this key, or else a new one.
    pub(crate) fn new(key: Key, make: impl FnOnce() -> Result<Arc<T>>) -> Result<Self> {
        let mut entries = entries();
        let matches = |entry: &&mut Entry| entry.key == key && entry.item.is::<T>();
        if let Some(entry) = entries.iter_mut().find(matches) {
            entry.leases = entry.leases.checked_add(1).ok_or(EOVERFLOW)?;
            // SAFETY: The item is a `T`, so this undoes the coercion that stored it.
            return Ok(Self(unsafe {
                Arc::from_raw(Arc::into_raw(entry.item.clone()).cast())
            }));
        }
        let item = make()?;
        let entry = Entry {
            key,
            item: item.clone(),
            leases: 1,
        };
        entries.push(entry, GFP_KERNEL)?;
        Ok(Self(item))
    }
}

impl<T: Shared> Deref for Lease<T> {
    type Target = Arc<T>;

    fn deref(&self) -> &Arc<T> {
        &self.0
    }
}

impl<T: Shared> Drop for Lease<T> {
    fn drop(&mut self) {
        let mut entries = entries();
        let before = entries.len();
        entries.retain(|entry| {
            entry.leases -= usize::from(core::ptr::addr_eq(&*entry.item, &*self.0));
            entry.leases > 0
        });
        let last = entries.len() < before;
        // A static is never dropped, so it must not keep its buffer.
        if entries.is_empty() {
            *entries = KVec::new();
        }
        drop(entries);
        if last {
            self.0.close();
        }
    }
}
