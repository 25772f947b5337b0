// SPDX-License-Identifier: GPL-2.0

//! KUnit tests of the parts that need no bus. Expected values are from the data sheets.

// A test's own tables are not input.
#![allow(clippy::indexing_slicing)]

mod blink;
mod gradation;
mod plan;
mod render;
mod shape;
mod units;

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
