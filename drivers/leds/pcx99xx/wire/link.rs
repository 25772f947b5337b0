// SPDX-License-Identifier: GPL-2.0

//! Puts plans and reads on the wire, in the way that the adapter allows.

use super::{
    pace::Pace,
    plan::{Limits, Message, Plan, OVERHEAD},
};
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
};
use core::iter::once;
use kernel::{device::property::FwNode, prelude::*};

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
        // An SMBus controller cannot be told to ignore a NAK.
        let usable = |ability: &Ability| ability.write_len >= 2 && (acks || !ability.smbus);
        let ability = adapter.ability().filter(usable)?;
        let is_ours = |node: &FwNode| {
            node.property_match_string(c"compatible", c"i2c-ufm-gpio")
                .is_ok()
        };
        let watchful = adapter.device().fwnode().is_some_and(is_ours);
        Some(Self {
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
        Limits {
            burst: self.ability.write_len.saturating_sub(1),
            messages: self.ability.messages.min(FEW_MESSAGES),
        }
    }

    /// Puts each message in a transfer of its own from now on, and says whether that is a change.
    pub(crate) fn avoid_repeated_start(&mut self) -> bool {
        let changed = self.ability.messages > 1 || self.ability.write_then_read;
        (self.ability.messages, self.ability.write_then_read) = (1, false);
        changed
    }

    fn count(&mut self, bytes: usize, result: Result) -> Result {
        let counters = &mut self.counters;
        counters.bytes = counters.bytes.wrapping_add(bytes);
        counters.transfers = counters.transfers.wrapping_add(1);
        counters.failures = counters.failures.wrapping_add(result.is_err().into());
        result
    }

    fn write_by_smbus<'a>(&self, messages: impl Iterator<Item = (u8, &'a [u8])>) -> Result {
        // With `try_for_each`, a symbol's name is too long for kallsyms.
        for (address, bytes) in messages {
            let (&command, data) = bytes.split_first().ok_or(EINVAL)?;
            self.adapter.smbus_write(address, command, data)?;
        }
        Ok(())
    }

    /// Makes one transfer of messages that each start with their control byte. Makes it again if
    /// the chips may have dropped it, and gives `ETIME` if that is of no use.
    fn transfer<'a>(&mut self, messages: impl Iterator<Item = (u8, &'a [u8])> + Clone) -> Result {
        let sizes = messages.clone().map(|(_, bytes)| 1 + bytes.len());
        let (count, bytes) = sizes.fold((0, 0), |(count, sum), size| (count + 1, sum + size));
        if self.ability.smbus {
            let result = self.write_by_smbus(messages);
            return self.count(bytes, result);
        }
        for _ in 0..=REPEATS {
            let result = self.adapter.write(!self.acks, count, messages.clone());
            self.count(bytes, result.map(drop))?;
            let elapsed = result?;
            let pace = self.pace.as_mut();
            if !pace.is_some_and(|pace| pace.was_held_up(bytes, count, elapsed)) {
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
            let size = match self.pace {
                Some(pace) if !pace.is_known() => 1,
                _ => self.ability.messages.min(most),
            };
            let batch = messages.clone();
            let count = messages.by_ref().take(size).count();
            if count == 0 {
                return (Ok(()), [landed, 0]);
            }
            let contents = batch.clone().map(|(address, message)| (address, message.0));
            match self.transfer(contents.take(count)) {
                Ok(()) => landed += count,
                // Some adapters join no two writes, and say so only now.
                Err(EOPNOTSUPP) if count > 1 => (self.ability.messages, messages) = (1, batch),
                result => return (result, [landed, count]),
            }
        }
    }

    /// Sends a plan to the chip. Returns what [`Self::send_to`] does.
    #[inline(never)]
    pub(crate) fn send(&mut self, plan: &Plan) -> (Result, [usize; 2]) {
        let address = self.address;
        let messages = plan.messages().map(|message| (address, message));
        self.send_to(messages, FEW_MESSAGES)
    }

    /// Writes one register, for its side effect.
    pub(crate) fn command(&mut self, register: u8, value: u8) -> Result {
        let bytes = [AUTO_INCREMENT | register, value];
        self.transfer(once((self.address, bytes.as_slice())))
    }

    /// Sends a software reset, which reaches the whole bus.
    pub(crate) fn reset_bus(&mut self, (address, bytes): (u8, &[u8])) -> Result {
        self.transfer(once((address, bytes)))
    }

    /// Reads what a control byte points to.
    fn read_at(&mut self, control: u8, values: &mut [u8]) -> Result {
        let (adapter, address, control) = (&self.adapter, self.address, [control]);
        let result = if self.ability.smbus {
            adapter.smbus(address, true, control[0], values)
        } else if self.ability.write_then_read {
            adapter.read(address, &control, values)
        } else {
            let pointed = adapter.write(false, 1, once((address, control.as_slice())));
            pointed.and_then(|_| adapter.read(address, &[], values))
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

        let wraps = mode & mode1::WRAP_OPTIONS != 0;
        let longest = if wraps { 1 } else { self.ability.read_len };
        let mut next = mode2::ADDRESS;
        while map.span().contains(&next) {
            let run = (next..map.span().end).take_while(|&at| map.kind(at) != Kind::Hole);
            let mut buffer = [0; REGISTERS];
            let values = buffer.get_mut(..run.count().min(longest)).ok_or(EINVAL)?;
            if !values.is_empty() {
                self.read_at(AUTO_INCREMENT | next, values)?;
                registers.set_run(next, values, true);
            }
            next += values.len().max(1) as u8;
        }
        let settings = registers
            .get(mode2::ADDRESS)
            .map(|mode| mode & mode2::SETTINGS);
        registers.set(mode2::ADDRESS, settings);
        Ok(registers)
    }
}
