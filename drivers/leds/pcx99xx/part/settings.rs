// SPDX-License-Identifier: GPL-2.0

//! What a board says of a chip.

use super::{channels::Channels, current::Rext, parts::Part};

/// OFFSET at power-on.
const DEFAULT_OFFSET: u8 = 8;

/// What is fixed for as long as a chip is bound.
#[derive(Clone)]
pub(crate) struct Settings {
    pub(crate) part: &'static Part,
    pub(crate) address: u8,
    pub(crate) rext: Option<Rext>,
    pub(crate) offset: u8,
    pub(crate) change_on_ack: bool,
    /// The addresses for SUBADR1 to SUBADR3 and ALLCALLADR.
    pub(crate) broadcasts: [Option<u8>; 4],
    /// The channels that belong to an LED.
    pub(crate) declared: Channels,
    /// Those whose gain comes from `led-max-microamp`, and so must never be exceeded.
    pub(crate) rated: Channels,
    /// Those that take over the light that the chip is found to give.
    pub(crate) kept: Channels,
    pub(crate) retained_in_suspend: Channels,
    pub(crate) retained_at_shutdown: Channels,
}

impl Settings {
    /// The settings of a chip with no node and no LEDs.
    pub(crate) fn new(part: &'static Part, address: u8) -> Self {
        Self {
            part,
            address,
            rext: None,
            offset: DEFAULT_OFFSET,
            change_on_ack: false,
            broadcasts: [None; 4],
            declared: Channels::NONE,
            rated: Channels::NONE,
            kept: Channels::NONE,
            retained_in_suspend: Channels::NONE,
            retained_at_shutdown: Channels::NONE,
        }
    }
}
