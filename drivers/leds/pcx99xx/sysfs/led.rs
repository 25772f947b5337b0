// SPDX-License-Identifier: GPL-2.0

//! An LED: what the LED core's callbacks do to the chip's [`State`].
//!
//! The callbacks may come from interrupts, so they only take the state's spinlock and wake the
//! bus's worker. What sysfs shows is set under the same lock, so that it agrees with the light
//! whichever of two writers comes last.

use crate::{
    abstractions::{
        led::{Classdev, Delay, Initial, LedOps, Point, Registration},
        sysfs::Groups,
    },
    chip::controls::Chip,
    light::blink::Delays,
    light::color,
    light::gradation::GROUPS,
    light::shape::Shape,
    light::state::{Mode, Refusal, State},
    part::channels::Channels,
    probe::tree::{Config, LedConfig},
    sysfs,
};
use kernel::{
    device::{Bound, Device},
    prelude::*,
    sync::Arc,
};

/// What the LED core blinks at when it is given no delays.
const DEFAULT_DELAYS: Delays = [500, 500];

/// One LED class device.
pub(crate) struct Led {
    pub(crate) chip: Arc<Chip>,
    pub(crate) channels: Channels,
    multicolor: bool,
    max_brightness: u8,
}

impl Led {
    pub(crate) fn register(
        dev: &Device<Bound>,
        chip: &Arc<Chip>,
        config: &Config,
        led: &LedConfig,
    ) -> Result<Registration<Self>> {
        let colored = if led.multicolor {
            led.channels
        } else {
            Channels::NONE
        };
        let initial = Initial {
            brightness: led.brightness,
            max_brightness: led.max_brightness,
            colors: colored
                .pick(&config.channels)
                .map(|channel| (channel.color, channel.intensity)),
        };
        let ops = Self {
            chip: chip.clone(),
            channels: led.channels,
            multicolor: led.multicolor,
            max_brightness: led.max_brightness,
        };
        led.with_origin(dev, chip.settings.part, |origin| {
            Registration::new(dev, origin, initial, ops)
        })
    }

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
    pub(crate) fn take_frame(
        &self,
        state: &mut State,
        led: &Classdev,
        offset: usize,
        frame: &[u8],
    ) {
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
    pub(crate) fn show_levels(&self, state: &State, led: &Classdev) {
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

    /// Logs why a pattern cannot run.
    pub(crate) fn refuse(&self, refusal: Refusal) -> Error {
        let Refusal::Timing(unmet) = refusal else {
            self.complain(fmt!(
                "all {GROUPS} gradation groups are running other patterns"
            ));
            return EBUSY;
        };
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
    }

    fn complain(&self, reason: kernel::fmt::Arguments<'_>) -> Error {
        let channel = self.channels.min().unwrap_or(0);
        dev_err!(self.chip.dev, "hw_pattern on channel {channel}: {reason}\n");
        EINVAL
    }
}

impl LedOps for Led {
    fn files() -> &'static Groups<Registration<Self>> {
        &sysfs::led_files::GROUPS
    }

    fn brightness_set(&self, led: &Classdev, brightness: u32) {
        self.chip.update(|state| {
            if brightness == 0 {
                state.set_mode(self.channels, Mode::Steady);
            }
            self.set(state, led, self.clamp(brightness));
        });
    }

    fn blink_set(&self, led: &Classdev, delays: &mut [Delay; 2]) -> Result {
        let centihertz = self.chip.settings.part.blink_centihertz;
        self.chip.update(|state| {
            // Software blink takes 32 bits of a delay too, but by dropping the others.
            let mut asked = delays.map(|delay| u32::try_from(delay.ms).unwrap_or(u32::MAX));
            // Undo our own rounding of the delay that the user did not write this time, or the
            // result would depend on the order of the writes.
            if let Mode::Blink(before) = state.mode(self.channels) {
                let rounded = state.timing.delays(centihertz);
                let history = before.into_iter().zip(rounded);
                for ((ms, delay), (before, rounded)) in asked.iter_mut().zip(*delays).zip(history) {
                    if delay.repeated && *ms == rounded {
                        *ms = before;
                    }
                }
            }
            if asked == [0, 0] {
                asked = DEFAULT_DELAYS;
            }

            let brightness = self.clamp(led.blink_brightness());
            let timing = state.start_blink(self.channels, centihertz, asked);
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
        self.chip.settings.part.has_gradation()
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
        let started = self.chip.update(|state| {
            state.start_pattern(self.channels, shape)?;
            self.set(state, led, peak);
            Ok(())
        });
        started.map_err(|refusal| self.refuse(refusal))
    }

    fn pattern_clear(&self, led: &Classdev) {
        self.chip.update(|state| {
            if let Mode::Pattern { .. } = state.mode(self.channels) {
                state.set_mode(self.channels, Mode::Steady);
                self.set(state, led, 0);
            }
        });
    }
}
