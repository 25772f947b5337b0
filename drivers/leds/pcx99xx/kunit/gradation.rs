// SPDX-License-Identifier: GPL-2.0

//! The gradation solver, against a search of every setting.

use super::Random;
use crate::{light::gradation::Program, light::shape::Shape};
use kernel::prelude::*;

const HOLDS: [u32; 8] = [0, 250, 500, 750, 1000, 2000, 4000, 6000];

fn shape(rise: u32, hold: u32, fall: u32, pause: u32) -> Shape {
    Shape {
        rise,
        hold,
        fall,
        pause,
        once: false,
    }
}

/// A ramp's microseconds, from the rate and step time fields as they are in the registers.
fn ramp_us(rate: u8, step_time: u8, gain: u8) -> u32 {
    let cycle = if step_time & 0x40 == 0 { 500 } else { 8000 };
    let steps = u32::from(gain).div_ceil(u32::from(rate) + 1);
    (steps + 1) * cycle * (u32::from(step_time & 0x3f) + 1)
}

fn close(us: u32, ms: u32) -> bool {
    (ms * 950..=ms * 1050).contains(&us)
}

/// The lowest rate field with which some step time meets both ramps.
fn smoothest(shape: Shape, gain: u8) -> Option<u8> {
    let fits = |us| {
        [shape.rise, shape.fall]
            .iter()
            .all(|&ms| ms == 0 || close(us, ms))
    };
    (0..64).find(|&rate| (0..128).any(|step_time| fits(ramp_us(rate, step_time, gain))))
}

#[kunit_tests(pcx99xx_gradation)]
mod tests {
    use super::*;

    #[test]
    fn the_worked_example() -> Result {
        // Its own setting, rate 50 with 32 ms steps, takes 192 ms.
        assert_eq!(ramp_us(0x31, 0x3f, 250), 192_000);
        // Rate 2 with 1.5 ms steps takes 189 ms; rate 1 gives only 125.5 or 251.
        let program = Program::solve(shape(192, 250, 192, 500), 250).map_err(|_| EINVAL)?;
        assert_eq!(program.registers, [0xc1, 0x02, 0b11_001_010, 250]);
        assert_eq!(program.lit_ms, 189 + 250 + 189);
        Ok(())
    }

    #[test]
    fn a_refusal_names_the_nearest() {
        let nearest = |shape| Program::solve(shape, 127).err().map(|unmet| unmet.nearest);
        assert!(nearest(shape(0, 300, 0, 1400)) == Some(shape(0, 250, 0, 1000)));
        // 128 steps of 512 ms.
        assert!(nearest(shape(100_000, 0, 0, 0)) == Some(shape(65_536, 0, 0, 0)));
        assert!(nearest(shape(500, 0, 1548, 0)) == Some(shape(1024, 0, 1024, 0)));
    }

    #[test]
    fn meets_all_that_the_chip_can_as_smoothly() {
        let mut random = Random(2);
        let (mut met, mut refused) = (0, 0);
        for _ in 0..1500 {
            let gain = random.spread(8).min(255) as u8;
            let ramp = random.spread(17);
            let other = ramp + random.below(ramp / 8 + 1);
            let (rise, fall) = random.pick(&[
                (ramp, ramp),
                (ramp, other),
                (other, ramp),
                (ramp, 0),
                (0, ramp),
            ]);
            let [hold, pause] =
                [(); 2].map(|()| random.pick(&HOLDS) * (94 + random.below(13)) / 100);
            let request = shape(rise, hold, fall, pause);
            let holdable = |ms| HOLDS.iter().any(|hold| close(hold * 1000, ms));
            let best = smoothest(request, gain).filter(|_| holdable(hold) && holdable(pause));

            let Ok(program) = Program::solve(request, gain) else {
                assert_eq!(best, None);
                refused += 1;
                continue;
            };
            let [rate, step_time, holds, peak] = program.registers;
            assert_eq!((Some(rate & 0x3f), peak), (best, gain));
            let ramp = ramp_us(rate & 0x3f, step_time, gain);
            assert!(close(if rate & 0x80 == 0 { 0 } else { ramp }, rise));
            assert!(close(if rate & 0x40 == 0 { 0 } else { ramp }, fall));
            assert!(close(HOLDS[usize::from((holds >> 3) & 7)] * 1000, hold));
            assert!(close(HOLDS[usize::from(holds & 7)] * 1000, pause));
            met += 1;
        }
        assert!(met > 300 && refused > 300);
    }
}
