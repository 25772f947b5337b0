# SPDX-License-Identifier: GPL-2.0
"""RESET, OE and the supply."""

import errno

from checks import driver_lines, eventually, expect, fails, family, leds
from facts import PARTS

from rig import tree, wave
from rig.board import Chip
from rig.sim import DEBUGFS

ON = 'default-state = "on";'
SUPPLY = """vdd: regulator { compatible = "regulator-fixed"; regulator-name = "vdd";
    gpio = <&pins 31 0>; enable-active-high; };"""


def level(board, line):
    return int(board.guest.read(f"{DEBUGFS}/pins/levels")[line])


def test_oe_is_asserted_last(board):
    """Field fault 1: a chip that was left lit shows nothing until it is set up."""
    parts = [name for name, part in PARTS.items() if part.enable_pin]

    def body(name):
        return f"enable-gpios = <&pins {parts.index(name)} 1>;" + leds(0) + leds(1, body=ON)

    for line, chip in enumerate(family(board, body, parts, bind=False, nodes=[tree.PINS])):
        chip.control("scramble", 7)
        chip.bus.control("clear")
        chip.bind()
        expect(chip, {1: 255})
        lit = [change for change in chip.bus.history() if change.light.duty]
        last_transfer = int(chip.bus.lines("trace")[-1].split()[0])
        assert [(c.channel, c.microseconds > last_transfer) for c in lit] == [(1, True)]
        chip.unbind()
        assert level(board, line) == 1


def test_chips_that_share_lines_never_blank_one_another(board):
    """Field fault 6."""
    lines = "reset-gpios = <&pins 0 1>; enable-gpios = <&pins 1 1>;"
    parts = ["pcu9955a", "pcu9956a", "pca9956a"]
    first, *others = family(board, lines + leds(0, body=ON), parts, bind=False, nodes=[tree.PINS])
    first.bind()
    for chip in others:
        first.bus.control("clear")
        chip.bind()
        expect(chip, {0: 255})
        assert len(first.history(0)) == 1

    # The chip that asked for the lines goes first.
    first.bus.control("clear")
    for chip in first, others[0]:
        chip.unbind()
        chip.bind()
    assert len(others[1].history(0)) == 1
    assert first.bus.counters()["pulses"] == 0


def test_power_up_from_a_supply_and_from_reset(board):
    """The simulator counts it as a breach if the driver does not wait for the chip."""
    body = "vdd-supply = <&vdd>; reset-gpios = <&pins 0 1>;" + leds(0, body=ON)
    board.add(tree.PINS, SUPPLY, tree.bus(tree.chip("pcu9655", 0x15, body)), bind=False)
    chip = Chip(board.named_bus(), 0x15, "pcu9655")
    board.guest.write(f"{DEBUGFS}/pins/control", "drive 0 0")
    assert level(board, 31) == 0
    chip.bind()
    expect(chip, {0: 255})
    chip.unbind()
    assert level(board, 31) == 0


def test_probe_is_deferred_until_the_supply_exists(board):
    chip_node = tree.chip("pcu9654", 0x15, "vdd-supply = <&vdd>;", leds(0, body=ON))
    board.add(tree.PINS, SUPPLY, tree.bus(chip_node), bind=False)
    chip = Chip(board.named_bus(), 0x15, "pcu9654")
    regulators = "/sys/bus/platform/drivers/reg-fixed-voltage"
    board.guest.write(f"{regulators}/unbind", "regulator")
    with fails():
        board.guest.write("/sys/bus/i2c/drivers_probe", chip.name)
    assert "frame" not in chip
    assert (chip.bus.counters()["bytes"], driver_lines(board)) == (0, [])

    board.guest.write(f"{regulators}/bind", "regulator")
    eventually(lambda: "frame" in chip, True)
    expect(chip, {0: 255})
    assert len(wave.levels(chip.history(0))) == 2


def test_a_line_that_cannot_be_had(board):
    body = "reset-gpios = <&pins 0 1>; enable-gpios = <&pins 0 1>;"
    (chip,) = family(board, body, ["pcu9956a"], bind=False, nodes=[tree.PINS])
    with fails(errno.EBUSY):
        chip.bind()
    assert "cannot use reset-gpios" in driver_lines(board)[0]
    assert chip.bus.counters()["bytes"] == 0
