// SPDX-License-Identifier: GPL-2.0

//! Puts plans and reads on the wire, in the way that the adapter allows.

use crate::{
    abstractions::i2c::{Ability, Adapter},
    part::{
        map::{Kind, Map},
        registers::{mode1, mode2, AUTO_INCREMENT},
        values::{Registers, REGISTERS},
    },
    wire::plan::{Limits, Message, Plan, OVERHEAD},
};
use kernel::prelude::*;

/// Traffic so far. The counts wrap around.
#[derive(Clone, Copy, Default)]
pub(crate) struct Counters {
    pub(crate) bytes: usize,
    pub(crate) transfers: usize,
    pub(crate) failures: usize,
}

/// The way to one I2C address.
#[derive(Clone)]
pub(crate) struct Link {
    adapter: Adapter,
    ability: Ability,
    address: u8,
    /// Whether a missing ACK is an error.
    acks: bool,
    counters: Counters,
}

impl Link {
    /// Fails if the adapter has no way to write a register of such a part.
    pub(crate) fn new(adapter: Adapter, address: u8, acks: bool) -> Option<Self> {
        let ability = adapter.ability();
        let usable = match ability {
            Ability::I2c { write_len, .. } => write_len >= 2,
            // An SMBus controller cannot be told to ignore a NAK.
            Ability::Smbus { .. } => acks,
            Ability::Nothing => false,
        };
        usable.then(|| Self {
            adapter,
            ability,
            address,
            acks,
            counters: Counters::default(),
        })
    }

    /// The way to a broadcast address. Only if `acks` will anyone answer.
    pub(crate) fn redirect(&self, address: u8, acks: bool) -> Self {
        Self {
            address,
            acks,
            ..self.clone()
        }
    }

    pub(crate) fn counters(&self) -> Counters {
        self.counters
    }

    pub(crate) fn limits(&self) -> Limits {
        let (burst, messages) = match self.ability {
            Ability::I2c {
                write_len,
                messages,
                ..
            } => (write_len.saturating_sub(1), messages),
            Ability::Smbus { len } => (len, 1),
            Ability::Nothing => (1, 1),
        };
        Limits { burst, messages }
    }

    /// Puts each message in a transfer of its own from now on, and says whether that is a change.
    pub(crate) fn avoid_repeated_start(&mut self) -> bool {
        let Ability::I2c {
            messages,
            write_then_read,
            ..
        } = &mut self.ability
        else {
            return false;
        };
        let changed = *messages > 1 || *write_then_read;
        (*messages, *write_then_read) = (1, false);
        changed
    }

    fn count(&mut self, bytes: usize, result: Result) -> Result {
        let counters = &mut self.counters;
        counters.bytes = counters.bytes.wrapping_add(bytes);
        counters.transfers = counters.transfers.wrapping_add(1);
        counters.failures = counters.failures.wrapping_add(result.is_err().into());
        result
    }

    /// Makes one transfer of messages that each start with their control byte.
    fn transfer<'a>(&self, address: u8, mut messages: impl Iterator<Item = &'a [u8]>) -> Result {
        if let Ability::I2c { .. } = self.ability {
            return self.adapter.write(address, !self.acks, messages);
        }
        messages.try_for_each(|bytes| {
            let (&command, data) = bytes.split_first().ok_or(EINVAL)?;
            self.adapter.smbus_write(address, command, data)
        })
    }

    /// Sends a plan, up to the first transfer that fails. Tells `record` of each message that was
    /// tried, and whether it is sure to have landed.
    pub(crate) fn send(
        &mut self,
        plan: &Plan,
        mut record: impl FnMut(Message<'_>, bool),
    ) -> Result {
        let mut messages = plan.messages().peekable();
        while messages.peek().is_some() {
            let per_transfer = self.limits().messages.max(1);
            let batch = messages.clone().take(per_transfer).map(|message| message.0);
            let result = self.transfer(self.address, batch.clone());
            // Some adapters join no two writes, and say so only now.
            if let (
                Err(EOPNOTSUPP),
                Ability::I2c {
                    messages: limit @ 2..,
                    ..
                },
            ) = (result, &mut self.ability)
            {
                *limit = 1;
                continue;
            }
            let result = self.count(batch.map(|bytes| 1 + bytes.len()).sum(), result);
            for message in messages.by_ref().take(per_transfer) {
                record(message, result.is_ok());
            }
            result?;
        }
        Ok(())
    }

    /// Writes one register, for its side effect.
    pub(crate) fn command(&mut self, register: u8, value: u8) -> Result {
        self.send(&Plan::single(register, value), |_, _| {})
    }

    /// Sends a software reset, which reaches the whole bus.
    pub(crate) fn reset_bus(&mut self, (address, bytes): (u8, &[u8])) -> Result {
        let result = self.transfer(address, core::iter::once(bytes));
        self.count(1 + bytes.len(), result)
    }

    /// Reads what a control byte points to.
    fn read_at(&mut self, control: u8, values: &mut [u8]) -> Result {
        let (adapter, address, control) = (&self.adapter, self.address, [control]);
        let result = match self.ability {
            Ability::I2c {
                write_then_read: true,
                ..
            } => adapter.read(address, &control, values),
            Ability::I2c { .. } => self
                .transfer(address, core::iter::once(control.as_slice()))
                .and_then(|()| adapter.read(address, &[], values)),
            _ => adapter.smbus_read(address, control[0], values),
        };
        self.count(OVERHEAD + 1 + values.len(), result)
    }

    /// Reads a register, whatever MODE1 holds.
    pub(crate) fn read(&mut self, register: u8) -> Result<u8> {
        self.read_beyond(AUTO_INCREMENT | register)
    }

    /// Reads a register that lies beyond auto-increment. MODE1 must have no wrap option.
    pub(crate) fn read_beyond(&mut self, register: u8) -> Result<u8> {
        let mut value = [0];
        self.read_at(register, &mut value)?;
        Ok(value[0])
    }

    /// Reads every register that can be written, in the form in which it would be written.
    pub(crate) fn read_all(&mut self, map: &Map) -> Result<Registers> {
        let mut registers = Registers::EMPTY;
        let mode = self.read(mode1::ADDRESS)?;
        registers.set(mode1::ADDRESS, mode | mode1::PLAIN);

        let longest = match self.ability {
            _ if mode & mode1::WRAP_OPTIONS != 0 => 1,
            Ability::I2c { read_len: len, .. } | Ability::Smbus { len } => len,
            Ability::Nothing => 1,
        };
        let mut next = mode2::ADDRESS;
        while map.span().contains(&next) {
            let run = (next..map.span().end).take_while(|&at| map.kind(at) != Kind::Hole);
            let mut buffer = [0; REGISTERS];
            let values = buffer.get_mut(..run.count().min(longest)).ok_or(EINVAL)?;
            if values.is_empty() {
                next += 1;
                continue;
            }
            self.read_at(AUTO_INCREMENT | next, values)?;
            for &value in values.iter() {
                let mask = if next == mode2::ADDRESS {
                    mode2::SETTINGS
                } else {
                    u8::MAX
                };
                registers.set(next, value & mask);
                next += 1;
            }
        }
        Ok(registers)
    }
}
