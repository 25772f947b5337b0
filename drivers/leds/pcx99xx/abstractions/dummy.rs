// SPDX-License-Identifier: GPL-2.0

//! An I2C address that several clients of one adapter answer to.

use super::{
    i2c::Adapter,
    sysfs::{self, Files},
};
use core::{marker::PhantomData, ptr};
use kernel::{
    bindings,
    device::Bound,
    error::from_err_ptr,
    i2c::I2cClient,
    prelude::*,
    sync::{new_mutex, Arc, Mutex},
};

/// # Invariants
///
/// While `claims` is not zero, `client` is a registered dummy client.
struct Registered {
    claims: usize,
    client: *mut bindings::i2c_client,
}

// SAFETY: Any thread may unregister a client.
unsafe impl Send for Registered {}

/// A dummy I2C device with sysfs files, which is registered while any client has a [`Claim`] on it.
///
/// The core deletes an adapter's dummies after unbinding its other clients. A claim cannot outlast
/// its client's binding, so the core never deletes this one a second time.
#[pin_data]
pub(crate) struct Dummy<T: 'static> {
    adapter: Adapter,
    address: u8,
    files: &'static Files<Self>,
    data: T,
    #[pin]
    registered: Mutex<Registered>,
}

impl<T: 'static> sysfs::Owner for Dummy<T> {
    type Data = T;

    unsafe fn data<'a>(dev: *mut bindings::device) -> &'a T {
        // SAFETY: `register` points the platform data at `data`, and it never changes. A `Claim`
        // keeps the `Dummy` alive until the device and its files are gone.
        unsafe { &*(*dev).platform_data.cast() }
    }
}

impl<T: Sync + 'static> Dummy<T> {
    /// Prepares a device, without registering it.
    pub(crate) fn new(
        adapter: Adapter,
        address: u8,
        files: &'static Files<Self>,
        data: T,
    ) -> Result<Arc<Self>> {
        // INVARIANT: There are no claims.
        let unclaimed = Registered {
            claims: 0,
            client: ptr::null_mut(),
        };
        let init =
            pin_init!(Self { adapter, address, files, data, registered <- new_mutex!(unclaimed) });
        Arc::pin_init(init, GFP_KERNEL)
    }

    /// What the files work on.
    pub(crate) fn data(&self) -> &T {
        &self.data
    }

    /// Registers the device, unless another client has. Gives `EBUSY` if the address is taken.
    pub(crate) fn claim<'bound>(
        self: Arc<Self>,
        client: &'bound I2cClient<Bound>,
    ) -> Result<Claim<'bound, T>> {
        if Adapter::of(client) != self.adapter {
            return Err(EINVAL);
        }
        let mut registered = self.registered.lock();
        let claims = registered.claims.checked_add(1).ok_or(EOVERFLOW)?;
        if claims == 1 {
            registered.client = self.register()?;
        }
        // INVARIANT: The first claim has registered the client.
        registered.claims = claims;
        drop(registered);
        Ok(Claim(self, PhantomData))
    }

    fn register(&self) -> Result<*mut bindings::i2c_client> {
        let mut info = bindings::i2c_board_info {
            addr: self.address.into(),
            platform_data: ptr::from_ref(&self.data).cast_mut().cast(),
            ..Default::default()
        };
        // The core knows dummies by this name.
        for (slot, &byte) in info.type_.iter_mut().zip(b"dummy") {
            *slot = byte;
        }
        // SAFETY: Our caller has a bound client on the adapter, so it is registered. The core
        // copies `info`, whose name is still terminated.
        let client = unsafe { bindings::i2c_new_client_device(self.adapter.as_raw(), &info) };
        let client = from_err_ptr(client)?;
        // SAFETY: The client is registered, with the platform data that `Owner::data` expects.
        if let Err(error) = unsafe { self.files.add_to(&raw mut (*client).dev) } {
            // SAFETY: We registered it, and give it to nobody.
            unsafe { bindings::i2c_unregister_device(client) };
            return Err(error);
        }
        Ok(client)
    }
}

/// One client's share in a [`Dummy`]. Dropping the last waits for the users of its files.
///
/// # Invariants
///
/// It is counted in `claims`.
pub(crate) struct Claim<'bound, T: 'static>(Arc<Dummy<T>>, PhantomData<&'bound ()>);

impl<T: 'static> Drop for Claim<'_, T> {
    fn drop(&mut self) {
        let mut registered = self.0.registered.lock();
        registered.claims -= 1;
        if registered.claims == 0 {
            // SAFETY: By the invariants we registered the client and have not unregistered it. Nor
            // has the core, since our client on the same adapter is still bound.
            unsafe { bindings::i2c_unregister_device(registered.client) };
        }
    }
}
