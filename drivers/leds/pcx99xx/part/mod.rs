// SPDX-License-Identifier: GPL-2.0

//! What the data sheets and the board say.

pub(crate) mod channels;
pub(crate) mod current;
pub(crate) mod parts;
pub(crate) mod registers;
