# SPDX-License-Identifier: GPL-2.0
"""Chips that no device tree describes, as behind a USB adapter on a PC."""

from checks import expect, family, hardware_blink, hardware_cycle, play
from facts import GRADATION, PARTS, default_microamp


def test_new_device(board):
    """Field fault 12."""
    for chip in family(board, 'status = "disabled";'):
        adapter = f"/sys/bus/i2c/devices/i2c-{chip.bus.number}"
        board.guest.write(f"{adapter}/new_device", f"{chip.part} {chip.address}")
        count = PARTS[chip.part].channels
        assert len(board.guest.ls("/sys/class/leds")) == count

        chip.led(count - 1)["brightness"] = 99
        expect(chip, {count - 1: 99})
        assert chip.light()[count - 1].microamp == default_microamp(chip.part)
        chip["frame"] = bytes(range(1, count + 1))
        expect(chip, {n: n + 1 for n in range(count)})
        chip.led(0).set(brightness=80, trigger="timer", delay_on=250, delay_off=750)
        hardware_blink(chip, 0, 250, 750, 80)
        if chip.part in GRADATION:
            play(chip.led(1), "0 1000 255 1000")
            hardware_cycle(chip, 1, 2000)

        board.guest.write(f"{adapter}/delete_device", chip.address)
        assert not any(chip.duties())
