// SPDX-License-Identifier: GPL-2.0

//! Puts plans and reads on the wire, in as few transfers as the adapter allows.
//!
//! A transfer that the adapter refuses is made again in simpler ones. So is one that may have
//! stalled: the shorter a transfer is, the more surely its time shows that it did not.

use super::{
    abilities::Ability,
    adapter::{Counters, Delivery, SharedAdapter, Targets, Transfers},
    pace::Length,
    plan::{Message, Plan, Request},
};
use crate::{
    abstractions::{
        i2c::{Adapter, Nak},
        shared::Lease,
    },
    part::{
        map::{Kind, Map},
        registers::{mode1, mode2, AUTO_INCREMENT},
        values::{Registers, REGISTERS},
    },
};
use core::fmt::Write;
use kernel::prelude::*;

/// How often a transfer to one address is made while it may have stalled, before other means.
const TRIES: usize = 4;
/// The same for a transfer to several chips. A second try keeps a wall whole after a real stall.
const TRIES_TOGETHER: usize = 2;

/// How far a plan got.
pub(crate) struct Sent {
    pub(crate) result: Result,
    /// The messages, from the first, that are sure to have landed.
    pub(crate) landed: usize,
    /// How many more may have.
    pub(crate) doubtful: usize,
}

/// One chip's part of a transfer to several.
pub(crate) struct Share {
    pub(crate) address: u8,
    pub(crate) plan: Plan,
}

/// The way to one chip.
pub(crate) struct Link {
    adapter: Lease<SharedAdapter>,
    address: u8,
    nak: Nak,
    counters: Counters,
}

impl Link {
    /// Gives `ENODEV` if the adapter has no way to write a register of such a part.
    pub(crate) fn new(adapter: Adapter, address: u8, acks: bool) -> Result<Self> {
        let declared = adapter.declared();
        // An SMBus controller cannot be told to ignore a NAK.
        let usable = if declared.i2c {
            declared.write_len >= 2
        } else {
            declared.smbus_byte && acks
        };
        if !usable {
            return Err(ENODEV);
        }
        Ok(Self {
            adapter: SharedAdapter::lease(adapter)?,
            address,
            nak: if acks { Nak::Fail } else { Nak::Ignore },
            counters: Counters::default(),
        })
    }

    fn transfers(&mut self) -> Transfers<'_> {
        self.adapter.lock(self.nak, &mut self.counters)
    }

    pub(crate) fn counters(&self) -> Counters {
        self.counters
    }

    /// Prints what has been learned of the adapter, for debugfs.
    pub(crate) fn show_adapter(&self, out: &mut dyn Write) -> Result {
        self.adapter.show(out)
    }

    /// Makes a plan that suits the adapter.
    pub(crate) fn plan(&self, request: &Request<'_>, plan: &mut Plan) {
        self.adapter.plan(request, plan);
    }

    /// Whether the adapter may need several transfers for a plan.
    pub(crate) fn may_split(&self) -> bool {
        self.adapter.may_split()
    }

    /// Finds out whether the adapter joins writes, if that is not known yet. Otherwise the first
    /// plan to need it might be refused, and its LEDs would change one message at a time.
    pub(crate) fn try_several_writes(&mut self) {
        let targets = Targets::only(self.address);
        let mut transfers = self.transfers();
        if transfers.abilities().allows(Ability::SeveralWrites) {
            transfers.try_out(Ability::SeveralWrites, targets);
        }
    }

    /// Sends a plan to the chip.
    pub(crate) fn send(&mut self, plan: &Plan) -> Sent {
        self.send_to(self.address, plan)
    }

    /// Sends a plan to an address, up to the first transfer that fails.
    pub(crate) fn send_to(&mut self, address: u8, plan: &Plan) -> Sent {
        let mut sent = Sent {
            result: Ok(()),
            landed: 0,
            doubtful: 0,
        };
        let total = plan.length().messages;
        let mut transfers = self.transfers();
        while sent.landed < total {
            let mut count = total - sent.landed;
            if count > 1 {
                count = count.min(transfers.messages_at_once());
            }
            let ability = if count > 1 {
                Ability::SeveralWrites
            } else {
                Ability::SingleMessages
            };
            let batch = plan.messages().skip(sent.landed).take(count);
            let plain = transfers.abilities().allows(Ability::SingleMessages);
            let result = if plain {
                deliver(&mut transfers, ability, address, batch)
            } else {
                deliver_by_smbus(&mut transfers, address, batch)
            };
            if result.is_ok() {
                sent.landed += count;
            } else if !(plain && transfers.was_refused(ability, Targets::only(address))) {
                sent.result = result;
                sent.doubtful = count;
                break;
            }
        }
        sent
    }

    /// How many of these chips, from the first, one transfer can serve. That is at least one.
    pub(crate) fn room_for(&mut self, shares: &[Share]) -> usize {
        let transfers = self.transfers();
        if !transfers.abilities().allows(Ability::SeveralAddresses) {
            return 1;
        }
        let mut length = Length::ZERO;
        for (index, share) in shares.iter().enumerate() {
            length += share.plan.length();
            if !transfers.has_room_for(length) {
                return index.max(1);
            }
        }
        shares.len().max(1)
    }

    /// Tries to serve several chips in one transfer, and says whether all have surely got their
    /// plans. If not, each must be sent its own, which also shows whether any is at fault.
    pub(crate) fn send_together(&mut self, shares: &[Share]) -> bool {
        let [first, second, ..] = shares else {
            return false;
        };
        let writes = shares.iter().flat_map(|share| {
            let messages = share.plan.messages();
            messages.map(|message| (share.address, message.bytes()))
        });
        let mut transfers = self.transfers();
        let mut result = Ok(Delivery::Suspect);
        for _ in 0..TRIES_TOGETHER {
            if result == Ok(Delivery::Suspect) {
                result = transfers.write(Ability::SeveralAddresses, writes.clone());
            }
        }
        let Err(error) = result else {
            return result == Ok(Delivery::Sure);
        };

        let mut length = Length::ZERO;
        for share in shares {
            length += share.plan.length();
        }
        if !(error == ETIMEDOUT && transfers.timed_out(length)) {
            let targets = Targets {
                first: first.address,
                second: second.address,
            };
            transfers.try_out(Ability::SeveralAddresses, targets);
        }
        false
    }

    /// Writes one register, for its side effect.
    pub(crate) fn command(&mut self, register: u8, value: u8) -> Result {
        let address = self.address;
        let bytes = [AUTO_INCREMENT | register, value];
        deliver_short(&mut self.transfers(), address, &bytes)
    }

    /// Sends a software reset, which reaches the whole bus.
    pub(crate) fn reset_bus(&mut self, (address, bytes): (u8, &[u8])) -> Result {
        deliver_short(&mut self.transfers(), address, bytes)
    }

    /// Reads what a control byte points to.
    fn read_at(&mut self, control: u8, values: &mut [u8]) -> Result {
        let address = self.address;
        let mut transfers = self.transfers();
        for ability in [Ability::WriteThenRead, Ability::SingleMessages] {
            if transfers.abilities().allows(ability) {
                let result = transfers.read(Some(ability), address, control, values);
                if result.is_ok() || !transfers.was_refused(ability, Targets::only(address)) {
                    return result;
                }
            }
        }
        transfers.read(None, address, control, values)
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

        let longest = if mode & mode1::WRAP_OPTIONS != 0 {
            1
        } else {
            self.transfers().abilities().read_len()
        };
        let mut next = mode2::ADDRESS;
        while map.span().contains(&next) {
            let run = (next..map.span().end).take_while(|&at| map.kind(at) != Kind::Hole);
            let mut buffer = [0; REGISTERS];
            let values = buffer.get_mut(..run.count().min(longest)).ok_or(EINVAL)?;
            if !values.is_empty() {
                self.read_at(AUTO_INCREMENT | next, values)?;
                registers.set_range(next, values, true);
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

/// Sends messages in one transfer. If that keeps taking too long, it goes on register by register,
/// which changes no LED if one of the whole transfers did arrive.
fn deliver<'a>(
    transfers: &mut Transfers<'_>,
    ability: Ability,
    address: u8,
    batch: impl Iterator<Item = Message<'a>> + Clone,
) -> Result {
    for _ in 0..TRIES {
        let writes = batch.clone().map(|message| (address, message.bytes()));
        if transfers.write(ability, writes)? == Delivery::Sure {
            return Ok(());
        }
        transfers.count_repeat();
    }
    for message in batch {
        deliver_by_register(transfers, address, message)?;
    }
    Ok(())
}

fn deliver_by_smbus<'a>(
    transfers: &mut Transfers<'_>,
    address: u8,
    batch: impl Iterator<Item = Message<'a>>,
) -> Result {
    for message in batch {
        // It is longer only if it was planned before the adapter refused plain messages.
        if message.registers().count() <= transfers.abilities().smbus_len() {
            transfers.write_one(address, message.bytes())?;
        } else {
            deliver_by_register(transfers, address, message)?;
        }
    }
    Ok(())
}

fn deliver_by_register(transfers: &mut Transfers<'_>, address: u8, message: Message<'_>) -> Result {
    for bytes in message.registers() {
        deliver_short(transfers, address, &bytes)?;
    }
    Ok(())
}

/// Sends a message that cannot be cut up. Fails if it stalls at every try.
fn deliver_short(transfers: &mut Transfers<'_>, address: u8, bytes: &[u8]) -> Result {
    for _ in 0..TRIES {
        if transfers.write_one(address, bytes)? == Delivery::Sure {
            return Ok(());
        }
        transfers.count_repeat();
    }
    Err(transfers.stall_error())
}
