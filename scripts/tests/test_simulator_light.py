# SPDX-License-Identifier: GPL-2.0
"""What the simulated outputs do, and the fault flags that follow."""

import pytest
from test_simulator_base import (
    AI,
    ASLEEP,
    EFLAG,
    GRPPWM,
    IREF,
    IREFALL,
    LEDOUT,
    MODE1,
    MODE2,
    PWM,
    PWMALL,
    STEP,
    Wire,
    chip,
    of_channel,
    write,
)

from rig.guest import wait_for
from rig.sim import FULL


def test_change_on_stop_or_ack(board):
    bus = Wire(board, chip("pcu9955a", 0x15), chip("pcu9955a", 0x16))

    def times():
        bus.send(write(0x70, PWMALL, 0))
        bus.control("clear")
        bus.send(write(0x15, AI | PWM, 1, 2), write(0x16, PWM, 3))
        changes = bus.history()[32:]
        assert [change.light.duty for change in changes] == [256, 512, 768]
        return [change.microseconds for change in changes], int(bus.lines("trace")[0].split()[0])

    changes, stop = times()
    assert changes == [stop] * 3
    bus.write(0x70, MODE2, 0x09)
    changes, stop = times()
    assert changes[0] < changes[1] < changes[2] < stop


def test_duty_current_and_sleep(board):
    bus = Wire(board, chip("pca9955b", 0x15), chip("pca9956a", 0x16, "nxp,rext-ohms = <2000>;"))
    bus.send(
        write(0x15, AI | LEDOUT, 0b11_10_01_00, 0b10),
        write(0x15, GRPPWM, 128),
        write(0x15, PWMALL, 128),
        write(0x15, PWM + 4, 255),
        write(0x15, IREFALL, 255),
        write(0x16, 0x3F, 255),
        write(0x16, 0x40, 255),
    )
    assert bus.first(0x15, 5) == [(duty, 57375) for duty in (0, FULL, 32768, 16384, FULL)]
    assert bus.light()[0x16] == [(255 * 256, 28687)] * 24
    bus.send(write(0x16, LEDOUT, 0b10_01), write(0x16, MODE1, ASLEEP))
    assert [light.duty for light in bus.first(0x16, 2)] == [FULL, 0]


def test_blink(board):
    bus = Wire(board, chip("pca9955b", 0x15), chip("pca9634", 0x16))
    bus.send(write(0x15, AI | MODE2, 0x21, 3, 0, 0, 0, 64, 14, 128))
    bus.send(write(0x16, AI | MODE1, 0x01, 0x25, 128, *[0] * 7, 64, 23, 3))
    future = bus.forecast(5000)
    for address, period in (0x15, 15e6 / 15.26), (0x16, 1e6):
        edges = of_channel(future, address)[1:]
        on, off, again = edges[:3] if edges[0].light.duty else edges[1:4]
        assert (on.light.duty, off.light.duty) == (32768, 0)
        assert again.microseconds - on.microseconds == pytest.approx(period, abs=1)
        assert off.microseconds - on.microseconds == pytest.approx(period / 4, abs=1)


def test_fault_flags(board):
    bus = Wire(board, chip("pca9955b", 0x15), chip("pca9956a", 0x16))
    for channel, state in enumerate(["open", "short", "open", "open", "open", "open", "open"]):
        bus.control(f"led 15 {channel} {state}")
    bus.control("led 16 23 short")
    bus.send(
        write(0x15, AI | PWM, 8, 254, 7, 255, 0, 99, 99),
        write(0x15, LEDOUT + 1, 0b10_00_01),
        write(0x15, AI | IREF, 1, 1, 1, 1, 1, 1, 0),
        write(0x16, 0x3F, 255),
        write(0x16, 0x40, 1),
    )
    assert bus.read(0x15, EFLAG) + bus.read(0x15, EFLAG + 1) == [0b01_10, 0b10]
    assert bus.read(0x16, MODE2) + bus.read(0x16, 0x46) == [0x45, 0x40]

    bus.control("led 15 0 okay")
    bus.control("led 16 23 okay")
    assert bus.read(0x15, EFLAG) == [0b01_10]
    bus.send(write(0x15, MODE2, 0x11), write(0x16, MODE2, 0x15))
    assert bus.read(0x15, MODE2) + bus.read(0x15, EFLAG) == [0x41, 0b01_00]
    assert bus.read(0x16, MODE2) + bus.read(0x16, 0x46) == [0x05, 0]

    for hot, mode2, duty in (1, 0x85, 0), (0, 0x05, 255 * 256):
        bus.control(f"overtemperature 16 {hot}")
        assert (bus.read(0x16, MODE2), bus.first(0x16)) == ([mode2], [(duty, STEP)])


def test_fault_test_on_demand(board):
    bus = Wire(board, chip("pca9952", 0x60))
    bus.send(write(0x60, AI | LEDOUT, 0x55, 0, 0x55), write(0x60, 0x43, 9))
    for fault in "1 short", "4 open", "9 open":
        bus.control(f"led 60 {fault}")
    assert bus.read(0x60, 0x45) == [0]

    def flags():
        bus.write(0x60, MODE2, 0x45)
        assert bus.first(0x60)[0].duty == 0
        assert wait_for(lambda: bus.read(0x60, MODE2) == [0x05])
        assert bus.first(0x60)[0].duty == FULL
        return bus.read(0x60, 0x44) + bus.read(0x60, 0x45)

    assert flags() == [0, 0b10]
    bus.control("led 60 9 okay")
    assert flags() == [0b10, 0]
    bus.send(write(0x60, MODE2, 0x45), write(0x60, 0x44), (0x60, 0, 1))
    assert bus.blamed() == ["60 register 44 read during the fault test"]


def test_a_short_on_a_pcu9655(board):
    """Table 17, note 3."""
    bus = Wire(board, chip("pcu9655", 0x15))

    def during_and_after_a_short():
        bus.control("led 15 0 short")
        during = bus.duty()
        bus.control("led 15 0 okay")
        return during, bus.duty()

    bus.send(write(0x15, LEDOUT, 0b01_10), write(0x15, 0x0A, 255))
    assert during_and_after_a_short() == (int(FULL * 300e-9 * 31250), 255 * 256)
    bus.write(0x15, LEDOUT, 0b01_01)
    assert during_and_after_a_short() == (0, 0)

    for commands, duty in (["reset 15"], 0), (["power 15 0", "power 15 1"], FULL):
        for command in commands:
            bus.control(command)
        bus.write(0x15, LEDOUT, 0b01_01)
        assert [light.duty for light in bus.first(0x15, 2)] == [duty, FULL]
