// SPDX-License-Identifier: GPL-2.0

//! What users want a chip to show.

use super::{
    blink::{Delays, Timing},
    engines::{Blink, Engine, Engines},
    pattern::Pattern,
    run::Run,
};
use crate::part::{
    channels::{Channels, MAX_CHANNELS},
    parts::Part,
};
use kernel::{error::Result, time::Delta};

/// One channel.
#[derive(Clone, Copy, Default)]
pub(crate) struct Output {
    /// The duty, from 0 to 255. In a blink or a pattern, that of the peak.
    pub(crate) level: u8,
    /// The most that `level` may be.
    pub(crate) ceiling: u8,
    pub(crate) gain: u8,
    /// The most that `gain` may be.
    pub(crate) limit: u8,
}

/// One chip.
pub(crate) struct State {
    outputs: [Output; MAX_CHANNELS],
    engines: Engines,
    /// `group_brightness`.
    dimming: u8,
    exponential: bool,
    /// The output delay that the chip was found with, if kept light forbids a change.
    pub(crate) offset: Option<u8>,
    /// The channels whose level has changed since this was last taken.
    touched: Channels,
    /// Whether anything else has.
    reshaped: bool,
    /// The channels whose pattern has ended, until sysfs has been told.
    spent: Channels,
}

impl State {
    /// A dark chip with no current.
    pub(crate) fn new(part: &'static Part) -> Result<Self> {
        Ok(Self {
            outputs: Default::default(),
            engines: Engines::new(part)?,
            dimming: u8::MAX,
            exponential: false,
            offset: None,
            touched: Channels::NONE,
            reshaped: true,
            spent: Channels::NONE,
        })
    }

    pub(crate) fn outputs(&self) -> &[Output; MAX_CHANNELS] {
        &self.outputs
    }

    pub(crate) fn output(&self, channel: u8) -> Output {
        self.outputs
            .get(usize::from(channel))
            .copied()
            .unwrap_or_default()
    }

    /// For setting a chip up, before any LED has an engine.
    pub(crate) fn outputs_mut(&mut self) -> &mut [Output; MAX_CHANNELS] {
        self.reshaped = true;
        &mut self.outputs
    }

    pub(crate) fn engines(&self) -> &Engines {
        &self.engines
    }

    fn engines_mut(&mut self) -> &mut Engines {
        self.reshaped = true;
        &mut self.engines
    }

    pub(crate) fn dimming(&self) -> u8 {
        self.dimming
    }

    pub(crate) fn set_dimming(&mut self, dimming: u8) {
        (self.dimming, self.reshaped) = (dimming, true);
    }

    pub(crate) fn is_exponential(&self) -> bool {
        self.exponential
    }

    pub(crate) fn set_exponential(&mut self, exponential: bool, now: Delta) {
        (self.exponential, self.reshaped) = (exponential, true);
        for channel in self.engines.busy() {
            self.review_blink(channel, now);
        }
    }

    /// The channels with a level above zero.
    pub(crate) fn lit(&self) -> Channels {
        Channels::matching(&self.outputs, |output| output.level > 0)
    }

    /// Whether none of these channels can be giving light.
    pub(crate) fn is_dark(&self, channels: Channels, undimmed: Channels) -> bool {
        let shown = if self.dimming == 0 {
            channels.only_in(undimmed)
        } else {
            channels
        };
        shown.pick(&self.outputs).all(|output| output.level == 0)
    }

    /// Sets a channel's level, as far as it may go, and returns that.
    pub(crate) fn set_level(&mut self, channel: u8, level: u8) -> u8 {
        let Some(output) = self.outputs.get_mut(usize::from(channel)) else {
            return 0;
        };
        output.level = level.min(output.ceiling);
        self.touched |= Channels::only(channel);
        self.spent = self.spent.without(Channels::only(channel));
        output.level
    }

    /// Sets an LED's gains, in channel order. Its pattern, if any, must have been played at them.
    pub(crate) fn set_gains(&mut self, led: Channels, gains: &[u8], now: Delta) {
        for (output, &gain) in led.pick_mut(self.outputs_mut()).zip(gains) {
            output.gain = gain.min(output.limit);
        }
        led.take(1)
            .for_each(|channel| self.review_blink(channel, now));
    }

    /// Makes an LED steady.
    pub(crate) fn stop(&mut self, led: Channels) {
        if self.engines.busy().overlaps(led) {
            self.engines_mut().stop(led);
        }
    }

    /// The one current at which a group would blink an LED just as the blinker does, if any.
    fn borrowing_gain(&self, led: Channels) -> Option<u8> {
        let mut gains = led.pick(&self.outputs).map(|output| output.gain);
        let gain = gains
            .next()
            .filter(|&first| gains.all(|gain| gain == first));
        // The curve would lower that current.
        gain.filter(|_| self.engines.has_groups() && !self.exponential)
    }

    /// Makes an LED blink. `timing` is the blinker's best setting for the delays.
    pub(crate) fn blink(
        &mut self,
        led: Channels,
        delays: Delays,
        timing: Option<Timing>,
        now: Delta,
    ) {
        let gain = self.borrowing_gain(led);
        let blink = Blink {
            delays,
            timing,
            gain,
        };
        self.engines_mut().blink(led, blink, now);
    }

    /// Places a channel's blink anew, if it would now need another current from a group.
    fn review_blink(&mut self, channel: u8, now: Delta) {
        let Some((led, engine, blink)) = self.engines.blinking(channel) else {
            return;
        };
        if blink.gain != self.borrowing_gain(led) {
            // One that is on the blinker stays as it is, even if it could have a better setting.
            let kept = Some(self.engines.timing()).filter(|_| engine == Engine::Blinker);
            self.blink(led, blink.delays, kept.or(blink.timing), now);
        }
    }

    /// Plays a pattern. Gives `None`, and changes nothing, if every engine that could is taken.
    pub(crate) fn play(&mut self, led: Channels, pattern: &Pattern, now: Delta) -> Option<()> {
        self.engines_mut().play(led, pattern, now)
    }

    /// Moves on to `now`, which leaves the LEDs dark whose patterns are over.
    pub(crate) fn advance(&mut self, now: Delta) {
        if self.engines.due().is_some_and(|due| due <= now) {
            let over = self.engines_mut().advance(now);
            over.pick_mut(&mut self.outputs)
                .for_each(|output| output.level = 0);
            self.spent |= over;
        }
    }

    /// Notes which runs the chip has, and with `now`, that it has just been given their start bits.
    pub(crate) fn confirm(&mut self, has: impl Fn(&Run) -> bool, now: Option<Delta>) {
        self.engines.confirm(has, now);
    }

    /// The channels whose level has changed since the last call, if nothing else has.
    pub(crate) fn take_changes(&mut self) -> Option<Channels> {
        let touched = core::mem::take(&mut self.touched);
        // An engine has a say in the duties of its channels.
        let simple = !core::mem::take(&mut self.reshaped) && !touched.overlaps(self.engines.busy());
        simple.then_some(touched)
    }

    /// Whether [`Self::take_news`] has any.
    pub(crate) fn has_news(&self) -> bool {
        !(self.spent | self.engines.moved).is_empty()
    }

    /// The channels whose pattern has ended, and those whose blink has moved, since the last call.
    pub(crate) fn take_news(&mut self) -> [Channels; 2] {
        [&mut self.spent, &mut self.engines.moved].map(core::mem::take)
    }
}
