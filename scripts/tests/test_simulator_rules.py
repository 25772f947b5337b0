# SPDX-License-Identifier: GPL-2.0
"""The traffic that the simulator reports as a breach of the data sheets."""

from test_simulator_base import (
    AI,
    ASLEEP,
    AWAKE,
    EFLAG,
    IREFALL,
    LEDOUT,
    MODE1,
    MODE2,
    PWM,
    PWMALL,
    Wire,
    chip,
    write,
)

from rig import tree
from rig.guest import I2C_M_IGNORE_NAK


def test_breaches_by_traffic(board):
    parts = ["pcu9654", "pcu9655", "pcu9955a", "pcu9956a", "pca9955b", "pca9952", "pca9634"]
    small_rext = chip("pca9956a", 0x0F, "nxp,rext-ohms = <500>;")
    bus = Wire(board, small_rext, *(chip(part, 8 + n) for n, part in enumerate(parts)))
    cases = [
        ([(8, I2C_M_IGNORE_NAK, 1)], "08 read from a write-only part"),
        ([write(8, MODE2, 0x01)], "08 wrong reserved bits 04 in register 01"),
        ([write(10, MODE2, 0x11)], "0a wrong reserved bits 10 in register 01"),
        ([write(10, 0x29, 0x80)], "0a wrong reserved bits 80 in register 29"),
        ([write(10, 0x41, 0xED)], "0a wrong reserved bits 01 in register 41"),
        ([write(11, MODE1, 0x09)], "0b wrong reserved bits 80 in register 00"),
        ([write(8, 0x0E, 0x06)], "08 software reset address in register 0e"),
        ([write(8, 0x22)], "08 reserved auto-increment combination"),
        ([write(9, MODE1, 0xA9), write(9, 0x0A)], "09 reserved auto-increment combination"),
        ([write(9, AI | 0x1A, 0)], "09 write to unused register 1a"),
        ([write(12, EFLAG, 0)], "0c write to read-only register 46"),
        ([write(12, AI | PWMALL, 0, 0)], "0c auto-increment from register 44, beyond its range"),
        ([write(12, MODE1, AWAKE), write(12, AI | 0x43), write(12, PWMALL)], None),
        ([write(12, AI | PWMALL)], "0c auto-increment set for register 44, beyond its range"),
        ([write(12, AI | EFLAG)], "0c auto-increment set for register 46, beyond its range"),
        ([write(11, 0x3A, 11), write(11, 0x3A, 12)], "0b OFFSET 0c out of range"),
        ([write(8, AI, 0x01, 0x05, 1)], "08 register 02 accessed within 500 us of waking"),
        ([write(10, LEDOUT, 0x0C)], None),
        ([write(10, MODE1, ASLEEP)], "0a SLEEP set with a channel in LDR mode 11"),
        ([write(11, MODE1, ASLEEP, AWAKE), write(11, LEDOUT, 0x66)], None),
        ([write(11, LEDOUT, 0xC0)], "0b LDR mode 11 after SLEEP, with no reset since"),
        ([write(9, AI | LEDOUT, 0xFF), write(9, AI | MODE1, ASLEEP)], None),
        ([write(13, LEDOUT, 2), write(13, 0x42, 9), write(13, 0x43, 9)], None),
        ([write(13, 0x3A, 1)], "0d OFFSET changed while an output is pulsing"),
        ([write(14, AI, 0x01, 0x14, 1)], None),
        ([write(15, AI | 0x22, 127, 128, 255), write(15, 0x0A, 1)], None),
        ([write(15, 0x0B, 1)], "0f channel 1 sinks 57600 uA, above the rating"),
    ]
    for messages, _ in cases:
        bus.send(*messages)
    assert bus.blamed() == [breach for _, breach in cases if breach]


def test_recovery_from_software_reset(board):
    bus = Wire(board, "linux,no-repeated-start;", chip("pcu9655", 0x15))
    bus.send(write(0, 6), write(0x15, 0x0A, 1), write(0x30, *[0] * 110), write(0x15, 0x0B, 2))
    assert bus.registers()[0x15][0x0A:0x0C] == bytes([0, 2])
    assert bus.blamed() == ["15 addressed 990000 ns before its recovery time ends"]


def test_offset_under_light_that_someone_else_made(board):
    bus = Wire(board, chip("pca9952", 0x60))
    for register in "02 02", "0a 09", "22 09":
        bus.control(f"poke 60 {register}")
    bus.write(0x60, 0x3A, 8)
    assert bus.blamed() == []
    bus.write(0x60, 0x3A, 1)
    assert bus.blamed() == ["60 OFFSET changed while an output is pulsing"]


def test_oe_against_group_control(board):
    """Section 7.4. Channel 0 of the first chip is dimmed, and that of the second blinks."""
    chips = [chip("pcu9955a", address, "enable-gpios = <&pins 1 1>;") for address in (8, 9, 10)]
    bus = Wire(board, *chips, beside=[tree.PINS])
    bus.send(write(8, LEDOUT, 3), write(9, AI | MODE2, 0x21, 3), write(0x70, IREFALL, 1))

    for hertz, cycles, breaches in [
        (200, 2, []),
        (200, 5, ["08 OE and group control both dim"]),
        (2, 3, ["09 OE and group control both blink"]),
    ]:
        bus.write(0x70, PWM, 99)
        for level in [0, 1] * cycles:
            bus.pins.control(f"drive 1 {level} {500_000_000 // hertz}")
        assert bus.blamed() == breaches
