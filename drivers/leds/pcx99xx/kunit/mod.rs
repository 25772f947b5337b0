// SPDX-License-Identifier: GPL-2.0

//! KUnit tests of the parts that need no bus. Expected values are from the data sheets.
//!
//! `whole_chip.c` has those that need a bus.

// A test's own tables are not input.
#![allow(clippy::indexing_slicing)]

mod abilities;
mod blink;
mod curve;
mod gradation;
mod pace;
mod plan;
mod render;
mod shape;
mod timeline;
mod units;
mod walk;

use crate::{
    light::{
        blink::Delays,
        curve::Curve,
        cycle::Cycle,
        effect::{Effect, Kind},
        levels::{Levels, Output},
        playback::{Playback, Player, Presence},
        shape::Shape,
        state::State,
        time::Time,
        timeline::Timeline,
    },
    part::{channels::Channels, map::Map, parts::Part, settings::Settings, values::Registers},
};
use kernel::{prelude::*, time::Delta};

fn only(channel: u8) -> Channels {
    Channels::only(channel)
}

fn ms(ms: u32) -> Delta {
    Delta::from_millis(ms.into())
}

/// An endless shape of these milliseconds.
fn shape(rise: u32, hold: u32, fall: u32, pause: u32) -> Shape {
    Shape::endless(Cycle {
        rise: ms(rise),
        hold: ms(hold),
        fall: ms(fall),
        pause: ms(pause),
    })
}

fn square(hold: u32, pause: u32) -> Shape {
    shape(0, hold, 0, pause)
}

fn breath(ramp: u32) -> Shape {
    shape(ramp, 0, ramp, 0)
}

/// Does what the worker does, on a clock of its own, for a chip that takes no time to write.
struct Bench {
    settings: Settings,
    state: State,
    timeline: Timeline,
    levels: Levels,
    playback: Playback,
    now: Time,
}

impl Bench {
    /// Every channel at gain 100, and the first few at these levels.
    fn new(part: &'static Part, levels: &[u8]) -> Result<KBox<Self>> {
        let init = init!(Self {
            settings: Settings::new(part, 0x15),
            state: State::new(),
            timeline: Timeline::new(part),
            levels: Levels::new(),
            playback: Playback::STEADY,
            now: Time::BOOT + ms(1000),
        });
        let mut bench = KBox::init(init, GFP_KERNEL)?;
        for (index, output) in bench.state.levels_mut().outputs.iter_mut().enumerate() {
            *output = Output::new(Curve::Linear, u8::MAX, 100);
            output.set_level(levels.get(index).copied().unwrap_or(0));
        }
        Ok(bench)
    }

    fn collect(&mut self) -> Result {
        let ended = self.timeline.remove_ended(self.now);
        let wishes = self.state.collect(ended, &mut self.levels);
        self.levels.lay_ladders(&self.settings)?;
        self.timeline.update(&wishes, &self.levels, &self.settings)
    }

    fn blink(&mut self, channel: u8, on_ms: u32, off_ms: u32) {
        self.state
            .blink(only(channel), Delays { on_ms, off_ms }, None);
    }

    fn play_on(&mut self, led: Channels, shape: Shape) -> Result {
        self.collect()?;
        let effect = Effect::new(led, Kind::Pattern, shape);
        self.timeline
            .add_pattern(effect, &self.levels, &self.settings, self.now)?;
        self.state.note_pattern(led);
        Ok(())
    }

    fn play(&mut self, channel: u8, shape: Shape) -> Result {
        self.play_on(only(channel), shape)
    }

    /// Flushes now, whenever the timeline asks, and when the time is up.
    fn wait(&mut self, milliseconds: u32) -> Result {
        let end = self.now + ms(milliseconds);
        loop {
            self.collect()?;
            self.timeline.play(
                self.now,
                Channels::ALL,
                Presence::Staying,
                &mut self.playback,
            );
            if !self.timeline.confirm(self.now) {
                if self.now == end {
                    return Ok(());
                }
                self.now = self.playback.until.unwrap_or(end).clamp(self.now, end);
            }
        }
    }

    fn player(&self, channel: u8) -> Player {
        self.playback.track(channel).player
    }
}

impl Registers {
    /// Asks `value` for each register of the map.
    fn from_fn(map: &Map, mut value: impl FnMut(u8) -> Option<u8>) -> Self {
        let mut registers = Self::EMPTY;
        map.span().for_each(|at| registers.set(at, value(at)));
        registers
    }
}

/// A seeded xorshift generator, so that a failure can be repeated.
struct Random(u32);

impl Random {
    fn below(&mut self, limit: u32) -> u32 {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 17;
        self.0 ^= self.0 << 5;
        self.0 % limit
    }

    fn one_in(&mut self, chance: u32) -> bool {
        self.below(chance) == 0
    }

    fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[self.below(items.len() as u32) as usize]
    }

    /// A number from 1 to `2^bits`, as likely to have few digits as many.
    fn spread(&mut self, bits: u32) -> u32 {
        let bits = 1 + self.below(bits);
        1 + self.below(1 << bits)
    }
}
