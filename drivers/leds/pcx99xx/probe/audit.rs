// SPDX-License-Identifier: GPL-2.0

//! Warns of each property that neither the driver nor the kernel acts on.

use super::{
    node::{Node, Place},
    tree::vendor_gain,
};
use crate::{abstractions::property_names, part::parts::Part};
use kernel::{device::Device, prelude::*};

/// What the kernel handles in any node. A name that ends in `-` stands for all that start so.
const ANYWHERE: &str =
    "name phandle linux,phandle status reg #address-cells #size-cells pinctrl- bootph-";

const CHIP: &str = "compatible post-init-providers \
    power-domains power-domain-names assigned-clocks assigned-clock- \
    reset-gpios enable-gpios vdd-supply nxp,change-on-ack nxp,group-addresses \
    nxp,output-delay-ns nxp,output-gain nxp,rext-ohms";

/// Those of a class device. The LED core and its triggers read some of them.
const LED: &str = "label color function function-enumerator linux,default-trigger led-pattern \
    trigger-sources default-state default-brightness max-brightness led-max-microamp \
    retain-state-shutdown retain-state-suspended nxp,undimmed";

const COLOR: &str = "color default-intensity max-brightness led-max-microamp led-sources";

fn is_obeyed(name: &CStr, place: Place) -> bool {
    let lists = match place {
        Place::Chip => [ANYWHERE, CHIP, ""],
        Place::Led => [ANYWHERE, LED, "led-sources"],
        Place::Multicolor => [ANYWHERE, LED, ""],
        Place::Color => [ANYWHERE, COLOR, ""],
    };
    let name = name.to_bytes();
    let mut words = lists
        .into_iter()
        .flat_map(|list| list.as_bytes().split(|&byte| byte == b' '));
    words.any(|word| word == name || (word.ends_with(b"-") && name.starts_with(word)))
}

/// Names each such property of a chip once.
#[inline(never)]
pub(super) fn properties(dev: &Device, part: &Part) -> Result {
    let Some(chip) = Node::of(dev) else {
        return Ok(());
    };
    // The reader has spoken of the one that it took.
    let gain = vendor_gain(chip, part);

    let mut named = KVec::new();
    chip.walk(|node, place| {
        for bytes in property_names(node.node) {
            let name = CStr::from_bytes_until_nul(&bytes).map_err(|_| EINVAL)?;
            let known = is_obeyed(name, place) || (place == Place::Chip && Some(name) == gain);
            if !known && !named.contains(&bytes) {
                node.warn(
                    name,
                    "has no effect here: see the binding, nxp,pcx99xx.yaml",
                );
                named.push(bytes, GFP_KERNEL)?;
            }
        }
        Ok(())
    })
}
