# SPDX-License-Identifier: GPL-2.0
"""The settings of one LED, and the light that usage.rst makes of them."""

from dataclasses import dataclass

from judge.boards import STEP_MICROAMP, SWITCH_MICROAMP, Led, Part
from judge.promises import CURVE_ERROR, FAINT, SCARCE_ERROR, SCARCE_GAINS
from judge.wishes import Effect, Glow, Wish, bend

FULL = 255


@dataclass
class ChipSettings:
    dimming: int = FULL
    exponential: bool = False


class Lamp:
    def __init__(self, led: Led, part: Part):
        self.led, self.part = led, part
        self.gains = list(led.gains)
        self.brightness = 0
        self.intensities = [FULL] * len(led.gains)
        self.shares = [0.0] * len(led.gains)
        """Each colour's share of its full light."""
        self.lightness = False
        """Whether its curve is cie1931."""
        self.trigger = "none"
        self.delays = 0, 0
        self.hw_pattern: list[int] = []
        self.repeat: int | None = None
        self.effect: Effect | None = None
        self.in_a_ramp = False
        """Whether it has a ramp's light, as it still does after a fade-in."""
        self.unknown = False
        """Whether it may show anything up to its full brightness."""
        self.list_file = ""
        """Which of `pattern` and `hw_pattern` the trigger was last given."""
        self.patterned = False
        """Whether its light is that of a hw_pattern, even one that no longer moves."""
        self.found: Wish | None = None
        """The light that probe kept, until a write changes it."""

    def share(self, level: int) -> float:
        if not self.lightness:
            return level / 256
        # CIE 1931's lightness runs from 0 to 100, and is a straight line up to 8.
        lightness = 100 * level / FULL
        return lightness / 903.3 if lightness <= 8 else ((lightness + 16) / 116) ** 3

    def set_brightness(self, brightness: int) -> None:
        self.brightness = min(brightness, FULL)
        if self.lightness:
            self.shares = [self.share(self.brightness) * self.share(n) for n in self.intensities]
        else:
            self.shares = [self.share(round(self.brightness * n / FULL)) for n in self.intensities]

    def needs(self, chip: ChipSettings) -> object:
        """All of this LED that, by patterns.rst, the choice of engines may depend on."""
        if not self.effect:
            return None
        glows = self.glows(chip) if self.in_a_ramp and chip.dimming < FULL else ()
        faint = [glow.peak for glow in glows if 0 < glow.peak < FAINT * glow.microamp]
        return self.effect, list(self.gains), faint

    def glows(self, chip: ChipSettings) -> tuple[Glow, ...]:
        dimmed = chip.dimming < FULL and "nxp,undimmed" not in self.led.flags
        dimming = chip.dimming / 256 if dimmed else 1
        shares = [1.0] * len(self.shares) if self.unknown else self.shares
        currents = [
            gain * STEP_MICROAMP if self.part.sink else SWITCH_MICROAMP for gain in self.gains
        ]
        peaks = [share * current for share, current in zip(shares, currents, strict=True)]
        # In 256ths of the full current: 255 may be fully on, and dimming may round once more.
        slack = 1.5 if dimmed else 1.01
        error = CURVE_ERROR * self.lightness * dimming
        if not self.in_a_ramp or self.unknown:
            scarce = SCARCE_ERROR * self.lightness * dimming
            errors = [scarce if gain in SCARCE_GAINS else error for gain in self.gains]
            return tuple(
                Glow(peak * dimming, slack / 256 * current + share * peak, current)
                for peak, current, share in zip(peaks, currents, errors, strict=True)
            )

        # All colours get the lowest current, and keep their hue as far as their duties can go.
        gain, lowest = min(self.gains), min(currents)
        scale = min(1, lowest * FULL / 256 / max(peaks)) if max(peaks) else 0
        exponential = chip.exponential and gain > 0
        if exponential:
            scale *= bend(gain) / gain
        rounding = (slack + 1) / 256 * lowest
        return tuple(
            Glow(
                peak * scale * dimming, rounding + error * peak * scale, current, gain, exponential
            )
            for peak, current in zip(peaks, currents, strict=True)
        )
