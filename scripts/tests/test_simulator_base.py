# SPDX-License-Identifier: GPL-2.0
"""What the simulator's tests share. They use raw transfers, and figures from the data sheets."""

from contextlib import contextmanager

import pytest

from rig import tree
from rig.guest import I2C_M_IGNORE_NAK, wait_for
from rig.sim import Bus, Pins

AI = 0x80
STEP = 225
"""Microamps for each IREF step at 1 kilohm."""

# Registers of the PCA9955B and PCU9955A.
MODE1, MODE2, LEDOUT, GRPPWM, PWM, IREF = 0x00, 0x01, 0x02, 0x06, 0x08, 0x18
RAMP_RATE, GRAD_MODE_SEL, GRAD_CNTL, PWMALL, IREFALL, EFLAG = 0x28, 0x38, 0x3E, 0x44, 0x45, 0x46
AWAKE, ASLEEP = 0x89, 0x99
IREF_GRP = 0x2B
SINGLE, CONTINUOUS = 0b10, 0b11
UP, DOWN = 0x80, 0x40
ON, OFF = 0x80, 0x40

WIRED = "reset-gpios = <&pins 0 1>; enable-gpios = <&pins 1 1>;"
PUSH_PULL = " ".join(
    f"i2c-gpio,{a}-{b};" for a in ("sda", "scl") for b in ("output-only", "has-no-pullup")
)


def chip(part, address, *body):
    """A chip that Linux makes no client for."""
    return tree.chip(part, address, 'status = "disabled";', *body)


def write(address, *data):
    return address, I2C_M_IGNORE_NAK, bytes(data)


def strict(address, *data):
    return address, 0, bytes(data)


def bit_banged(*body, name):
    lines = "sda-gpios = <&pins 4 0>; scl-gpios = <&pins 5 0>; i2c-gpio,delay-us = <1>;"
    return f'{name} {{ compatible = "i2c-gpio"; {tree.CELLS} {lines} {" ".join(body)} }};'


class Wire(Bus):
    """A bus that the test drives itself, with the kind readings."""

    def __init__(self, board, *body, beside=(), node=tree.bus, name="bus"):
        super().__init__(board.guest, name)
        board.add(*beside, node(*body, name=name))
        assert wait_for(lambda: self.guest.exists(f"/sys/devices/platform/{name}/driver/uevent"))
        self.pins = Pins(board.guest)
        self.control("readings kind")

    def send(self, *messages):
        return self.guest.transfer(self.number, messages)

    def write(self, address, *data):
        self.send(write(address, *data))

    def read(self, address, control, count=1):
        return list(self.send(strict(address, control), (address, 0, count)))

    def first(self, address, count=1):
        return self.light()[address][:count]

    def duty(self, address=0x15):
        return self.light()[address][0].duty

    def code(self, address=0x15):
        return self.light()[address][0].microamp // STEP

    def stop_times(self):
        return [int(line.split()[0]) for line in self.lines("trace")]

    def blamed(self):
        """The breaches since the last call."""
        breaches = self.breaches()
        self.control("clear")
        return breaches

    def await_microseconds(self, count):
        """Returns once the guest's clock has moved on by this much."""
        start = self.forecast(0)[0].microseconds
        assert wait_for(lambda: self.forecast(0)[0].microseconds > start + count)


@contextmanager
def failing(code):
    with pytest.raises(OSError) as caught:
        yield
    assert caught.value.errno == code


def of_channel(changes, address=0x15, channel=0):
    return [change for change in changes if change[1:3] == (address, channel)]
