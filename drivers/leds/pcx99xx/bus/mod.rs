// SPDX-License-Identifier: GPL-2.0

//! Chips together.

pub(crate) mod broadcast;
pub(crate) mod registry;
pub(crate) mod reset;
pub(crate) mod worker;
