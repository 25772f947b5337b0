// SPDX-License-Identifier: GPL-2.0

//! I2C and SMBus transfers.
//!
//! C header: [`include/linux/i2c.h`](srctree/include/linux/i2c.h)

use super::helpers;
use core::ptr;
use kernel::{
    bindings,
    device::{Bound, Device},
    error::to_result,
    i2c::I2cClient,
    prelude::*,
    sync::aref::ARef,
    time::Delta,
};

/// The most messages that [`Adapter::write`] can send without allocating.
pub(crate) const FEW_MESSAGES: usize = 16;

/// The most data bytes in an SMBus block.
pub(crate) const SMBUS_BLOCK: usize = bindings::I2C_SMBUS_BLOCK_MAX as usize;

/// The C struct behind `client`, which is a transparent wrapper of it.
pub(super) fn raw_client(client: &I2cClient<Bound>) -> *mut bindings::i2c_client {
    ptr::from_ref(client).cast_mut().cast()
}

/// The client's address, if it is a plain 7-bit one, which no other client of the adapter can have.
pub(crate) fn address(client: &I2cClient<Bound>) -> Option<u8> {
    let raw = raw_client(client);
    // SAFETY: `raw` is valid, and neither field changes while a driver is bound.
    let (address, flags) = unsafe { ((*raw).addr, (*raw).flags) };
    let plain = u32::from(flags) & (bindings::I2C_CLIENT_TEN | bindings::I2C_CLIENT_SLAVE) == 0;
    u8::try_from(address).ok().filter(|_| plain)
}

/// What an adapter can do.
#[derive(Clone, Copy)]
pub(crate) struct Ability {
    /// Whether it has SMBus commands only.
    pub(crate) smbus: bool,
    /// Messages that a transfer may join with repeated STARTs, whatever their direction.
    pub(crate) messages: usize,
    /// Whether a short write and a read can be joined.
    pub(crate) write_then_read: bool,
    /// Bytes in a write, after the address.
    pub(crate) write_len: usize,
    /// Bytes in a read.
    pub(crate) read_len: usize,
}

/// An I2C adapter.
///
/// # Invariants
///
/// `dev` is the device inside `*raw`. `i2c_del_adapter` waits for the last reference to it, so the
/// adapter and its driver's resources outlive this value.
#[derive(Clone)]
pub(crate) struct Adapter {
    raw: *mut bindings::i2c_adapter,
    dev: ARef<Device>,
}

// SAFETY: Any thread may use an adapter or drop a reference to it.
unsafe impl Send for Adapter {}
// SAFETY: The I2C core serialises transfers, and the fields that are read here never change.
unsafe impl Sync for Adapter {}

impl Adapter {
    /// The adapter that `client` sits on.
    pub(crate) fn of(client: &I2cClient<Bound>) -> Self {
        // SAFETY: A bound client is registered, so its `adapter` is set and alive.
        let raw = unsafe { (*raw_client(client)).adapter };
        // SAFETY: As above; a registered client holds a reference to its parent, this device.
        let dev = unsafe { Device::get_device(&raw mut (*raw).dev) };
        // INVARIANT: `dev` was taken from `*raw`.
        Self { raw, dev }
    }

    pub(super) fn as_raw(&self) -> *mut bindings::i2c_adapter {
        self.raw
    }

    /// Tells it from the other adapters that exist.
    pub(crate) fn id(&self) -> usize {
        self.raw.addr()
    }

    /// The number in the names of its clients.
    pub(crate) fn number(&self) -> c_int {
        // SAFETY: The adapter is alive, and its number does not change.
        unsafe { (*self.raw).nr }
    }

    /// The adapter's own device.
    pub(crate) fn device(&self) -> &Device {
        &self.dev
    }

    /// Names the physical controller, which is the same for every branch of a multiplexer.
    pub(crate) fn controller(client: &I2cClient<Bound>) -> usize {
        // SAFETY: A bound client's adapter is registered, and so are the adapters above it.
        unsafe { helpers::pcx99xx_i2c_root((*raw_client(client)).adapter) }.addr()
    }

    /// Reads the adapter's functionality and quirks. Gives `None` if it cannot reach a register.
    pub(crate) fn ability(&self) -> Option<Ability> {
        // SAFETY: By the invariant, the adapter is alive.
        let functionality = unsafe { helpers::pcx99xx_i2c_functionality(self.raw) };
        let has = |bits| functionality & bits == bits;
        if !has(bindings::I2C_FUNC_I2C) {
            let block = has(bindings::I2C_FUNC_SMBUS_I2C_BLOCK);
            let len = if block { SMBUS_BLOCK } else { 1 };
            return has(bindings::I2C_FUNC_SMBUS_BYTE_DATA).then_some(Ability {
                smbus: true,
                messages: 1,
                write_then_read: false,
                write_len: 1 + len,
                read_len: len,
            });
        }

        // SAFETY: The adapter is alive, and `quirks` is null or points to constant data.
        let quirks = unsafe { (*self.raw).quirks.as_ref() }
            .copied()
            .unwrap_or_default();
        // SAFETY: The adapter is alive.
        let repeats = unsafe { helpers::pcx99xx_i2c_repeats_start(self.raw) };
        // SAFETY: As above.
        let freely = unsafe { helpers::pcx99xx_i2c_combines_freely(self.raw) };
        let limit = |quirk: u16| usize::from(if quirk == 0 { u16::MAX } else { quirk });
        let messages = limit(quirks.max_num_msgs.try_into().unwrap_or(0));
        Some(Ability {
            smbus: false,
            messages: if repeats && freely { messages } else { 1 },
            write_then_read: repeats && (messages > 1 || !freely),
            write_len: limit(quirks.max_write_len),
            read_len: limit(quirks.max_read_len).min(limit(quirks.max_comb_2nd_msg_len)),
        })
    }

    /// Makes one transfer, and says how long it took.
    ///
    /// # Safety
    ///
    /// Each message's `buf` must be valid for reads of `len` bytes, and for writes if it is a read.
    unsafe fn transfer(&self, messages: &mut [bindings::i2c_msg]) -> Result<Delta> {
        let (count, mut ns) = (c_int::try_from(messages.len())?, 0);
        if count == 0 {
            return Err(EINVAL);
        }
        // SAFETY: The adapter is alive, and the caller vouches for the buffers. The core is done
        // with them when it returns.
        let done = unsafe {
            helpers::pcx99xx_i2c_transfer(self.raw, messages.as_mut_ptr(), count, &mut ns)
        };
        to_result(done)?;
        (done == count).then_some(Delta::from_nanos(ns)).ok_or(EIO)
    }

    /// Writes `count` messages, each to its address, with repeated STARTs between them. Says how
    /// long that took.
    #[inline(never)]
    pub(crate) fn write<'a>(
        &self,
        ignore_nak: bool,
        count: usize,
        mut contents: impl Iterator<Item = (u8, &'a [u8])>,
    ) -> Result<Delta> {
        let flags = u32::from(ignore_nak) * bindings::I2C_M_IGNORE_NAK;
        let mut few = [bindings::i2c_msg::default(); FEW_MESSAGES];
        let mut many;
        let messages = match few.get_mut(..count) {
            Some(messages) => messages,
            None => {
                many = KVVec::from_elem(bindings::i2c_msg::default(), count, GFP_KERNEL)?;
                &mut many
            }
        };
        for slot in &mut *messages {
            let (address, bytes) = contents.next().ok_or(EINVAL)?;
            *slot = message(address, flags, ptr::from_ref(bytes).cast_mut())?;
        }
        // SAFETY: The messages are writes, of slices that are borrowed for all of this call.
        unsafe { self.transfer(messages) }
    }

    /// Fills `buffer` in one transfer, after writing `first` if that is not empty.
    pub(crate) fn read(&self, address: u8, first: &[u8], buffer: &mut [u8]) -> Result {
        let write = message(address, 0, ptr::from_ref(first).cast_mut())?;
        let read = message(address, bindings::I2C_M_RD, buffer)?;
        let mut both = [write, read];
        let messages = both.split_at_mut(first.is_empty().into()).1;
        // SAFETY: Both slices are borrowed for this call, and the one that is read into mutably.
        unsafe { self.transfer(messages) }.map(drop)
    }

    /// Writes a command byte, and then writes or reads up to [`SMBUS_BLOCK`] bytes.
    pub(crate) fn smbus(&self, address: u8, read: bool, command: u8, bytes: &mut [u8]) -> Result {
        let len = u8::try_from(bytes.len())?;
        let mut block = [0; SMBUS_BLOCK + 2];
        // A lone byte overlays the start of the block, where a longer one has its length.
        let (protocol, range) = match bytes.len() {
            0 => (bindings::I2C_SMBUS_BYTE, 0..0),
            1 => (bindings::I2C_SMBUS_BYTE_DATA, 0..1),
            n @ 2..=SMBUS_BLOCK => (bindings::I2C_SMBUS_I2C_BLOCK_DATA, 1..n + 1),
            _ => return Err(E2BIG),
        };
        block[0] = len;
        let window = block.get_mut(range.clone()).ok_or(E2BIG)?;
        window.copy_from_slice(bytes);

        let mut data = bindings::i2c_smbus_data { block };
        // SAFETY: The adapter is alive, and `data` is a whole union whose length byte is in range.
        to_result(unsafe {
            bindings::i2c_smbus_xfer(
                self.raw,
                address.into(),
                0,
                read.into(),
                command,
                protocol as c_int,
                &mut data,
            )
        })?;
        // SAFETY: `block` spans the union, every byte of it is initialised, and any value is valid.
        let block = unsafe { data.block };
        bytes.copy_from_slice(block.get(range).ok_or(E2BIG)?);
        Ok(())
    }

    /// Writes a command byte and up to [`SMBUS_BLOCK`] bytes after it.
    pub(crate) fn smbus_write(&self, address: u8, command: u8, bytes: &[u8]) -> Result {
        let mut copy = [0; SMBUS_BLOCK];
        let copy = copy.get_mut(..bytes.len()).ok_or(E2BIG)?;
        copy.copy_from_slice(bytes);
        self.smbus(address, false, command, copy)
    }
}

fn message(address: u8, flags: u32, buffer: *mut [u8]) -> Result<bindings::i2c_msg> {
    Ok(bindings::i2c_msg {
        addr: address.into(),
        flags: flags.try_into()?,
        len: buffer.len().try_into()?,
        buf: buffer.cast(),
    })
}
