// SPDX-License-Identifier: GPL-2.0

//! Who gets which engine, and when a run starts and ends.

use super::{only, play, square, state, Random, NOW};
use crate::{
    light::{
        blink::{Delays, Timing},
        engines::Engine,
        shape::Shape,
        state::State,
    },
    part::parts::{PCU9955A, PCU9956A},
};
use kernel::{prelude::*, time::Delta};

fn engine(state: &State, channel: u8) -> Option<Engine> {
    state.engines().job(only(channel)).map(|job| job.engine)
}

fn blink(state: &mut State, channel: u8, delays: Delays) {
    state.blink(only(channel), delays, Timing::solve(1526, delays), NOW);
}

/// Does at a time what the chip's worker would.
fn flush(state: &mut State, ms: i64) {
    let now = NOW + Delta::from_millis(ms);
    for _ in 0..2 {
        state.advance(now);
        state.confirm(|_| true, Some(now));
    }
}

fn due_ms(state: &State) -> Option<i64> {
    state.engines().due().map(|due| (due - NOW).as_millis())
}

#[kunit_tests(pcx99xx_engines)]
mod tests {
    use super::*;

    #[test]
    fn groups_are_shared_refused_and_freed() -> Result {
        let mut state = state(&PCU9955A, &[9; 8])?;
        let shapes = [
            square(250, 0),
            square(500, 0),
            square(750, 0),
            square(250, 1),
        ];
        for (channel, shape) in (0..).zip(shapes) {
            play(&mut state, only(channel), shape)?;
        }
        play(&mut state, only(4), shapes[1])?;
        assert!(state.engines().users(Engine::Group(1)) == only(1) | only(4));
        play(&mut state, only(6), square(1000, 0))?;
        assert!(engine(&state, 6) == Some(Engine::Blinker));
        assert_eq!(play(&mut state, only(5), shapes[3]), Err(EBUSY));

        flush(&mut state, 0);
        flush(&mut state, 249);
        assert_eq!(play(&mut state, only(5), shapes[3]), Err(EBUSY));
        flush(&mut state, 250);
        assert_eq!(state.output(3).level, 0);
        play(&mut state, only(5), shapes[3])
    }

    #[test]
    fn a_shifted_list_waits_for_its_place() -> Result {
        let mut state = state(&PCU9955A, &[9; 2])?;
        play(&mut state, only(0), square(750, 0))?;
        flush(&mut state, 0);
        // A week and 400 ms later, so that the age does not fit 32 bits of microseconds.
        let week = 7 * 24 * 3600 * 1000;
        play(
            &mut state,
            only(1),
            Shape {
                lead: 250,
                ..square(750, 0)
            },
        )?;
        flush(&mut state, week + 400);
        assert_eq!(due_ms(&state), Some(week + 1250));
        Ok(())
    }

    #[test]
    fn the_largest_count_does_not_overflow() -> Result {
        let mut state = state(&PCU9955A, &[9])?;
        play(&mut state, only(0), square(6000, i32::MAX as u32))?;
        flush(&mut state, 0);
        assert!(due_ms(&state) > Some(1 << 39));
        Ok(())
    }

    #[test]
    fn a_pattern_takes_a_borrowed_group() -> Result {
        let mut state = state(&PCU9955A, &[9; 6])?;
        for (channel, on) in (0..).zip([250, 500, 750, 1000, 2000]) {
            blink(&mut state, channel, [on, 250]);
        }
        let in_software = |state: &State| {
            (0..5)
                .filter(|&n| engine(state, n) == Some(Engine::Software(true)))
                .count()
        };
        assert_eq!(in_software(&state), 0);
        play(
            &mut state,
            only(5),
            Shape {
                rise: 1000,
                fall: 1000,
                ..Shape::default()
            },
        )?;
        assert_eq!(in_software(&state), 1);
        state.stop(only(5));
        assert_eq!(in_software(&state), 0);
        Ok(())
    }

    #[test]
    fn the_same_delays_end_on_one_engine_in_any_order() -> Result {
        let mut random = Random(5);
        for _ in 0..300 {
            let mut state = state(random.pick(&[&PCU9955A, &PCU9956A]), &[9; 4])?;
            state.set_gains(only(2), &[random.pick(&[50, 100])], NOW);
            let target = [random.pick(&[750, 1000]), random.pick(&[100, 750])];
            let mut delays = [[500, 500]; 4];
            (0..4).for_each(|channel| blink(&mut state, channel, [500, 500]));
            while delays != [target; 4] {
                let (channel, which) = (random.below(4) as usize, random.below(2) as usize);
                delays[channel][which] = target[which];
                blink(&mut state, channel as u8, delays[channel]);
            }
            let real = |channel| state.engines().delays(only(channel));
            assert!((0..4).all(|channel| real(channel) == real(0)));
            assert!(
                (0..4).all(|channel| !matches!(engine(&state, channel), Some(Engine::Software(_))))
            );
        }
        Ok(())
    }
}
