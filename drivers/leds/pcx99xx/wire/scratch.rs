// SPDX-License-Identifier: GPL-2.0

//! Working space for bringing a chip to a whole image, which would take much of the stack.

use super::{image::Image, plan::Plan};
use crate::{
    abstractions::shared::{Lease, Shared},
    light::walk::Walk,
    part::{channels::MAX_CHANNELS, values::Registers},
};
use kernel::{
    prelude::*,
    sync::{new_mutex, Arc, Mutex},
};

/// For putting one transfer together from its steps.
pub(crate) struct Draft {
    /// What a step asks for.
    pub(super) wanted: Registers,
    /// What the chip will hold after the steps so far.
    pub(super) known: Registers,
    pub(super) step: Plan,
    pub(super) transfer: Plan,
    /// Those of the channels that trade duty for gain, from the lowest.
    pub(super) walks: [Walk; MAX_CHANNELS],
}

/// Nothing in it lasts from one use to the next.
pub(crate) struct Scratch {
    pub(crate) target: Image,
    pub(crate) draft: Draft,
}

/// The chips on a controller share one. They take it under their bus's mutex, and so never wait.
pub(crate) type SharedScratch = Mutex<Scratch>;

impl Shared for SharedScratch {}

impl Scratch {
    const EMPTY: Self = Self {
        target: Image::UNKNOWN,
        draft: Draft {
            wanted: Registers::EMPTY,
            known: Registers::EMPTY,
            step: Plan::EMPTY,
            transfer: Plan::EMPTY,
            walks: [Walk::DONE; MAX_CHANNELS],
        },
    };

    /// That of the controller with this ID.
    pub(crate) fn lease(controller: usize) -> Result<Lease<SharedScratch>> {
        Lease::new([controller, 0, 0, 0], || {
            Arc::pin_init(new_mutex!(Self::EMPTY), GFP_KERNEL)
        })
    }
}
