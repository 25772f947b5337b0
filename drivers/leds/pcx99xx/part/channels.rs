// SPDX-License-Identifier: GPL-2.0

//! Sets of output channels.

use core::ops::{BitOr, BitOrAssign};

/// The most channels that a part has.
pub(crate) const MAX_CHANNELS: usize = 24;

/// A set of a chip's channels. It iterates from the lowest.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Channels(u32);

impl Channels {
    /// The empty set.
    pub(crate) const NONE: Self = Self(0);

    /// The set of every channel that a part can have.
    pub(crate) const ALL: Self = Self((1 << MAX_CHANNELS) - 1);

    /// The four channels of a LEDOUT register.
    pub(crate) fn quad(index: u8) -> Self {
        Self(0xfu32.checked_shl(4 * u32::from(index)).unwrap_or(0))
    }

    /// A set of one.
    pub(crate) fn only(channel: u8) -> Self {
        Self(1u32.checked_shl(channel.into()).unwrap_or(0))
    }

    /// The channels whose entries in `items` pass a test.
    pub(crate) fn matching<T>(
        items: impl IntoIterator<Item = T>,
        test: impl Fn(T) -> bool,
    ) -> Self {
        let mut set = Self::NONE;
        for (channel, item) in (0..u32::BITS).zip(items) {
            set.0 |= u32::from(test(item)) << channel;
        }
        set
    }

    pub(crate) fn is_empty(self) -> bool {
        self == Self::NONE
    }

    pub(crate) fn contains(self, channel: u8) -> bool {
        self.overlaps(Self::only(channel))
    }

    pub(crate) fn overlaps(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    pub(crate) fn only_in(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }

    pub(crate) fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// The set that has channel 0 in the lowest bit, and so on.
    pub(crate) fn from_bits(bits: u32) -> Self {
        Self(bits)
    }

    /// Channels `8 * index` to `8 * index + 7`, as the bits of a byte.
    pub(crate) fn byte(self, index: u8) -> u8 {
        let bytes = self.0.to_le_bytes();
        bytes.get(usize::from(index)).copied().unwrap_or(0)
    }

    /// These channels' entries in a table that has one for each channel.
    pub(crate) fn pick<T>(self, table: &[T]) -> impl Iterator<Item = &T> + Clone {
        self.filter_map(|channel| table.get(usize::from(channel)))
    }

    /// As [`Self::pick`], for changing them.
    pub(crate) fn pick_mut<T>(self, table: &mut [T]) -> impl Iterator<Item = &mut T> {
        let entries = (0..u8::MAX).zip(table);
        entries.filter_map(move |(channel, entry)| self.contains(channel).then_some(entry))
    }
}

impl Iterator for Channels {
    type Item = u8;

    fn next(&mut self) -> Option<u8> {
        let rest = self.0 & self.0.checked_sub(1)?;
        let lowest = self.0.trailing_zeros() as u8;
        self.0 = rest;
        Some(lowest)
    }
}

impl BitOr for Channels {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitOrAssign for Channels {
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}
