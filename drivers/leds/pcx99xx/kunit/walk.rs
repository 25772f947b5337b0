// SPDX-License-Identifier: GPL-2.0

//! From one duty and gain to another.

use super::Random;
use crate::light::{curve::Curve, drive::Drive, ladder::Ladder, walk::Walk};
use kernel::prelude::*;

fn amount(duty: u8, gain: u8) -> u32 {
    u32::from(duty) * u32::from(gain)
}

/// The dimmest and the brightest light on the way, ends included, if a new duty and a new gain may
/// act in either order.
fn extremes(from: Drive, to: Drive) -> (u32, u32) {
    let (mut now, mut dimmest, mut brightest) = (from, u32::MAX, 0);
    for next in Iterator::chain(Walk::new(from, to), [to]) {
        dimmest = dimmest.min(amount(now.duty.min(next.duty), now.gain.min(next.gain)));
        brightest = brightest.max(amount(now.duty.max(next.duty), now.gain.max(next.gain)));
        now = next;
    }
    (dimmest, brightest)
}

fn ends(from: Drive, to: Drive) -> (u32, u32) {
    let (start, end) = (amount(from.duty, from.gain), amount(to.duty, to.gain));
    (start.min(end), start.max(end))
}

#[kunit_tests(pcx99xx_walk)]
mod tests {
    use super::*;

    #[test]
    fn a_change_of_curve_stays_within_its_ends_and_takes_four_steps_at_most() -> Result {
        for gain in 1..=u8::MAX {
            let ladder = Ladder::new(gain)?;
            for level in 1..=u8::MAX {
                let linear = Drive { duty: level, gain };
                let curved = ladder.drive(Curve::Cie1931.light(level));
                for (from, to) in [(linear, curved), (curved, linear)] {
                    assert!(extremes(from, to) == ends(from, to));
                    assert!(Walk::new(from, to).count() <= 4);
                }
            }
        }
        Ok(())
    }

    #[test]
    fn no_change_flashes_or_dips_by_more_than_a_step_of_each() {
        let mut random = Random(24);
        let mut drive = || Drive {
            duty: (random.spread(8) - 1) as u8,
            gain: (random.spread(8) - 1) as u8,
        };
        for _ in 0..20_000 {
            let (from, to) = (drive(), drive());
            let ((dimmest, brightest), (low, high)) = (extremes(from, to), ends(from, to));
            assert_eq!(brightest, high);
            // One step of a factor of 1 doubles the light, and no step does more.
            assert!(dimmest == low || high < 2 * low);
            for Drive { duty, gain } in Walk::new(from, to) {
                assert!((u32::from(duty) + 1) * (u32::from(gain) + 1) > low);
            }
        }
    }
}
