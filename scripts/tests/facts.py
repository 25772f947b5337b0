# SPDX-License-Identifier: GPL-2.0
"""What the data sheets say of each part, for the tests to expect."""

from typing import NamedTuple

from rig.sim import FULL


class Part(NamedTuple):
    channels: int
    sink: bool
    readable: bool
    ledout: int
    pwm: int
    power_on_groups: tuple
    blink_hz: float = 15.26
    reset_pin: bool = True
    enable_pin: bool = True


PARTS = {
    "pcu9654": Part(8, False, False, 0x0C, 0x02, (0x70,), blink_hz=24, reset_pin=False),
    "pcu9655": Part(16, False, False, 0x02, 0x0A, (0x50, 0x56), enable_pin=False),
    "pcu9955a": Part(16, True, False, 0x02, 0x08, (0x70, 0x76)),
    "pcu9956a": Part(24, True, False, 0x02, 0x0A, (0x70, 0x77)),
    "pca9956a": Part(24, True, True, 0x02, 0x0A, (0x70, 0x77)),
    "pca9956b": Part(24, True, True, 0x02, 0x0A, (0x70, 0x77)),
    "pca9955a": Part(16, True, True, 0x02, 0x08, (0x70, 0x76)),
    "pca9955b": Part(16, True, True, 0x02, 0x08, (0x70, 0x76)),
    "pca9952": Part(16, True, True, 0x02, 0x0A, (0x70, 0x76)),
    "pca9955": Part(16, True, True, 0x02, 0x0A, (0x70, 0x76), enable_pin=False),
}
FIVE = list(PARTS)[:5]
"""For slow tests of what the other parts do exactly as one of these does."""
READABLE = [name for name, part in PARTS.items() if part.readable]
GRADATION = ["pcu9955a", "pca9955a", "pca9955b"]
REXT = "nxp,rext-ohms = <1000>;"
STEP = 225
"""Microamps for each step of IREF, at that Rext."""


def duty(brightness, part=""):
    """PWM counts 256ths. Brightness 255 is fully on, except where a short would then latch."""
    return FULL if brightness == 255 and part != "pcu9655" else brightness * 256


def default_microamp(part):
    """Gain 127 on a current sink. The simulator gives a switch its 100 mA rating."""
    return 127 * STEP if PARTS[part].sink else 100_000
