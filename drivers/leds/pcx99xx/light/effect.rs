// SPDX-License-Identifier: GPL-2.0

//! One LED's blink or pattern, whose light depends on nothing but the time.

use super::{
    blink::Timing,
    cycle::{Cycle, Height},
    gradation,
    levels::{DimmedBy, Levels},
    playback::Engine,
    shape::{Shape, AGES},
    time::{part_of, Time},
};
use crate::part::{channels::Channels, settings::Settings};
use kernel::time::Delta;

/// An engine may miss its place by 5 % of the period, but within these bounds.
const LEAST_TOLERANCE: Delta = Delta::from_millis(10);
const MOST_TOLERANCE: Delta = Delta::from_millis(50);

/// Which trigger asked for an effect.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Blink,
    Pattern,
}

/// A blink or a pattern. Its cycles are numbered from 0, which begins with the list's first rise.
pub(crate) struct Effect {
    /// All the LED's channels.
    pub(crate) led: Channels,
    pub(crate) kind: Kind,
    pub(super) asked: Shape,
    /// The cycle as it is played, which is an engine's rounding of what was asked.
    pub(crate) cycle: Cycle,
    /// When its list began.
    pub(crate) start: Time,
    /// Whether the worker has yet to give it that time, and to show any of it.
    pub(super) is_new: bool,
    /// Up to when its light has been shown, if the driver is the one who shows it.
    pub(super) shown_until: Option<Time>,
    /// The current that a gradation group would have to give it, if one can.
    pub(super) group_gain: Option<u8>,
    /// Whether the driver would dim it by its current, which it cannot do in a group.
    pub(super) dims_by_current: bool,
    /// The engine that plays it, or is to from its next cycle on.
    pub(crate) engine: Option<Engine>,
    /// Whether it has whole cycles still to come, which are all that an engine can play.
    pub(super) wants_engine: bool,
}

impl Effect {
    pub(crate) fn new(led: Channels, kind: Kind, asked: Shape) -> Self {
        let mut effect = Self {
            led,
            kind,
            asked,
            cycle: asked.cycle,
            start: Time::BOOT,
            is_new: true,
            shown_until: None,
            group_gain: None,
            dims_by_current: false,
            engine: None,
            wants_engine: false,
        };
        effect.wants_engine = !asked.cycle.is_constant() && effect.is_whole(0);
        effect
    }

    /// Whether it ramps the current. It then looks as in a gradation group, whatever plays it.
    pub(super) fn ramps(&self) -> bool {
        self.asked.cycle.has_ramps()
    }

    /// Whether the two are twins or shifted copies, and so must have one period.
    pub(crate) fn is_related(&self, other: &Self) -> bool {
        let counts_agree = match (self.asked.count, other.asked.count) {
            (None, None) => true,
            (Some(one), Some(other)) => one > 1 && other > 1,
            _ => false,
        };
        let alike = self.kind == other.kind && self.asked.cycle == other.asked.cycle;
        self.led == other.led || (alike && counts_agree)
    }

    /// Whether one gradation group can play both of two related effects.
    pub(super) fn can_share_group(&self, other: &Self) -> bool {
        let in_step =
            self.asked.count.is_none() && self.asked.time_to_rise == other.asked.time_to_rise;
        self.led == other.led || (in_step && self.group_gain == other.group_gain)
    }

    /// The current at which a group would show it just as the driver does.
    pub(super) fn needed_gain(&self, levels: &Levels, settings: &Settings) -> Option<u8> {
        if self.ramps() {
            return Some(levels.ramp_gain(self.led)).filter(|&gain| gain > 0);
        }
        // A square keeps each colour's own current, whatever the curve.
        let gain = |channel| levels.steady(settings, channel, DimmedBy::Chip).gain;
        let mut gains = self.led.map(gain);
        let first = gains.next()?;
        (!levels.exponential && gains.all(|gain| gain == first)).then_some(first)
    }

    /// Whether it is a square that the driver's own dimming would give another current.
    pub(super) fn loses_current(&self, levels: &Levels, settings: &Settings) -> bool {
        let gain = |channel, by| levels.steady(settings, channel, by).gain;
        let differs = |channel| {
            levels.is_dimmed(settings, channel)
                && gain(channel, DimmedBy::Chip) != gain(channel, DimmedBy::Driver)
        };
        !self.ramps() && self.led.clone().any(differs)
    }

    /// Whether it needs GRPPWM to dim it. A ramp has no current to give up, so the driver's own
    /// dimming would leave it a duty too short to be true.
    pub(super) fn needs_chip_dimming(&self, levels: &Levels, settings: &Settings) -> bool {
        let is_true = |channel, by| {
            let peak = levels.ramp_peak(settings, self.led, channel, by);
            peak.duty == 0 || peak.has_true_duty()
        };
        let suffers =
            |channel| is_true(channel, DimmedBy::Chip) && !is_true(channel, DimmedBy::Driver);
        self.ramps() && self.led.clone().any(suffers)
    }

    /// The blink engine's best setting for it, if that is near enough.
    pub(super) fn blinker_timing(&self, tick: Delta) -> Option<Timing> {
        match self.kind {
            Kind::Blink => Timing::for_blink(tick, &self.asked.cycle),
            Kind::Pattern => Timing::for_pattern(tick, &self.asked.cycle),
        }
    }

    /// The best that groups at all these gains can make of it, if that is near enough.
    pub(super) fn group_cycle(&self, gains: &[u8]) -> Option<Cycle> {
        match self.kind {
            Kind::Blink => gradation::for_blink(&self.asked.cycle),
            Kind::Pattern => gradation::for_pattern(&self.asked, gains),
        }
    }

    /// By how much an engine may miss its place.
    pub(super) fn tolerance(&self) -> Delta {
        part_of(self.cycle.period(), 20).clamp(LEAST_TOLERANCE, MOST_TOLERANCE)
    }

    /// The time from the start of the list to that of the rise, as it is played.
    pub(super) fn time_to_rise(&self) -> Delta {
        let asked = &self.asked.cycle;
        self.cycle.period() - asked.translate(asked.period() - self.asked.time_to_rise, &self.cycle)
    }

    /// When a cycle begins, or some time in the far future if that is later still.
    pub(super) fn rise(&self, number: i64) -> Time {
        let offset = self.cycle.period().as_nanos().saturating_mul(number);
        self.start + self.time_to_rise() + Delta::from_nanos(offset).min(AGES)
    }

    /// The number of the cycle that a time lies in, and the position in it.
    pub(super) fn place(&self, time: Time) -> (i64, Delta) {
        self.cycle.split(time - self.rise(0))
    }

    /// The number of the last cycle that is played from its rise to the end of its fall.
    pub(super) fn last_whole(&self) -> Option<i64> {
        let count = i64::from(self.asked.count?);
        Some(if self.asked.starts_dark() {
            count - 1
        } else {
            count - 2
        })
    }

    pub(super) fn is_whole(&self, number: i64) -> bool {
        self.last_whole().is_none_or(|last| number <= last)
    }

    /// When an engine has played all that shows of a cycle.
    pub(super) fn end_of_light(&self, number: i64) -> Time {
        let cycle = &self.cycle;
        if self.asked.stays() {
            // The group waits at the top, so a slow oscillator can be given time to get there.
            self.rise(number) + cycle.rise + part_of(cycle.rise, 8)
        } else {
            self.rise(number) + cycle.lit()
        }
    }

    /// When its last light goes out, if it ever does.
    pub(super) fn end(&self) -> Option<Time> {
        let count = i64::from(self.asked.count.filter(|_| !self.asked.stays())?);
        Some(if self.asked.starts_dark() {
            self.end_of_light(count - 1)
        } else {
            self.rise(count) - self.time_to_rise()
        })
    }

    /// Its height at a time before its end, and when the driver must next look, if it is playing it.
    pub(super) fn height(&self, time: Time) -> (Height, Option<Time>) {
        if time < self.start {
            return (Height::DARK, Some(self.start));
        }
        let has_arrived = self.asked.stays() && time >= self.rise(0) + self.cycle.rise;
        if has_arrived || self.cycle.is_constant() {
            return (Height::PEAK, None);
        }
        let (height, lasts) = self.cycle.height(self.place(time).1);
        (height, Some(time + lasts))
    }

    /// Its height for all the time that the driver is away, with no engine to play it.
    pub(super) fn leaving_height(&self, time: Time) -> Height {
        match self.asked.count {
            None => self.height(time).0,
            Some(_) if self.asked.stays() => Height::PEAK,
            Some(_) => Height::DARK,
        }
    }

    /// Goes on from the same place with another rounding of its cycle.
    pub(super) fn retime(&mut self, cycle: Cycle, now: Time) {
        let has_begun = !self.is_new && now > self.start;
        let (number, position) = self.place(now.max(self.start));
        let position = self.cycle.translate(position, &cycle);
        self.cycle = cycle;
        if has_begun {
            self.start = self.start + (now - position - self.rise(number));
        }
    }
}
