// SPDX-License-Identifier: GPL-2.0

//! Makes a chip's broadcast addresses appear in sysfs.

use super::{node::Node, tree::GROUP_ADDRESSES};
use crate::{
    abstractions::{dummy::Claim, i2c::Adapter},
    bus::{addresses::Addresses, broadcast::Broadcast, seat::Seat},
    sysfs::broadcast_files::FILES,
};
use kernel::{device::Bound, i2c::I2cClient, prelude::*};

/// Claims one address. The tree counts, and not only the devices that exist so far.
#[inline(never)]
pub(super) fn claim(
    client: &I2cClient<Bound>,
    seat: &Seat,
    address: u8,
) -> Result<Claim<Broadcast>> {
    let node = Node {
        dev: &seat.dev,
        node: seat.dev.fwnode().ok_or(EINVAL)?,
    };
    let taken = || {
        node.reject(
            GROUP_ADDRESSES,
            fmt!("cannot hold {address:#04x}, which is another device's address"),
        )
    };

    let adapter = Adapter::of(client);
    let mut roll = Addresses::default();
    roll.insert(seat.settings.address);
    for sibling in adapter
        .device()
        .fwnode()
        .into_iter()
        .flat_map(|bus| bus.children())
    {
        let Some(reg) = sibling.property_read::<u32>(c"reg").optional() else {
            continue;
        };
        if reg == u32::from(address) {
            return Err(taken());
        }
        if (Node {
            node: &sibling,
            ..node
        })
        .cells(GROUP_ADDRESSES)?
        .contains(&address.into())
        {
            roll.insert(reg.try_into().unwrap_or(u8::MAX));
        }
    }

    let claim = Claim::new(
        client,
        address,
        &FILES,
        Broadcast::new(seat, adapter.number(), address, roll),
    );
    let claim = claim.map_err(|error| if error == EBUSY { taken() } else { error })?;
    let other = claim.data().part;
    if other.map != seat.settings.part.map {
        return Err(node.reject(
            GROUP_ADDRESSES,
            fmt!(
                "cannot share {address:#04x} with a {}, whose registers differ",
                other.name
            ),
        ));
    }
    if claim.data().set_roll(roll) {
        claim.resize()?;
    }
    Ok(claim)
}
