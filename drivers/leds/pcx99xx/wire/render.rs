// SPDX-License-Identifier: GPL-2.0

//! Turns levels and a playback into the register values that show them.

use super::image::{Activity, Gate, Image, Source};
use crate::{
    light::{
        curve::Curve,
        cycle::Height,
        drive::Drive,
        levels::{DimmedBy, Levels},
        playback::{Engine, GroupTask, Playback, Player, Presence},
    },
    part::{
        channels::Channels,
        gradation::{exponential, Program},
        parts::Feedback,
        registers::{grad, mode1, mode2, to_field, Ldr, LEAST_PWM},
        settings::Settings,
        values::Registers,
    },
};

/// Why a chip is written to.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    Use,
    /// Its LEDs are about to be checked for faults.
    Test,
    /// It is about to be left alone for a time, and so answers to no group address.
    Suspend,
    /// The same, for good.
    Stop,
}

impl Purpose {
    pub(crate) fn presence(self) -> Presence {
        match self {
            Self::Use | Self::Test => Presence::Staying,
            Self::Suspend => Presence::Suspending,
            Self::Stop => Presence::Stopping,
        }
    }
}

/// How much to show.
#[derive(Clone, Copy)]
pub(crate) struct View {
    /// The channels that may give light.
    pub(crate) shown: Channels,
    pub(crate) purpose: Purpose,
}

/// A channel's mode, duty and current.
#[derive(Clone, Copy)]
struct ChannelSetting {
    ldr: Ldr,
    drive: Drive,
}

/// What is to be shown, over what a chip is `known` to hold.
///
/// A register that has no effect on the light is asked for only while `known` lacks it. So it costs
/// nothing in use, and a chip still ends up the same whatever it held before.
pub(crate) struct Scene<'a> {
    pub(crate) settings: &'a Settings,
    pub(crate) levels: &'a Levels,
    pub(crate) playback: &'a Playback,
    /// The output delay, as a value of OFFSET.
    pub(crate) offset: u8,
    pub(crate) known: &'a Registers,
    /// Whether the adapter may send a new mode, its duty and its gain in separate transfers.
    pub(crate) may_split: bool,
    pub(crate) view: View,
    /// [`Scene::gate_for`] the playback, or on the way there [`Gate::Open`].
    pub(crate) gate: Gate,
}

impl Scene<'_> {
    /// What a playback needs of GRPPWM.
    pub(crate) fn gate_for(playback: &Playback) -> Gate {
        playback
            .blinker
            .map_or(Gate::Dims, |(id, _)| Gate::Blinks(id))
    }

    fn dimmed_by(&self) -> DimmedBy {
        match self.gate {
            Gate::Dims => DimmedBy::Chip,
            _ => DimmedBy::Driver,
        }
    }

    fn if_unknown(&self, register: u8, value: u8) -> Option<u8> {
        self.known.get(register).is_none().then_some(value)
    }

    fn is_draining(&self, group: u8) -> bool {
        let task = self.playback.groups.get(usize::from(group));
        matches!(task, Some(GroupTask::Drain(_)))
    }

    /// The duty and gain of a channel that is shown. `lead` is the one that it is tied to.
    fn drive(&self, lead: u8) -> Drive {
        let (levels, by) = (self.levels, self.dimmed_by());
        let track = self.playback.track(lead);
        let ramps = !track.ramps_with.is_empty();
        let peak = if ramps {
            levels.ramp_peak(self.settings, track.ramps_with, lead, by)
        } else if matches!(track.player, Player::Engine(Engine::Group(_))) {
            levels.steady_in_group(self.settings, lead, by)
        } else {
            levels.steady(self.settings, lead, by)
        };
        // Outside a group, a ramp is given the current that a group would give it.
        let ramp_at = |height: Height| match height.of(peak.gain) {
            gain if levels.exponential => Drive {
                gain: exponential(gain),
                ..peak
            },
            gain => Drive { gain, ..peak },
        };

        match track.player {
            // In a group, the channel's own gain is only a switch.
            Player::Engine(Engine::Group(group)) if self.is_draining(group) => {
                Drive { gain: 0, ..peak }
            }
            Player::Engine(Engine::Group(_)) => peak,
            Player::Engine(Engine::Blinker) if self.gate == Gate::Open => Drive { duty: 0, ..peak },
            Player::Engine(Engine::Blinker) if ramps => ramp_at(Height::PEAK),
            Player::Driver(height) if ramps => ramp_at(height),
            Player::Driver(Height::DARK) => Drive { duty: 0, ..peak },
            Player::Driver(_) | Player::Engine(Engine::Blinker) => peak,
        }
    }

    fn channel_setting(&self, channel: u8) -> ChannelSetting {
        let (part, lead) = (self.settings.part, self.settings.tied_to(channel));
        let output = self.levels.output(lead);
        let is_shown = self.view.shown.contains(channel);
        let mut drive = if is_shown {
            self.drive(lead)
        } else {
            Drive {
                duty: 0,
                gain: output.gain,
            }
        };
        let player = self.playback.track(lead).player;
        let is_dark = !is_shown || (drive.duty == 0 && matches!(player, Player::Driver(_)));
        if output.curve == Curve::Cie1931 && is_dark {
            // It saves bytes to keep the gain, unless the next duty might show at it.
            let kept = self.known.gain(part.map, channel).unwrap_or(drive.gain);
            drive.gain = if self.may_split { 1 } else { kept }.min(output.gain);
        }

        let is_gated = match self.gate {
            Gate::Dims => self.levels.is_dimmed(self.settings, channel),
            Gate::Blinks(_) => player == Player::Engine(Engine::Blinker),
            Gate::Open | Gate::Unknown => false,
        };
        // A dark LED stays in a PWM mode, so that lighting it takes one register. But a test on
        // demand lights every channel that is not in mode 00, even at duty 0.
        let tests_on_demand = matches!(part.feedback, Feedback::OnDemand { .. });
        let ldr = if !is_shown || (drive.duty == 0 && tests_on_demand) {
            Ldr::Off
        } else if is_gated {
            Ldr::Gated
        } else if drive.duty == u8::MAX && !part.latches_shorts {
            Ldr::On
        } else {
            Ldr::Pwm
        };
        ChannelSetting { ldr, drive }
    }

    /// What a channel's PWM register should hold, which its mode may not use.
    fn pwm(&self, channel: u8, ChannelSetting { ldr, drive }: ChannelSetting) -> Option<u8> {
        // One that is off gets its 0 too, since it may next be given its mode before its duty.
        // Under the curve, one that is fully on gets its 255 if the same might happen.
        let curve = self.levels.output(self.settings.tied_to(channel)).curve;
        if ldr != Ldr::On || (self.may_split && curve == Curve::Cie1931) {
            return Some(drive.duty);
        }
        let part = self.settings.part;
        let held = self.known.get(part.map.pwm + channel);
        if self.known.ldr(part.map, channel).is_none_or(Ldr::uses_pwm) {
            // The chip goes by this register until the new mode lands.
            return held.or(Some(drive.duty));
        }
        let testing = self.view.purpose == Purpose::Test;
        let untested = part.on_needs_pwm && testing && held.is_none_or(|pwm| pwm < LEAST_PWM);
        (held.is_none() || untested).then_some(drive.duty)
    }

    /// Renders the modes, duties and currents of some channels, and of those that share their
    /// LEDOUT registers.
    fn render_channels(&self, channels: Channels, registers: &mut Registers) {
        let map = self.settings.part.map;
        for quad in (0..map.channels / 4).filter(|&quad| channels.overlaps(Channels::quad(quad))) {
            let mut ledout = 0;
            for channel in Channels::quad(quad) {
                let setting = self.channel_setting(channel);
                ledout |= to_field(setting.ldr as u8, channel);
                registers.set(map.pwm + channel, self.pwm(channel, setting));
                if let Some((iref, _)) = map.iref {
                    registers.set(iref + channel, setting.drive.gain);
                }
            }
            registers.set(map.ledout + quad, ledout);
        }
    }

    /// Renders new levels of steady channels, over a chip that shows the old ones.
    pub(crate) fn render_levels(&self, channels: Channels, registers: &mut Registers) {
        let map = self.settings.part.map;
        let scaled = self.dimmed_by() == DimmedBy::Driver && self.levels.dimming < u8::MAX;
        let mut rest = Channels::NONE;
        for channel in channels {
            // Between the two ends, a linear channel that has a PWM mode needs only its duty.
            let output = self.levels.output(self.settings.tied_to(channel));
            let is_duty =
                !scaled && output.curve == Curve::Linear && (1..u8::MAX).contains(&output.level());
            if is_duty && self.known.ldr(map, channel).is_some_and(Ldr::uses_pwm) {
                registers.set(map.pwm + channel, output.level());
            } else {
                rest |= Channels::only(channel);
            }
        }
        if !rest.is_empty() {
            self.render_channels(rest, registers);
        }
    }

    /// Renders it all.
    pub(crate) fn render(&self, image: &mut Image) {
        let (settings, map) = (self.settings, self.settings.part.map);
        *image = Image::UNKNOWN;
        image.gate = self.gate;
        image.groups.fill(Activity::Idle);
        image.sources.fill(Source::Own);
        for (channel, ladder) in (0..map.channels).zip(&mut image.ladder_gains) {
            let lead = settings.tied_to(channel);
            let output = self.levels.output(lead);
            if output.curve == Curve::Cie1931 && self.playback.track(lead).ramps_with.is_empty() {
                *ladder = output.gain;
            }
        }
        let registers = &mut image.registers;
        self.render_channels(Channels::ALL, registers);

        let (grppwm, grpfreq) = (map.grppwm, map.grppwm + 1);
        let mut mode = map.mode2;
        registers.set(grppwm, self.if_unknown(grppwm, u8::MAX));
        registers.set(grpfreq, self.if_unknown(grpfreq, 0));
        match (self.gate, self.playback.blinker) {
            (Gate::Blinks(_), Some((_, timing))) => {
                registers.set(grppwm, timing.grppwm);
                registers.set(grpfreq, timing.grpfreq);
                mode |= mode2::DMBLNK;
            }
            (Gate::Dims, _) if self.levels.dimming < u8::MAX => {
                registers.set(grppwm, self.levels.dimming)
            }
            _ => {}
        }
        if settings.change_on_ack {
            mode |= mode2::OCH;
        }
        if self.levels.exponential {
            mode |= mode2::EXP_EN;
        }
        registers.set(mode2::ADDRESS, mode);
        if let Some((register, _)) = map.offset {
            registers.set(register, self.offset);
        }
        self.render_addresses(registers);
        if let Some(base) = map.gradation {
            self.render_gradation(base, image);
        }
    }

    fn render_gradation(&self, base: u8, image: &mut Image) {
        let registers = &mut image.registers;
        let mut graded = Channels::NONE;
        let mut select = [0; 4];
        let mut control = 0;

        for ((group, task), activity) in (0..).zip(self.playback.groups).zip(&mut image.groups) {
            let first = base + grad::SETTINGS * group;
            let (program, bits);
            (*activity, program, bits) = match task {
                GroupTask::Drain(id) => (Activity::Draining(id), Program::drain(), grad::START),
                GroupTask::Finish(id, last) => (Activity::Playing(id), last, grad::START),
                GroupTask::Repeat(id, each) => {
                    (Activity::Playing(id), each, grad::START | grad::CONTINUOUS)
                }
                GroupTask::Idle => {
                    for register in first..first + grad::SETTINGS {
                        registers.set(register, self.if_unknown(register, 0));
                    }
                    continue;
                }
            };
            registers.set_range(first, &program.registers(), true);
            control |= to_field(bits, group);

            let users = self.playback.users(Engine::Group(group));
            let members = self.settings.with_followers(users);
            graded |= members;
            members
                .pick_mut(&mut image.sources)
                .for_each(|source| *source = Source::Group(group));
            for channel in members {
                if let Some(register) = select.get_mut(usize::from(channel / 4)) {
                    *register |= to_field(group, channel);
                }
            }
        }

        registers.set_range(
            base + grad::MODE_SEL,
            &[graded.byte(0), graded.byte(1)],
            true,
        );
        registers.set_range(base + grad::GRP_SEL, &select, true);
        registers.set(base + grad::CNTL, control);
    }

    fn render_addresses(&self, registers: &mut Registers) {
        let settings = self.settings;
        let mut mode = mode1::PLAIN;
        let slots = (settings.part.map.addresses..).zip(mode1::LISTEN);
        for ((register, bit), address) in slots.zip(settings.group_addresses) {
            // An unused slot holds the chip's own address, where it does no harm if it is switched on.
            registers.set(register, address.unwrap_or(settings.address) << 1);
            if address.is_some() && self.view.purpose.presence() == Presence::Staying {
                mode |= bit;
            }
        }
        registers.set(mode1::ADDRESS, mode);
    }
}
