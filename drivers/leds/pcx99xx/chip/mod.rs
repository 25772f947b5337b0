// SPDX-License-Identifier: GPL-2.0

//! One chip over time.

pub(crate) mod controls;
pub(crate) mod faults;
pub(crate) mod life;
pub(crate) mod retry;
pub(crate) mod takeover;
pub(crate) mod wiring;
