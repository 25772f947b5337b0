// SPDX-License-Identifier: GPL-2.0

//! Finds the settings of a gradation group for a [`Shape`].
//!
//! A ramp takes one step more than the gain divided by the rate, rounded up. Rise and fall share
//! the rate and the step time, so they are equally long unless one is left out. Ramps are reckoned
//! in half milliseconds, the shortest step.

use crate::light::shape::Shape;

/// A chip's gradation groups.
pub(crate) const GROUPS: usize = 4;

/// The hold times, by their code in HOLD_CNTL.
const HOLDS_MS: [u32; 8] = [0, 250, 500, 750, 1000, 2000, 4000, 6000];

/// The hold that follows a single shot.
///
/// A shot clears its own start bit, at a moment that a write-only part cannot report, and every
/// write of GRAD_CNTL must give that bit a value. During this dark hold either value is harmless,
/// so it turns that moment into six seconds.
const AFTER_SHOT: u8 = 7;

/// A ramp's rate, 1 to 64, and its STEP_TIME register.
#[derive(Clone, Copy, PartialEq, Eq)]
struct Ramp {
    rate: u8,
    step_time: u8,
}

impl Ramp {
    /// STEP_TIME's bit that makes the unit 8 ms, not 0.5 ms.
    const SLOW: u8 = 0x40;

    fn steps(rate: u8, gain: u8) -> u32 {
        u32::from(gain).div_ceil(rate.max(1).into()) + 1
    }

    fn half_ms(self, gain: u8) -> u32 {
        let unit = if self.step_time & Self::SLOW == 0 {
            1
        } else {
            16
        };
        Self::steps(self.rate, gain) * unit * (u32::from(self.step_time & !Self::SLOW) + 1)
    }

    /// The ramps that lie just either side of a length, from the smoothest rate to the coarsest.
    fn around(half_ms: u32, gain: u8) -> impl Iterator<Item = Self> {
        (1..=64).flat_map(move |rate| {
            let step = half_ms / Self::steps(rate, gain);
            let (fast, slow) = (step, step / 16);
            [
                (0, fast),
                (0, fast + 1),
                (Self::SLOW, slow),
                (Self::SLOW, slow + 1),
            ]
            .map(|(unit, factor)| Self {
                rate,
                step_time: unit | (factor.clamp(1, 64) - 1) as u8,
            })
        })
    }
}

fn within_5_percent(actual: u32, wanted: u32) -> bool {
    actual.abs_diff(wanted) * 20 <= wanted
}

/// The code and length of the hold that is closest to `ms`.
fn nearest_hold(ms: u32) -> (u8, u32) {
    let holds = (0..).zip(HOLDS_MS);
    holds
        .min_by_key(|(_, hold)| hold.abs_diff(ms))
        .unwrap_or_default()
}

/// A setting of one group.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Program {
    /// RAMP_RATE, STEP_TIME, HOLD_CNTL and IREF_GRP.
    pub(crate) registers: [u8; 4],
    pub(crate) once: bool,
    /// The time from the start to the end of the fall.
    pub(crate) lit_ms: u32,
}

/// Why a shape was refused.
#[derive(Clone, Copy)]
pub(crate) struct Unmet {
    pub(crate) reason: &'static str,
    /// The closest shape that the chip can make.
    pub(crate) nearest: Shape,
}

impl Program {
    /// The current at the peak.
    pub(crate) fn gain(&self) -> u8 {
        self.registers[3]
    }

    /// The smoothest setting that meets each phase within 5 %, with `gain` at the peak.
    pub(crate) fn solve(shape: Shape, gain: u8) -> Result<Self, Unmet> {
        // A ramp that is left out asks nothing of the other.
        let longer = 2 * shape.rise.max(shape.fall);
        let [rise, fall] = [shape.rise, shape.fall].map(|ms| if ms == 0 { longer } else { 2 * ms });
        let fits = |length| within_5_percent(length, rise) && within_5_percent(length, fall);
        // The lengths that fit both form a range. If it holds any ramp, it holds one next to any
        // point in it, such as its lower end.
        let target = (rise + fall) / 2;
        let shortest = (longer * 19).div_ceil(20);
        let ramps = Ramp::around(target, gain).chain(Ramp::around(shortest, gain));
        let best = ramps.min_by_key(|ramp| {
            let length = ramp.half_ms(gain);
            let roughness = if fits(length) { ramp.rate } else { u8::MAX };
            (roughness, length.abs_diff(target))
        });
        let ramp = best.unwrap_or(Ramp {
            rate: 1,
            step_time: 0,
        });

        let ramp_ms = |wanted| {
            if wanted == 0 {
                0
            } else {
                ramp.half_ms(gain).div_ceil(2)
            }
        };
        let (hold_code, hold) = nearest_hold(shape.hold);
        let (pause_code, pause) = if shape.once {
            (AFTER_SHOT, shape.pause)
        } else {
            nearest_hold(shape.pause)
        };
        let nearest = Shape {
            rise: ramp_ms(shape.rise),
            hold,
            fall: ramp_ms(shape.fall),
            pause,
            ..shape
        };

        let refuse = |reason| Err(Unmet { reason, nearest });
        if longer > 0 && !fits(ramp.half_ms(gain)) {
            return refuse(if rise == fall {
                "no ramp of that length exists at this current"
            } else {
                "rise and fall must be equally long, unless one is 0"
            });
        }
        if !within_5_percent(hold, shape.hold) || !within_5_percent(pause, shape.pause) {
            return refuse("hold and pause can be 0, 250, 500, 750, 1000, 2000, 4000 or 6000 ms");
        }

        let enables = (u8::from(shape.rise > 0) << 7) | (u8::from(shape.fall > 0) << 6);
        // Both holds are enabled even at 0 ms. Without the pause, a sawtooth would stay at the top.
        let holds = 0xc0 | (hold_code << 3) | pause_code;
        Ok(Self {
            registers: [enables | (ramp.rate - 1), ramp.step_time, holds, gain],
            once: shape.once,
            lit_ms: nearest.rise + nearest.hold + nearest.fall,
        })
    }
}

/// The one current of a group whose channels have these gains. Gain 0 stays dark by itself.
pub(crate) fn common_gain(gains: impl Iterator<Item = u8>) -> u8 {
    gains.filter(|&gain| gain > 0).min().unwrap_or(0)
}
