// SPDX-License-Identifier: GPL-2.0

//! What users want, and which engine gives it.
//!
//! Nothing here locks, sleeps, allocates or reads a clock.

pub(crate) mod blink;
pub(crate) mod color;
pub(crate) mod engines;
pub(crate) mod gradation;
pub(crate) mod pattern;
pub(crate) mod run;
pub(crate) mod shape;
pub(crate) mod state;
