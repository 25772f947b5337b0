// SPDX-License-Identifier: GPL-2.0

//! Builds the pieces from the tree, and takes them down.

pub(crate) mod instance;
pub(crate) mod node;
pub(crate) mod tree;
