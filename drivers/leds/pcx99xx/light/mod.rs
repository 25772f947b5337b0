// SPDX-License-Identifier: GPL-2.0

//! What users want, and which engine gives it.
//!
//! Callbacks record levels and wishes in the [`state`]. The worker puts the wishes on the
//! [`timeline`], and asks that for the [`playback`] of the moment. Nothing here locks, or reads a
//! clock.

mod assign;
pub(crate) mod blink;
pub(crate) mod curve;
pub(crate) mod cycle;
pub(crate) mod drive;
pub(crate) mod effect;
pub(crate) mod gradation;
pub(crate) mod ladder;
pub(crate) mod levels;
pub(crate) mod playback;
mod run;
pub(crate) mod shape;
pub(crate) mod state;
pub(crate) mod time;
pub(crate) mod timeline;
pub(crate) mod walk;
