// SPDX-License-Identifier: GPL-2.0

//! Broadcast addresses, which users know as group addresses: what all need alike goes out once.

use super::{
    seat::Seat,
    worker::{Bus, Locked, Member},
};
use crate::{
    chip::life::{Chip, Phase},
    part::{
        map::{Kind, Map},
        parts::Part,
        values::Registers,
    },
    wire::{link::Link, plan::Request},
};
use kernel::{prelude::*, sync::Arc};

/// An address that chips on one adapter share.
pub(crate) struct Broadcast {
    bus: Arc<Bus>,
    adapter: usize,
    address: u8,
    /// That of the first member. The others have the same map.
    pub(crate) part: &'static Part,
}

/// What the members that are listening have, and need, in common.
struct Consensus {
    link: Link,
    known: Registers,
    wanted: Registers,
    /// Has a value for each register of which members want different things.
    disputed: Registers,
}

impl Consensus {
    #[inline(never)]
    fn new(link: Link, first: &Chip) -> Result<KBox<Self>> {
        let this = Self {
            link,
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
    pub(crate) fn new(seat: &Seat, address: u8) -> Self {
        Self {
            bus: seat.bus.clone(),
            adapter: seat.place.0,
            address,
            part: seat.settings.part,
        }
    }

    fn has(&self, member: &Member) -> bool {
        let addresses = &member.chip.controls().settings.broadcasts;
        member.place.0 == self.adapter && addresses.contains(&Some(self.address))
    }

    /// Changes the state of each member, and shows it. Returns the first error.
    pub(crate) fn update(&self, change: impl Fn(&Member)) -> Result {
        let mut bus = self.bus.lock();
        let members = || bus.members().filter(|member| self.has(member));
        let acks = members().all(|member| member.chip.controls().settings.part.readable());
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
                if !held && self.consult(chip, acks, &mut consensus, false) {
                    return Ok(());
                }
                let flushed = chip.flush();
                if !held && chip.may_listen() {
                    self.consult(chip, acks, &mut consensus, true);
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
        chip: &mut Chip,
        acks: bool,
        consensus: &mut Option<Result<KBox<Consensus>>>,
        anyway: bool,
    ) -> bool {
        let (wanted, simple) = chip.target();
        let is_current = |&register: &u8| self.part.map.kind(register) == Kind::Current;
        let simple = simple && !wanted.unmet(chip.known()).iter().any(is_current);
        if simple || anyway {
            let new = || Consensus::new(chip.link().redirect(self.address, acks), chip);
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
            link,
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
        let plan = Request {
            map,
            known,
            wanted,
            limits: link.limits(),
            may_fill,
        }
        .plan();
        let result = link.send(&plan, |_, _| {});

        bus.for_each(
            |member| self.has(member) && member.chip.may_listen(),
            |member| {
                member.chip.overhear(&plan, result);
                result
            },
        )
    }
}
