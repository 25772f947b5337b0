// SPDX-License-Identifier: GPL-2.0

//! A partly known copy of a chip's registers.

use super::{
    channels::Channels,
    map::Map,
    registers::{field, grad, Ldr},
};
use core::ops::Deref;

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
            _ => Ldr::Gated,
        })
    }

    /// The channels that are known to be in a gradation group.
    pub(crate) fn graded(&self, map: &Map) -> Channels {
        let byte = |index| {
            map.gradation
                .and_then(|base| self.get(base + grad::MODE_SEL + index))
        };
        Channels::from_bytes([0, 1].map(|index| byte(index).unwrap_or(0)))
    }

    /// Notes the effect of writing a register. A write that may not have landed has no value.
    pub(crate) fn record(&mut self, map: &Map, register: u8, value: Option<u8>) {
        match map.fills().find(|(all, _)| *all == register) {
            Some((_, bank)) => bank.for_each(|register| self.set(register, value)),
            None => self.set(register, value),
        }
    }
}
