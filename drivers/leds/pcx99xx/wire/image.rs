// SPDX-License-Identifier: GPL-2.0

//! All that a chip holds.

use crate::{
    light::{gradation::GROUPS, run::Run},
    part::{channels::MAX_CHANNELS, values::Registers},
};

/// What a channel or a gradation group is engaged in.
///
/// Registers cannot say this: a pattern that is started again has the same values as before.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Role(u32);

impl Role {
    pub(crate) const PLAIN: Self = Self(0);
    pub(super) const BLINK: Self = Self(1);
    /// In a record of the chip: left by an earlier owner, or caught in the middle of a change.
    pub(crate) const UNKNOWN: Self = Self(2);

    /// Playing this run of a pattern.
    pub(crate) fn in_run(run: &Run) -> Self {
        Self((1 << 31) | run.serial)
    }
}

/// All that a chip holds: as a request, or as a record, which is called the shadow.
#[derive(Clone)]
pub(crate) struct Image {
    pub(crate) registers: Registers,
    pub(crate) channels: [Role; MAX_CHANNELS],
    pub(crate) groups: [Role; GROUPS],
}

impl Image {
    /// An image with no register values, and one role for everything.
    pub(crate) fn empty(role: Role) -> Self {
        Self {
            registers: Registers::EMPTY,
            channels: [role; MAX_CHANNELS],
            groups: [role; GROUPS],
        }
    }
}
