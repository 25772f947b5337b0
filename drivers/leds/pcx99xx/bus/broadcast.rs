// SPDX-License-Identifier: GPL-2.0

//! Group addresses: what all members need alike goes out once.

use crate::{
    abstractions::dummy::{Claim, Dummy},
    bus::worker::{Bus, Locked},
    chip::controls::Chip,
    chip::life::Hardware,
    part::parts::Map,
    part::registers::{Kind, Registers},
    probe::node::Node,
    probe::tree::GROUP_ADDRESSES,
    sysfs,
    wire::link::Link,
    wire::plan::Request,
    wire::sequence::Sequence,
};
use kernel::{
    device::Bound,
    i2c::I2cClient,
    prelude::*,
    sync::{
        atomic::{Atomic, Relaxed},
        Arc,
    },
};

/// An address that chips on one bus share.
pub(crate) struct Group {
    bus: Arc<Bus>,
    pub(crate) address: u8,
    /// The channels of the chip that joined last, for the size of `frame`.
    channels: Atomic<usize>,
}

/// What the members that are listening have, and need, in common.
struct Consensus {
    map: &'static Map,
    link: Link,
    known: Registers,
    wanted: Registers,
    /// Has a value for each register of which members want different things.
    disputed: Registers,
}

impl Consensus {
    fn new(first: &Hardware) -> Self {
        Self {
            map: first.chip.settings.part.map,
            link: first.shadow.link.clone(),
            known: first.shadow.image.registers.clone(),
            wanted: Registers::EMPTY,
            disputed: Registers::EMPTY,
        }
    }

    fn add(&mut self, member: &Hardware, wanted: &Registers) {
        let known = &member.shadow.image.registers;
        self.link.acks &= member.shadow.link.acks;
        for register in self.map.span() {
            if self.known.get(register) != known.get(register) {
                // The planner reads MODE1 for its wrap options alone, and those are always clear.
                if self.map.kind(register) != Kind::Mode1 {
                    self.known.set(register, None);
                }
            }
        }
        for (register, value) in wanted.iter() {
            if !matches!(self.map.kind(register), Kind::Ledout(_) | Kind::Level) {
                continue;
            }
            if self.disputed.get(register).is_some()
                || self
                    .wanted
                    .get(register)
                    .is_some_and(|other| other != value)
            {
                self.disputed.set(register, value);
                self.wanted.set(register, None);
            } else {
                self.wanted.set(register, value);
            }
        }
    }

    /// Whether PWMALL would overwrite nothing that a member needs.
    fn may_fill(&self) -> bool {
        let mut bank = self.map.bank(self.map.pwm);
        bank.all(|register| self.disputed.get(register).is_none())
    }
}

impl Group {
    pub(crate) fn device(bus: &Arc<Bus>, address: u8) -> Result<Arc<Dummy<Self>>> {
        let group = Self {
            bus: bus.clone(),
            address,
            channels: Atomic::new(0),
        };
        Dummy::new(
            bus.adapter.clone(),
            address,
            &sysfs::broadcast_files::FILES,
            group,
        )
    }

    pub(crate) fn channels(&self) -> usize {
        self.channels.load(Relaxed)
    }

    /// Makes a chip's group addresses appear in sysfs. The caller holds the registry's lock.
    #[inline(never)]
    pub(crate) fn join_all<'bound>(
        client: &'bound I2cClient<Bound>,
        chip: &Chip,
    ) -> Result<KVec<Claim<'bound, Self>>> {
        let mut claims = KVec::new();
        let (bus, part) = (&chip.bus, chip.settings.part);
        for address in chip.settings.groups.into_iter().flatten() {
            let node = Node {
                dev: &chip.dev,
                node: chip.dev.fwnode().ok_or(EINVAL)?,
            };
            let taken = || {
                node.reject(
                    GROUP_ADDRESSES,
                    fmt!("cannot hold {address:#04x}, which is another device's address"),
                )
            };

            let mut member = None;
            bus.lock()
                .for_members(address, |other| member = Some(other.chip.settings.part));
            match member {
                Some(other) if other.map != part.map => {
                    return Err(node.reject(
                        GROUP_ADDRESSES,
                        fmt!(
                            "cannot share {address:#04x} with a {}, whose registers differ",
                            other.name
                        ),
                    ));
                }
                None if in_tree(bus, address) => return Err(taken()),
                _ => {}
            }

            let device = bus.lock().group(address)?;
            device
                .data()
                .channels
                .store(part.map.channels.into(), Relaxed);
            let claim = device
                .claim(client)
                .map_err(|error| if error == EBUSY { taken() } else { error });
            claims.push(claim?, GFP_KERNEL)?;
        }
        Ok(claims)
    }

    /// Changes the state of each member, and shows it. Returns the first error.
    pub(crate) fn update(&self, change: impl Fn(&Hardware)) -> Result {
        let mut bus = self.bus.lock();
        let mut result = Ok(());
        let mut consensus = None;

        bus.for_members(self.address, |member| {
            change(member);
            let map = member.chip.settings.part.map;
            let mut target = member.target();
            // One that must wake, recover or change more than its levels is served alone. It may
            // still hear what follows, so it has its say.
            if !member.is_steady() || !Sequence::new(map, &member.shadow.image, &target).is_simple()
            {
                let flushed = member.flush();
                result = result.and(flushed);
                target = member.target();
            }
            if member.may_hear_groups() {
                consensus
                    .get_or_insert_with(|| Consensus::new(member))
                    .add(member, &target.registers);
            }
        });

        if let Some(consensus) = consensus {
            result = result.and(self.broadcast(&mut bus, consensus));
        }
        bus.for_members(self.address, |member| {
            if member.is_steady() {
                let flushed = member.flush();
                result = result.and(flushed);
            }
        });
        result
    }

    fn broadcast(&self, bus: &mut Locked<'_>, mut consensus: Consensus) -> Result {
        let map = consensus.map;
        let mut link = consensus.link.clone();
        link.address = self.address;

        // An output mode must not land before the duty that goes with it, so if members have
        // duties of their own to come, the modes wait and go with those.
        if consensus
            .disputed
            .iter()
            .any(|(register, _)| map.kind(register) == Kind::Level)
        {
            let modes = map
                .span()
                .filter(|&register| matches!(map.kind(register), Kind::Ledout(_)));
            modes.for_each(|register| consensus.wanted.set(register, None));
        }
        let request = Request {
            map,
            known: &consensus.known,
            wanted: &consensus.wanted,
            limits: link.limits(),
            may_fill: consensus.may_fill(),
        };
        let plan = request.plan();
        let result = link.send(&plan, |_, _| {});

        bus.for_members(self.address, |member| {
            if member.may_hear_groups() {
                // A member whose last write failed may or may not be listening.
                let landed = result.is_ok() && member.is_steady();
                for message in plan.messages() {
                    message.record(map, landed, &mut member.shadow.image.registers);
                }
                let _ = member.account(result);
            }
        });
        result
    }
}

/// Whether the device tree has a device at an address, even one that is not registered yet.
fn in_tree(bus: &Bus, address: u8) -> bool {
    let mut nodes = bus
        .adapter
        .device()
        .fwnode()
        .into_iter()
        .flat_map(|node| node.children());
    nodes.any(|node| node.property_read::<u32>(c"reg").optional() == Some(address.into()))
}
