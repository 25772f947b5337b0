// SPDX-License-Identifier: GPL-2.0

//! The unbound system work queue, and cancelling of work items.

use kernel::{
    bindings, container_of,
    sync::Arc,
    workqueue::{HasDelayedWork, HasWork, Queue, Work, WorkItem},
};

/// The queue whose workers run on any CPU. `workqueue::system_unbound` warns that it is deprecated.
pub(crate) fn unbound() -> &'static Queue {
    // SAFETY: The queue is made during boot and never destroyed.
    unsafe { Queue::from_raw(bindings::system_dfl_wq) }
}

/// Runs one of the kernel's cancel functions, and drops the queue's reference if it had one.
///
/// # Safety
///
/// `cancel` must return `true` only if it took the pending work off its queue.
unsafe fn cancel_with<T, const ID: u64>(
    item: &Arc<T>,
    cancel: impl FnOnce(*mut bindings::work_struct) -> bool,
) where
    T: WorkItem<ID, Pointer = Arc<T>> + HasWork<T, ID>,
{
    let data = Arc::as_ptr(item);
    // SAFETY: `item` keeps `data` alive, and with it the `Work` inside.
    let work = unsafe { Work::raw_get(T::raw_get_work(data.cast_mut())) };
    if cancel(work) {
        // SAFETY: `T::Pointer` is `Arc<T>`, so whoever queued the work gave up a reference through
        // `Arc::into_raw`. The work will not run now, which leaves that reference to us.
        drop(unsafe { Arc::from_raw(data) });
    }
}

/// Cancels a work item, and waits for it if it is running. Given a delayed one, it would spin until
/// the delay is over.
pub(crate) fn cancel_sync<T, const ID: u64>(item: &Arc<T>)
where
    T: WorkItem<ID, Pointer = Arc<T>> + HasWork<T, ID>,
{
    // SAFETY: The closure is given a live `work_struct`, and the function returns whether it was
    // pending.
    unsafe { cancel_with(item, |work| bindings::cancel_work_sync(work)) }
}

/// Cancels a delayed work item. With `wait`, also waits for it if it is running.
pub(crate) fn cancel_delayed<T, const ID: u64>(item: &Arc<T>, wait: bool)
where
    T: WorkItem<ID, Pointer = Arc<T>> + HasDelayedWork<T, ID>,
{
    // SAFETY: The closure is given a live `work_struct`, which `HasDelayedWork` promises to be part
    // of a `delayed_work`. Both functions return whether it was pending.
    unsafe {
        cancel_with(item, |work| {
            let work = container_of!(work, bindings::delayed_work, work);
            if wait {
                bindings::cancel_delayed_work_sync(work)
            } else {
                bindings::cancel_delayed_work(work)
            }
        })
    }
}
