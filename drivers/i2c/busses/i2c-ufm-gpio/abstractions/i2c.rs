// SPDX-License-Identifier: GPL-2.0

//! The bus driver's side of the I2C core.
//!
//! C header: [`include/linux/i2c.h`](srctree/include/linux/i2c.h)

use super::{
    as_raw,
    series::{not_supported, this_module},
};
use core::{marker::PhantomData, ptr, slice};
use kernel::{
    bindings,
    device::{Bound, Device},
    error::{from_result, to_result},
    prelude::*,
    types::Opaque,
};

/// One message of a transfer.
///
/// # Invariants
///
/// Unless `I2C_M_RD` is set, `buf` points to `len` initialised bytes that do not change.
#[repr(transparent)]
pub(crate) struct Message(bindings::i2c_msg);

impl Message {
    /// The target's address. The core has not checked its range.
    pub(crate) fn address(&self) -> u16 {
        self.0.addr
    }

    /// The message's `I2C_M_*` bits.
    pub(crate) fn flags(&self) -> u32 {
        self.0.flags.into()
    }

    /// The bytes to write, or [`None`] if the message is a read.
    pub(crate) fn bytes(&self) -> Option<&[u8]> {
        if self.flags() & bindings::I2C_M_RD != 0 {
            return None;
        }
        Some(match self.0.len {
            // `buf` may be null.
            0 => &[],
            // SAFETY: The message is a write, so the invariant covers these bytes.
            len => unsafe { slice::from_raw_parts(self.0.buf, len.into()) },
        })
    }
}

/// How an adapter makes transfers.
pub(crate) trait Algorithm: Send + Sync + 'static {
    /// The adapter's `I2C_FUNC_*` bits.
    const FUNCTIONALITY: u32;

    /// Makes one transfer of all the messages. May sleep.
    fn transfer(&self, messages: &[Message]) -> Result;
}

/// An I2C adapter, which exists until this is dropped.
///
/// Dropping it unbinds its clients, which can still make transfers meanwhile, and then waits for
/// every other user to let go. It must be dropped before the module is unloaded, as the driver core
/// does with a driver's data.
///
/// # Invariants
///
/// `adapter` is registered, and its `algo_data` points to `algorithm`.
#[pin_data(PinnedDrop)]
pub(crate) struct Registration<'bound, T: Algorithm> {
    #[pin]
    algorithm: T,
    #[pin]
    adapter: Opaque<bindings::i2c_adapter>,
    parent: PhantomData<&'bound Device<Bound>>,
}

// SAFETY: `T` is `Send`, and any thread may delete an adapter.
unsafe impl<T: Algorithm> Send for Registration<'_, T> {}

impl<'bound, T: Algorithm> Registration<'bound, T> {
    const ALGORITHM: bindings::i2c_algorithm = {
        let mut algorithm: bindings::i2c_algorithm = pin_init::zeroed();
        algorithm.__bindgen_anon_1.xfer = Some(Self::xfer);
        algorithm.__bindgen_anon_2.xfer_atomic = Some(Self::refuse);
        algorithm.functionality = Some(Self::functionality);
        algorithm
    };

    /// Adds an adapter with the name and the firmware node of `parent`.
    ///
    /// The node's children become its clients, and may make transfers before this has finished.
    pub(crate) fn new(
        parent: &'bound Device<Bound>,
        algorithm: impl PinInit<T, Error> + 'bound,
    ) -> impl PinInit<Self, Error> + 'bound {
        try_pin_init!(Self {
            algorithm <- algorithm,
            adapter: Opaque::zeroed(),
            parent: {
                // SAFETY: Both fields are pinned, and `adapter` is zeroed. Nothing after this can
                // fail, so `drop` runs before either field goes away. The adapter keeps `parent`
                // alive by a reference of its own, even if this value is leaked.
                unsafe { Self::add(adapter.get(), &algorithm, parent) }?;
                // INVARIANT: `add` succeeded.
                PhantomData
            },
        })
    }

    /// # Safety
    ///
    /// `adapter` must point to a zeroed struct that nothing else uses. On success it must be given
    /// to `i2c_del_adapter()` before it, `algorithm` or `parent` moves or goes away.
    unsafe fn add(adapter: *mut bindings::i2c_adapter, algorithm: &T, parent: &Device) -> Result {
        let operations: &'static bindings::i2c_algorithm = &Self::ALGORITHM;
        {
            // SAFETY: Zeroes are a valid `i2c_adapter`, and nothing else uses this one yet.
            let adapter = unsafe { &mut *adapter };
            adapter.owner = this_module().as_ptr();
            adapter.algo = operations;
            adapter.algo_data = ptr::from_ref(algorithm).cast_mut().cast();
            adapter.dev.parent = as_raw(parent);

            // The last byte stays NUL.
            let room = adapter.name.iter_mut().rev().skip(1).rev();
            room.zip(parent.name().to_bytes())
                .for_each(|(to, from)| *to = *from);
        }
        let node = parent.fwnode().map_or(ptr::null(), ptr::from_ref).cast();
        // Deleting the adapter would drop its parent's reference to a managed software node. The
        // core makes no clients from those anyway.
        // SAFETY: `FwNode` is a transparent wrapper of `fwnode_handle`. Null is allowed.
        if !unsafe { bindings::is_software_node(node) } {
            // SAFETY: `adapter` is valid. The node is null, or `parent` holds it for as long as the
            // adapter exists.
            unsafe { bindings::device_set_node(&raw mut (*adapter).dev, node.cast_mut()) };
        }
        // SAFETY: The adapter is filled in, and our caller keeps all that it points to in place.
        to_result(unsafe { bindings::i2c_add_adapter(adapter) })
    }

    /// # Safety
    ///
    /// `adapter` must have been set up by [`Self::add`], and not have finished being deleted.
    /// `messages` must point to `count` valid messages, which do not change during the call.
    unsafe extern "C" fn xfer(
        adapter: *mut bindings::i2c_adapter,
        messages: *mut bindings::i2c_msg,
        count: c_int,
    ) -> c_int {
        from_result(|| {
            // SAFETY: `add` pointed `algo_data` to a `T`, which is `Sync` and outlives the adapter.
            let algorithm = unsafe { &*(*adapter).algo_data.cast::<T>() };
            // SAFETY: `Message` is a transparent wrapper of `i2c_msg`, and our caller vouches for
            // the array and for the invariant of each element.
            let messages = unsafe { slice::from_raw_parts(messages.cast(), count.try_into()?) };
            algorithm.transfer(messages).map(|()| count)
        })
    }

    /// Without this, the core would call `xfer` where it may not sleep.
    extern "C" fn refuse(
        _: *mut bindings::i2c_adapter,
        _: *mut bindings::i2c_msg,
        _: c_int,
    ) -> c_int {
        not_supported().to_errno()
    }

    extern "C" fn functionality(_adapter: *mut bindings::i2c_adapter) -> u32 {
        T::FUNCTIONALITY
    }
}

#[pinned_drop]
impl<T: Algorithm> PinnedDrop for Registration<'_, T> {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: By the invariant the adapter is registered. The call returns only when nothing
        // can reach `algorithm` any more.
        unsafe { bindings::i2c_del_adapter(self.adapter.get()) };
    }
}
