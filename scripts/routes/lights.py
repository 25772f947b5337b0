# SPDX-License-Identifier: GPL-2.0
"""Checks that a driver, however it was installed, gives light."""

from rig import tree
from rig.board import Board, Chip, Led
from rig.guest import SPLAT, Guest, wait_for
from rig.sim import FULL


def expect_duties(chip: Chip, duties: dict[int, int]) -> None:
    """Waits until these channels have these duties, and every other is dark."""

    def lit() -> dict[int, int]:
        return {channel: duty for channel, duty in enumerate(chip.duties()) if duty}

    found = wait_for(lit, lambda found: found == duties)
    assert found == duties, found


def expect_health(board: Board) -> None:
    breaches = [breach for bus in board.buses() for breach in bus.breaches()]
    splats = [line for line in board.guest.log() if SPLAT.search(line)]
    assert not breaches + splats, breaches + splats


def expect_light(guest: Guest) -> None:
    """Lights a plain and an RGB LED, in a guest that has the simulator and both modules."""
    board = Board(guest)
    colors = {4: tree.RED, 5: tree.GREEN, 6: tree.BLUE}
    node = tree.chip("pcu9955a", 0x15, tree.led(1), tree.multi_led(colors, 'label = "rgb";'))
    board.add(tree.PINS, tree.ufm_bus(node))
    chip = Chip(board.named_bus(), 0x15, "pcu9955a")
    chip.led(1)["brightness"] = 64
    Led(guest, "rgb").set(multi_intensity="255 0 128", brightness=255)
    expect_duties(chip, {1: FULL // 4, 4: FULL, 6: FULL // 2})
    expect_health(board)
