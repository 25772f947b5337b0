// SPDX-License-Identifier: GPL-2.0

//! What users have asked of a chip. Callbacks record it here, and the worker collects it.

use super::{
    blink::{delay_error, Delays},
    curve::{Curve, Light},
    cycle::Cycle,
    levels::{Levels, Output},
};
use crate::part::channels::{Channels, MAX_CHANNELS};
use core::mem::take;

/// What an LED has been asked to do over time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Wish {
    Steady,
    /// These are all the LED's channels.
    Blink(Channels, Delays),
    /// `pattern_set` may sleep, so it puts the pattern on the timeline itself.
    Pattern,
}

/// The wishes that the timeline has not seen yet.
pub(crate) struct NewWishes {
    /// The channels that have one.
    pub(super) channels: Channels,
    by_channel: [Wish; MAX_CHANNELS],
}

impl NewWishes {
    /// The LEDs that are to blink.
    pub(super) fn blinks(&self) -> impl Iterator<Item = (Channels, Delays)> + '_ {
        self.channels
            .filter_map(|channel| match self.by_channel.get(usize::from(channel))? {
                Wish::Blink(led, delays) if led.min() == Some(channel) => Some((*led, *delays)),
                _ => None,
            })
    }
}

/// One chip.
pub(crate) struct State {
    levels: Levels,
    wishes: [Wish; MAX_CHANNELS],

    /// The channels whose wish is not steady light.
    with_effect: Channels,

    /// The channels whose level has changed since the worker last looked.
    new_levels: Channels,
    /// Those whose wish the timeline has not seen.
    new_wishes: Channels,
    /// Whether the worker has more to do than to send the levels of steady LEDs.
    needs_rendering: bool,

    /// For each blink, what `delay_on` and `delay_off` are to show.
    running_delays: [Delays; MAX_CHANNELS],
    /// The channels that are on the blink engine, or are expected to get it.
    on_blinker: Channels,
    /// Those whose count has ended, until sysfs has been told.
    ended: Channels,
}

impl State {
    /// A dark chip with no current.
    pub(crate) fn new() -> Self {
        Self {
            levels: Levels::new(),
            wishes: [Wish::Steady; MAX_CHANNELS],

            with_effect: Channels::NONE,
            new_levels: Channels::NONE,
            new_wishes: Channels::NONE,
            needs_rendering: true,
            running_delays: Default::default(),
            on_blinker: Channels::NONE,
            ended: Channels::NONE,
        }
    }

    pub(crate) fn levels(&self) -> &Levels {
        &self.levels
    }

    /// Has the worker render the whole chip.
    pub(crate) fn ask_for_rendering(&mut self) {
        self.needs_rendering = true;
    }

    /// For any change that the methods below do not make.
    pub(crate) fn levels_mut(&mut self) -> &mut Levels {
        self.ask_for_rendering();
        &mut self.levels
    }

    pub(crate) fn set_dimming(&mut self, dimming: u8) {
        self.levels_mut().dimming = dimming;
    }

    fn change_level(&mut self, channel: u8, change: impl FnOnce(&mut Output)) {
        if let Some(output) = self.levels.outputs.get_mut(usize::from(channel)) {
            change(output);
            self.new_levels |= Channels::only(channel);
        }
    }

    /// Sets a channel's level, as far as it may go.
    pub(crate) fn set_level(&mut self, channel: u8, level: u8) {
        self.change_level(channel, |output| output.set_level(level));
    }

    /// Sets a colour's light, as far as it may go.
    pub(crate) fn set_light(&mut self, channel: u8, light: Light) {
        self.change_level(channel, |output| output.set_light(light));
    }

    pub(crate) fn curve(&self, led: Channels) -> Curve {
        let first = led.pick(&self.levels.outputs).next();
        first.map_or(Curve::Linear, |output| output.curve)
    }

    pub(crate) fn wish(&self, led: Channels) -> Wish {
        let first = led.only_in(self.with_effect).pick(&self.wishes).next();
        first.copied().unwrap_or(Wish::Steady)
    }

    fn set_wish(&mut self, led: Channels, wish: Wish) {
        led.pick_mut(&mut self.wishes).for_each(|slot| *slot = wish);

        self.with_effect = match wish {
            Wish::Steady => self.with_effect.without(led),
            _ => self.with_effect | led,
        };
        self.on_blinker = self.on_blinker.without(led);
        self.new_wishes |= led;
        self.needs_rendering = true;
    }

    /// Makes an LED steady.
    pub(crate) fn stop(&mut self, led: Channels) {
        if self.with_effect.overlaps(led) {
            self.set_wish(led, Wish::Steady);
        }
    }

    /// Notes that an LED's pattern has just been put on the timeline, in place of any other wish.
    pub(crate) fn note_pattern(&mut self, led: Channels) {
        self.set_wish(led, Wish::Pattern);
        self.new_wishes = self.new_wishes.without(led);
    }

    /// Makes an LED blink. `on_blinker` is the blink engine's best for these delays, if it has one.
    ///
    /// The LED core wants the real delays at once, before the worker has chosen an engine. So this
    /// returns what that choice nearly always is, and the worker corrects it if need be.
    pub(crate) fn blink(
        &mut self,
        led: Channels,
        asked: Delays,
        on_blinker: Option<Cycle>,
    ) -> Delays {
        let is_twin = |wish: &Wish| matches!(wish, Wish::Blink(_, delays) if *delays == asked);
        let twins = Channels::matching(&self.wishes, is_twin);
        if twins.overlaps(led) {
            return self.running_delays(led).unwrap_or(asked);
        }
        self.set_wish(led, Wish::Blink(led, asked));

        let delays_of = |channels: Channels| channels.pick(&self.running_delays).next().copied();
        let fits = |running: &Delays| delay_error(&running.cycle(), &asked.cycle()).is_some();
        let (expected, gets_blinker) = match (delays_of(twins), delays_of(self.on_blinker)) {
            (Some(twin), _) => (Some(twin), twins.overlaps(self.on_blinker)),
            (None, Some(running)) => (Some(running).filter(fits), fits(&running)),
            (None, None) => (on_blinker.as_ref().map(Delays::of), on_blinker.is_some()),
        };
        let expected = expected.unwrap_or(asked);
        self.set_running(led, expected, gets_blinker);
        expected
    }

    /// The delays with which an LED is really blinking.
    pub(crate) fn running_delays(&self, led: Channels) -> Option<Delays> {
        let delays = led.pick(&self.running_delays).next().copied();
        delays.filter(|_| matches!(self.wish(led), Wish::Blink(..)))
    }

    fn set_running(&mut self, led: Channels, delays: Delays, on_blinker: bool) {
        led.pick_mut(&mut self.running_delays)
            .for_each(|slot| *slot = delays);
        self.on_blinker = self.on_blinker.without(led);
        if on_blinker {
            self.on_blinker |= led;
        }
    }

    /// Notes how the timeline plays an LED's effect, unless another has been asked for since. Says
    /// whether that corrects a blink's delays.
    pub(crate) fn note_running(&mut self, led: Channels, delays: Delays, on_blinker: bool) -> bool {
        if self.new_wishes.overlaps(led) {
            return false;
        }
        let shown = self.running_delays(led);
        self.set_running(led, delays, on_blinker);
        shown.is_some_and(|shown| shown != delays)
    }

    pub(crate) fn has_ended(&self) -> bool {
        !self.ended.is_empty()
    }

    /// The channels whose count has ended since the last call.
    pub(crate) fn take_ended(&mut self) -> Channels {
        take(&mut self.ended)
    }

    /// If no more has changed than the levels of steady LEDs, copies those and returns their
    /// channels.
    pub(crate) fn peek_levels(&self, levels: &mut Levels) -> Option<Channels> {
        if self.needs_rendering || self.new_levels.overlaps(self.with_effect) {
            return None;
        }
        levels.outputs = self.levels.outputs;
        Some(self.new_levels)
    }

    /// The same, and from then on they no longer count as new.
    pub(crate) fn collect_levels(&mut self, levels: &mut Levels) -> Option<Channels> {
        self.peek_levels(levels).map(|_| take(&mut self.new_levels))
    }

    /// Notes that the worker is about to collect and render everything.
    pub(crate) fn begin_rendering(&mut self) {
        self.new_levels = Channels::NONE;
        self.needs_rendering = false;
    }

    /// Copies the levels, and takes the new wishes. First it darkens the LEDs whose count has
    /// `ended`, but for those that have been asked for another effect.
    pub(crate) fn collect(&mut self, ended: Channels, levels: &mut Levels) -> NewWishes {
        let ended = ended.without(self.new_wishes);
        for channel in ended {
            self.set_level(channel, 0);
        }
        self.stop(ended);
        self.ended |= ended;

        levels.copy_from(&self.levels);
        NewWishes {
            channels: take(&mut self.new_wishes),
            by_channel: self.wishes,
        }
    }

    /// Has wishes collected again, since the timeline could not take them.
    pub(crate) fn put_back(&mut self, wishes: &NewWishes) {
        self.new_wishes |= wishes.channels;
        self.needs_rendering = true;
    }
}
