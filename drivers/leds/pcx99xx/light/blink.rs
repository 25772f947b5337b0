// SPDX-License-Identifier: GPL-2.0

//! Finds GRPFREQ and GRPPWM for a blink.
//!
//! The period is GRPFREQ + 1 ticks of the part's blink timer, and the LED is lit for GRPPWM 256ths
//! of it. Times here are multiplied by 256 and by the timer's rate, which makes them whole numbers.

use super::shape::Shape;

/// A tick's length in milliseconds, times the timer's rate in hundredths of a hertz.
const TICK: u32 = 100_000;

/// No delay above this can be met, and none below it overflows the arithmetic.
const LONGEST_MS: u32 = 20_000;

/// Milliseconds lit, then dark.
pub(crate) type Delays = [u32; 2];

/// A setting of the blink engine.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Timing {
    pub(crate) grpfreq: u8,
    pub(crate) grppwm: u8,
}

impl Timing {
    /// The lit and dark times, in 256ths of a tick.
    fn parts(self) -> [u32; 2] {
        let (ticks, lit) = (u32::from(self.grpfreq) + 1, u32::from(self.grppwm));
        [ticks * lit, ticks * (256 - lit)]
    }

    /// The delays that it gives, to the nearest millisecond.
    pub(crate) fn delays(self, centihertz: u32) -> Delays {
        // `TICK` / 256 is 3125 / 8, which keeps the product within 32 bits.
        let divisor = 8 * centihertz.max(1);
        self.parts()
            .map(|part| (part * 3125 + divisor / 2) / divisor)
    }

    /// How far the worse delay is from its request, if both are within 5 %. Only results for the
    /// same request can be compared.
    pub(crate) fn error(self, centihertz: u32, request: Delays) -> Option<u64> {
        let miss = |part: u32, ms: u32| {
            let wanted = u64::from(ms) * 256 * u64::from(centihertz);
            let miss = (u64::from(part) * u64::from(TICK)).abs_diff(wanted);
            ((1..=LONGEST_MS).contains(&ms) && miss * 20 <= wanted).then_some(miss)
        };
        let ([lit, dark], [on, off]) = (self.parts(), request);
        Some((miss(lit, on)? * u64::from(off)).max(miss(dark, off)? * u64::from(on)))
    }

    /// How far it is from a shape, if the period and each corner are within 5 % of the period.
    pub(crate) fn distance(self, centihertz: u32, shape: &Shape) -> Option<u64> {
        let [lit, dark] = self.parts();
        let scaled = |ms: u32| u64::from(ms) * 256 * u64::from(centihertz);
        let corners = [
            (0, shape.rise),
            (lit, shape.rise + shape.hold),
            (lit, shape.lit()),
            (lit + dark, shape.period()),
        ];
        let misses =
            corners.map(|(made, ms)| (u64::from(made) * u64::from(TICK)).abs_diff(scaled(ms)));
        let near = misses
            .iter()
            .all(|miss| miss * 20 <= scaled(shape.period()));
        (near && lit > 0).then(|| misses.iter().sum())
    }

    /// The setting of least `cost`, of those whose period is about `ms`, and whose GRPPWM lies just
    /// either side of what `duty` gives for their ticks.
    fn best(
        centihertz: u32,
        ms: u32,
        duty: impl Fn(u32) -> Option<u32>,
        cost: impl Fn(Self) -> Option<u64>,
    ) -> Option<Self> {
        let ticks = ms * centihertz / TICK;
        let slack = ticks / 16 + 1;
        let (mut least, mut best) = (u64::MAX, None);
        for ticks in ticks.saturating_sub(slack).max(1)..=(ticks + slack).min(256) {
            for above in 0..2 {
                let timing = Self {
                    grpfreq: (ticks - 1) as u8,
                    grppwm: (duty(ticks)? + above).clamp(1, 255) as u8,
                };
                if let Some(cost) = cost(timing).filter(|&cost| cost < least) {
                    (least, best) = (cost, Some(timing));
                }
            }
        }
        best
    }

    /// The setting that is closest to a shape, if any is close enough.
    pub(crate) fn solve_shape(centihertz: u32, shape: &Shape) -> Option<Self> {
        let lit = (shape.rise + shape.hold + shape.fall / 2).min(LONGEST_MS);
        let duty = |ticks| (lit * centihertz * 8 / 3125).checked_div(ticks);
        let distance = |timing: Self| timing.distance(centihertz, shape);
        Self::best(centihertz, shape.period().min(LONGEST_MS), duty, distance)
    }

    /// The setting that is closest to the request, if any is within 5 %.
    pub(crate) fn solve(centihertz: u32, request: Delays) -> Option<Self> {
        let [on, off] = request.map(|ms| ms.min(LONGEST_MS));
        // Whatever the period, the two errors are equal at the requested ratio, and one of them
        // grows on either side of it. And a period that is 5 % out puts a delay 5 % out.
        let duty = (256 * on).checked_div(on + off);
        let error = |timing: Self| timing.error(centihertz, request);
        Self::best(centihertz, on + off, |_| duty, error)
    }
}
