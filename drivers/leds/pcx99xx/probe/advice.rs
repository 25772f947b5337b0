// SPDX-License-Identifier: GPL-2.0

//! Warns of wiring that the data sheets forbid, but that may work well enough to be in use.

use crate::bus::seat::Seat;
use kernel::prelude::*;

/// Looks at a chip's address and its neighbours.
#[inline(never)]
pub(super) fn on_wiring(seat: &Seat) {
    let (dev, part, address) = (&seat.dev, seat.settings.part, seat.settings.address);
    let name = part.name;
    if address == part.all_call {
        dev_warn!(
            dev,
            "every {name} answers to {address:#04x} after a reset: choose another address\n"
        );
    } else if address == part.software_reset.0 {
        dev_warn!(
            dev,
            "a {name} takes {address:#04x} for its software reset: choose another address\n"
        );
    } else if address > part.highest_address {
        dev_warn!(
            dev,
            "a {name}'s address pins reach only {:#04x}: check reg\n",
            part.highest_address
        );
    }
    if seat.mixes_kinds() {
        dev_warn!(
            dev,
            "PCU and PCA parts share this bus, where an ACK fights a push-pull driver: part them\n"
        );
    }
}
