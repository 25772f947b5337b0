// SPDX-License-Identifier: GPL-2.0

//! From states to registers, and who gets which engine.

use crate::{
    light::shape::Shape,
    light::state::{Output, State},
    light::{blink::Timing, gradation::Program},
    part::channels::{Channels, MAX_CHANNELS},
    part::parts::{Part, PCU9654, PCU9955A},
    part::settings::Settings,
    part::values::Registers,
    wire::render::{render, View},
};
use kernel::{prelude::*, time::Delta};

/// Every channel at gain 100, and the first few at these levels.
fn state(levels: &[u8]) -> State {
    let output = Output {
        gain: 100,
        limit: 100,
        ..Default::default()
    };
    let mut state = State::new();
    state.outputs = [output; MAX_CHANNELS];
    state.set_levels(Channels::matching(levels, |_| true), levels.iter().copied());
    state
}

/// Some registers of a chip whose first three channels are declared.
fn registers<const N: usize>(
    part: &'static Part,
    state: &State,
    wanted: [u8; N],
) -> [Option<u8>; N] {
    let view = View {
        shown: Channels::matching(0..3, |_| true),
        listening: true,
        testing: false,
    };
    let image = render(&Settings::new(part, 0x15), state, view, &Registers::EMPTY);
    wanted.map(|register| image.registers.get(register))
}

fn square(hold: u32, once: bool) -> Shape {
    Shape {
        hold,
        pause: 250,
        once,
        ..Default::default()
    }
}

fn play(state: &mut State, led: Channels, shape: Shape) -> Result {
    let gain =
        crate::light::gradation::common_gain(led.pick(&state.outputs).map(|output| output.gain));
    let program = Program::solve(shape, gain).map_err(|_| EINVAL)?;
    state.start_pattern(led, shape, program).ok_or(EBUSY)
}

#[kunit_tests(pcx99xx_render)]
mod tests {
    use super::*;

    #[test]
    fn steady_dimmed_and_blinking() {
        // MODE1, MODE2, LEDOUT0, PWM1 and GRPPWM.
        let picked = |state: &State| registers(&PCU9654, state, [0x00, 0x01, 0x0c, 0x03, 0x0a]);
        let mut state = state(&[255, 100, 0]);
        assert_eq!(
            picked(&state),
            [0x80, 0x05, 0b00_10_10_01, 100, 255].map(Some)
        );

        state.dimming = 64;
        assert_eq!(
            picked(&state),
            [0x80, 0x05, 0b00_11_11_11, 100, 64].map(Some)
        );

        assert!(state
            .start_blink(
                Channels::only(0),
                2400,
                [500, 500],
                Timing::solve(2400, [500, 500])
            )
            .is_some());
        assert_eq!(
            picked(&state),
            [0x80, 0x25, 0b00_10_10_11, 25, 128].map(Some)
        );
    }

    #[test]
    fn gradation_is_linear_until_asked() {
        let mut state = state(&[]);
        assert_eq!(registers(&PCU9955A, &state, [0x01]), [Some(0x01)]);
        state.exponential = true;
        assert_eq!(registers(&PCU9955A, &state, [0x01]), [Some(0x05)]);
    }

    #[test]
    fn a_group_gets_the_lowest_current_and_keeps_the_colour() {
        let mut state = state(&[100, 100, 0]);
        let led = Channels::matching(0..3, |_| true);
        state.set_gains(led, &[50, 100, 0]);
        assert!(play(&mut state, led, square(250, false)).is_ok());
        // PWM0, PWM1, IREF_GRP0, GRAD_MODE_SEL0 and GRAD_CNTL.
        let picked = |state: &State| registers(&PCU9955A, state, [0x08, 0x09, 0x2b, 0x38, 0x3e]);
        assert_eq!(picked(&state), [100, 200, 50, 0b111, 0b11].map(Some));

        state.set_levels(led, [255, 255, 0].into_iter());
        assert_eq!(picked(&state), [128, 255, 50, 0b111, 0b11].map(Some));
    }

    #[test]
    fn groups_are_shared_refused_and_freed() {
        let mut state = state(&[9; 8]);
        let start = |state: &mut State, channel, shape| play(state, Channels::only(channel), shape);
        let shapes = [
            square(250, false),
            square(500, false),
            square(750, false),
            square(250, true),
        ];
        for (channel, shape) in (0..).zip(shapes) {
            assert!(start(&mut state, channel, shape).is_ok());
        }
        assert!(start(&mut state, 4, shapes[1]).is_ok());
        assert!(state.members(1) == Channels::only(1) | Channels::only(4));
        assert!(matches!(start(&mut state, 5, shapes[3]), Err(EBUSY)));

        state.started(|_| true, Delta::from_millis(1000));
        state.expire(Delta::from_millis(1249));
        assert!(start(&mut state, 5, shapes[3]).is_err());
        state.expire(Delta::from_millis(1250));
        assert!(start(&mut state, 5, shapes[3]).is_ok());
        assert_eq!(state.outputs[3].level, 0);
    }
}
