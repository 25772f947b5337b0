# SPDX-License-Identifier: GPL-2.0
"""One controller's troubles are its own, and things may be removed in any order."""

import pytest
from checks import eventually, expect, leds

from rig import tree
from rig.board import Chip
from rig.sim import DEBUGFS

ON = 'default-state = "on";'


@pytest.mark.parametrize("stuck_in", ["write", "reset", "unbind", "probe"])
def test_a_stalled_controller_delays_no_other(board, stuck_in):
    """Field fault 37. A call that waited for the first bus would never return."""

    def node(line):
        body = f"reset-gpios = <&pins {line} 1>; nxp,group-addresses = <0x60>;"
        return tree.chip("pca9956a", 0x15, body, leds(0, body=ON))

    board.add(tree.PINS, tree.bus(node(0)), tree.bus(node(1), name="other"))
    stuck, free = (Chip(board.named_bus(name), 0x15, "pca9956a") for name in ("bus", "other"))
    if stuck_in == "probe":
        stuck.unbind()
    stuck.bus.control("hold")
    write = {
        "write": (stuck.led(0).file("brightness"), 9),
        "reset": (stuck.file("reset"), "pin"),
        "unbind": (stuck.file("driver/unbind"), stuck.name),
        "probe": ("/sys/bus/i2c/drivers_probe", stuck.name),
    }
    writer = board.guest.start_writer([write[stuck_in]])
    eventually(lambda: stuck.bus.counters()["waiting"], 1)

    free.set(reset="bus")
    free.set(reset="pin")
    free.led(0)["brightness"] = 5
    expect(free, {0: 5})
    free.unbind()
    free.bind()
    expect(free, {0: 255})
    stuck.bus.control("release")
    assert board.guest.join(writer)


@pytest.mark.races
def test_an_adapter_goes_while_a_member_of_a_group_is_being_deleted(board):
    """Field fault 38. The bus is held, so that the chip is unlisted and not yet unbound."""
    guest = board.guest
    bus = board.bus(tree.chip("pcu9956a", 0x15, 'status = "disabled";'))
    member = tree.chip("pcu9956a", 0x16, "nxp,group-addresses = <0x60>;", leds(0, body=ON))
    guest.write(f"{DEBUGFS}/overlay", tree.overlay(tree.CELLS, member, target="/bus"))
    group = Chip(bus, 0x60)
    assert "frame" in group

    bus.control("stall 300 0 -1")
    remover = guest.start_writer([(f"{DEBUGFS}/overlay", b"remove")])
    eventually(lambda: "frame" in Chip(bus, 0x16), False)
    guest.write("/sys/bus/platform/drivers/pcx99xx-sim/unbind", "bus")
    assert guest.join(remover)
    assert "uevent" not in group


def test_an_adapter_that_refuses_two_writes_and_declares_no_quirk(board):
    """Field fault 41."""
    body = leds(0, body='default-state = "keep";') + leds(23)
    bus = board.bus("linux,refuse-two-writes;", tree.chip("pca9956a", 0x15, body), bind=False)
    chip = Chip(bus, 0x15, "pca9956a")
    chip.control("poke", "02", "01")
    chip.control("poke", "22", "10")
    chip.bind()
    expect(chip, {0: 255})
    # These lie so far apart that they are best sent as two messages.
    chip["frame"] = b"\x64" + bytes(22) + b"\4"
    expect(chip, {0: 100, 23: 4})
    assert chip.led(0)["status"] == "okay"
