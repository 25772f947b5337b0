// SPDX-License-Identifier: GPL-2.0

//! Turns a [`State`] into the register values that show it.

use crate::{
    light::gradation::GROUPS,
    light::state::{Mode, Output, Run, State},
    part::channels::{Channels, MAX_CHANNELS},
    part::{
        map::{Kind, Map},
        parts::Feedback,
        registers::{grad, mode1, mode2, to_field, Ldr, LEAST_PWM},
        settings::Settings,
        values::Registers,
    },
};

/// What a channel or a gradation group is engaged in.
///
/// Registers cannot say this: a pattern that is started again has the same values as before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Role(u32);

impl Role {
    pub(crate) const PLAIN: Self = Self(0);
    const BLINK: Self = Self(1);
    /// In a record of the chip: left by an earlier owner, or caught in the middle of a change.
    pub(crate) const UNKNOWN: Self = Self(2);

    /// Playing this run of a pattern.
    pub(crate) fn in_run(run: &Run) -> Self {
        Self((1 << 31) | run.serial)
    }
}

/// All that a chip holds: as a request, or as a record, which is called the shadow.
#[derive(Clone)]
pub(crate) struct Image {
    pub(crate) registers: Registers,
    pub(crate) channels: [Role; MAX_CHANNELS],
    pub(crate) groups: [Role; GROUPS],
}

impl Image {
    /// An image with no register values, and one role for everything.
    pub(crate) fn empty(role: Role) -> Self {
        Self {
            registers: Registers::EMPTY,
            channels: [role; MAX_CHANNELS],
            groups: [role; GROUPS],
        }
    }

    /// Every output off, and nothing else.
    pub(crate) fn blank(map: &Map) -> Self {
        let off = |register| matches!(map.kind(register), Kind::Ledout(_)).then_some(0);
        Self {
            registers: Registers::from_fn(map, off),
            ..Self::empty(Role::PLAIN)
        }
    }

    /// Every output off, the oscillator too, and no broadcast address.
    pub(crate) fn asleep(map: &Map) -> Self {
        let mut image = Self::blank(map);
        image
            .registers
            .set(mode1::ADDRESS, mode1::PLAIN | mode1::SLEEP);
        image
    }
}

/// How much of the state to show.
#[derive(Clone, Copy)]
pub(crate) struct View {
    /// The channels that may give light.
    pub(crate) shown: Channels,
    /// Whether to answer to the broadcast addresses.
    pub(crate) listening: bool,
    /// Whether the LEDs are about to be checked for faults.
    pub(crate) testing: bool,
}

impl View {
    /// That of a chip which is about to be left alone.
    pub(crate) fn leaving(shown: Channels) -> Self {
        Self {
            shown,
            listening: false,
            testing: false,
        }
    }
}

/// The duty that keeps a channel's share of its LED's colour, when all get the group's current.
fn duty_in_group(state: &State, output: &Output, peers: Channels, group_gain: u8) -> u8 {
    let light = |output: &Output| u32::from(output.level) * u32::from(output.gain);
    // If the brightest would need a duty above 255, all are dimmed alike.
    let brightest = peers.pick(&state.outputs).map(light).max().unwrap_or(0);
    let gain = brightest.div_ceil(255).max(group_gain.into()).max(1);
    u8::try_from((light(output) + gain / 2) / gain).unwrap_or(u8::MAX)
}

/// The duty and gain that give what GRPPWM would make of these, except that a lit LED stays lit.
/// Rather than go below the least duty that is true, it lowers the gain, if it is given one.
fn dim(duty: u8, gain: Option<u8>, dimming: u8) -> (u8, Option<u8>) {
    let product = u32::from(duty) * u32::from(dimming);
    let least = u32::from(LEAST_PWM) * 256;
    let round = |value: u32, unit: u32| ((value + unit / 2) / unit).max(u32::from(value > 0)) as u8;
    match gain.map(|gain| product * u32::from(gain)) {
        Some(light) if product < least && light >= least => (LEAST_PWM, Some(round(light, least))),
        Some(light @ 1..) if product < least => (round(light, 256), Some(1)),
        _ => (round(product, 256), None),
    }
}

/// Renders a state.
///
/// A register that has no effect on the light is asked for only while `known` lacks it. So it costs
/// nothing in use, and a chip still ends up the same whatever it held before.
pub(crate) fn render(settings: &Settings, state: &State, view: View, known: &Registers) -> Image {
    let map = settings.part.map;
    let mut image = Image::empty(Role::PLAIN);
    let idle = |register, value| known.get(register).is_none().then_some(value);
    let blinking = state.blinkers().overlaps(view.shown);
    let dimming = state.dimming < u8::MAX;
    // A test on demand lights every channel that is not in mode 00, even at duty 0.
    let zero_is_off = matches!(settings.part.feedback, Feedback::OnDemand { .. });
    let on_needs_pwm = matches!(
        settings.part.feedback,
        Feedback::Latched {
            on_needs_pwm: true,
            ..
        }
    );

    let mut ledout = 0;
    for ((channel, output), role) in (0..map.channels)
        .zip(&state.outputs)
        .zip(&mut image.channels)
    {
        let shown = view.shown.contains(channel);
        let mut duty = if shown { output.level } else { 0 };
        let mut gain = output.gain;
        match output.mode {
            Mode::Blink(_) if shown => *role = Role::BLINK,
            Mode::Pattern { group, peers, .. } if shown => {
                if let Some(run) = state.run(group) {
                    *role = Role::in_run(run);
                    duty = duty_in_group(state, output, peers, run.program.gain());
                }
            }
            _ => {}
        }
        if blinking && dimming {
            // In a gradation group, the channel's own gain is only a switch.
            let spare =
                settings.part.sinks_current() && !matches!(output.mode, Mode::Pattern { .. });
            let lowered;
            (duty, lowered) = dim(duty, spare.then_some(gain), state.dimming);
            gain = lowered.unwrap_or(gain);
        }

        // A dark LED stays in a PWM mode, so that lighting it takes one register.
        let ldr = if !shown || (duty == 0 && zero_is_off) {
            Ldr::Off
        } else if *role == Role::BLINK || (dimming && !blinking) {
            Ldr::Gated
        } else if duty == u8::MAX && !settings.part.latches_shorts {
            Ldr::On
        } else {
            Ldr::Pwm
        };
        ledout = if channel % 4 == 0 { 0 } else { ledout } | to_field(ldr as u8, channel);
        image.registers.set(map.ledout + channel / 4, ledout);

        let register = map.pwm + channel;
        let pwm = if ldr.uses_pwm() || (shown && ldr == Ldr::Off) {
            Some(duty)
        } else if known.ldr(map, channel).is_some_and(|ldr| !ldr.uses_pwm()) {
            let untested = on_needs_pwm && view.testing && known.get(register) < Some(LEAST_PWM);
            idle(register, duty).or(untested.then_some(duty))
        } else {
            // The chip goes by this register until the new mode lands.
            known.get(register).or(Some(duty))
        };
        image.registers.set(register, pwm);
        if let Some((iref, _)) = map.iref {
            image.registers.set(iref + channel, gain);
        }
    }

    let (grppwm, grpfreq) = (map.grppwm, map.grppwm + 1);
    let gate = match (blinking, dimming) {
        (true, _) => [Some(state.timing.grppwm), Some(state.timing.grpfreq)],
        (false, true) => [Some(state.dimming), idle(grpfreq, 0)],
        (false, false) => [idle(grppwm, u8::MAX), idle(grpfreq, 0)],
    };
    image.registers.set(grppwm, gate[0]);
    image.registers.set(grpfreq, gate[1]);

    let flag = |set: bool, bit: u8| if set { bit } else { 0 };
    let flags = flag(blinking, mode2::DMBLNK)
        | flag(settings.change_on_ack, mode2::OCH)
        | flag(state.exponential, mode2::EXP_EN);
    image.registers.set(mode2::ADDRESS, map.mode2 | flags);
    if let Some((register, _)) = map.offset {
        image
            .registers
            .set(register, state.offset.unwrap_or(settings.offset));
    }
    render_addresses(settings, view, &mut image.registers);
    if let Some(base) = map.gradation {
        render_gradation(base, state, view, known, &mut image);
    }
    image
}

fn render_addresses(settings: &Settings, view: View, registers: &mut Registers) {
    let mut mode = mode1::PLAIN;
    let slots = (settings.part.map.addresses..).zip(mode1::LISTEN);
    for ((register, bit), address) in slots.zip(settings.broadcasts) {
        // An unused slot holds the chip's own address, where it does no harm if it is switched on.
        registers.set(register, address.unwrap_or(settings.address) << 1);
        if address.is_some() && view.listening {
            mode |= bit;
        }
    }
    registers.set(mode1::ADDRESS, mode);
}

fn render_gradation(base: u8, state: &State, view: View, known: &Registers, image: &mut Image) {
    let registers = &mut image.registers;
    let mut attached = Channels::NONE;
    let mut select = [0; 4];
    let mut control = 0;

    for (group, role) in (0..).zip(&mut image.groups) {
        let members = state.members(group).only_in(view.shown);
        let first = base + 4 * group;
        let Some(run) = state.run(group).filter(|_| !members.is_empty()) else {
            for register in (first..first + 4).filter(|&at| known.get(at).is_none()) {
                registers.set(register, 0);
            }
            continue;
        };
        *role = Role::in_run(run);
        for (register, value) in (first..).zip(run.program.registers) {
            registers.set(register, value);
        }
        let repeat = if run.program.once {
            0
        } else {
            grad::CONTINUOUS
        };
        control |= to_field(grad::START | repeat, group);
        attached |= members;
        for channel in members {
            if let Some(register) = select.get_mut(usize::from(channel / 4)) {
                *register |= to_field(group, channel);
            }
        }
    }

    for index in 0..2 {
        registers.set(base + grad::MODE_SEL + index, attached.byte(index));
    }
    for (register, value) in (base + grad::GRP_SEL..).zip(select) {
        registers.set(register, value);
    }
    registers.set(base + grad::CNTL, control);
}
