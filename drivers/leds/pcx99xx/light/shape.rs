// SPDX-License-Identifier: GPL-2.0

//! Reads a `hw_pattern` list as the four phases that the gradation engine has.

use core::{mem::replace, ops::Range};

/// One cycle of a pattern, in milliseconds.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Shape {
    pub(crate) rise: u32,
    pub(crate) hold: u32,
    pub(crate) fall: u32,
    pub(crate) pause: u32,
    /// The time from the start of the list to that of the rise.
    pub(crate) lead: u32,
    /// How many cycles it plays, or 0 for ever.
    pub(crate) count: u32,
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

/// The longest hold that the chip can time, within 5 %.
const LONGEST_HOLD_MS: u32 = 6300;

/// Some segments of a list that goes round and round, less those that take no time.
#[derive(Clone)]
struct Stretch<'a> {
    point: &'a dyn Fn(usize) -> Option<(u8, u32)>,
    range: Range<usize>,
}

impl Iterator for Stretch<'_> {
    type Item = Segment;

    fn next(&mut self) -> Option<Segment> {
        self.range.find_map(|index| {
            let ((from, ms), (to, _)) = ((self.point)(index)?, (self.point)(index + 1)?);
            (ms > 0).then_some(Segment { from, to, ms })
        })
    }
}

impl Stretch<'_> {
    fn duration(&self) -> u32 {
        let add = |sum: u32, s: Segment| sum.saturating_add(s.ms).min(LONGEST_MS);
        self.clone().fold(0, add)
    }

    /// Takes segments off the front while they pass a test, and returns those.
    fn split(&mut self, mut test: impl FnMut(Segment) -> bool) -> Self {
        let (mut front, mut ahead) = (self.clone(), self.clone());
        while ahead.next().is_some_and(&mut test) {
            self.range.start = ahead.range.start;
        }
        front.range.end = self.range.start;
        front
    }
}

/// The length of a ramp that is within 5 % of a straight line or of an even staircase, and that of
/// one stair.
fn ramp(segments: Stretch<'_>, rising: bool, peak: u8) -> Option<(u32, u32)> {
    let (total, peak) = (segments.duration(), u32::from(peak));
    let treads = segments.clone().count() as u32;
    // Whether `part` of `whole` is near `step` of `steps`.
    let near = |part: u32, whole: u32, step: u32, steps: u32| {
        let product = |a: u32, b: u32| u64::from(a) * u64::from(b);
        product(part, steps).abs_diff(product(step, whole)) * 20 <= product(whole, steps)
    };
    let travelled = |level: u8| u32::from(level).abs_diff(if rising { 0 } else { peak });

    let (mut straight, mut stairs, mut elapsed) = (true, treads > 1, 0u32);
    for (tread, Segment { from, to, ms }) in (1..).zip(segments) {
        straight &= near(travelled(from), peak, elapsed, total);
        elapsed = elapsed.saturating_add(ms).min(total);
        straight &= near(travelled(to), peak, elapsed, total);
        stairs &= from == to
            && near(travelled(to), peak, tread, treads + 1)
            && near(elapsed, total, tread, treads);
    }
    let stair = total.checked_div(treads).filter(|_| stairs);
    (straight || stairs).then_some((total, stair.unwrap_or(0)))
}

impl Shape {
    /// The time from the start of the rise to the end of the fall.
    pub(crate) fn lit(&self) -> u32 {
        self.rise + self.hold + self.fall
    }

    pub(crate) fn period(&self) -> u32 {
        self.lit() + self.pause
    }

    pub(crate) fn is_constant(&self) -> bool {
        self.hold == self.period()
    }

    /// Whether it is a single shot that ends at its peak, after a hold too long to be timed.
    pub(crate) fn stays(&self) -> bool {
        self.count == 1 && self.hold > LONGEST_HOLD_MS && self.fall + self.pause + self.lead == 0
    }

    /// Whether the list starts in the dark, so that its cycles are whole ones.
    pub(crate) fn starts_dark(&self) -> bool {
        self.lead <= self.pause
    }

    /// Whether the other differs only in where its list starts.
    pub(crate) fn is_shift_of(&self, other: &Self) -> bool {
        let key = |s: &Self| [s.rise, s.hold, s.fall, s.pause, s.count];
        self.lead != other.lead && key(self) == key(other)
    }

    /// Finds the shape and the peak of a list of brightnesses, each with the time to the next. The
    /// last leads back to the first. An error says what the list must be.
    pub(crate) fn parse<T>(
        points: &[T],
        read: impl Fn(&T) -> (u8, u32),
        count: u32,
    ) -> Result<(Self, u8), &'static str> {
        const ONE_CYCLE: &str = "it must be constant, or one cycle between 0 and a single peak";
        const STRAIGHT: &str = "each ramp must be a straight line or an even staircase";

        let point = &|index: usize| points.get(index.checked_rem(points.len())?).map(&read);
        let lap = |start: usize| Stretch {
            point,
            range: start..start + points.len(),
        };
        let peak = lap(0).map(|s| s.from.max(s.to)).max();
        let peak = peak.ok_or("it must take some time")?;
        let at_peak = |s: Segment| s.from.min(s.to) == peak;
        let mut shape = Self {
            count,
            ..Self::default()
        };
        if lap(0).all(at_peak) {
            shape.hold = lap(0).duration();
            return Ok((shape, peak));
        }

        // The cycle starts where the light leaves zero, along a segment or by a jump before one.
        let mut level = lap(0).last().map_or(0, |s| s.to);
        let mut leaves = move |s: Segment| match (replace(&mut level, s.to), s.from) {
            (_, 0) => s.to > 0,
            (before, _) => before == 0,
        };
        let starts = lap(0).map(leaves).filter(|&start| start).count();
        let lead = lap(0).split(|s| !leaves(s));
        let (mut rest, mut top) = (lap(lead.range.end), false);
        let rises =
            rest.split(|s| !replace(&mut top, s.to == peak) && s.from < peak && s.to >= s.from);
        let holds = rest.split(at_peak);
        let mut level = peak;
        let descends = rest
            .clone()
            .all(|s| s.from <= replace(&mut level, s.to) && s.to <= s.from);
        if starts != 1 || !descends {
            return Err(ONE_CYCLE);
        }

        let (rise, up) = ramp(rises, true, peak).ok_or(STRAIGHT)?;
        let (fall, down) = ramp(rest.split(|s| s.from > 0), false, peak).ok_or(STRAIGHT)?;
        (shape.rise, shape.hold, shape.fall) = (rise, holds.duration(), fall);
        (shape.pause, shape.lead) = (rest.duration(), lead.duration());
        shape.widen(up, down);
        Ok((shape, peak))
    }

    /// Gives ramps with stairs of these lengths their share of the lowest stair and the highest.
    fn widen(&mut self, up: u32, down: u32) {
        let shared = u32::from(self.rise > 0 && self.fall > 0);
        let [up, down] =
            [up, down].map(|stair| (stair >> shared, self.hold >> shared, self.pause >> shared));
        let [up, down] = [up, down].map(|(stair, hold, pause)| (stair.min(hold), stair.min(pause)));
        self.rise += up.0 + up.1;
        self.fall += down.0 + down.1;
        self.hold -= up.0 + down.0;
        self.pause -= up.1 + down.1;
        self.lead = self.lead.saturating_sub(up.1);
    }
}
