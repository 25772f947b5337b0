// SPDX-License-Identifier: GPL-2.0

//! Which I2C messages a UFm bus can carry, and the bytes that they become.

use crate::abstractions::{i2c::Message, series::not_supported};
use kernel::{bindings, prelude::*};

/// All that only writes. The SMBus quick command is left out: it can be a read, and a scan that
/// used it would find a device at every address.
pub(crate) const FUNCTIONALITY: u32 = bindings::I2C_FUNC_I2C
    | bindings::I2C_FUNC_10BIT_ADDR
    | bindings::I2C_FUNC_PROTOCOL_MANGLING
    | bindings::I2C_FUNC_SMBUS_PEC
    | bindings::I2C_FUNC_SMBUS_WRITE_BYTE
    | bindings::I2C_FUNC_SMBUS_WRITE_BYTE_DATA
    | bindings::I2C_FUNC_SMBUS_WRITE_WORD_DATA
    | bindings::I2C_FUNC_SMBUS_WRITE_BLOCK_DATA
    | bindings::I2C_FUNC_SMBUS_WRITE_I2C_BLOCK;

/// The flags that a message may have. `I2C_M_IGNORE_NAK` changes nothing, as there is no ACK.
/// Nor does `I2C_CLIENT_PEC`, which the core leaves set when it has appended the checksum.
const FLAGS: u32 = bindings::I2C_CLIENT_PEC
    | bindings::I2C_M_DMA_SAFE
    | bindings::I2C_M_IGNORE_NAK
    | bindings::I2C_M_STOP
    | bindings::I2C_M_TEN;

/// What the first byte of a 10-bit address starts with.
const TEN_BIT_PREFIX: u8 = 0b1111_0000;

/// A message that the bus can carry.
pub(crate) struct Write<'a> {
    /// The byte after the START, with its direction bit clear.
    pub(crate) first: u8,
    /// The rest of a 10-bit address.
    pub(crate) second: Option<u8>,
    /// The bytes after the address.
    pub(crate) data: &'a [u8],
    /// Whether a STOP follows, even if the transfer goes on.
    pub(crate) stop: bool,
}

impl<'a> TryFrom<&'a Message> for Write<'a> {
    type Error = Error;

    fn try_from(message: &'a Message) -> Result<Self> {
        let flags = message.flags();
        let data = message
            .bytes()
            .filter(|_| flags & !FLAGS == 0)
            .ok_or_else(not_supported)?;
        let ten_bit = flags & bindings::I2C_M_TEN != 0;
        let (first, second) = match (ten_bit, message.address().to_be_bytes()) {
            (false, [0, low @ ..=0x7f]) => (low << 1, None),
            (true, [high @ ..=0x03, low]) => (TEN_BIT_PREFIX | (high << 1), Some(low)),
            _ => return Err(EINVAL),
        };
        Ok(Self {
            first,
            second,
            data,
            stop: flags & bindings::I2C_M_STOP != 0,
        })
    }
}
