// SPDX-License-Identifier: GPL-2.0

//! Reads a `hw_pattern` list as the four phases that the gradation engine has.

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

fn duration(segments: impl Iterator<Item = Segment>) -> u32 {
    segments.fold(0, |sum, segment| {
        sum.saturating_add(segment.ms).min(LONGEST_MS)
    })
}

/// The length of a ramp that is within 5 % of a straight line or of an even staircase, and that of
/// one stair.
fn ramp(
    segments: impl Iterator<Item = Segment> + Clone,
    rising: bool,
    peak: u8,
) -> Option<(u32, u32)> {
    let (total, peak) = (duration(segments.clone()), u32::from(peak));
    let treads = segments.clone().count() as u32;
    // Whether `part` of `whole` is near `step` of `steps`.
    let near = |part: u32, whole: u32, step: u32, steps: u32| {
        let product = |a: u32, b: u32| u64::from(a) * u64::from(b);
        product(part, steps).abs_diff(product(step, whole)) * 20 <= product(whole, steps)
    };
    let travelled = |level: u8| {
        if rising {
            level.into()
        } else {
            peak - u32::from(level)
        }
    };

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
        self.lead != other.lead
            && *self
                == Self {
                    lead: self.lead,
                    ..*other
                }
    }

    /// Finds the shape and the peak of a list of brightnesses, each with the time to the next. The
    /// last leads back to the first. An error says what the list must be.
    pub(crate) fn parse(
        points: impl Iterator<Item = (u8, u32)> + Clone,
        count: u32,
    ) -> Result<(Self, u8), &'static str> {
        const ONE_CYCLE: &str = "it must be constant, or one cycle between 0 and a single peak";
        const STRAIGHT: &str = "each ramp must be a straight line or an even staircase";

        // What takes no time does not show.
        let next = points.clone().cycle().skip(1);
        let list = points
            .zip(next)
            .map(|((from, ms), (to, _))| Segment { from, to, ms })
            .filter(|s| s.ms > 0);
        let peak = list
            .clone()
            .map(|s| s.from.max(s.to))
            .max()
            .ok_or("it must take some time")?;
        if list.clone().all(|s| s.from.min(s.to) == peak) {
            return Ok((
                Self {
                    hold: duration(list),
                    count,
                    ..Self::default()
                },
                peak,
            ));
        }

        // The cycle starts where the light leaves zero, along a segment or by a jump before one.
        let before = list.clone().last().into_iter().chain(list.clone());
        let leaves = |(before, s): (Segment, Segment)| {
            if s.from == 0 {
                s.to > 0
            } else {
                before.to == 0
            }
        };
        let mut starts = (0..)
            .zip(before.zip(list.clone()))
            .filter(|&(_, pair)| leaves(pair));
        let (Some((start, _)), None) = (starts.next(), starts.next()) else {
            return Err(ONE_CYCLE);
        };
        let cycle = || list.clone().skip(start).chain(list.clone().take(start));
        let rising = cycle().take_while(|s| s.from < peak && s.to >= s.from);
        let rises = rising
            .clone()
            .position(|s| s.to == peak)
            .map_or(rising.clone().count(), |last| last + 1);
        let holds = cycle()
            .skip(rises)
            .take_while(|s| s.from.min(s.to) == peak)
            .count();
        let rest = || cycle().skip(rises + holds);
        let falls = rest().take_while(|s| s.from > 0).count();
        if rest().any(|s| s.to > s.from) || rest().zip(rest().skip(1)).any(|(a, b)| b.from > a.to) {
            return Err(ONE_CYCLE);
        }

        let (rise, up) = ramp(cycle().take(rises), true, peak).ok_or(STRAIGHT)?;
        let (fall, down) = ramp(rest().take(falls), false, peak).ok_or(STRAIGHT)?;
        let mut shape = Self {
            rise,
            hold: duration(cycle().skip(rises).take(holds)),
            fall,
            pause: duration(rest().skip(falls)),
            lead: duration(list.clone().take(start)),
            count,
        };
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
