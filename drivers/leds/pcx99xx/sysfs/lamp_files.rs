// SPDX-License-Identifier: GPL-2.0

//! The files that the driver adds to an LED.

use super::{lamp::Lamp, number, put};
use crate::{
    abstractions::{
        led::Registered,
        sysfs::{FileList, Files, Text},
    },
    chip::faults::Check,
    light::state::Output,
    part::channels::MAX_CHANNELS,
};
use core::fmt::Write;
use kernel::prelude::*;

type Owner = Registered<Lamp>;
type File = Text<Owner>;

/// Lists one of the two gains of each of the LED's channels, in microamps.
fn show_gains(led: &Lamp, out: &mut dyn Write, gain: fn(&Output) -> u8) -> Result {
    let rext = led.seat.settings.rext.ok_or(ENODATA)?;
    let gains = led.seat.state().outputs.each_ref().map(gain);
    for (index, &gain) in led.channels.pick(&gains).enumerate() {
        let separator = if index == 0 { "" } else { " " };
        write!(out, "{separator}{}", rext.microamp(gain))?;
    }
    Ok(())
}

fn store_current(led: &Lamp, text: &str) -> Result {
    let rext = led.seat.settings.rext.ok_or(ENODATA)?;
    let limits = led
        .seat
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
    led.set_gains(&gains)
}

static CURRENT: File = File::new(c"current_microamp")
    .only_if(|led| led.seat.settings.rext.is_some())
    .show(|led, out| show_gains(led, out, |output| output.gain))
    .store(store_current);

static MAX_CURRENT: File = File::new(c"max_current_microamp")
    .only_if(|led| led.seat.settings.rext.is_some())
    .show(|led, out| show_gains(led, out, |output| output.limit));

static STATUS: File = File::new(c"status")
    .only_if(|led| led.seat.settings.part.readable())
    .show(|led, out| {
        put(
            out,
            led.seat.check(Check::Afresh)?.status(led.channels).name(),
        )
    });

static FILES: Files<Owner> = Files::new(
    &[Some(&CURRENT), Some(&MAX_CURRENT), Some(&STATUS), None],
    &[None],
);

/// The files, for the LED core.
pub(crate) static LIST: FileList<Owner> = FileList::new(&FILES);
