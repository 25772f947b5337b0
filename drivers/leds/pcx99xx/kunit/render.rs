// SPDX-License-Identifier: GPL-2.0

//! From states to registers.

use super::{only, play, square, state, NOW};
use crate::{
    light::{blink::Timing, state::State},
    part::{
        channels::Channels,
        parts::{Part, PCU9654, PCU9955A},
        settings::Settings,
        values::Registers,
    },
    wire::render::{Scene, View},
};
use kernel::prelude::*;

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
    let image = Scene::new(&Settings::new(part, 0x15), state, view, &Registers::EMPTY).render();
    wanted.map(|register| image.registers.get(register))
}

#[kunit_tests(pcx99xx_render)]
mod tests {
    use super::*;

    #[test]
    fn steady_dimmed_and_blinking() -> Result {
        // MODE1, MODE2, LEDOUT0, PWM1 and GRPPWM.
        let picked = |state: &State| registers(&PCU9654, state, [0x00, 0x01, 0x0c, 0x03, 0x0a]);
        let mut state = state(&PCU9654, &[255, 100, 0])?;
        assert_eq!(
            picked(&state),
            [0x80, 0x05, 0b00_10_10_01, 100, 255].map(Some)
        );

        state.set_dimming(64);
        assert_eq!(
            picked(&state),
            [0x80, 0x05, 0b00_11_11_11, 100, 64].map(Some)
        );

        state.blink(only(0), [500, 500], Timing::solve(2400, [500, 500]), NOW);
        assert_eq!(
            picked(&state),
            [0x80, 0x25, 0b00_10_10_11, 25, 128].map(Some)
        );
        Ok(())
    }

    #[test]
    fn gradation_is_linear_until_asked() -> Result {
        let mut state = state(&PCU9955A, &[])?;
        assert_eq!(registers(&PCU9955A, &state, [0x01]), [Some(0x01)]);
        state.set_exponential(true, NOW);
        assert_eq!(registers(&PCU9955A, &state, [0x01]), [Some(0x05)]);
        Ok(())
    }

    #[test]
    fn a_group_gets_the_lowest_current_and_keeps_the_colour() -> Result {
        let mut state = state(&PCU9955A, &[100, 100, 0])?;
        let led = Channels::matching(0..3, |_| true);
        state.set_gains(led, &[50, 100, 0], NOW);
        play(&mut state, led, square(250, 0))?;
        state.advance(NOW);
        // PWM0, PWM1, IREF_GRP0, GRAD_MODE_SEL0 and GRAD_CNTL.
        let picked = |state: &State| registers(&PCU9955A, state, [0x08, 0x09, 0x2b, 0x38, 0x3e]);
        assert_eq!(picked(&state), [100, 200, 50, 0b111, 0b11].map(Some));

        state.set_level(0, 255);
        state.set_level(1, 255);
        assert_eq!(picked(&state), [128, 255, 50, 0b111, 0b11].map(Some));
        Ok(())
    }
}
