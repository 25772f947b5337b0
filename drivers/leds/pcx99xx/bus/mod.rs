// SPDX-License-Identifier: GPL-2.0

//! Chips together: their worker and timer, broadcast addresses, shared lines and resets.
//!
//! Locks are taken in this order: a shared line, a bus, a chip's list of LEDs, its state. Each
//! spans only what a wire joins.

pub(crate) mod addresses;
pub(crate) mod broadcast;
mod consensus;
pub(crate) mod line;
pub(crate) mod seat;
pub(crate) mod worker;
