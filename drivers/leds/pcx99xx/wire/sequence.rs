// SPDX-License-Identifier: GPL-2.0

//! The order in which registers change, so that no LED shows anything on the way.
//!
//! Only some registers wait for the STOP, a chip may be set to change at each ACK, and any transfer
//! can fail halfway. So a change goes in stages, each a transfer of its own. A channel that moves
//! to or from an engine is switched off meanwhile. Stages with nothing to do cost nothing.

use crate::{
    part::channels::Channels,
    part::{
        map::{Kind, Map},
        registers::{ldr_mask, mode1, mode2, to_field},
        values::Registers,
    },
    wire::render::{Image, Role},
};

/// A stage of a change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stage {
    /// Starts the oscillator, makes bursts safe, and ignores broadcast addresses that may be wrong.
    Wake,
    /// Switches the moving channels off.
    Park,
    /// Takes them out of their gradation groups, and stops the groups whose run is over.
    Release,
    /// Sets currents and addresses, and starts new runs.
    Setup,
    /// Puts channels into their groups, whose current is now right.
    Attach,
    /// Sets duties. Dimmed channels leave GRPPWM here, before blinking takes it.
    Levels,
    /// Switches the moving channels on, and blinking.
    Light,
    /// Answers to the broadcast addresses, or goes to sleep.
    Listen,
}

/// The way from a shadow to a target.
pub(crate) struct Sequence<'a> {
    map: &'a Map,
    target: &'a Image,
    /// The channels whose role changes.
    moving: Channels,
    /// The gradation groups whose run changes, as their bits in GRAD_CNTL.
    restarting: u8,
    /// Whether only duties and output modes change, as they do in everyday use.
    simple: bool,
}

impl<'a> Sequence<'a> {
    pub(crate) fn new(map: &'a Map, shadow: &Image, target: &'a Image) -> Self {
        let roles = shadow.channels.iter().zip(&target.channels);
        let moving = Channels::matching(roles, |(from, to)| from != to);
        let runs = (0..).zip(shadow.groups.iter().zip(&target.groups));
        let restarting = runs
            .filter(|(_, (from, to))| from != to)
            .fold(0, |bits, (group, _)| bits | to_field(0b11, group));
        let unmet = target.registers.unmet(&shadow.registers);
        let levels_only = unmet
            .iter()
            .all(|&at| matches!(map.kind(at), Kind::Ledout(_) | Kind::Level));
        Self {
            map,
            target,
            moving,
            restarting,
            simple: levels_only && moving.is_empty() && restarting == 0,
        }
    }

    /// Whether one stage does it all, with the target's own registers.
    pub(crate) fn is_simple(&self) -> bool {
        self.simple
    }

    /// Marks what is about to change, so that a failure cannot leave a false record of it.
    pub(crate) fn begin(&self, shadow: &mut Image) {
        let channels = shadow.channels.iter_mut().zip(&self.target.channels);
        for (role, wanted) in channels.chain(shadow.groups.iter_mut().zip(&self.target.groups)) {
            if role != wanted {
                *role = Role::UNKNOWN;
            }
        }
    }

    /// The stages, in order.
    pub(crate) const STAGES: [Stage; 8] = [
        Stage::Wake,
        Stage::Park,
        Stage::Release,
        Stage::Setup,
        Stage::Attach,
        Stage::Levels,
        Stage::Light,
        Stage::Listen,
    ];

    /// What a stage asks for, given what is known once the earlier ones are done.
    pub(crate) fn wanted(&self, stage: Stage, known: &Registers) -> Registers {
        let target = &self.target.registers;
        let changes_roles = !self.moving.is_empty() || self.restarting != 0;

        Registers::from_fn(self.map, |register| {
            let value = target.get(register)?;
            match (stage, self.map.kind(register)) {
                (Stage::Wake, Kind::Mode1) => {
                    let unmet = target.unmet(known);
                    let needed = unmet
                        .iter()
                        .any(|&at| matches!(self.map.kind(at), Kind::Mode1 | Kind::Address));
                    (needed && value & mode1::SLEEP == 0).then_some(mode1::PLAIN)
                }
                (Stage::Park, Kind::Ledout(first)) => {
                    let mask = ldr_mask(self.moving, first);
                    (mask != 0).then(|| known.get(register).unwrap_or(value) & !mask)
                }
                (Stage::Release, Kind::GradMode(index)) if changes_roles => {
                    Some(value & !self.moving.byte(index))
                }
                (Stage::Release, Kind::GradControl) if self.restarting != 0 => {
                    Some(value & !self.restarting)
                }
                (Stage::Setup, Kind::Mode2) => (value & mode2::DMBLNK == 0).then_some(value),
                (Stage::Levels, Kind::Ledout(first)) => Some(value & !ldr_mask(self.moving, first)),
                (Stage::Setup, Kind::Setting | Kind::Address | Kind::GradControl)
                | (Stage::Attach, Kind::GradMode(_))
                | (Stage::Levels, Kind::Level)
                | (Stage::Light, Kind::Mode2 | Kind::Ledout(_))
                | (Stage::Listen, Kind::Mode1) => Some(value),
                _ => None,
            }
        })
    }
}
