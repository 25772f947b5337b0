// SPDX-License-Identifier: GPL-2.0

//! A partly known copy of a chip's registers.

use super::{
    channels::Channels,
    map::Map,
    registers::{field, grad, ldr_mask, to_field, Ldr},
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

/// Eight bytes, from `first` on.
fn word(bytes: &[u8; REGISTERS], first: usize) -> u64 {
    let eight = bytes.get(first..).and_then(<[u8]>::first_chunk);
    eight.copied().map_or(0, u64::from_le_bytes)
}

impl Registers {
    pub(crate) const EMPTY: Self = Self {
        values: [0; REGISTERS],
        present: [0; REGISTERS],
    };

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
        for first in (0..REGISTERS).step_by(8) {
            let asked = word(&self.present, first);
            if asked == 0 {
                continue;
            }
            let changed = word(&self.values, first) ^ word(&known.values, first);
            let mut differences = asked & (changed | !word(&known.present, first));
            while let (1.., Some(slot)) = (differences, list.registers.get_mut(list.len)) {
                let byte = differences.trailing_zeros() / 8;
                (*slot, list.len) = (first as u8 + byte as u8, list.len + 1);
                differences &= !(0xff << (8 * byte));
            }
        }
        list
    }

    /// The IREF of a channel.
    pub(crate) fn gain(&self, map: &Map, channel: u8) -> Option<u8> {
        self.get(map.iref?.0 + channel)
    }

    /// The duty of a channel, before GRPPWM gates it. 255 stands for fully on too.
    pub(crate) fn duty(&self, map: &Map, channel: u8) -> Option<u8> {
        match self.ldr(map, channel)? {
            Ldr::Off => Some(0),
            Ldr::On => Some(u8::MAX),
            Ldr::Pwm | Ldr::Gated => self.get(map.pwm + channel),
        }
    }

    /// Asks that a channel go by its PWM register, if it is `known` to be fully on.
    pub(crate) fn use_pwm(&mut self, map: &Map, channel: u8, known: &Self) {
        if known.ldr(map, channel) == Some(Ldr::On) {
            let register = map.ledout + channel / 4;
            let modes = self.get(register).or(known.get(register)).unwrap_or(0);
            let pwm = to_field(Ldr::Pwm as u8, channel);
            self.set(register, modes & !ldr_mask(channel) | pwm);
        }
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

    /// The channels that GRPPWM is known to gate.
    pub(crate) fn gated(&self, map: &Map) -> Channels {
        Channels::matching(0..map.channels, |channel| {
            self.ldr(map, channel) == Some(Ldr::Gated)
        })
    }

    /// Whether a channel is in a gradation group.
    pub(crate) fn is_graded(&self, map: &Map, channel: u8) -> Option<bool> {
        let Some(base) = map.gradation else {
            return Some(false);
        };
        let bits = self.get(base + grad::MODE_SEL + channel / 8)?;
        Some(bits & (1 << (channel % 8)) != 0)
    }

    /// Copies the values of neighbouring registers, which must all have one.
    pub(crate) fn get_range(&self, first: u8, values: &mut [u8]) {
        let run = first.into()..usize::from(first) + values.len();
        if let Some(run) = self.values.get(run) {
            values.copy_from_slice(run);
        }
    }

    /// Notes a write to neighbouring registers. One that may not have `landed` leaves them unknown.
    pub(crate) fn set_range(&mut self, first: u8, values: &[u8], landed: bool) {
        let run = first.into()..usize::from(first) + values.len();
        if let (Some(slots), Some(present)) =
            (self.values.get_mut(run.clone()), self.present.get_mut(run))
        {
            slots.copy_from_slice(values);
            present.fill(if landed { 0xff } else { 0 });
        }
    }

    /// Notes a write to PWMALL or IREFALL. One that may not have landed has no value.
    pub(crate) fn fill(&mut self, map: &Map, all: u8, value: Option<u8>) {
        for (_, bank) in map.fills().filter(|&(register, _)| register == all) {
            bank.for_each(|register| self.set(register, value));
        }
    }
}
