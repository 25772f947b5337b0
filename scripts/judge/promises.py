# SPDX-License-Identifier: GPL-2.0
"""Every tolerance that the judge allows, with its source."""

from typing import NamedTuple

from judge.history import History

TIMING = 0.05
"""patterns.rst: the share of a blink's delay, or of a list's period, by which it may be off."""
GROUP_START_MS = 20
"""patterns.rst: how long LEDs are dark before a gradation group starts."""
RAMP_STEP_MS = 20
"""patterns.rst: the longest step of a ramp that the driver plays itself."""
CURVE_ERROR = 0.03
"""hardware.rst: the share by which a light may miss the cie1931 curve."""
SCARCE_GAINS, SCARCE_ERROR = range(70, 93), 0.053
"""hardware.rst: the gains that have barely a step for each level, and that share at them."""
FAINT = 9 / 256
"""patterns.rst: the duty, with rounding, below which a dimmed ramp frees the blink engine."""
RETRY_MS = 1000
"""reliability.rst: the longest pause after a failed transfer."""
TIMER_LATENESS = 1 / 8
"""The kernel's timer wheel rounds a delay up by as much as this share."""
SUSPEND_MS = 60
"""How far into a write to /sys/power/state, from either end, the kernel may reach the driver."""


def latency_ms(history: History) -> float:
    """How long a write may take to show.

    reliability.rst gives 3 ms to wake a chip, and a full rewrite follows, of up to 130 bytes with
    its addresses. Another may be on the wire already.
    """
    bit_ms = 0.01 if "100kHz" in history.options else 0.001
    return 4 + 2 * 130 * 9 * bit_ms


def gap_ms(history: History) -> float:
    """patterns.rst: how long an effect may be dark, for a few transfers, to change its engine."""
    return 1.0 if "100kHz" not in history.options else 10.0


class Fault(NamedTuple):
    """A promise that was broken."""

    ms: float
    rule: str
    target: str
    text: str

    def __str__(self) -> str:
        return f"{self.rule} at {self.ms:.1f} ms, {self.target}: {self.text}"


class Unclear(Exception):
    """The history asks for something whose outcome the LED core leaves to chance."""
