// SPDX-License-Identifier: GPL-2.0

//! The files that the driver adds to an LED.

use super::{check, led::Led, number, put};
use crate::{
    abstractions::{
        led::LedDevice,
        series::ENODATA,
        sysfs::{FileList, Files, Text},
    },
    chip::faults::Check,
    light::{curve::Curve, levels::Output, state::State},
    part::channels::{Channels, MAX_CHANNELS},
};
use core::fmt::Write;
use kernel::prelude::*;

type Owner = LedDevice<Led>;
type File = Text<Owner>;

/// The channels that are tied together in each of the LED's colours, and the state of each.
fn colors(led: &Led) -> impl Iterator<Item = (u32, Output)> + '_ {
    let outputs = led.handle.state().levels().outputs;
    led.channels.filter_map(move |channel| {
        let tied = led.handle.settings.with_followers(Channels::only(channel));
        Some((tied.count() as u32, *outputs.get(usize::from(channel))?))
    })
}

fn show_list(out: &mut dyn Write, values: impl Iterator<Item = u32>) -> Result {
    for (index, value) in values.enumerate() {
        let separator = if index == 0 { "" } else { " " };
        write!(out, "{separator}{value}")?;
    }
    Ok(())
}

/// Lists one of the two gains of each colour, as the microamps of all its channels.
fn show_currents(led: &Led, out: &mut dyn Write, gain: fn(Output) -> u8) -> Result {
    let rext = led.handle.settings.rext.ok_or(ENODATA)?;
    let microamp = |(tied, output)| tied * rext.microamp(gain(output));
    show_list(out, colors(led).map(microamp))
}

/// Sets the gains from a number for each colour. `gain` is given that, the colour's channels and
/// its limit, and refuses what is above the limit.
fn store_gains(
    device: &LedDevice<Led>,
    text: &str,
    gain: impl Fn(u32, u32, u8) -> Option<u8>,
) -> Result {
    let led = device.ops();
    if device.classdev().is_claimed() {
        return Err(EBUSY);
    }
    let mut words = text.split_ascii_whitespace();
    let mut gains = [0; MAX_CHANNELS];
    for (slot, (tied, output)) in gains.iter_mut().zip(colors(led)) {
        *slot = gain(number(words.next().ok_or(EINVAL)?)?, tied, output.max_gain).ok_or(EINVAL)?;
    }
    if words.next().is_some() {
        return Err(EINVAL);
    }
    let set_gains = |state: &mut State| {
        for (output, gain) in led
            .channels
            .pick_mut(&mut state.levels_mut().outputs)
            .zip(gains)
        {
            output.gain = gain;
        }
    };
    let curve = led.handle.state().curve(led.channels);
    match curve {
        Curve::Linear => led.handle.update(set_gains),
        // It may take several transfers, which must not hold back a frame or a new dimming.
        Curve::Cie1931 => led.handle.update_alone(set_gains),
    }
    Ok(())
}

static CURVE: File = File::new(c"brightness_curve")
    .show(|device, out| {
        let curve = device.ops().handle.state().curve(device.ops().channels);
        put(out, curve.name())
    })
    .store(|device, text| {
        let (led, classdev) = (device.ops(), device.classdev());
        let curve = Curve::from_name(text).ok_or(EINVAL)?;
        if classdev.is_claimed() {
            return Err(EBUSY);
        }
        led.handle.update_alone(|state| {
            if state.curve(led.channels) != curve {
                let outputs = led.channels.pick_mut(&mut state.levels_mut().outputs);
                outputs.for_each(|output| output.curve = curve);
                led.set(state, classdev, led.clamp(classdev.brightness()));
            }
        });
        Ok(())
    });

static GAIN: File = File::new(c"output_gain")
    .only_if(|device| device.ops().handle.settings.part.sinks_current())
    .show(|device, out| {
        show_list(
            out,
            colors(device.ops()).map(|(_, output)| output.gain.into()),
        )
    })
    .store(|device, text| {
        let gain = |gain: u32, _, limit| gain.try_into().ok().filter(|&gain| gain <= limit);
        store_gains(device, text, gain)
    });

static CURRENT: File = File::new(c"current_microamp")
    .only_if(|device| device.ops().handle.settings.rext.is_some())
    .show(|device, out| show_currents(device.ops(), out, |output| output.gain))
    .store(|device, text| {
        let rext = device.ops().handle.settings.rext.ok_or(ENODATA)?;
        store_gains(device, text, |microamp, tied, limit| {
            let each = microamp.checked_div(tied)?;
            (microamp <= tied * rext.microamp(limit)).then(|| rext.gain_shown_as(each))
        })
    });

static MAX_CURRENT: File = File::new(c"max_current_microamp")
    .only_if(|device| device.ops().handle.settings.rext.is_some())
    .show(|device, out| show_currents(device.ops(), out, |output| output.max_gain));

static STATUS: File = File::new(c"status")
    .only_if(|device| device.ops().handle.settings.part.readable())
    .show(|device, out| {
        let report = check(&device.ops().handle, Check::Afresh)?;
        put(out, device.ops().status(&report).name())
    });

static FILES: Files<Owner> = Files::new(
    &[
        Some(&CURVE),
        Some(&GAIN),
        Some(&CURRENT),
        Some(&MAX_CURRENT),
        Some(&STATUS),
        None,
    ],
    &[None],
);

/// The files, for the LED core.
pub(crate) static LIST: FileList<Owner> = FileList::new(&FILES);
