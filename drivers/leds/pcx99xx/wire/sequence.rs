// SPDX-License-Identifier: GPL-2.0

//! The order in which registers change, so that no LED flashes on the way.
//!
//! Only some registers wait for the STOP, a chip may be set to change at each ACK, and any transfer
//! can fail or be split halfway. Where the shadow has forgotten its registers, the chip may hold the
//! old values or those of a reset. The order is safe in all these cases. Steps with nothing to do
//! cost nothing.

use super::image::{Image, Source};
use crate::part::{
    channels::{Channels, MAX_CHANNELS},
    map::{Kind, Map},
    registers::{grad, mode1, mode2, to_field},
    values::Registers,
};

/// A step of a change.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Step {
    /// Starts the oscillator, makes bursts safe, and ignores group addresses that may be wrong.
    Wake,
    /// Trades duty for gain, with a transfer for each turn of a [`Walk`](crate::light::walk::Walk).
    Walk,
    /// Has a chip that changes at each ACK wait for the STOP meanwhile.
    AwaitStop,
    /// Switches off the channels that join a gradation group, readies those that leave one, and sets
    /// each current that is in doubt, since it may be too high for the duty that comes next. It
    /// raises none, since the duty that the chip has now may be too long for that.
    Currents,
    /// Sets addresses, and puts channels in their gradation groups or takes them out.
    Setup,
    /// Stops the groups whose run is over.
    Stop,
    /// Sets GRPPWM and its use, before it gates any more channels.
    GateFirst,
    /// Sets the duties and currents of the channels that are not to be gated.
    OpenLevels,
    /// Sets the output modes.
    Modes,
    /// Sets the other duties and currents, now that those are gated, and the groups' new runs.
    GatedLevels,
    /// Sets GRPPWM and its use, if it now gates nothing.
    GateLast,
    /// Starts the new runs, which the data sheets want last.
    Start,
    /// Answers to the group addresses.
    Listen,
}

/// The steps of each transfer, in order.
pub(crate) const TRANSFERS: [&[Step]; 11] = [
    &[Step::Wake],
    &[Step::Walk],
    &[Step::AwaitStop],
    &[Step::Currents],
    &[Step::Setup],
    &[Step::Stop],
    &[Step::GateFirst],
    &[Step::OpenLevels, Step::Modes, Step::GatedLevels],
    &[Step::GateLast],
    &[Step::Start],
    &[Step::Listen],
];

/// The way from a shadow to a target.
pub(crate) struct Sequence<'a> {
    map: &'a Map,
    target: &'a Image,
    /// The channels that GRPPWM is to gate.
    gated: Channels,
    /// Those that are switched off by their current while they change its source.
    parked: Channels,
    /// Those that leave a gradation group with no gap in their light.
    leaving: Channels,
    /// Those that go to another ladder, or on or off one, and so may have to trade duty for gain.
    pub(super) walking: Channels,
    lowest_gains: [u8; MAX_CHANNELS],
    /// The gradation groups whose activity changes, as their bits in GRAD_CNTL.
    restarting: u8,
    /// Whether [`Step::AwaitStop`] is needed, since duties and currents have to change together.
    awaits_stop: bool,
    simple: bool,
}

impl<'a> Sequence<'a> {
    pub(crate) fn new(map: &'a Map, shadow: &Image, target: &'a Image) -> Self {
        let (known, wanted) = (&shadow.registers, &target.registers);
        let mut restarting = 0;
        for (group, (from, to)) in (0..).zip(shadow.groups.iter().zip(&target.groups)) {
            if from != to {
                restarting |= to_field(grad::START | grad::CONTINUOUS, group);
            }
        }

        let (mut parked, mut leaving) = (Channels::NONE, Channels::NONE);
        for (channel, (from, to)) in
            (0..map.channels).zip(shadow.sources.iter().zip(&target.sources))
        {
            if from == to {
                continue;
            }
            match (known.duty(map, channel), known.is_graded(map, channel), to) {
                (Some(0), ..) => {}
                (Some(_), Some(false), Source::Own) if wanted.duty(map, channel) != Some(0) => {}
                (Some(_), Some(true), Source::Own) => leaving |= Channels::only(channel),
                _ => parked |= Channels::only(channel),
            }
        }

        let ladders = shadow.ladder_gains.iter().zip(&target.ladder_gains);
        let changes_ladder = Channels::matching(ladders, |(from, to)| from != to);
        // In a gradation group the gain is only a switch, and a new gate changes the light too.
        let walking = Channels::matching(0..map.channels, |channel| {
            let is_own = |registers: &Registers| registers.is_graded(map, channel) == Some(false);
            changes_ladder.contains(channel)
                && shadow.gate == target.gate
                && is_own(known)
                && is_own(wanted)
        });

        let engines_change =
            shadow.gate != target.gate || restarting != 0 || shadow.sources != target.sources;
        let unmet = wanted.unmet(known);
        let is_known_current = |&at: &u8| map.kind(at) == Kind::Current && known.get(at).is_some();
        let raises_doubted = (0..map.channels)
            .zip(shadow.lowest_gains)
            .any(|(channel, lowest)| wanted.gain(map, channel) > Some(lowest));
        let on_ack = !wanted.is_clear(mode2::ADDRESS, mode2::OCH);
        let awaits_stop =
            on_ack && (engines_change || raises_doubted || unmet.iter().any(is_known_current));

        let gated = wanted.gated(map);
        let blinks = !wanted.is_clear(mode2::ADDRESS, mode2::DMBLNK);
        let stops_blinking = blinks && !known.gated(map).without(gated).is_empty();
        let is_everyday = |&register: &u8| match map.kind(register) {
            // At each ACK, a new mode must not come first and show the duty that was left behind.
            Kind::Ledout(_) => known.get(register).is_some() && !on_ack,
            kind => matches!(kind, Kind::Level | Kind::Current),
        };
        Self {
            map,
            target,
            gated,
            parked,
            leaving,
            walking,
            lowest_gains: shadow.lowest_gains,
            restarting,
            awaits_stop,
            simple: unmet.iter().all(is_everyday)
                && changes_ladder.is_empty()
                && !(engines_change || awaits_stop || stops_blinking),
        }
    }

    /// Whether only levels change, as in everyday use, so that no order is needed.
    pub(crate) fn is_simple(&self) -> bool {
        self.simple
    }

    /// Whether a step may use PWMALL or IREFALL. They may act at once, and reach every channel.
    pub(crate) fn may_fill(&self, step: Step, known: &Registers) -> bool {
        match step {
            Step::Currents => self.leaving.is_empty(),
            Step::OpenLevels => {
                (self.gated | self.parked).is_empty() && known.get(self.map.pwm).is_none()
            }
            _ => false,
        }
    }

    /// Finds what a step asks for, given what is known once the earlier transfers are done.
    pub(crate) fn ask(&self, step: Step, known: &Registers, wanted: &mut Registers) {
        *wanted = Registers::EMPTY;
        for (register, value) in self.target.registers.iter() {
            wanted.set(register, self.value(step, register, value, known));
        }
        if step == Step::Currents {
            self.lower_leaving(known, wanted);
        }
    }

    /// What a step writes to a register that is to end up with `value`.
    fn value(&self, step: Step, register: u8, value: u8, known: &Registers) -> Option<u8> {
        let map = self.map;
        let gate_step = if self.gated.is_empty() {
            Step::GateLast
        } else {
            Step::GateFirst
        };
        let level_step = |channel| {
            if (self.gated | self.parked).contains(channel) {
                Step::GatedLevels
            } else {
                Step::OpenLevels
            }
        };
        let at = |own_step: Step| (step == own_step).then_some(value);

        match (map.kind(register), step) {
            (Kind::Mode1, Step::Wake) => {
                let listens = |&at: &u8| matches!(map.kind(at), Kind::Mode1 | Kind::Address);
                let needed = self.target.registers.unmet(known).iter().any(listens);
                needed.then_some(mode1::PLAIN)
            }
            (Kind::Mode1, _) => at(Step::Listen),

            (Kind::Mode2, Step::AwaitStop) if self.awaits_stop => {
                Some(known.get(register).unwrap_or(value) & !mode2::OCH)
            }
            (Kind::Mode2, Step::Start) => Some(value),
            (Kind::Mode2, _) if self.awaits_stop => at(gate_step).map(|mode| mode & !mode2::OCH),
            (Kind::Mode2, _) => at(gate_step),

            (Kind::Current, Step::Currents) => {
                let channel = map.channel_of(register)?;
                if self.parked.contains(channel) || value == 0 {
                    Some(0)
                } else if self.leaving.contains(channel) {
                    Some(value)
                } else if known.get(register).is_none() {
                    Some(value.min(*self.lowest_gains.get(usize::from(channel))?))
                } else {
                    None
                }
            }
            (Kind::Level | Kind::Current, _) => {
                at(map.channel_of(register).map_or(gate_step, level_step))
            }
            (Kind::Ledout(_), _) => at(Step::Modes),

            (Kind::Program(group), _) if self.restarts(group) => at(Step::GatedLevels),
            (Kind::Program(_) | Kind::Setting | Kind::Address, _) => at(Step::Setup),
            (Kind::GradControl, Step::Stop) if self.restarting != 0 => {
                Some(value & !self.restarting)
            }
            (Kind::GradControl, _) => at(Step::Start),
            (Kind::Hole, _) => None,
        }
    }

    fn restarts(&self, group: u8) -> bool {
        self.restarting & to_field(grad::START, group) != 0
    }

    /// Gives each channel that leaves a group the lower of its two duties. It is then no brighter
    /// than it was while it has the group's current, nor than it will be once it has its own.
    fn lower_leaving(&self, known: &Registers, wanted: &mut Registers) {
        let map = self.map;
        for channel in self.leaving {
            let duty = self.target.registers.duty(map, channel);
            if duty < known.duty(map, channel) {
                wanted.set(map.pwm + channel, duty);
                wanted.use_pwm(map, channel, known);
            }
        }
    }
}
