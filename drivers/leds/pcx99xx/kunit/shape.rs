// SPDX-License-Identifier: GPL-2.0

//! Reading `hw_pattern` lists.

use crate::light::shape::Shape;
use kernel::prelude::*;

/// The four phases and the peak.
fn parse(list: &[u32], once: bool) -> Option<([u32; 4], u8)> {
    let points = list.chunks(2).map(|pair| (pair[0] as u8, pair[1]));
    let (shape, peak) = Shape::parse(points, once).ok()?;
    Some(([shape.rise, shape.hold, shape.fall, shape.pause], peak))
}

#[kunit_tests(pcx99xx_shape)]
mod tests {
    use super::*;

    #[test]
    fn the_documented_shapes() {
        for once in [false, true] {
            let parse = |list| parse(list, once);
            assert_eq!(
                parse(&[0, 1000, 255, 1000]),
                Some(([1000, 0, 1000, 0], 255))
            );
            assert_eq!(
                parse(&[0, 1000, 200, 500, 200, 1000, 0, 250]),
                Some(([1000, 500, 1000, 250], 200))
            );
            assert_eq!(parse(&[0, 1000, 255, 0]), Some(([1000, 0, 0, 0], 255)));
            assert_eq!(parse(&[255, 1000, 0, 0]), Some(([0, 0, 1000, 0], 255)));
            assert_eq!(
                parse(&[255, 250, 255, 0, 0, 750, 0, 0]),
                Some(([0, 250, 0, 750], 255))
            );
        }
    }

    #[test]
    fn an_endless_cycle_may_start_anywhere_and_have_extra_points() {
        let mut list = [
            0, 400, 100, 400, 200, 250, 200, 250, 200, 800, 0, 100, 0, 150,
        ];
        for turn in 0..list.len() / 2 {
            assert_eq!(parse(&list, false), Some(([800, 500, 800, 250], 200)));
            assert_eq!(parse(&list, true).is_some(), turn == 0);
            list.rotate_left(2);
        }
    }

    #[test]
    fn other_lists_are_refused() {
        let lists: [&[u32]; 9] = [
            &[],
            &[255, 1000],
            &[0, 1000, 0, 1000],
            &[10, 1000, 255, 1000],
            &[0, 100, 255, 100, 0, 100, 255, 100],
            &[0, 100, 255, 100, 100, 100, 255, 100],
            &[0, 100, 200, 100, 100, 100, 255, 100],
            &[0, 100, 200, 900, 255, 1000],
            &[0, 0, 255, 0, 0, 1000],
        ];
        for list in lists {
            assert_eq!(parse(list, false), None);
        }
    }

    #[test]
    fn the_longest_times_do_not_overflow() {
        let max = u32::MAX;
        let found = parse(&[0, max, 255, max, 255, max, 255, max, 0, max], false);
        assert!(found.is_some_and(|(phases, _)| phases.iter().all(|&ms| ms > 131_072)));
    }
}
