// SPDX-License-Identifier: GPL-2.0

//! Finds the fewest bytes that take a chip from the registers it has to those that are wanted.
//!
//! A message costs its address and control bytes, and then one byte for each register of a burst.
//! So it pays to bridge a short gap by writing registers again, and often to set a whole bank
//! through PWMALL or IREFALL and then correct a few.

use crate::{
    parts::Map,
    registers::{mode1, mode2, Kind, Registers, REGISTERS},
};
use core::ops::Range;

/// The bytes of a message before its data.
pub(crate) const OVERHEAD: usize = 2;

/// What an adapter allows.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    /// Registers in a message.
    pub(crate) burst: usize,
    /// Messages in a transfer.
    pub(crate) messages: usize,
}

/// A write to neighbouring registers.
#[derive(Clone, Copy)]
pub(crate) struct Message<'a> {
    pub(crate) register: u8,
    pub(crate) values: &'a [u8],
}

/// The registers that a plan writes one by one or in bursts.
#[derive(Clone)]
struct Bursts {
    /// For each register, the length of the burst that starts there, or 0.
    lengths: [u8; REGISTERS],
    bytes: usize,
    messages: usize,
}

/// Messages, to be sent in order.
pub(crate) struct Plan {
    /// A write to PWMALL or IREFALL, which goes first.
    fill: Option<(u8, [u8; 1])>,
    lengths: [u8; REGISTERS],
    values: [u8; REGISTERS],
}

/// What to have the fewest of. The other decides a tie.
#[derive(Clone, Copy)]
enum Goal {
    Bytes,
    Messages,
}

impl Goal {
    fn cost(self, bytes: usize, messages: usize) -> usize {
        match self {
            Self::Bytes => bytes * 256 + messages,
            Self::Messages => messages * 256 + bytes,
        }
    }
}

/// A request for a plan.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) map: &'a Map,
    pub(crate) known: &'a Registers,
    pub(crate) wanted: &'a Registers,
    pub(crate) limits: Limits,
    /// Whether the PWM registers that `wanted` leaves out may be overwritten.
    pub(crate) may_fill: bool,
}

impl Request<'_> {
    /// Plans the fewest bytes. If that takes more than one transfer, which would let LEDs change
    /// at different moments, plans the fewest messages.
    pub(crate) fn plan(&self) -> Plan {
        let (plan, messages) = self.best(Goal::Bytes);
        if messages <= self.limits.messages {
            return plan;
        }
        self.best(Goal::Messages).0
    }

    fn best(&self, goal: Goal) -> (Plan, usize) {
        let mut best = self.bursts(self.known, goal);
        let mut chosen = None;

        for (all, bank) in self.map.fills().filter(|_| self.may_fill) {
            for value in self.fill_values(bank.clone()) {
                let mut filled = self.known.clone();
                filled.record(self.map, all, Some(value));
                let mut bursts = self.bursts(&filled, goal);
                bursts.bytes += OVERHEAD + 1;
                bursts.messages += 1;
                let better =
                    goal.cost(bursts.bytes, bursts.messages) < goal.cost(best.bytes, best.messages);
                if better && self.may_fill_with(bank.clone(), value, bursts.messages) {
                    (best, chosen) = (bursts, Some((all, value)));
                }
            }
        }

        let mut known = self.known.clone();
        if let Some((all, value)) = chosen {
            known.record(self.map, all, Some(value));
        }
        let mut values = [0; REGISTERS];
        for (register, value) in self.map.span().zip(&mut values) {
            *value = self
                .wanted
                .get(register)
                .or(known.get(register))
                .unwrap_or(0);
        }
        let plan = Plan {
            fill: chosen.map(|(all, value)| (all, [value])),
            lengths: best.lengths,
            values,
        };
        (plan, best.messages)
    }

    /// The values that two or more registers of a bank need. For fewer, a plain write is as short.
    fn fill_values(&self, bank: Range<u8>) -> impl Iterator<Item = u8> + '_ {
        let mut needs = [0u8; 256];
        let unmet = self
            .wanted
            .unmet(self.known)
            .filter(move |at| bank.contains(at));
        unmet.filter_map(move |register| {
            let value = self.wanted.get(register)?;
            let count = needs.get_mut(usize::from(value))?;
            *count += 1;
            (*count == 2).then_some(value)
        })
    }

    /// Whether no LED can show that a bank held `value` before it was corrected.
    fn may_fill_with(&self, bank: Range<u8>, value: u8, messages: usize) -> bool {
        let is_current = bank.start != self.map.pwm;
        let mut wanted = bank.map(|register| self.wanted.get(register));
        // A transfer that fails halfway must not leave too much current.
        if is_current && wanted.clone().any(|gain| gain < Some(value)) {
            return false;
        }
        let at_once = self.map.all_waits_for_stop
            && self.known.is_clear(mode2::ADDRESS, mode2::OCH)
            && messages <= self.limits.messages;
        at_once || wanted.all(|wanted| wanted.is_none_or(|wanted| wanted == value))
    }

    /// Covers the unmet registers with bursts, by dynamic programming from the last backwards.
    fn bursts(&self, known: &Registers, goal: Goal) -> Bursts {
        /// The best way to write an unmet register and all after it.
        #[derive(Clone, Copy, Default)]
        struct Tail {
            register: u8,
            /// Whether a burst can go on from here to the next unmet register.
            joins: bool,
            /// The length of the burst that starts here.
            length: u8,
            bytes: u8,
            messages: u8,
        }

        // Unless MODE1 is known, a burst might wrap around early.
        let wraps = !known.is_clear(mode1::ADDRESS, mode1::WRAP_OPTIONS);
        let longest = if wraps { 1 } else { self.limits.burst.max(1) };
        let bridges = |register| {
            let plain = !matches!(
                self.map.kind(register),
                Kind::Mode1 | Kind::Mode2 | Kind::GradControl | Kind::Hole
            );
            plain && known.get(register).is_some()
        };

        let mut table = [Tail::default(); REGISTERS + 1];
        let mut count = 0;
        for (tail, register) in table.iter_mut().zip(self.wanted.unmet(known)) {
            tail.register = register;
            count += 1;
        }
        // One entry more stands for the end, where nothing is left to pay for.
        let tails = table.get_mut(..=count).unwrap_or_default();

        for index in (0..count).rev() {
            let Some([first, rest @ ..]) = tails.get_mut(index..) else {
                continue;
            };
            first.joins =
                matches!(rest, [next, _, ..] if (first.register + 1..next.register).all(bridges));
            let (mut last, mut lowest) = (*first, usize::MAX);
            for after in rest.iter() {
                let length = last.register - first.register + 1;
                if usize::from(length) > longest {
                    break;
                }
                let bytes = OVERHEAD + usize::from(length) + usize::from(after.bytes);
                let cost = goal.cost(bytes, usize::from(after.messages) + 1);
                if cost < lowest {
                    lowest = cost;
                    first.length = length;
                    first.bytes = u8::try_from(bytes).unwrap_or(u8::MAX);
                    first.messages = after.messages + 1;
                }
                if !last.joins {
                    break;
                }
                last = *after;
            }
        }

        let mut lengths = [0; REGISTERS];
        let mut covered = 0;
        for tail in tails.iter().take(count) {
            if tail.register >= covered {
                covered = tail.register + tail.length;
                if let Some(length) = lengths.get_mut(usize::from(tail.register)) {
                    *length = tail.length;
                }
            }
        }
        let whole = tails.first().copied().unwrap_or_default();
        Bursts {
            lengths,
            bytes: whole.bytes.into(),
            messages: whole.messages.into(),
        }
    }
}

impl Plan {
    pub(crate) fn messages(&self) -> impl Iterator<Item = Message<'_>> + Clone {
        let fill = self.fill.iter().map(|(register, values)| Message {
            register: *register,
            values,
        });
        let starts = (0..u8::MAX)
            .zip(&self.lengths)
            .filter(|(_, &length)| length > 0);
        fill.chain(starts.filter_map(|(register, &length)| {
            let values = self
                .values
                .get(register.into()..usize::from(register + length))?;
            Some(Message { register, values })
        }))
    }
}

impl Message<'_> {
    /// Notes the message in a record of the chip.
    pub(crate) fn record(&self, map: &Map, landed: bool, known: &mut Registers) {
        for (register, &value) in (self.register..).zip(self.values) {
            known.record(map, register, landed.then_some(value));
        }
    }
}
