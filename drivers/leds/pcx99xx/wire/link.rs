// SPDX-License-Identifier: GPL-2.0

//! Puts plans and reads on the wire, in the way that the adapter allows.

use crate::{
    abstractions::{
        i2c::{Ability, Adapter, FEW_MESSAGES},
        series::{EOPNOTSUPP, ETIME},
    },
    part::{
        map::{Kind, Map},
        registers::{mode1, mode2, AUTO_INCREMENT},
        values::{Registers, REGISTERS},
    },
    wire::pace::Pace,
    wire::plan::{Limits, Message, Plan, OVERHEAD},
};
use kernel::prelude::*;

/// How often a transfer that may have timed out is made again.
const REPEATS: usize = 3;

/// Traffic so far. The counts wrap around.
#[derive(Clone, Copy, Default)]
pub(crate) struct Counters {
    pub(crate) bytes: usize,
    pub(crate) transfers: usize,
    pub(crate) failures: usize,
    /// Transfers that may have timed out.
    pub(crate) repeats: usize,
}

/// The way to one chip.
pub(crate) struct Link {
    adapter: Adapter,
    ability: Ability,
    address: u8,
    /// Whether a missing ACK is an error.
    acks: bool,
    /// Where the chip may drop a transfer, and the adapter would not say so.
    pace: Option<Pace>,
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
        let node = adapter.device().fwnode();
        let watchful = node.is_some_and(|node| {
            node.property_match_string(c"compatible", c"i2c-ufm-gpio")
                .is_ok()
        });
        usable.then(|| Self {
            pace: (!acks && !watchful).then(Pace::default),
            adapter,
            ability,
            address,
            acks,
            counters: Counters::default(),
        })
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
            } => (write_len.saturating_sub(1), messages.min(FEW_MESSAGES)),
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

    /// Makes one transfer of messages that each start with their control byte. Makes it again if
    /// the chips may have dropped it, and gives `ETIME` if that is of no use.
    fn transfer<'a>(
        &mut self,
        mut messages: impl Iterator<Item = (u8, &'a [u8])> + Clone,
    ) -> Result {
        let sizes = messages.clone().map(|(_, bytes)| 1 + bytes.len());
        let (count, bytes) = sizes.fold((0, 0), |(count, sum), size| (count + 1, sum + size));
        if !matches!(self.ability, Ability::I2c { .. }) {
            let result = messages.try_for_each(|(address, bytes)| {
                let (&command, data) = bytes.split_first().ok_or(EINVAL)?;
                self.adapter.smbus_write(address, command, data)
            });
            return self.count(bytes, result);
        }
        for _ in 0..=REPEATS {
            let result = self.adapter.write(!self.acks, count, messages.clone());
            self.count(bytes, result.map(drop))?;
            let elapsed = result?;
            if !self
                .pace
                .as_mut()
                .is_some_and(|pace| pace.was_held_up(bytes, count, elapsed))
            {
                return Ok(());
            }
            self.counters.repeats = self.counters.repeats.wrapping_add(1);
        }
        self.pace.iter_mut().for_each(Pace::relax);
        Err(ETIME)
    }

    /// Sends messages, each to its address, in transfers of at most `most`, up to the first that
    /// fails. Returns how many messages are sure to have landed, and how many more may have.
    pub(crate) fn send_to<'a>(
        &mut self,
        mut messages: impl Iterator<Item = (u8, Message<'a>)> + Clone,
        most: usize,
    ) -> (Result, [usize; 2]) {
        let mut landed = 0;
        loop {
            // The very first transfer is kept short, so that even a slow bus makes it in time.
            let size = match (self.ability, self.pace) {
                (_, Some(pace)) if !pace.is_known() => 1,
                (Ability::I2c { messages, .. }, _) => messages.min(most),
                _ => 1,
            };
            let batch = messages.clone();
            let count = messages.by_ref().take(size).count();
            if count == 0 {
                return (Ok(()), [landed, 0]);
            }
            let result = self.transfer(
                batch
                    .clone()
                    .take(count)
                    .map(|(address, message)| (address, message.0)),
            );
            match (result, &mut self.ability) {
                (Ok(()), _) => landed += count,
                // Some adapters join no two writes, and say so only now.
                (
                    Err(EOPNOTSUPP),
                    Ability::I2c {
                        messages: limit, ..
                    },
                ) if count > 1 => {
                    (*limit, messages) = (1, batch);
                }
                _ => return (result, [landed, count]),
            }
        }
    }

    /// Sends a plan to the chip. Returns what [`Self::send_to`] does.
    #[inline(never)]
    pub(crate) fn send(&mut self, plan: &Plan) -> (Result, [usize; 2]) {
        let address = self.address;
        self.send_to(
            plan.messages().map(|message| (address, message)),
            FEW_MESSAGES,
        )
    }

    /// Writes one register, for its side effect.
    pub(crate) fn command(&mut self, register: u8, value: u8) -> Result {
        self.transfer(core::iter::once((
            self.address,
            [AUTO_INCREMENT | register, value].as_slice(),
        )))
    }

    /// Sends a software reset, which reaches the whole bus.
    pub(crate) fn reset_bus(&mut self, (address, bytes): (u8, &[u8])) -> Result {
        self.transfer(core::iter::once((address, bytes)))
    }

    /// Reads what a control byte points to.
    fn read_at(&mut self, control: u8, values: &mut [u8]) -> Result {
        let (adapter, address, control) = (&self.adapter, self.address, [control]);
        let result = match self.ability {
            Ability::I2c {
                write_then_read: true,
                ..
            } => adapter.read(address, &control, values),
            Ability::I2c { .. } => adapter
                .write(false, 1, core::iter::once((address, control.as_slice())))
                .and_then(|_| adapter.read(address, &[], values)),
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
