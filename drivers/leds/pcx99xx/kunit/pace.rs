// SPDX-License-Identifier: GPL-2.0

//! Telling a stall from a slow bus.

use crate::wire::pace::Pace;
use kernel::{prelude::*, time::Delta};

/// Nine clocks for each byte, and one each for the START and the STOP.
fn held_up(pace: &mut Pace, clock_us: usize, bytes: usize, stall_ms: usize) -> bool {
    let us = (9 * bytes + 2) * clock_us + 1000 * stall_ms;
    pace.was_held_up(bytes, 1, Delta::from_micros(us as i64))
}

#[kunit_tests(pcx99xx_pace)]
mod tests {
    use super::*;

    #[test]
    fn only_a_stall_counts_at_any_speed() {
        for clock_us in [1, 10, 500] {
            let pace = &mut Pace::default();
            for bytes in [3, 70, 3, 26, 3224, 3] {
                assert!(!held_up(pace, clock_us, bytes, 0));
                assert!(!held_up(pace, clock_us, bytes, 15));
                assert!(held_up(pace, clock_us, bytes, 25));
            }
        }
    }

    #[test]
    fn a_stall_in_the_first_transfer_does_not_set_the_pace() {
        let pace = &mut Pace::default();
        assert!(held_up(pace, 10, 3, 40));
        assert!(!held_up(pace, 10, 3, 0));
        assert!(held_up(pace, 10, 3, 25));
    }
}
