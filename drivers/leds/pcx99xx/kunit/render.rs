// SPDX-License-Identifier: GPL-2.0

//! From states to registers.

use super::{breath, square, Bench};
use crate::{
    part::{
        channels::Channels,
        parts::{PCU9654, PCU9955A},
        values::Registers,
    },
    wire::{
        image::{Gate, Image},
        render::{Purpose, Scene, View},
    },
};
use kernel::prelude::*;

/// Some registers of a chip whose first three channels are declared, once its engines have started.
fn registers<const N: usize>(bench: &mut Bench, wanted: [u8; N]) -> Result<[Option<u8>; N]> {
    bench.wait(20)?;
    Ok(with_gate(bench, Scene::gate_for(&bench.playback), wanted))
}

fn with_gate<const N: usize>(bench: &Bench, gate: Gate, wanted: [u8; N]) -> [Option<u8>; N] {
    let scene = Scene {
        settings: &bench.settings,
        levels: &bench.levels,
        playback: &bench.playback,
        offset: 0,
        known: &Registers::EMPTY,
        may_split: false,
        view: View {
            shown: Channels::from_bits(0b111),
            purpose: Purpose::Use,
        },
        gate,
    };
    let mut image = Image::UNKNOWN;
    scene.render(&mut image);
    wanted.map(|register| image.registers.get(register))
}

#[kunit_tests(pcx99xx_render)]
mod tests {
    use super::*;

    #[test]
    fn steady_dimmed_and_blinking() -> Result {
        // MODE1, MODE2, LEDOUT0, PWM1 and GRPPWM.
        let picked = |bench: &mut Bench| registers(bench, [0x00, 0x01, 0x0c, 0x03, 0x0a]);
        let mut bench = Bench::new(&PCU9654, &[255, 100, 0])?;
        assert_eq!(
            picked(&mut bench)?,
            [0x80, 0x05, 0b00_10_10_01, 100, 255].map(Some)
        );

        bench.state.set_dimming(64);
        assert_eq!(
            picked(&mut bench)?,
            [0x80, 0x05, 0b00_11_11_11, 100, 64].map(Some)
        );

        bench.blink(0, 500, 500);
        assert_eq!(
            picked(&mut bench)?,
            [0x80, 0x25, 0b00_10_10_11, 25, 128].map(Some)
        );
        Ok(())
    }

    #[test]
    fn a_faint_square_is_as_bright_whoever_dims() -> Result {
        // PWM0, IREF0 and GRAD_MODE_SEL0. A sixteenth of 64 is 4 at a gain of 100, or 8 at 50.
        let picked = [0x08, 0x18, 0x38];
        let mut bench = Bench::new(&PCU9955A, &[64, 255])?;
        bench.state.set_dimming(16);
        bench.play(0, square(500, 500))?;
        assert_eq!(registers(&mut bench, picked)?, [64, 100, 1].map(Some));
        assert_eq!(with_gate(&bench, Gate::Open, picked), [4, 100, 1].map(Some));

        bench.blink(1, 130, 200);
        assert_eq!(registers(&mut bench, picked)?, [8, 50, 0].map(Some));
        bench.state.stop(Channels::only(1));
        bench.wait(1000)?;
        assert_eq!(registers(&mut bench, picked)?, [64, 100, 1].map(Some));
        Ok(())
    }

    #[test]
    fn gradation_is_linear_until_asked() -> Result {
        let mut bench = Bench::new(&PCU9955A, &[])?;
        assert_eq!(registers(&mut bench, [0x01])?, [Some(0x01)]);
        bench.state.levels_mut().exponential = true;
        assert_eq!(registers(&mut bench, [0x01])?, [Some(0x05)]);
        Ok(())
    }

    #[test]
    fn a_group_gets_the_lowest_current_and_keeps_the_colour() -> Result {
        let mut bench = Bench::new(&PCU9955A, &[100, 100, 0])?;
        for (output, gain) in bench
            .state
            .levels_mut()
            .outputs
            .iter_mut()
            .zip([50, 100, 0])
        {
            output.gain = gain;
        }
        bench.play_on(Channels::from_bits(0b111), breath(500))?;
        // PWM0, PWM1, IREF_GRP0, GRAD_MODE_SEL0 and GRAD_CNTL.
        let picked = |bench: &mut Bench| registers(bench, [0x08, 0x09, 0x2b, 0x38, 0x3e]);
        assert_eq!(picked(&mut bench)?, [100, 200, 50, 0b111, 0b11].map(Some));

        bench.state.set_level(0, 255);
        bench.state.set_level(1, 255);
        assert_eq!(picked(&mut bench)?, [128, 255, 50, 0b111, 0b11].map(Some));
        Ok(())
    }
}
