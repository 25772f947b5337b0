// SPDX-License-Identifier: GPL-2.0

//! Keeps a record of what a chip holds, and brings the chip to any [`Image`].
//!
//! The record also says what is not known, so start-up, recovery, resume and an everyday write all
//! take the same path.

use crate::{
    part::{channels::Channels, map::Map, values::Registers},
    wire::link::Link,
    wire::plan::{Limits, Plan, Request},
    wire::render::{Image, Role},
    wire::sequence::Sequence,
};
use kernel::{prelude::*, time::delay::fsleep};

/// A chip's link, and what has gone through it.
pub(crate) struct Shadow {
    map: &'static Map,
    link: Link,
    image: Image,
}

impl Shadow {
    /// A chip of which nothing is known.
    pub(crate) fn new(map: &'static Map, link: Link) -> Self {
        Self {
            map,
            link,
            image: Image::empty(Role::UNKNOWN),
        }
    }

    pub(crate) fn image(&self) -> &Image {
        &self.image
    }

    pub(crate) fn limits(&self) -> Limits {
        self.link.limits()
    }

    /// For traffic that changes none of the recorded registers.
    pub(crate) fn link(&mut self) -> &mut Link {
        &mut self.link
    }

    /// Takes what was read from the chip as its record. `plain` channels need not be switched off.
    pub(crate) fn adopt(&mut self, found: Registers, plain: Channels) {
        self.image = Image {
            registers: found,
            ..Image::empty(Role::UNKNOWN)
        };
        plain
            .pick_mut(&mut self.image.channels)
            .for_each(|role| *role = Role::PLAIN);
    }

    /// Notes a plan that was sent to an address of the chip's by another link.
    pub(crate) fn overhear(&mut self, plan: &Plan, landed: bool) {
        for message in plan.messages() {
            message.record(self.map, landed, &mut self.image.registers);
        }
    }

    /// Doubts every register. The roles stay, so the next sync disturbs nothing on a healthy chip.
    pub(crate) fn forget(&mut self) {
        self.image.registers = Registers::EMPTY;
    }

    /// Plans the writes of those of some registers that need one.
    #[inline(never)]
    pub(crate) fn plan(&self, wanted: &Registers, may_fill: bool) -> Plan {
        let (map, known) = (self.map, &self.image.registers);
        Request {
            map,
            known,
            wanted,
            limits: self.link.limits(),
            may_fill,
        }
        .plan()
    }

    /// Writes those of some registers that need it, in one transfer if the adapter allows.
    #[inline(never)]
    pub(crate) fn write(&mut self, wanted: &Registers) -> Result {
        let plan = self.plan(wanted, true);
        let (result, [landed, doubtful]) = self.link.send(&plan);
        for (index, message) in plan.messages().take(landed + doubtful).enumerate() {
            message.record(self.map, index < landed, &mut self.image.registers);
        }
        result
    }

    /// Whether one plan can take the chip to `target`.
    pub(crate) fn is_simple(&self, target: &Image) -> bool {
        Sequence::new(self.map, &self.image, target).is_simple()
    }

    /// Makes the chip hold `target`.
    pub(crate) fn sync(&mut self, target: &Image) -> Result {
        let sequence = Sequence::new(self.map, &self.image, target);
        if sequence.is_simple() {
            return self.write(&target.registers);
        }

        sequence.begin(&mut self.image);
        for stage in Sequence::STAGES {
            let known = &self.image.registers;
            let wanted = sequence.wanted(stage, known);
            let pause = sequence.pause(stage, &wanted, known);
            self.write(&wanted)?;
            pause.into_iter().for_each(fsleep);
        }
        (self.image.channels, self.image.groups) = (target.channels, target.groups);
        Ok(())
    }

    /// Reads the chip, and says whether it holds all that the record does.
    pub(crate) fn verify(&mut self) -> Result<bool> {
        let found = self.link.read_all(self.map)?;
        Ok(self.image.registers.unmet(&found).is_empty())
    }
}
