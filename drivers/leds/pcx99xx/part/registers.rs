// SPDX-License-Identifier: GPL-2.0

//! The registers: their bits, what each address is for, and a partly known copy of them all.

use crate::{part::channels::Channels, part::parts::Map};
use core::ops::{Deref, Range};

/// The control byte's auto-increment flag. With the other options at zero, it steps through every
/// register on all parts.
pub(crate) const AUTO_INCREMENT: u8 = 0x80;

/// The address and bits of MODE1.
pub(crate) mod mode1 {
    pub(crate) const ADDRESS: u8 = 0x00;
    /// Awake, with plain auto-increment and no group address. Bit 7 is unused or best left set.
    pub(crate) const PLAIN: u8 = 0x80;
    /// AI1 and AI0, which make a burst wrap around early.
    pub(crate) const WRAP_OPTIONS: u8 = 0x60;
    pub(crate) const SLEEP: u8 = 0x10;
    /// SUB1, SUB2, SUB3 and ALLCALL, in the order of their address registers.
    pub(crate) const LISTEN: [u8; 4] = [0x08, 0x04, 0x02, 0x01];
}

/// The address and bits of MODE2.
pub(crate) mod mode2 {
    pub(crate) const ADDRESS: u8 = 0x01;
    pub(crate) const OVERTEMP: u8 = 0x80;
    /// Some flag is latched. Parts that test on demand have [`FAULTTEST`] here.
    pub(crate) const ERROR: u8 = 0x40;
    pub(crate) const FAULTTEST: u8 = 0x40;
    pub(crate) const DMBLNK: u8 = 0x20;
    pub(crate) const CLRERR: u8 = 0x10;
    pub(crate) const OCH: u8 = 0x08;
    pub(crate) const EXP_EN: u8 = 0x04;
    /// The bits that read back as they were written.
    pub(crate) const SETTINGS: u8 = !(OVERTEMP | ERROR | CLRERR);
}

/// Offsets from the first gradation register. Each group's four settings come before these.
pub(crate) mod grad {
    pub(crate) const MODE_SEL: u8 = 16;
    pub(crate) const GRP_SEL: u8 = 18;
    pub(crate) const CNTL: u8 = 22;
    /// A group's two bits in GRAD_CNTL.
    pub(crate) const START: u8 = 0b10;
    pub(crate) const CONTINUOUS: u8 = 0b01;
}

/// What drives an output: its LDR field in LEDOUT.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Ldr {
    Off = 0,
    On = 1,
    Pwm = 2,
    /// PWM, and group dimming or blinking on top.
    Group = 3,
}

impl Ldr {
    pub(crate) fn uses_pwm(self) -> bool {
        matches!(self, Self::Pwm | Self::Group)
    }
}

/// The two-bit field of `channel` in a register that holds four of them.
pub(crate) const fn field(register: u8, channel: u8) -> u8 {
    (register >> (channel % 4 * 2)) & 0b11
}

/// The bits that hold `value` in the field of `channel`.
pub(crate) const fn to_field(value: u8, channel: u8) -> u8 {
    (value & 0b11) << (channel % 4 * 2)
}

/// What a register is for, as far as the order of writes cares.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Mode1,
    Mode2,
    /// A LEDOUT register, and its first channel.
    Ledout(u8),
    /// PWM, GRPPWM or GRPFREQ.
    Level,
    /// A GRAD_MODE_SEL register, and which of the two.
    GradMode(u8),
    GradControl,
    Address,
    /// IREF, OFFSET and the other gradation registers.
    Setting,
    /// Nothing that may be written.
    Hole,
}

impl Map {
    /// One register for each channel, from `first` on.
    pub(crate) fn bank(&self, first: u8) -> Range<u8> {
        first..first + self.channels
    }

    /// PWMALL and IREFALL, each with the registers that it sets.
    pub(crate) fn fills(&self) -> impl Iterator<Item = (u8, Range<u8>)> {
        let pwm = self.pwm_all.map(|all| (all, self.bank(self.pwm)));
        let iref = self.iref.map(|(first, all)| (all, self.bank(first)));
        pwm.into_iter().chain(iref)
    }

    /// The addresses up to ALLCALLADR, holes included.
    pub(crate) fn span(&self) -> Range<u8> {
        0..self.addresses + 4
    }

    pub(crate) fn kind(&self, register: u8) -> Kind {
        let within = |first: u8, count: u8| register.checked_sub(first).filter(|&n| n < count);
        if register == mode1::ADDRESS {
            Kind::Mode1
        } else if register == mode2::ADDRESS {
            Kind::Mode2
        } else if let Some(index) = within(self.ledout, self.channels / 4) {
            Kind::Ledout(index * 4)
        } else if within(self.pwm, self.channels)
            .or(within(self.grppwm, 2))
            .is_some()
        {
            Kind::Level
        } else if within(self.addresses, 4).is_some() {
            Kind::Address
        } else if let Some(offset) = self.gradation.and_then(|at| within(at, grad::CNTL + 1)) {
            match offset {
                grad::MODE_SEL..grad::GRP_SEL => Kind::GradMode(offset - grad::MODE_SEL),
                grad::CNTL => Kind::GradControl,
                _ => Kind::Setting,
            }
        } else if self
            .iref
            .is_some_and(|(first, _)| self.bank(first).contains(&register))
            || self.offset.is_some_and(|(at, _)| at == register)
        {
            Kind::Setting
        } else {
            Kind::Hole
        }
    }
}

/// One more than the highest ALLCALLADR, rounded up to a multiple of eight.
pub(crate) const REGISTERS: usize = 0x48;

/// Register addresses, in order.
pub(crate) struct List {
    registers: [u8; REGISTERS],
    len: usize,
}

impl Deref for List {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        self.registers.get(..self.len).unwrap_or_default()
    }
}

/// A value for some of a chip's registers.
///
/// In a record of the chip, a missing value is unknown. In a request, it does not matter.
#[derive(Clone)]
#[repr(align(8))]
pub(crate) struct Registers {
    values: [u8; REGISTERS],
    /// 0xff where there is a value, and else 0, so that eight registers can be compared at once.
    present: [u8; REGISTERS],
}

fn words(bytes: &[u8; REGISTERS]) -> impl Iterator<Item = u64> + '_ {
    bytes
        .chunks_exact(8)
        .map(|word| u64::from_le_bytes(word.try_into().unwrap_or_default()))
}

impl Registers {
    pub(crate) const EMPTY: Self = Self {
        values: [0; REGISTERS],
        present: [0; REGISTERS],
    };

    /// Asks `value` for each register of the map.
    pub(crate) fn from_fn(map: &Map, mut value: impl FnMut(u8) -> Option<u8>) -> Self {
        let mut registers = Self::EMPTY;
        map.span()
            .for_each(|register| registers.set(register, value(register)));
        registers
    }

    pub(crate) fn get(&self, register: u8) -> Option<u8> {
        let index = usize::from(register);
        (*self.present.get(index)? != 0).then_some(*self.values.get(index)?)
    }

    pub(crate) fn set(&mut self, register: u8, value: impl Into<Option<u8>>) {
        let (index, value) = (usize::from(register), value.into());
        if let (Some(slot), Some(present)) =
            (self.values.get_mut(index), self.present.get_mut(index))
        {
            (*slot, *present) = value.map_or((0, 0), |value| (value, 0xff));
        }
    }

    /// The registers that have a value.
    pub(crate) fn iter(&self) -> impl Iterator<Item = (u8, u8)> + '_ {
        (0..REGISTERS as u8).filter_map(|register| Some((register, self.get(register)?)))
    }

    /// The registers of this request that `known` does not satisfy.
    pub(crate) fn unmet(&self, known: &Self) -> List {
        let mut list = List {
            registers: [0; REGISTERS],
            len: 0,
        };
        let wanted = words(&self.values).zip(words(&self.present));
        let held = words(&known.values).zip(words(&known.present));
        for (first, ((wanted, asked), (held, sure))) in (0..).step_by(8).zip(wanted.zip(held)) {
            let differences = asked & (!sure | (wanted ^ held));
            if differences == 0 {
                continue;
            }
            for (register, difference) in (first..).zip(differences.to_le_bytes()) {
                if let Some(slot) = list.registers.get_mut(list.len).filter(|_| difference != 0) {
                    *slot = register;
                    list.len += 1;
                }
            }
        }
        list
    }

    /// Whether `register` is known to have none of `bits` set.
    pub(crate) fn is_clear(&self, register: u8, bits: u8) -> bool {
        self.get(register).is_some_and(|value| value & bits == 0)
    }

    pub(crate) fn ldr(&self, map: &Map, channel: u8) -> Option<Ldr> {
        Some(match field(self.get(map.ledout + channel / 4)?, channel) {
            0 => Ldr::Off,
            1 => Ldr::On,
            2 => Ldr::Pwm,
            _ => Ldr::Group,
        })
    }

    /// Notes the effect of writing a register. A write that may not have landed has no value.
    pub(crate) fn record(&mut self, map: &Map, register: u8, value: Option<u8>) {
        match map.fills().find(|(all, _)| *all == register) {
            Some((_, bank)) => bank.for_each(|register| self.set(register, value)),
            None => self.set(register, value),
        }
    }
}

/// The LDR fields of those of `channels` that are in the LEDOUT register which starts at `first`.
pub(crate) fn ldr_mask(channels: Channels, first: u8) -> u8 {
    let members = (first..first + 4).filter(|&channel| channels.contains(channel));
    members.fold(0, |mask, channel| mask | to_field(0b11, channel))
}
