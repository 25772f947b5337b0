// SPDX-License-Identifier: GPL-2.0

//! The files that the driver adds to an LED.

use super::number;
use crate::{
    abstractions::{
        led::Registration,
        sysfs::{Files, Groups, Text},
    },
    light::state::Output,
    part::channels::MAX_CHANNELS,
    sysfs::led::Led,
};
use core::fmt::Write;
use kernel::prelude::*;

type Owner = Registration<Led>;

/// Lists one of the two gains of each of the LED's channels, in microamps.
fn show_gains(led: &Led, out: &mut dyn Write, gain: fn(&Output) -> u8) -> Result {
    let rext = led.chip.settings.rext.ok_or(ENODATA)?;
    let gains = led.chip.state().outputs.each_ref().map(gain);
    for (index, &gain) in led.channels.pick(&gains).enumerate() {
        let separator = if index == 0 { "" } else { " " };
        write!(out, "{separator}{}", rext.microamp(gain))?;
    }
    Ok(())
}

fn show_current(led: &Led, out: &mut dyn Write) -> Result {
    show_gains(led, out, |output| output.gain)
}

fn show_max_current(led: &Led, out: &mut dyn Write) -> Result {
    show_gains(led, out, |output| output.limit)
}

fn store_current(led: &Led, text: &str) -> Result {
    let rext = led.chip.settings.rext.ok_or(ENODATA)?;
    let limits = led
        .chip
        .state()
        .outputs
        .each_ref()
        .map(|output| output.limit);
    let mut words = text.split_ascii_whitespace();
    let mut gains = [0; MAX_CHANNELS];
    for (gain, &limit) in gains.iter_mut().zip(led.channels.pick(&limits)) {
        let microamp = number(words.next().ok_or(EINVAL)?)?;
        if microamp > rext.microamp(limit) {
            return Err(EINVAL);
        }
        *gain = rext.gain_shown_as(microamp);
    }
    if words.next().is_some() {
        return Err(EINVAL);
    }
    let result = led
        .chip
        .update(|state| state.set_gains(led.channels, &gains));
    result.map_err(|refusal| led.refuse(refusal))
}

fn show_status(led: &Led, out: &mut dyn Write) -> Result {
    let status = led
        .chip
        .with_hardware(|hardware| Ok(hardware.check_faults()?.status(led.channels)))?;
    Ok(out.write_str(status.name())?)
}

fn knows_rext(led: &Led) -> bool {
    led.chip.settings.rext.is_some()
}

fn readable(led: &Led) -> bool {
    led.chip.settings.part.readable()
}

static CURRENT: Text<Owner> = Text::new(
    c"current_microamp",
    knows_rext,
    Some(show_current),
    Some(store_current),
);
static MAX_CURRENT: Text<Owner> = Text::new(
    c"max_current_microamp",
    knows_rext,
    Some(show_max_current),
    None,
);
static STATUS: Text<Owner> = Text::new(c"status", readable, Some(show_status), None);

static FILES: Files<Owner> = Files::new(
    &[Some(&CURRENT), Some(&MAX_CURRENT), Some(&STATUS), None],
    &[None],
);

/// The files, for the LED core.
pub(crate) static GROUPS: Groups<Owner> = Groups::new(&FILES);
