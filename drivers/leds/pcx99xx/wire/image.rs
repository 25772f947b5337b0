// SPDX-License-Identifier: GPL-2.0

//! All that a chip holds.
//!
//! Registers cannot say everything: a pattern that is started again has the same values as before.
//! So an image also has what each engine and channel is engaged in. In a record of the chip, that is
//! `Unknown` if it was left by an earlier owner, or caught in the middle of a change.

use crate::{
    light::playback::RunId,
    part::{channels::MAX_CHANNELS, gradation::GROUPS, map::Map, values::Registers},
};

/// What GRPPWM does to the channels that it gates.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Gate {
    Dims,
    Blinks(RunId),
    /// It gates none, on its way from one use to another.
    Open,
    Unknown,
}

/// What a gradation group is doing.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Activity {
    Idle,
    Draining(RunId),
    Playing(RunId),
    Unknown,
}

/// Where a channel's current comes from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Source {
    /// Its own IREF register.
    Own,
    Group(u8),
    Unknown,
}

/// All that a chip holds: as a request, or as a record, which is called the shadow.
pub(crate) struct Image {
    pub(crate) registers: Registers,
    pub(crate) gate: Gate,
    pub(crate) groups: [Activity; GROUPS],
    pub(crate) sources: [Source; MAX_CHANNELS],
    /// For each channel, the gain whose `cie1931` ladder it is on, or 0 if it is on none.
    pub(crate) ladder_gains: [u8; MAX_CHANNELS],
    /// In a shadow that doubts a gain, the lowest that it has known or sent since its last sync.
    pub(crate) lowest_gains: [u8; MAX_CHANNELS],
}

impl Image {
    pub(crate) const UNKNOWN: Self = Self {
        registers: Registers::EMPTY,
        gate: Gate::Unknown,
        groups: [Activity::Unknown; GROUPS],
        sources: [Source::Unknown; MAX_CHANNELS],
        ladder_gains: [0; MAX_CHANNELS],
        lowest_gains: [u8::MAX; MAX_CHANNELS],
    };

    /// Keeps a note of the gains, which are about to be doubted.
    pub(super) fn note_gains(&mut self, map: &Map) {
        for (channel, lowest) in (0..map.channels).zip(&mut self.lowest_gains) {
            *lowest = self
                .registers
                .gain(map, channel)
                .unwrap_or(u8::MAX)
                .min(*lowest);
        }
    }
}
