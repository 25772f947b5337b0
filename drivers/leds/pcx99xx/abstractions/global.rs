// SPDX-License-Identifier: GPL-2.0

//! A `static` behind a mutex that needs no set-up, which `global_lock!` does.

use super::helpers;
use core::{
    cell::UnsafeCell,
    ops::{Deref, DerefMut},
};
use kernel::types::NotThreadSafe;

/// A value that the module's one mutex protects. All values of this type share that mutex.
pub(crate) struct Global<T>(UnsafeCell<T>);

// SAFETY: The value is reached only through a `Guard`, so by one thread at a time.
unsafe impl<T: Send> Sync for Global<T> {}

impl<T> Global<T> {
    /// Wraps a value.
    pub(crate) const fn new(value: T) -> Self {
        Self(UnsafeCell::new(value))
    }

    /// Waits for the mutex.
    pub(crate) fn lock(&self) -> Guard<'_, T> {
        // SAFETY: The mutex is initialised at compile time.
        unsafe { helpers::pcx99xx_module_lock() };
        // INVARIANT: This thread has just taken the mutex.
        Guard(self, NotThreadSafe)
    }
}

/// Access to a [`Global`].
///
/// # Invariants
///
/// The current thread holds the module's mutex, and no other guard exists.
pub(crate) struct Guard<'a, T>(&'a Global<T>, NotThreadSafe);

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        // SAFETY: By the invariant, only this guard reaches the value.
        unsafe { &*self.0 .0.get() }
    }
}

impl<T> DerefMut for Guard<'_, T> {
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: By the invariant, only this guard reaches the value, and it is borrowed mutably.
        unsafe { &mut *self.0 .0.get() }
    }
}

impl<T> Drop for Guard<'_, T> {
    fn drop(&mut self) {
        // SAFETY: By the invariant, this thread holds the mutex.
        unsafe { helpers::pcx99xx_module_unlock() };
    }
}
