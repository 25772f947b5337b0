# SPDX-License-Identifier: GPL-2.0
"""Seeded sequences of writes, after which each LED's light must follow its own files."""

import random

import pytest
from checks import leds
from facts import GRADATION, PARTS, REXT
from oracle import expect_sysfs_to_be_true, random_writes

from rig import tree
from rig.board import Led


@pytest.mark.parametrize(("part", "seed"), [("pcu9955a", 1), ("pca9955b", 2), ("pcu9654", 3)])
def test_random_writes(board, part, seed):
    """Field fault 15."""
    dice = random.Random(seed)
    rgb = tree.multi_led({5: 1, 6: 2, 7: 3}, 'label = "rgb";', "default-intensity = <200>;")
    early = "nxp,change-on-ack;" * (seed == 2)
    chip = board.chip(part, REXT * PARTS[part].sink, early, leds(*range(5)), rgb)
    lamps = [(chip.led(n), [n]) for n in range(5)] + [(Led(board.guest, "rgb"), [5, 6, 7])]

    engines = set()
    for _ in range(8):
        for _ in range(8):
            led, channels = dice.choice(lamps)
            board.guest.write_all(random_writes(dice, chip, led, len(channels)))
        engines |= expect_sysfs_to_be_true(chip, lamps)
    assert engines >= {"steady", "hardware blink", "software blink"}
    assert ("pattern" in engines) == (part in GRADATION)
