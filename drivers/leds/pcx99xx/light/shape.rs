// SPDX-License-Identifier: GPL-2.0

//! Reads a `hw_pattern` list as the four phases that the gradation engine has.

/// One cycle of a pattern, in milliseconds.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Shape {
    pub(crate) rise: u32,
    pub(crate) hold: u32,
    pub(crate) fall: u32,
    pub(crate) pause: u32,
    /// Whether it plays once, not for ever.
    pub(crate) once: bool,
}

/// A line from one point of the list to the next.
#[derive(Clone, Copy)]
struct Segment {
    from: u8,
    to: u8,
    ms: u32,
}

/// Longer than any phase that the chip can make, and short enough for 32-bit arithmetic.
const LONGEST_MS: u32 = 600_000;

fn duration(segments: impl Iterator<Item = Segment>) -> u32 {
    segments.fold(0, |sum, segment| {
        sum.saturating_add(segment.ms).min(LONGEST_MS)
    })
}

/// The length of a ramp, if the points on the way are within 5 % of a straight line.
fn ramp(segments: impl Iterator<Item = Segment> + Clone, rising: bool, peak: u8) -> Option<u32> {
    let (total, peak) = (duration(segments.clone()), u32::from(peak));
    let mut elapsed = 0u32;
    for segment in segments {
        elapsed = elapsed.saturating_add(segment.ms).min(total);
        let level = u32::from(segment.to);
        let travelled = if rising { level } else { peak - level };
        if (travelled * total).abs_diff(peak * elapsed) > peak * total / 20 {
            return None;
        }
    }
    Some(total)
}

impl Shape {
    /// Finds the shape and the peak of a list of brightnesses, each with the time to the next. The
    /// last leads back to the first. An error says what the list must be.
    pub(crate) fn parse(
        points: impl Iterator<Item = (u8, u32)> + Clone,
        once: bool,
    ) -> Result<(Self, u8), &'static str> {
        const ONE_CYCLE: &str = "it must be one cycle between 0 and a single peak";

        let peak = points.clone().map(|(level, _)| level).max().unwrap_or(0);
        let next = points.clone().cycle().skip(1);
        let list = points
            .zip(next)
            .map(|((from, ms), (to, _))| Segment { from, to, ms });

        let mut starts = list
            .clone()
            .enumerate()
            .filter(|(_, s)| s.from == 0 && s.to > 0);
        let (Some((start, _)), None) = (starts.next(), starts.next()) else {
            return Err(ONE_CYCLE);
        };
        let (early, late) = (list.clone().take(start), list.skip(start));
        if once && duration(early.clone()) > 0 && duration(late.clone()) > 0 {
            return Err("a single shot must go in the order rise, hold, fall, pause");
        }

        let cycle = late.chain(early);
        let rising = cycle.clone().take_while(|s| s.from < peak);
        let after_rise = cycle.skip_while(|s| s.from < peak);
        let holding = after_rise.clone().take_while(|s| s.to == peak);
        let after_hold = after_rise.skip_while(|s| s.to == peak);
        let falling = after_hold.clone().take_while(|s| s.from > 0);
        let pausing = after_hold.skip_while(|s| s.from > 0);
        if rising.clone().any(|s| s.to < s.from) || falling.clone().any(|s| s.to > s.from) {
            return Err(ONE_CYCLE);
        }

        const STRAIGHT: &str = "each ramp must be a straight line";
        let shape = Self {
            rise: ramp(rising, true, peak).ok_or(STRAIGHT)?,
            hold: duration(holding),
            fall: ramp(falling, false, peak).ok_or(STRAIGHT)?,
            pause: duration(pausing),
            once,
        };
        if shape.rise + shape.hold + shape.fall == 0 {
            return Err("it must be lit for some time");
        }
        Ok((shape, peak))
    }
}
