// SPDX-License-Identifier: GPL-2.0

//! All that differs between kernel series. Kbuild names the series, as in `LINUX_7_2`.

use kernel::{
    bindings,
    error::Error,
    prelude::PinInit,
    sync::lock::{Guard, Lock},
    time::hrtimer::{HasHrTimer, HrTimer, HrTimerCallback},
};

/// A spinlock that keeps interrupts off. Two guards must be dropped in reverse order.
pub(crate) type SpinLockIrq<T> = Lock<T, SpinLockIrqBackend>;
/// Holds a [`SpinLockIrq`].
pub(crate) type SpinLockIrqGuard<'a, T> = Guard<'a, T, SpinLockIrqBackend>;

/// The context in which a device lends out its driver's data.
#[cfg(not(LINUX_7_2))]
pub(super) type WithData<'a> = kernel::device::BoundInternal;
#[cfg(LINUX_7_2)]
pub(super) type WithData<'a> = kernel::device::CoreInternal<'a>;

/// Calls one of the kernel's macros for ID tables. On 7.2 they want a second name.
macro_rules! device_table {
    ($macro:ident, $name:ident, $info:ty, $rows:tt) => {
        #[cfg(not(LINUX_7_2))]
        kernel::$macro!($name, $info, $rows);
        #[cfg(LINUX_7_2)]
        kernel::macros::paste! { kernel::$macro!($name, [<MODULE_ $name>], $info, $rows); }
    };
}
pub(crate) use device_table;

/// An error code that 7.2's crate has no name for. Only that crate can make a constant [`Error`].
#[derive(Clone, Copy)]
pub(crate) struct Errno(u32);

/// No data available.
pub(crate) const ENODATA: Errno = Errno(bindings::ENODATA);
/// Operation not supported.
pub(crate) const EOPNOTSUPP: Errno = Errno(bindings::EOPNOTSUPP);
/// Remote I/O error.
pub(crate) const EREMOTEIO: Errno = Errno(bindings::EREMOTEIO);
/// Timer expired.
pub(crate) const ETIME: Errno = Errno(bindings::ETIME);

impl From<Errno> for Error {
    fn from(errno: Errno) -> Self {
        Self::from_errno(0i32.saturating_sub_unsigned(errno.0))
    }
}

impl PartialEq<Errno> for Error {
    fn eq(&self, errno: &Errno) -> bool {
        *self == Self::from(*errno)
    }
}

/// [`HrTimer::new`], with a callback that kCFI accepts.
pub(crate) fn new_timer<T: HrTimerCallback + HasHrTimer<T>>() -> impl PinInit<HrTimer<T>> {
    let timer = HrTimer::new();
    #[cfg(all(LINUX_7_2, CONFIG_CFI))]
    let timer = timer.pin_chain(|timer| {
        // SAFETY: The timer is new, and nobody else has it yet.
        unsafe { cfi::replace_callback(timer) };
        Ok(())
    });
    timer
}

/// The callback in 7.2's crate returns an integer where C expects an enum, so kCFI traps on it.
#[cfg(all(LINUX_7_2, CONFIG_CFI))]
mod cfi {
    use kernel::{
        bindings::{self, clockid_t, hrtimer, hrtimer_mode},
        prelude::*,
        time::{
            hrtimer::{HasHrTimer, HrTimer, HrTimerCallback, HrTimerMode, RawHrTimerCallback},
            ClockSource,
        },
    };

    /// kCFI knows a `repr(C)` type by its name, so this one must have C's.
    #[allow(non_camel_case_types)]
    #[repr(C)]
    enum hrtimer_restart {
        NoRestart,
        Restart,
    }

    // As in `linux/hrtimer.h`. The members of a struct do not matter to a pointer.
    #[allow(improper_ctypes)]
    extern "C" {
        fn hrtimer_setup(
            timer: *mut hrtimer,
            function: unsafe extern "C" fn(*mut hrtimer) -> hrtimer_restart,
            clock: clockid_t,
            mode: hrtimer_mode,
        );
    }

    /// # Safety
    ///
    /// As for [`RawHrTimerCallback::run`]: only the hrtimer core may call it, for a timer of `T`.
    unsafe extern "C" fn run<T: HrTimerCallback>(timer: *mut hrtimer) -> hrtimer_restart {
        // SAFETY: We are called as that function would be, and pass the pointer on unchanged.
        match unsafe { T::Pointer::run(timer) } {
            bindings::hrtimer_restart_HRTIMER_RESTART => hrtimer_restart::Restart,
            _ => hrtimer_restart::NoRestart,
        }
    }

    /// # Safety
    ///
    /// The timer must never have been started.
    pub(super) unsafe fn replace_callback<T>(timer: Pin<&mut HrTimer<T>>)
    where
        T: HrTimerCallback + HasHrTimer<T>,
    {
        let raw = core::ptr::from_ref(&*timer).cast_mut().cast();
        let clock = <T::TimerMode as HrTimerMode>::Clock::ID;
        // SAFETY: `HrTimer` is `repr(C)` around an `Opaque<hrtimer>`, which may be written through
        // this pointer, and set up again as long as it is not in use. It gets the clock and the mode
        // that it had, and a callback that only calls the one that it had.
        unsafe { hrtimer_setup(raw, run::<T>, clock, T::TimerMode::C_MODE) }
    }
}

#[cfg(LINUX_7_2)]
use irqsave::SpinLockIrqBackend;
#[cfg(not(LINUX_7_2))]
use kernel::sync::lock::spinlock::SpinLockIrqBackend;

#[cfg(LINUX_7_2)]
mod irqsave {
    use super::super::helpers;
    use kernel::{
        bindings::{lock_class_key, spinlock_t},
        prelude::*,
        sync::lock::{spinlock::SpinLockBackend, Backend},
    };

    /// A `spinlock_t` that is taken with `spin_lock_irqsave()`.
    pub(crate) struct SpinLockIrqBackend;

    // SAFETY: The `spinlock_t` gives mutual exclusion, and `relock` is the default one.
    unsafe impl Backend for SpinLockIrqBackend {
        type State = spinlock_t;
        type GuardState = c_ulong;

        unsafe fn init(lock: *mut spinlock_t, name: *const c_char, key: *mut lock_class_key) {
            // SAFETY: That function asks of us what we ask of our caller.
            unsafe { SpinLockBackend::init(lock, name, key) }
        }

        unsafe fn lock(lock: *mut spinlock_t) -> c_ulong {
            // SAFETY: Our caller has initialised the lock.
            unsafe { helpers::pcx99xx_lock_irqsave(lock) }
        }

        // To give up is always allowed, and nothing here tries.
        unsafe fn try_lock(_lock: *mut spinlock_t) -> Option<c_ulong> {
            None
        }

        unsafe fn unlock(lock: *mut spinlock_t, flags: &c_ulong) {
            // SAFETY: Our caller holds the lock, and `flags` is what `lock` returned.
            unsafe { helpers::pcx99xx_unlock_irqrestore(lock, *flags) }
        }

        unsafe fn assert_is_held(lock: *mut spinlock_t) {
            // SAFETY: Our caller has initialised the lock.
            unsafe { SpinLockBackend::assert_is_held(lock) }
        }
    }
}
