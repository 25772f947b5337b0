// SPDX-License-Identifier: GPL-2.0

//! The ways in which a chip can play a shape.

use super::{blink::Timing, gradation::Program, shape::Shape};

/// A shape that some engine can make. Finding it takes too long to be done under a spinlock.
#[derive(Clone, Copy)]
pub(crate) struct Pattern {
    pub(crate) shape: Shape,
    pub(crate) program: Option<Program>,
    pub(crate) timing: Option<Timing>,
}

impl Pattern {
    /// `gain` is the current at the peak, and `centihertz` the rate of the blink timer.
    pub(crate) fn solve(shape: Shape, gain: u8, centihertz: u32) -> Option<Self> {
        let (mut program, mut timing) = (None, None);
        if !shape.is_constant() {
            program = Program::solve(shape, gain);
            // The blinker starts when it will, so it can count only whole cycles that start lit.
            let blinkable = !shape.stays() && (shape.count == 0 || shape.lead == 0);
            timing = Timing::solve_shape(centihertz, &shape).filter(|_| blinkable);
        }
        (shape.is_constant() || program.is_some() || timing.is_some()).then_some(Self {
            shape,
            program,
            timing,
        })
    }

    /// Whether the blinker is the first choice, since a group would stretch a short phase by over a
    /// quarter. Otherwise a group is, since only groups can keep an offset from one another.
    pub(crate) fn prefers_blinker(&self) -> bool {
        let far = |us: u32, ms: u32| (us / 1000).abs_diff(ms) > ms / 4;
        let square = self.shape.rise + self.shape.fall == 0;
        self.program.is_none_or(|program| {
            let pause =
                self.shape.count != 1 && far(program.period_us - program.lit_us, self.shape.pause);
            square && (far(program.lit_us, self.shape.hold) || pause)
        })
    }
}
