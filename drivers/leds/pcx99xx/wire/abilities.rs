// SPDX-License-Identifier: GPL-2.0

//! What an adapter can do: what it declares, less what it has been found to refuse.
//!
//! Few adapters declare all their limits. DesignWare refuses a second address, the USB bridges
//! refuse a second write, and the errno is each driver's own choice.

use super::plan::Limits;
use crate::{
    abstractions::{
        i2c::{Declared, SMBUS_BLOCK},
        series::EOPNOTSUPP,
    },
    part::values::REGISTERS,
};
use core::fmt::Write;
use kernel::{
    prelude::*,
    time::{Instant, Monotonic},
};

/// The most messages for one chip in a transfer.
pub(crate) const MESSAGES_A_CHIP: usize = 16;

/// The longest write of a CP2112, which does not declare it. It serves for every adapter that
/// takes one write at a time, since only a rewrite of a whole chip is longer.
const BRIDGE_WRITE_LEN: usize = 61;

/// A kind of transfer that an adapter may lack. With none of them, SMBus commands remain.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ability {
    /// One plain I2C message. All the others build on it.
    SingleMessages,
    WriteThenRead,
    SeveralWrites,
    /// Several writes, to different addresses.
    SeveralAddresses,
}

impl Ability {
    /// For the log.
    pub(crate) fn description(self) -> &'static str {
        match self {
            Self::SingleMessages => "plain I2C messages",
            Self::WriteThenRead => "a repeated START before a read",
            Self::SeveralWrites => "a repeated START between writes",
            Self::SeveralAddresses => "a repeated START to another address",
        }
    }
}

/// What is known of one ability.
#[derive(Clone, Copy)]
enum Support {
    NotOffered,
    Untried,
    /// It has worked, so no failure is a refusal.
    Works,
    /// It failed with an errno that noise could give too, and gets a second chance at this time.
    Doubted(Instant<Monotonic>),
    Refused,
}

impl Support {
    fn offered(offered: bool) -> Self {
        if offered {
            Self::Untried
        } else {
            Self::NotOffered
        }
    }

    fn is_usable(self) -> bool {
        match self {
            Self::Untried | Self::Works => true,
            Self::Doubted(until) => !until.elapsed().is_negative(),
            Self::NotOffered | Self::Refused => false,
        }
    }

    fn name(self) -> &'static str {
        match self {
            Self::NotOffered => "not offered",
            Self::Untried => "untried",
            Self::Works => "works",
            Self::Doubted(_) => "doubted",
            Self::Refused => "refused",
        }
    }
}

/// What one adapter can do.
pub(crate) struct Abilities {
    declared: Declared,
    single_messages: Support,
    write_then_read: Support,
    several_writes: Support,
    several_addresses: Support,
    /// Whether it has timed out on a transfer for no reason but its length.
    pub(crate) times_out: bool,
}

impl Abilities {
    pub(crate) fn new(declared: Declared) -> Self {
        let several = declared.i2c && declared.messages > 1;
        Self {
            declared,
            single_messages: Support::offered(declared.i2c),
            write_then_read: Support::offered(declared.i2c && declared.write_then_read),
            several_writes: Support::offered(several),
            several_addresses: Support::offered(several),
            times_out: false,
        }
    }

    fn support(&self, ability: Ability) -> Support {
        match ability {
            Ability::SingleMessages => self.single_messages,
            Ability::WriteThenRead => self.write_then_read,
            Ability::SeveralWrites => self.several_writes,
            Ability::SeveralAddresses => self.several_addresses,
        }
    }

    fn set(&mut self, ability: Ability, support: Support) {
        match ability {
            Ability::SingleMessages => self.single_messages = support,
            Ability::WriteThenRead => self.write_then_read = support,
            Ability::SeveralWrites => self.several_writes = support,
            Ability::SeveralAddresses => self.several_addresses = support,
        }
    }

    /// Whether such a transfer is worth making.
    pub(crate) fn allows(&self, ability: Ability) -> bool {
        let basis = match ability {
            Ability::SeveralAddresses => self.several_writes,
            _ => self.single_messages,
        };
        self.single_messages.is_usable() && basis.is_usable() && self.support(ability).is_usable()
    }

    pub(crate) fn is_proven(&self, ability: Ability) -> bool {
        matches!(self.support(ability), Support::Works)
    }

    /// Notes that such a transfer has worked.
    pub(crate) fn prove(&mut self, ability: Ability) {
        self.single_messages = Support::Works;
        self.set(ability, Support::Works);
    }

    /// Does without an ability. That is for good if the errno is one of refusal, or if it has had
    /// its second chance. Says whether this is news.
    pub(crate) fn give_up(
        &mut self,
        ability: Ability,
        error: Error,
        second_chance: Instant<Monotonic>,
    ) -> bool {
        let is_news = matches!(self.support(ability), Support::Untried);
        let may_be_noise = is_news && error != EINVAL && error != EOPNOTSUPP;
        if may_be_noise {
            self.set(ability, Support::Doubted(second_chance));
        } else {
            self.set(ability, Support::Refused);
        }
        is_news
    }

    /// Whether there are SMBus commands to reach a register with.
    pub(crate) fn has_smbus(&self) -> bool {
        self.declared.smbus_byte
    }

    /// The most data in an SMBus command.
    pub(crate) fn smbus_len(&self) -> usize {
        if self.declared.smbus_block {
            SMBUS_BLOCK
        } else {
            1
        }
    }

    /// The most registers in a read.
    pub(crate) fn read_len(&self) -> usize {
        if self.allows(Ability::SingleMessages) {
            self.declared.read_len
        } else {
            self.smbus_len()
        }
    }

    /// The most messages in a transfer to several chips.
    pub(crate) fn most_messages(&self) -> usize {
        self.declared.messages
    }

    /// What a transfer to one chip can hold.
    pub(crate) fn limits(&self) -> Limits {
        // The control byte comes before the registers.
        let burst = |write_len: usize| write_len.saturating_sub(1);
        if self.allows(Ability::SeveralWrites) {
            Limits {
                burst: burst(self.declared.write_len),
                messages: self.declared.messages.min(MESSAGES_A_CHIP),
            }
        } else if self.allows(Ability::SingleMessages) {
            Limits {
                burst: burst(self.declared.write_len.min(BRIDGE_WRITE_LEN)),
                messages: 1,
            }
        } else {
            Limits {
                burst: self.smbus_len(),
                messages: 1,
            }
        }
    }

    /// Whether a plan for one chip may take several transfers.
    pub(crate) fn may_split(&self) -> bool {
        let limits = self.limits();
        let is_limited = limits.messages < MESSAGES_A_CHIP || limits.burst < REGISTERS;
        is_limited || !self.is_proven(Ability::SeveralWrites)
    }

    /// Prints lines for debugfs.
    pub(crate) fn show(&self, out: &mut dyn Write) -> Result {
        writeln!(out, "several addresses: {}", self.several_addresses.name())?;
        writeln!(out, "several writes: {}", self.several_writes.name())?;
        writeln!(out, "write then read: {}", self.write_then_read.name())?;
        writeln!(out, "single messages: {}", self.single_messages.name())?;
        let long = if self.times_out { "split" } else { "whole" };
        Ok(writeln!(out, "long transfers: {long}")?)
    }
}
