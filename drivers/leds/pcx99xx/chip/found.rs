// SPDX-License-Identifier: GPL-2.0

//! Works out the light of a chip that was left by another owner, for `default-state = "keep"`.

use crate::{
    light::{
        curve::{Curve, Light},
        drive::Drive,
        ladder::Ladder,
        levels::{Levels, Output},
    },
    part::{
        channels::Channels,
        current::Rext,
        gradation::{exponential, Program},
        map::Map,
        registers::{field, grad, mode1, mode2},
        settings::Settings,
        values::Registers,
    },
};
use kernel::prelude::*;

/// The current that a channel's gradation group stays at, or keeps coming back to.
fn group_gain(map: &Map, found: &Registers, channel: u8) -> Option<u8> {
    let base = map.gradation?;
    let group = field(found.get(base + grad::GRP_SEL + channel / 4)?, channel);
    let mut settings = [0; grad::SETTINGS as usize];
    found.get_range(base + grad::SETTINGS * group, &mut settings);
    let program = Program::from_registers(settings);
    let repeats = field(found.get(base + grad::CNTL)?, group) == grad::START | grad::CONTINUOUS;

    Some(if program.ends_dark() && !repeats {
        0
    } else if found.is_clear(mode2::ADDRESS, mode2::EXP_EN) {
        program.gain
    } else {
        exponential(program.gain)
    })
}

/// A channel's duty and current, before GRPPWM gates it. A pattern counts as its peak.
fn drive(map: &Map, found: &Registers, channel: u8) -> Drive {
    let mut gain = found.gain(map, channel).unwrap_or(0);
    // In a gradation group, a channel's own IREF is only a switch.
    if found.is_graded(map, channel) == Some(true) && gain > 0 {
        gain = group_gain(map, found, channel).unwrap_or(0);
    }
    Drive {
        duty: found.duty(map, channel).unwrap_or(0),
        gain,
    }
}

/// The channels that give light.
pub(super) fn lit(map: &Map, found: &Registers) -> Channels {
    let awake = found.is_clear(mode1::ADDRESS, mode1::SLEEP);
    Channels::matching(0..map.channels, |channel| {
        let Drive { duty, gain } = drive(map, found, channel);
        awake && duty > 0 && gain > 0
    })
}

/// Gives an output the light of a drive, or a `share` of it in 255ths, with no gain above `most`.
fn adopt(output: &mut Output, found: Drive, share: u8, most: u8) -> Result {
    let gain = found.gain.min(most);
    output.max_gain = output.max_gain.max(gain);
    match output.curve {
        Curve::Linear => {
            output.gain = gain;
            output.set_light(Curve::Linear.mix(found.duty, share, u8::MAX));
        }
        // A lower gain than its own is a part of the level.
        Curve::Cie1931 => {
            output.gain = output.max_gain;
            let mut light = Light::at_gain(found.duty, gain, output.gain);
            if share < u8::MAX {
                light = light.times(Light::from_duty(share));
            }
            output.set_light(Ladder::new(output.gain)?.light_that_shows(light));
        }
    }
    Ok(())
}

/// Gives the LEDs that keep their light the levels of a chip on which these are `lit`. A blink or a
/// pattern becomes steady light.
pub(super) fn keep(
    settings: &Settings,
    found: &Registers,
    lit: Channels,
    levels: &mut Levels,
) -> Result {
    let map = settings.part.map;
    let leads = Channels::matching(0..map.channels, |channel| {
        settings.tied_to(channel) == channel
    });
    let kept = lit.only_in(settings.kept).only_in(leads);
    let grppwm = found.get(map.grppwm).unwrap_or(u8::MAX);
    let dims = found.is_clear(mode2::ADDRESS, mode2::DMBLNK);
    let mut dimmed = if dims {
        found.gated(map)
    } else {
        Channels::NONE
    };

    // Dimming becomes `group_brightness` if it applies to all that is kept, and else a part of each
    // LED's own brightness.
    let dimmable = kept.without(settings.undimmed);
    if !dimmable.is_empty() && dimmable.without(dimmed).is_empty() {
        levels.dimming = grppwm;
        dimmed = dimmed.without(dimmable);
    }
    for (channel, output) in kept.zip(kept.pick_mut(&mut levels.outputs)) {
        let share = if dimmed.contains(channel) {
            grppwm
        } else {
            u8::MAX
        };
        // A group's current may have been meant for a sturdier LED.
        let is_limited =
            settings.rated.contains(channel) || found.is_graded(map, channel) == Some(true);
        let most = if is_limited {
            output.max_gain
        } else {
            settings.rext.map_or(u8::MAX, Rext::highest_gain)
        };
        adopt(output, drive(map, found, channel), share, most)?;
    }
    Ok(())
}
