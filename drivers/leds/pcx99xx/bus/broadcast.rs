// SPDX-License-Identifier: GPL-2.0

//! Broadcast addresses, which users know as group addresses: what all need alike goes out once.

use super::{
    seat::Seat,
    worker::{Bus, Locked, Member, Place},
};
use crate::{
    chip::life::{Chip, Phase},
    part::{
        map::{Kind, Map},
        parts::Part,
        values::Registers,
    },
    wire::plan::{Limits, Message, Plan, Request},
};
use kernel::{
    prelude::*,
    sync::{
        atomic::{Atomic, Relaxed},
        Arc,
    },
};

/// An address that chips on one adapter share.
pub(crate) struct Broadcast {
    bus: Arc<Bus>,
    adapter: usize,
    /// The addresses that have a place on the wall, bound or not, a bit each.
    roll: [Atomic<u32>; 4],
    address: u8,
    /// The adapter's number.
    pub(crate) number: c_int,
    /// That of the first member. The others have the same map.
    pub(crate) part: &'static Part,
}

/// What the members that are listening have, and need, in common.
struct Consensus {
    limits: Limits,
    known: Registers,
    wanted: Registers,
    /// Has a value for each register of which members want different things.
    disputed: Registers,
}

impl Consensus {
    #[inline(never)]
    fn new(first: &Chip) -> Result<KBox<Self>> {
        let this = Self {
            limits: first.limits(),
            known: first.known().clone(),
            wanted: Registers::EMPTY,
            disputed: Registers::EMPTY,
        };
        Ok(KBox::new(this, GFP_KERNEL)?)
    }

    fn add(&mut self, map: &Map, known: &Registers, wanted: &Registers) {
        for register in map.span() {
            // The planner reads MODE1 for its wrap options alone, and those are always clear.
            if self.known.get(register) != known.get(register) && map.kind(register) != Kind::Mode1
            {
                self.known.set(register, None);
            }
        }
        for (register, value) in wanted.iter() {
            if !matches!(map.kind(register), Kind::Ledout(_) | Kind::Level) {
                continue;
            }
            let differs = self
                .wanted
                .get(register)
                .is_some_and(|other| other != value);
            if differs || self.disputed.get(register).is_some() {
                self.disputed.set(register, value);
                self.wanted.set(register, None);
            } else {
                self.wanted.set(register, value);
            }
        }
    }
}

impl Broadcast {
    /// One of a chip's addresses.
    pub(crate) fn new(seat: &Seat, number: c_int, address: u8, roll: u128) -> Self {
        Self {
            bus: seat.bus.clone(),
            adapter: seat.place.0,
            roll: core::array::from_fn(|word| Atomic::new((roll >> (32 * word)) as u32)),
            number,
            address,
            part: seat.settings.part,
        }
    }

    fn has(&self, member: &Member) -> bool {
        let addresses = &member.chip.controls().settings.broadcasts;
        member.place.0 == self.adapter && addresses.contains(&Some(self.address))
    }

    /// The addresses that have a place on the wall, in order.
    pub(crate) fn roll(&self) -> impl Iterator<Item = u8> + Clone {
        let roll = self.roll_bits();
        (0..128).filter(move |address| (roll >> address) & 1 != 0)
    }

    fn roll_bits(&self) -> u128 {
        self.roll.iter().rev().fold(0, |roll, word| {
            (roll << 32) | u128::from(word.load(Relaxed))
        })
    }

    /// Gives a place to these addresses and to the bound members. Says whether that is a change.
    pub(crate) fn set_roll(&self, listed: u128) -> bool {
        let bus = self.bus.lock();
        let bound = bus.members().filter(|member| self.has(member));
        let (before, roll) = (
            self.roll_bits(),
            bound.fold(listed, |roll, member| roll | (1 << member.place.1)),
        );
        for (index, word) in self.roll.iter().enumerate() {
            word.store((roll >> (32 * index)) as u32, Relaxed);
        }
        roll != before
    }

    /// Sends messages in one transfer, through a member's link.
    fn transfer<'a>(
        &self,
        bus: &mut Locked<'_>,
        messages: impl Iterator<Item = (u8, Message<'a>)> + Clone,
    ) -> Result {
        // A write-only member's link ignores a missing ACK, and watches for a time-out.
        let members = bus.members().filter(|member| self.has(member));
        let sender = members.min_by_key(|member| member.chip.controls().settings.part.readable());
        let place = sender.ok_or(ENODEV)?.place;
        bus.with(place, |member| {
            member.chip.link().send_to(messages, usize::MAX).0
        })
        .ok_or(ENODEV)?
    }

    /// Shows a frame on each member, all at one STOP. `bytes` start at `offset` into the row of
    /// their frames. Returns the first error.
    pub(crate) fn show_wall(&self, offset: usize, bytes: &[u8]) -> Result {
        let mut bus = self.bus.lock();
        let (roll, width) = (self.roll_bits(), usize::from(self.part.map.channels));
        let mut plans: KVVec<(Place, Plan)> =
            KVVec::with_capacity(bytes.len() / width + 2, GFP_KERNEL)?;

        let alone = bus.for_each(
            |member| self.has(member),
            |member| {
                let start = width * (roll & !(u128::MAX << member.place.1)).count_ones() as usize;
                let within = |at: usize| at.saturating_sub(offset).min(bytes.len());
                let Some(frame @ [_, ..]) = bytes.get(within(start)..within(start + width)) else {
                    return Ok(());
                };
                member.take_frame(offset.saturating_sub(start), frame);
                // One that must first wake or recover is served alone.
                let mut plan = Plan::EMPTY;
                match member.chip.plan(&mut plan) {
                    Some(()) => Ok(plans.push_within_capacity((member.place, plan))?),
                    None => member.chip.flush(),
                }
            },
        );
        if plans.is_empty() {
            return alone;
        }

        let messages = plans
            .iter()
            .flat_map(|((_, address), plan)| plan.messages().map(|message| (*address, message)));
        let sent = self.transfer(&mut bus, messages);
        for (place, plan) in &plans {
            bus.with(*place, |member| member.chip.overhear(plan, sent));
        }
        alone.and(sent)
    }

    /// Changes the state of each member, and shows it. Returns the first error.
    pub(crate) fn update(&self, change: impl Fn(&Member)) -> Result {
        let mut bus = self.bus.lock();
        let members = || bus.members().filter(|member| self.has(member));
        // A chip whose RESET is being pulsed must not be addressed.
        let held = members().any(|member| member.chip.phase() == Phase::Held);

        let mut consensus = None;
        let alone = bus.for_each(
            |member| self.has(member),
            |member| {
                change(member);
                let chip = &mut member.chip;
                // One that must wake, recover or change more than its levels is served alone. It may
                // still hear what follows, so it has its say.
                if !held && self.consult(chip, &mut consensus, false) {
                    return Ok(());
                }
                let flushed = chip.flush();
                if !held && chip.may_listen() {
                    self.consult(chip, &mut consensus, true);
                }
                flushed
            },
        );
        // Short of memory, each is served alone below.
        let sent = consensus
            .and_then(Result::ok)
            .map_or(Ok(()), |consensus| self.send(&mut bus, consensus));
        let rest = bus.for_each(
            |member| self.has(member) && member.chip.is_steady(),
            |member| member.chip.flush(),
        );
        alone.and(sent).and(rest)
    }

    /// Adds a chip to the consensus, if a broadcast can serve it or if `anyway`. Says whether it did.
    #[inline(never)]
    fn consult(
        &self,
        chip: &Chip,
        consensus: &mut Option<Result<KBox<Consensus>>>,
        anyway: bool,
    ) -> bool {
        let (wanted, simple) = chip.target();
        let is_current = |&register: &u8| self.part.map.kind(register) == Kind::Current;
        let simple = simple && !wanted.unmet(chip.known()).iter().any(is_current);
        if simple || anyway {
            let new = || Consensus::new(chip);
            if let Ok(consensus) = consensus.get_or_insert_with(new) {
                consensus.add(self.part.map, chip.known(), &wanted);
            }
        }
        simple || anyway
    }

    #[inline(never)]
    fn send(&self, bus: &mut Locked<'_>, mut consensus: KBox<Consensus>) -> Result {
        let map = self.part.map;
        let Consensus {
            limits,
            known,
            wanted,
            disputed,
        } = &mut *consensus;
        // An output mode must not land before the duty that goes with it, so if members have
        // duties of their own to come, the modes wait and go with those.
        if disputed
            .iter()
            .any(|(register, _)| map.kind(register) == Kind::Level)
        {
            (map.ledout..map.ledout + map.channels / 4)
                .for_each(|register| wanted.set(register, None));
        }
        // PWMALL must overwrite nothing that a member needs.
        let may_fill = map
            .bank(map.pwm)
            .all(|register| disputed.get(register).is_none());
        let mut plan = Plan::EMPTY;
        Request {
            map,
            known,
            wanted,
            limits: *limits,
            may_fill,
        }
        .plan(&mut plan);
        let result = self.transfer(bus, plan.messages().map(|message| (self.address, message)));

        bus.for_each(
            |member| self.has(member) && member.chip.may_listen(),
            |member| {
                member.chip.overhear(&plan, result);
                result
            },
        )
    }
}
