// SPDX-License-Identifier: GPL-2.0

//! What users want, and which engine gives it.

pub(crate) mod blink;
pub(crate) mod color;
pub(crate) mod gradation;
pub(crate) mod shape;
pub(crate) mod state;
