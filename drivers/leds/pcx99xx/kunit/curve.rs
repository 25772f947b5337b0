// SPDX-License-Identifier: GPL-2.0

//! The CIE 1931 curve, against its formula in exact arithmetic.

use crate::light::{
    curve::{Curve, Light},
    drive::Drive,
    ladder::Ladder,
};
use kernel::prelude::*;

/// The cube of 116 times 255, over 2^16, is what [`luminance`] gives for full light.
const FULL: u64 = 29_580u64.pow(3) >> 16;

/// Y for a lightness of 100 * `level` / 255.
fn luminance(level: u8) -> u64 {
    const PER_LEVEL: u64 = FULL * 1000 / (255 * 9033);
    match u64::from(level) {
        level @ ..=20 => level * PER_LEVEL,
        level => (100 * level + 16 * 255).pow(3) >> 16,
    }
}

const SOME_GAINS: [u8; 9] = [10, 44, 70, 88, 100, 127, 128, 144, 255];

fn drive(ladder: &Ladder, level: u8) -> Drive {
    ladder.drive(Curve::Cie1931.light(level))
}

/// The lights of one colour as its LED fades in. They lie between those of the levels.
fn fade(intensity: u8) -> impl Iterator<Item = Light> {
    (1..=u8::MAX).map(move |brightness| Curve::Cie1931.mix(brightness, intensity, u8::MAX))
}

/// Whether `low` has no more duty and no more gain than `high`. If so, it does not matter which of
/// the two changes first.
fn is_within(low: Drive, high: Drive) -> bool {
    low.duty <= high.duty && low.gain <= high.gain
}

/// Duty times gain.
fn amount(drive: Drive) -> u64 {
    let duty = if drive.duty == 255 {
        256
    } else {
        drive.duty.into()
    };
    duty * u64::from(drive.gain)
}

#[kunit_tests(pcx99xx_curve)]
mod tests {
    use super::*;

    #[test]
    fn every_step_rises_and_is_near_the_curve() -> Result {
        // The table in hardware.rst, with errors in tenths of a per cent.
        for (gains, most_error, whole_from, half_from) in [
            (70..=92, 53, 200, 136),
            (93..=131, 43, 129, 53),
            (127..=127, 30, 129, 53),
            (132..=255, 30, 129, 72),
        ] {
            for gain in gains {
                let ladder = Ladder::new(gain)?;
                let mut below = drive(&ladder, 0);
                for level in 1..=u8::MAX {
                    let drive = drive(&ladder, level);
                    assert!(is_within(below, drive) && below != drive);
                    assert!(drive.duty >= 8);
                    below = drive;

                    let wanted = luminance(level) * 256 * u64::from(gain);
                    let error = (amount(drive) * FULL).abs_diff(wanted);
                    assert!(1000 * error <= most_error * wanted);
                    assert!(level < whole_from || drive.gain == gain);
                    assert!(level < half_from || drive.gain >= gain.div_ceil(2));
                }
                assert!(below == Drive { duty: 255, gain });
            }
        }
        Ok(())
    }

    #[test]
    fn at_a_low_gain_light_never_falls_or_goes_out() -> Result {
        for gain in 1..70 {
            let ladder = Ladder::new(gain)?;
            let mut below = Drive { duty: 1, gain: 1 };
            for level in 1..=u8::MAX {
                let drive = drive(&ladder, level);
                assert!(is_within(below, drive));
                assert!(drive.duty >= 8 || drive.gain == 1);
                below = drive;
            }
            assert!(below == Drive { duty: 255, gain });
        }
        Ok(())
    }

    #[test]
    fn a_colour_rises_and_trades_duty_for_gain_only_while_faint() -> Result {
        for gain in SOME_GAINS {
            let ladder = Ladder::new(gain)?;
            for intensity in [20, 128, 254] {
                let mut below = Drive { duty: 1, gain: 1 };
                for light in fade(intensity) {
                    let drive = ladder.drive(light);
                    assert!(amount(below) <= amount(drive));
                    assert!(light <= Curve::Cie1931.light(21) || is_within(below, drive));
                    assert!(drive.duty >= 8 || drive.gain == 1);
                    below = drive;
                }
            }
        }
        Ok(())
    }

    #[test]
    fn a_light_is_found_again_from_its_drive() -> Result {
        for gain in SOME_GAINS {
            let ladder = Ladder::new(gain)?;
            let find =
                |left: Drive| ladder.light_that_shows(Light::at_gain(left.duty, left.gain, gain));
            for level in 1..=u8::MAX {
                let left = drive(&ladder, level);
                assert!(ladder.drive(find(left)) == left);
                assert!(gain < 70 || find(left) == Curve::Cie1931.light(level));
            }
            assert!(find(drive(&ladder, 0)) == Light::default());
            for left in fade(128).map(|light| ladder.drive(light)) {
                assert_eq!(amount(ladder.drive(find(left))), amount(left));
            }
        }
        Ok(())
    }

    #[test]
    fn dimming_keeps_the_hue() -> Result {
        // A colour picker's orange has 18.6 % as much green as red.
        for brightness in 1..=u8::MAX {
            let [red, green] =
                [255, 128].map(|value| Curve::Cie1931.mix(brightness, value, 255).units());
            assert!((183..=187).contains(&(1000 * green / red)));
        }
        // The chip then gives that to within 8 %, for as long as green has a true duty.
        for gain in [70, 88, 127, 255] {
            let ladder = Ladder::new(gain)?;
            for brightness in 6..=u8::MAX {
                let [red, green] = [255, 128]
                    .map(|value| Curve::Cie1931.mix(brightness, value, 255))
                    .map(|light| amount(ladder.drive(light)));
                assert!(171 * red <= 1000 * green && 1000 * green <= 201 * red);
            }
        }
        Ok(())
    }
}
