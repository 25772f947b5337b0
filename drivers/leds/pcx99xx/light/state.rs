// SPDX-License-Identifier: GPL-2.0

//! What users want a chip to show, and who has which engine.
//!
//! A request that is refused changes nothing. Nothing here sleeps, allocates or reads a clock.

use crate::{
    light::blink::{Delays, Timing},
    light::gradation::{Program, GROUPS},
    light::shape::Shape,
    part::channels::{Channels, MAX_CHANNELS},
};
use kernel::time::Delta;

/// What a channel is doing.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Mode {
    #[default]
    Steady,
    /// On the blink engine, with the delays as they were asked for.
    Blink(Delays),
    /// In a gradation group, together with `peers`, all the channels of its LED.
    Pattern {
        group: u8,
        peers: Channels,
        shape: Shape,
    },
}

/// One channel.
#[derive(Clone, Copy, Default)]
pub(crate) struct Output {
    /// The duty, from 0 to 255. In a blink or a pattern, that of the peak.
    pub(crate) level: u8,
    /// The most that `level` may be.
    pub(crate) ceiling: u8,
    pub(crate) gain: u8,
    /// The most that `gain` may be.
    pub(crate) limit: u8,
    pub(crate) mode: Mode,
}

/// A pattern in a gradation group.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    pub(crate) program: Program,
    /// Tells this run from the group's others, even those with the same program.
    pub(crate) serial: u32,
    /// When a single shot goes dark, once the chip has started it.
    pub(crate) ends: Option<Delta>,
}

/// One chip.
pub(crate) struct State {
    pub(crate) outputs: [Output; MAX_CHANNELS],
    /// `group_brightness`.
    pub(crate) dimming: u8,
    pub(crate) exponential: bool,
    /// The output delay that the chip was found with, if kept light forbids a change.
    pub(crate) offset: Option<u8>,
    /// The blink engine's setting, which matters while some channel blinks.
    pub(crate) timing: Timing,
    /// Each group's latest run, which is over when no channel is in the group.
    runs: [Option<Run>; GROUPS],
    serial: u32,
    /// The channels whose single shot has ended, until sysfs has been told.
    pub(crate) spent: Channels,
}

impl State {
    pub(crate) fn new() -> Self {
        Self {
            outputs: Default::default(),
            dimming: u8::MAX,
            exponential: false,
            offset: None,
            timing: Timing::default(),
            runs: [None; GROUPS],
            serial: 0,
            spent: Channels::NONE,
        }
    }

    /// Whether none of these channels can be giving light.
    pub(crate) fn is_dark(&self, channels: Channels) -> bool {
        self.dimming == 0 || channels.pick(&self.outputs).all(|output| output.level == 0)
    }

    pub(crate) fn blinkers(&self) -> Channels {
        Channels::matching(&self.outputs, |output| {
            matches!(output.mode, Mode::Blink(_))
        })
    }

    /// The channels in a gradation group.
    pub(crate) fn members(&self, index: u8) -> Channels {
        Channels::matching(
            &self.outputs,
            |output| matches!(output.mode, Mode::Pattern { group, .. } if group == index),
        )
    }

    /// A group's latest run.
    pub(crate) fn run(&self, group: u8) -> Option<&Run> {
        self.runs.get(usize::from(group))?.as_ref()
    }

    /// What an LED is doing.
    pub(crate) fn mode(&self, led: Channels) -> Mode {
        led.pick(&self.outputs)
            .next()
            .map(|output| output.mode)
            .unwrap_or_default()
    }

    pub(crate) fn set_mode(&mut self, led: Channels, mode: Mode) {
        led.pick_mut(&mut self.outputs)
            .for_each(|output| output.mode = mode);
    }

    /// Sets an LED's levels, in channel order.
    pub(crate) fn set_levels(&mut self, led: Channels, levels: impl Iterator<Item = u8>) {
        for (output, level) in led.pick_mut(&mut self.outputs).zip(levels) {
            output.level = level;
        }
        self.spent = self.spent.without(led);
    }

    /// Puts an LED on the blink engine, if that meets its delays and disturbs no other LED. `best`
    /// is the timing for an LED that has the engine to itself.
    pub(crate) fn start_blink(
        &mut self,
        led: Channels,
        centihertz: u32,
        delays: Delays,
        best: Option<Timing>,
    ) -> Option<Timing> {
        if self.blinkers().without(led).is_empty() {
            self.timing = best?;
        } else {
            self.timing.error(centihertz, delays)?;
        }
        self.set_mode(led, Mode::Blink(delays));
        Some(self.timing)
    }

    /// Puts an LED in a gradation group: one that runs the same endless pattern, or else a free one.
    pub(crate) fn start_pattern(
        &mut self,
        led: Channels,
        shape: Shape,
        program: Program,
    ) -> Option<()> {
        let mut groups = 0..GROUPS as u8;
        let joinable = groups.clone().find(|&group| {
            let members = self.members(group);
            let same = self.run(group).is_some_and(|run| run.program == program);
            same && !members.is_empty() && (!shape.once || members == led)
        });
        let group = match joinable {
            Some(group) => group,
            None => {
                let free = groups.find(|&group| self.members(group).without(led).is_empty());
                let group = free?;
                self.serial = self.serial.wrapping_add(1);
                if let Some(run) = self.runs.get_mut(usize::from(group)) {
                    *run = Some(Run {
                        program,
                        serial: self.serial,
                        ends: None,
                    });
                }
                group
            }
        };
        self.set_mode(
            led,
            Mode::Pattern {
                group,
                peers: led,
                shape,
            },
        );
        Some(())
    }

    /// Sets an LED's gains, in channel order.
    pub(crate) fn set_gains(&mut self, led: Channels, gains: &[u8]) {
        for (output, &gain) in led.pick_mut(&mut self.outputs).zip(gains) {
            output.gain = gain.min(output.limit);
        }
    }

    /// Notes that the chip has just started the runs that `which` picks.
    pub(crate) fn started(&mut self, which: impl Fn(&Run) -> bool, now: Delta) {
        for run in self.runs.iter_mut().flatten() {
            if run.program.once && which(run) {
                run.ends = Some(now + Delta::from_millis(run.program.lit_ms.into()));
            }
        }
    }

    /// When the next single shot ends.
    pub(crate) fn next_end(&self) -> Option<Delta> {
        self.runs.iter().flatten().filter_map(|run| run.ends).min()
    }

    /// Frees the groups whose single shots are over, and leaves their LEDs dark.
    pub(crate) fn expire(&mut self, now: Delta) {
        for group in 0..GROUPS as u8 {
            let slot = self.runs.get_mut(usize::from(group));
            let over = |run: &mut Run| run.ends.is_some_and(|end| end <= now);
            if slot.and_then(|slot| slot.take_if(over)).is_some() {
                let members = self.members(group);
                self.set_mode(members, Mode::Steady);
                self.set_levels(members, core::iter::repeat(0));
                self.spent |= members;
            }
        }
    }
}
