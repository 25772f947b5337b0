// SPDX-License-Identifier: GPL-2.0

//! Finds the settings of a gradation group for a [`Shape`].
//!
//! A ramp takes one step more than the gain divided by the rate, rounded up. Rise and fall share
//! the rate and the step time, so they are equally long unless one is left out. Ramps are reckoned
//! in half milliseconds, the shortest step.

use super::{blink::Delays, shape::Shape};
use core::ops::RangeInclusive;

/// A chip's gradation groups.
pub(crate) const GROUPS: usize = 4;

/// The hold times, by their code in HOLD_CNTL.
const HOLDS_MS: [u32; 8] = [0, 250, 500, 750, 1000, 2000, 4000, 6000];

/// The pause that follows the last cycle.
///
/// A single shot clears its own start bit, at a moment that a write-only part cannot report, and
/// every write of GRAD_CNTL must give that bit a value. During this dark hold either value is
/// harmless, so it turns that moment into six seconds.
const AFTER_SHOT: u8 = 7;

/// HOLD_CNTL's bits that enable the hold and the pause.
const HOLD_ON: u8 = 0x80;
const HOLD_OFF: u8 = 0x40;

/// A ramp's rate, 1 to 64, and its STEP_TIME register.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Ramp {
    rate: u8,
    step_time: u8,
}

impl Ramp {
    /// STEP_TIME's bit that makes the unit 8 ms, not 0.5 ms.
    const SLOW: u8 = 0x40;

    /// For a setting that has no ramp.
    const NONE: Self = Self {
        rate: 1,
        step_time: 0,
    };

    fn steps(rate: u8, gain: u8) -> u32 {
        u32::from(gain).div_ceil(rate.max(1).into()) + 1
    }

    fn half_ms(self, gain: u8) -> u32 {
        let slow = self.step_time & Self::SLOW != 0;
        let factor = u32::from(self.step_time & !Self::SLOW) + 1;
        Self::steps(self.rate, gain) * factor * if slow { 16 } else { 1 }
    }

    /// The smoothest ramp whose length is in a range, and of those the nearest to `target`.
    fn within(lengths: RangeInclusive<u32>, target: u32, gain: u8) -> Option<Self> {
        let target = target.min(*lengths.end()).max(*lengths.start());
        (1..=64).find_map(|rate| Self::nearest(rate, &lengths, target, gain))
    }

    /// Of the ramps of a rate whose length is in a range, the nearest to `target`.
    fn nearest(rate: u8, lengths: &RangeInclusive<u32>, target: u32, gain: u8) -> Option<Self> {
        let step = target / Self::steps(rate, gain);
        let (mut least, mut best) = (u32::MAX, None);
        for (unit, below) in [(0, step), (Self::SLOW, step / 16)] {
            for factor in [below, below + 1] {
                let step_time = unit | (factor.clamp(1, 64) - 1) as u8;
                let ramp = Self { rate, step_time };
                let length = ramp.half_ms(gain);
                if lengths.contains(&length) && length.abs_diff(target) < least {
                    (least, best) = (length.abs_diff(target), Some(ramp));
                }
            }
        }
        best
    }
}

/// The code of the hold that is closest to `ms`.
fn nearest_hold(ms: u32) -> u8 {
    let holds = (0..).zip(HOLDS_MS);
    holds
        .min_by_key(|(_, hold)| hold.abs_diff(ms))
        .map_or(0, |(code, _)| code)
}

fn hold_ms(code: u8) -> u32 {
    HOLDS_MS.get(usize::from(code)).copied().unwrap_or(0)
}

/// Which phases a setting has: all of it but the ramp.
#[derive(Clone, Copy)]
struct Outline {
    up: bool,
    hold: u8,
    down: bool,
    pause: u8,
}

impl Outline {
    /// Each byte stands for another.
    fn numbered(bits: u8) -> Self {
        Self {
            up: bits & 0x80 != 0,
            down: bits & 0x40 != 0,
            hold: (bits >> 3) & 7,
            pause: bits & 7,
        }
    }

    fn ramps(self) -> u32 {
        u32::from(self.up) + u32::from(self.down)
    }

    /// The one that is most like a shape.
    fn nearest(shape: &Shape) -> Self {
        Self {
            up: shape.rise > 0,
            hold: nearest_hold(shape.hold),
            down: shape.fall > 0,
            pause: nearest_hold(shape.pause),
        }
    }

    /// The lengths of ramp that put each corner of a shape within `slack` of its time, if the
    /// light still comes on and goes off.
    fn lengths(self, shape: &Shape, slack: u32) -> Option<RangeInclusive<u32>> {
        let (up, both) = (u32::from(self.up), self.ramps());
        let (hold, pause) = (hold_ms(self.hold), hold_ms(self.pause));
        let corners = [
            (up, 0, shape.rise),
            (up, hold, shape.rise + shape.hold),
            (both, hold, shape.lit()),
            (both, hold + pause, shape.period()),
        ];
        let (mut shortest, mut longest) = (0, u32::MAX);
        for (ramps, holds, wanted) in corners {
            let most = (2 * wanted + slack).checked_sub(2 * holds)?;
            let least = most.saturating_sub(2 * slack);
            if ramps > 0 {
                shortest = shortest.max(least.div_ceil(ramps));
                longest = longest.min(most / ramps);
            } else if least > 0 {
                return None;
            }
        }
        (shortest <= longest && (both > 0 || hold.min(pause) > 0)).then_some(shortest..=longest)
    }

    fn program(self, ramp: Ramp, shape: Shape, gain: u8) -> Program {
        let enables = (u8::from(self.up) << 7) | (u8::from(self.down) << 6);
        // Both holds are enabled even at 0 ms. Without the pause, a sawtooth would stay at the top.
        let holds = if shape.stays() {
            HOLD_ON
        } else {
            HOLD_ON | HOLD_OFF | (self.hold << 3) | self.pause
        };
        let lit = self.ramps() * ramp.half_ms(gain) + 2 * hold_ms(self.hold);
        Program {
            registers: [enables | (ramp.rate - 1), ramp.step_time, holds, gain],
            shape,
            lit_us: 500 * lit,
            period_us: 500 * lit + 1000 * hold_ms(self.pause),
        }
    }
}

/// A setting of one group.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Program {
    /// RAMP_RATE, STEP_TIME, HOLD_CNTL and IREF_GRP.
    registers: [u8; 4],
    /// What was asked for.
    pub(crate) shape: Shape,
    /// The time that it really takes to the end of the fall, and for a cycle.
    pub(crate) lit_us: u32,
    pub(crate) period_us: u32,
}

impl Program {
    /// The current at the peak.
    pub(crate) fn gain(&self) -> u8 {
        self.registers[3]
    }

    /// The group's four registers, for any cycle or for the `last`.
    pub(crate) fn registers(&self, last: bool) -> [u8; 4] {
        let [rate, step_time, holds, gain] = self.registers;
        let holds = if last { holds | AFTER_SHOT } else { holds };
        [rate, step_time, holds, gain]
    }

    /// Whether one run of a group can serve both.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        let (a, b) = (&self.shape, &other.shape);
        self.registers == other.registers && (a.lead, a.count) == (b.lead, b.count)
    }

    /// The setting for a blink, if it meets both delays within 5 %. This is quick.
    pub(crate) fn blink([hold, pause]: Delays, gain: u8) -> Option<Self> {
        let mut shape = Shape::default();
        [shape.hold, shape.pause] = [hold, pause].map(|ms| hold_ms(nearest_hold(ms)));
        let near = |made: u32, ms: u32| made > 0 && made.abs_diff(ms) <= ms / 20;
        (near(shape.hold, hold) && near(shape.pause, pause))
            .then(|| Outline::nearest(&shape).program(Ramp::NONE, shape, gain))
    }

    /// A setting that has the period and each corner within 5 % of the period, with `gain` at the
    /// peak. It prefers the shape's own ramps, then the nearest holds, then the smoothest ramp.
    pub(crate) fn solve(shape: Shape, gain: u8) -> Option<Self> {
        // Nothing times the end of a single shot, so any pause will do, and any hold that stays.
        let mut timed = shape;
        if shape.count == 1 && shape.starts_dark() {
            timed.pause = hold_ms(AFTER_SHOT);
        }
        if shape.stays() {
            timed.hold = 0;
        }
        let slack = shape.period().min(timed.period()) / 10;

        let fit = |outline: Outline| {
            let lengths = outline.lengths(&timed, slack)?;
            let (hold, pause) = (hold_ms(outline.hold), hold_ms(outline.pause));
            // The ramps make up for what the holds miss, so that the period is right.
            let rest = 2 * timed.period().saturating_sub(hold + pause);
            let ramp = match rest.checked_div(outline.ramps()) {
                Some(target) => Ramp::within(lengths, target, gain)?,
                None => Ramp::NONE,
            };
            let unlike = u8::from(outline.up != (shape.rise > 0))
                + u8::from(outline.down != (shape.fall > 0));
            let miss = hold.abs_diff(timed.hold) + pause.abs_diff(timed.pause);
            Some(((unlike, miss, ramp.rate), ramp))
        };
        let (mut least, mut best) = ((u8::MAX, 0, 0), None);
        for outline in (0..=u8::MAX).map(Outline::numbered) {
            let allowed = !shape.stays() || outline.up && !outline.down;
            match allowed.then_some(outline).and_then(fit) {
                Some((cost, ramp)) if cost < least => (least, best) = (cost, Some((outline, ramp))),
                _ => {}
            }
        }
        best.map(|(outline, ramp)| outline.program(ramp, shape, gain))
    }

    /// The shape that a group can make with the same ramps, and each phase as near as may be.
    pub(crate) fn nearest(shape: Shape, gain: u8) -> Shape {
        let outline = Outline::nearest(&shape);
        let target = 2 * (shape.rise + shape.fall) / outline.ramps().max(1);
        let length = |rate| Some(Ramp::nearest(rate, &(0..=u32::MAX), target, gain)?.half_ms(gain));
        let nearest = (1..=64)
            .filter_map(length)
            .min_by_key(|length| length.abs_diff(target));
        let ms = nearest.unwrap_or(0).div_ceil(2);
        let least = u8::from(outline.ramps() == 0);
        Shape {
            rise: ms * u32::from(outline.up),
            hold: hold_ms(outline.hold.max(least)),
            fall: ms * u32::from(outline.down),
            pause: hold_ms(outline.pause.max(least)),
            ..shape
        }
    }
}

/// The one current of a group whose channels have these gains. Gain 0 stays dark by itself.
pub(crate) fn common_gain(gains: impl Iterator<Item = u8>) -> u8 {
    gains.filter(|&gain| gain > 0).min().unwrap_or(0)
}
