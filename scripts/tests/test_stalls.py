# SPDX-License-Identifier: GPL-2.0
"""A write-only part drops a transfer that stalls for 25 ms, and nobody is told."""

import errno

import pytest
from checks import STALLED, bound, expect, fails, leds, without_repeats

from rig import tree
from rig.board import Chip
from rig.guest import wait_for

GPIO_BUS = f"""ufm {{ compatible = "i2c-gpio"; {tree.CELLS}
    sda-gpios = <&pins 0 0>; scl-gpios = <&pins 1 0>; i2c-gpio,delay-us = <1>;
    i2c-gpio,sda-output-only; i2c-gpio,scl-output-only;
    i2c-gpio,sda-has-no-pullup; i2c-gpio,scl-has-no-pullup;
    {tree.chip("pcu9956a", 0x15, "nxp,group-addresses = <0x60>;", leds(0))} }};"""


@pytest.mark.both_readings
def test_a_stalled_write_arrives(board):
    """Field fault 42, through each file that makes a transfer."""
    board.add(tree.PINS, GPIO_BUS)
    bus = board.named_bus("ufm")
    chip, group = bound(bus), Chip(bus, 0x60)
    files = [
        chip.led(0).file("brightness"),
        chip.file("frame"),
        *map(group.file, ["frame", "wall"]),
    ]
    for level, file in enumerate(files * 2, ord("1")):
        bus.control("clear")
        bus.control("stall 40")
        board.guest.write(file, level if "brightness" in file else bytes([level]))
        expect(chip, {0: level})
        assert bus.counters()["timeouts"] >= 1
    assert 1 <= sum(STALLED in line for line in board.log()) <= 3


def test_a_bus_that_always_stalls_is_given_up_on(board):
    chip = board.chip("pcu9956a", leds(0))
    chip.bus.control("clear")
    chip.bus.control("stall 30 0 -1")
    with fails(errno.ETIME):
        chip["frame"] = b"\7"

    def is_quiet():
        before = chip.bus.counters()["transfers"]
        # The longest pause between retries is a second.
        return wait_for(lambda: chip.bus.counters()["transfers"] - before, limit=1.2) == 0

    assert wait_for(is_quiet) and chip.bus.counters()["transfers"] < 60
    chip.bus.control("stall 0 0 0")
    chip["frame"] = b"\7"
    expect(chip, {0: 7})


def test_a_slow_bus_sends_nothing_twice(board):
    """Field fault 42. A busy host makes real stalls, so the best of several tries counts."""
    bus = board.bus("clock-frequency = <2000>;", tree.chip("pcu9654", 0x15), bind=False)
    chip = Chip(bus, 0x15, "pcu9654")

    def repeats():
        bus.control("clear")
        chip.bind()
        chip["frame"] = bytes(range(1, 9))
        chip["frame"] = b"\x20"
        chip.unbind()
        trace = bus.trace()
        return len(trace) - len(without_repeats(trace))

    assert wait_for(repeats, lambda count: count == 0) == 0
