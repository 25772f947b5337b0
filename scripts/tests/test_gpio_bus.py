# SPDX-License-Identifier: GPL-2.0
"""The kernel's i2c-gpio, set up as in our overlay, drives the write-only parts at their pins."""

import re

from checks import bound, expect
from facts import PARTS

from rig import build, tree

OVERLAY = build.TOP / "samples/overlays/pcx99xx-ufm-overlay.dts"


def test_the_overlays_bus_drives_every_write_only_part(board):
    properties = re.search(r"i2c-ufm@17 \{(.*?)chip:", OVERLAY.read_text(), re.DOTALL)[1]
    parts = dict(enumerate((name for name in PARTS if not PARTS[name].readable), 0x15))
    nodes = [
        tree.chip(part, address, tree.led(0), tree.led(PARTS[part].channels - 1))
        for address, part in parts.items()
    ]
    board.add(tree.PINS, f"ufm {{ {properties.replace('&gpio', '&pins')} {' '.join(nodes)} }};")
    bus = board.named_bus("ufm")

    for address, part in parts.items():
        chip, last = bound(bus, address, part), PARTS[part].channels - 1
        chip.led(0)["brightness"] = 0xA5
        chip.led(last)["brightness"] = address
        expect(chip, {0: 0xA5, last: address})

    # The simulator's lines are pulled up, so only the log shows push-pull and write-only.
    log = "\n".join(board.log())
    assert "enforced open drain" not in log
    assert "can't read SDA" in log and "can't read SCL" in log
