// SPDX-License-Identifier: GPL-2.0

//! An LED: what the LED core's callbacks do to the chip's [`State`].
//!
//! The callbacks may come from interrupts, so they only take the state's spinlock and wake the
//! bus's worker. What sysfs shows is set under the same lock, so that it agrees with the light
//! whichever of two writers comes last.

use super::lamp_files;
use crate::{
    abstractions::{
        led::{Classdev, Delay, LedOps, Leds, Point, Registered},
        sysfs::FileList,
    },
    bus::{seat::Seat, worker::Lamps},
    chip::{controls::Controls, faults::Report},
    light::{
        blink::{Delays, Timing},
        color,
        gradation::{common_gain, Program, GROUPS},
        shape::Shape,
        state::{Mode, State},
    },
    part::channels::Channels,
};
use kernel::{prelude::*, sync::Arc};

/// What the LED core blinks at when it is given no delays.
const DEFAULT_DELAYS: Delays = [500, 500];

/// One LED class device.
pub(crate) struct Lamp {
    pub(crate) seat: Arc<Seat>,
    pub(crate) channels: Channels,
    pub(crate) multicolor: bool,
    pub(crate) max_brightness: u8,
}

impl Lamp {
    fn clamp(&self, value: u32) -> u8 {
        u8::try_from(value)
            .unwrap_or(u8::MAX)
            .min(self.max_brightness)
    }

    /// Sets the brightness in the state and in sysfs.
    fn set(&self, state: &mut State, led: &Classdev, brightness: u8) {
        let levels = (0..u32::MAX).map(|index| match self.multicolor {
            true => color::level(
                brightness,
                self.clamp(led.intensity(index)),
                self.max_brightness,
            ),
            false => brightness,
        });
        state.set_levels(self.channels, levels);
        led.show_brightness(brightness);
    }

    /// Takes this LED's bytes of a frame that starts at channel `offset`. A blink or a pattern goes
    /// on at the new levels.
    fn take_frame(&self, state: &mut State, led: &Classdev, offset: usize, frame: &[u8]) {
        let mut touched = false;
        for channel in self.channels.map(usize::from) {
            let byte = channel
                .checked_sub(offset)
                .and_then(|index| frame.get(index));
            if let (Some(&byte), Some(output)) = (byte, state.outputs.get_mut(channel)) {
                output.level = byte.min(self.max_brightness);
                touched = true;
            }
        }
        if touched {
            self.show_levels(state, led);
        }
    }

    /// Makes sysfs show the levels in the state. A dark multicolor LED keeps its colour.
    fn show_levels(&self, state: &State, led: &Classdev) {
        let levels = self
            .channels
            .pick(&state.outputs)
            .map(|output| output.level);
        let brightness = levels.clone().max().unwrap_or(0);
        led.show_brightness(brightness);
        if self.multicolor && brightness > 0 {
            for (index, level) in (0..).zip(levels) {
                led.show_intensity(
                    index,
                    color::intensity(level, brightness, self.max_brightness),
                );
            }
        }
    }

    /// Finds the program for a shape at these gains, or logs why there is none.
    fn solve(&self, shape: Shape, gain: u8) -> Result<Program> {
        Program::solve(shape, gain).map_err(|unmet| {
            let Shape {
                rise,
                hold,
                fall,
                pause,
                ..
            } = unmet.nearest;
            self.complain(fmt!(
                "{}; the nearest is rise {rise}, hold {hold}, fall {fall}, pause {pause} ms",
                unmet.reason
            ))
        })
    }

    fn busy(&self) -> Error {
        self.complain(fmt!(
            "all {GROUPS} gradation groups are running other patterns"
        ));
        EBUSY
    }

    fn shape(&self, state: &State) -> Option<Shape> {
        match state.mode(self.channels) {
            Mode::Pattern { shape, .. } => Some(shape),
            _ => None,
        }
    }

    fn gain(&self, state: &State) -> u8 {
        common_gain(self.channels.pick(&state.outputs).map(|output| output.gain))
    }

    /// Sets the gains, in channel order. A pattern goes on at the new current.
    pub(super) fn set_gains(&self, gains: &[u8]) -> Result {
        // Solving takes too long for the spinlock, so it is done again if it turns out to be stale.
        loop {
            let shape = self.shape(&self.seat.state());
            let gain = common_gain(gains.iter().copied());
            let program = shape.map(|shape| self.solve(shape, gain)).transpose()?;
            let done = self.seat.update(|state| {
                (self.shape(state) == shape).then(|| {
                    if let Some((shape, program)) = shape.zip(program) {
                        state.start_pattern(self.channels, shape, program)?;
                    }
                    state.set_gains(self.channels, gains);
                    Some(())
                })
            });
            if let Some(done) = done {
                return done.ok_or_else(|| self.busy());
            }
        }
    }

    fn complain(&self, reason: kernel::fmt::Arguments<'_>) -> Error {
        let channel = self.channels.min().unwrap_or(0);
        dev_err!(self.seat.dev, "hw_pattern on channel {channel}: {reason}\n");
        EINVAL
    }
}

impl LedOps for Lamp {
    fn files() -> &'static FileList<Registered<Self>> {
        &lamp_files::LIST
    }

    fn brightness_set(&self, led: &Classdev, brightness: u32) {
        self.seat.update(|state| {
            if brightness == 0 {
                state.set_mode(self.channels, Mode::Steady);
            }
            self.set(state, led, self.clamp(brightness));
        });
    }

    fn blink_set(&self, led: &Classdev, delays: &mut [Delay; 2]) -> Result {
        let centihertz = self.seat.settings.part.blink_centihertz;
        // Software blink takes 32 bits of a delay too, but by dropping the others.
        let mut asked = delays.map(|delay| u32::try_from(delay.ms).unwrap_or(u32::MAX));
        // Undo our own rounding of the delay that the user did not write this time, or the result
        // would depend on the order of the writes.
        if let Mode::Blink(before) = self.seat.state().mode(self.channels) {
            for ((ms, delay), before) in asked.iter_mut().zip(*delays).zip(before) {
                *ms = if delay.repeated { before } else { *ms };
            }
        }
        if asked == [0, 0] {
            asked = DEFAULT_DELAYS;
        }
        let best = Timing::solve(centihertz, asked);

        self.seat.update(|state| {
            let brightness = self.clamp(led.blink_brightness());
            let timing = state.start_blink(self.channels, centihertz, asked, best);
            let running = timing.map_or(asked, |timing| timing.delays(centihertz));
            for (delay, ms) in delays.iter_mut().zip(running) {
                delay.ms = ms as c_ulong;
            }
            if timing.is_none() {
                state.set_mode(self.channels, Mode::Steady);
                return Err(EINVAL);
            }
            self.set(state, led, brightness);
            Ok(())
        })
    }

    fn has_patterns(&self) -> bool {
        self.seat.settings.part.has_gradation()
    }

    fn pattern_set(&self, led: &Classdev, points: &[Point], repeat: i32) -> Result {
        if repeat > 1 {
            return Err(self.complain(fmt!("repeat must be -1 or 1")));
        }
        let points = points
            .iter()
            .map(Point::get)
            .map(|(level, ms)| (self.clamp(level), ms));
        let (shape, peak) =
            Shape::parse(points, repeat == 1).map_err(|reason| self.complain(fmt!("{reason}")))?;
        // As in `set_gains`.
        loop {
            let gain = self.gain(&self.seat.state());
            let program = self.solve(shape, gain)?;
            let done = self.seat.update(|state| {
                (self.gain(state) == gain).then(|| {
                    state.start_pattern(self.channels, shape, program)?;
                    self.set(state, led, peak);
                    Some(())
                })
            });
            if let Some(done) = done {
                return done.ok_or_else(|| self.busy());
            }
        }
    }

    fn pattern_clear(&self, led: &Classdev) {
        self.seat.update(|state| {
            if let Mode::Pattern { .. } = state.mode(self.channels) {
                state.set_mode(self.channels, Mode::Steady);
                self.set(state, led, 0);
            }
        });
    }
}

impl Lamps for Leds<Lamp> {
    fn take_frame(&self, controls: &Controls, offset: usize, frame: &[u8]) {
        self.with(|leds| {
            let mut state = controls.state();
            for (lamp, led) in leds.iter().map(Registered::parts) {
                lamp.take_frame(&mut state, led, offset, frame);
            }
        });
    }

    fn refresh(&self, controls: &Controls) {
        self.with(|leds| {
            let mut state = controls.state();
            let spent = core::mem::take(&mut state.spent);
            let leds = leds
                .iter()
                .take_while(|_| !spent.is_empty())
                .map(Registered::parts);
            for (lamp, led) in leds.filter(|(lamp, _)| lamp.channels.overlaps(spent)) {
                lamp.show_levels(&state, led);
            }
        });
    }

    fn announce(&self, before: &Report, after: &Report) {
        self.with(|leds| {
            for led in leds {
                let channels = led.parts().0.channels;
                if after.status(channels) != before.status(channels) {
                    led.notify(c"status", after.status(channels).name());
                }
            }
        });
        for (file, was, is) in [
            (c"has_errors", before.has_errors, after.has_errors),
            (
                c"overtemperature",
                before.overtemperature,
                after.overtemperature,
            ),
        ] {
            if is != was {
                self.notify(file, if is { "1" } else { "0" });
            }
        }
    }
}
