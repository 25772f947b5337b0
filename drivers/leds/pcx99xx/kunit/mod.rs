// SPDX-License-Identifier: GPL-2.0

//! KUnit tests of the parts that need no bus. Expected values are from the data sheets.

// A test's own tables are not input.
#![allow(clippy::indexing_slicing)]

mod blink;
mod engines;
mod gradation;
mod pace;
mod plan;
mod render;
mod shape;
mod units;

use crate::{
    light::{
        gradation::common_gain,
        pattern::Pattern,
        shape::Shape,
        state::{Output, State},
    },
    part::{channels::Channels, parts::Part},
};
use kernel::{prelude::*, time::Delta};

const NOW: Delta = Delta::from_secs(1);

fn only(channel: u8) -> Channels {
    Channels::only(channel)
}

/// Every channel at gain 100, and the first few at these levels.
fn state(part: &'static Part, levels: &[u8]) -> Result<KBox<State>> {
    let mut state = KBox::new(State::new(part)?, GFP_KERNEL)?;
    for (index, output) in state.outputs_mut().iter_mut().enumerate() {
        let level = levels.get(index).copied().unwrap_or(0);
        *output = Output {
            level,
            ceiling: 255,
            gain: 100,
            limit: 100,
        };
    }
    Ok(state)
}

fn square(hold: u32, count: u32) -> Shape {
    Shape {
        hold,
        pause: 250,
        count,
        ..Shape::default()
    }
}

fn play(state: &mut State, led: Channels, shape: Shape) -> Result {
    let gain = common_gain(led.pick(state.outputs()).map(|output| output.gain));
    state
        .play(led, &Pattern::solve(shape, gain, 1526).ok_or(EINVAL)?, NOW)
        .ok_or(EBUSY)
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
