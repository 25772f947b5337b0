# SPDX-License-Identifier: GPL-2.0
"""Draws the simulated LEDs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from shutil import get_terminal_size

from demo import film
from demo.tour import STRIPS, WALL, Strip
from rig.sim import FULL, Bus, Light
from rig.tree import AMBER, BLUE, GREEN, RED, WHITE

TINTS = {
    WHITE: (1.0, 1.0, 1.0),
    RED: (1.0, 0.0, 0.0),
    GREEN: (0.0, 1.0, 0.0),
    BLUE: (0.0, 0.0, 1.0),
    AMBER: (1.0, 0.45, 0.0),
}
HEIGHT = len(STRIPS) + film.HEIGHT + 3
SHADES = ".:-=+*#%@"


def _mix(strip: Strip, lights: list[Light]) -> list[list[float]]:
    """Each LED's red, green and blue, from 0 to 1, as a screen must show them."""
    width = len(strip.colors)
    shares = [light.level / (FULL * (strip.microamp or 100_000)) for light in lights]
    mixed = []
    for first in range(0, strip.channels, width):
        parts = list(zip(strip.colors, shares[first : first + width], strict=True))
        linear = [sum(TINTS[color][n] * share for color, share in parts) for n in range(3)]
        mixed.append([min(1.0, value) ** (1 / 2.2) for value in linear])
    return mixed


def _dot(color: list[float], in_color: bool) -> str:
    if not in_color:
        return SHADES[round(max(color) * (len(SHADES) - 1))]
    if not any(color):
        return "\033[38;5;238m·\033[0m"
    red, green, blue = (round(255 * value) for value in color)
    return f"\033[38;2;{red};{green};{blue}m●\033[0m"


def rows(bus: Bus, in_color: bool) -> list[str]:
    """A line for each chip or row of the wall, and one for the bus."""
    light = bus.light()
    lines = []
    for strip in STRIPS:
        leds = _mix(strip, light[strip.address])
        names = f"{strip.name}0-{len(leds) - 1}"
        dots = " ".join(_dot(color, in_color) for color in leds)
        lines.append(f"  {strip.part.upper():9} {strip.address:02x}  {names:10} {dots}")
    for left, right in zip(WALL[::2], WALL[1::2], strict=True):
        leds = _mix(left, light[left.address]) + _mix(right, light[right.address])
        dots = " ".join(_dot(color, in_color) for color in leds)
        place = f"{left.address:02x} {right.address:02x}"
        lines.append(f"  {left.part.upper():9} {place} {'wall':8} {dots}")
    return [*lines, f"  {bus.counters()['bytes']} bytes on the bus"]


def write(text: str) -> None:
    sys.stdout.write(text)
    sys.stdout.flush()


def draw(bus: Bus) -> None:
    """Draws at the top of the screen, and leaves the cursor where it was."""
    lines = ["", *rows(bus, in_color=True), "─" * get_terminal_size().columns]
    body = "".join(f"\033[{row}H{line}\033[K" for row, line in enumerate(lines, 1))
    write(f"\0337\033[?6l\033[?7l{body}\033[?7h\0338")


@contextmanager
def reserved() -> Iterator[None]:
    """Keeps the top of the screen for the panel, while other text scrolls below it."""
    write(f"\033[2J\033[{HEIGHT + 1}r\033[?6h\033[H")
    try:
        yield
    finally:
        write("\033[?6l\033[r\033[999H\n")
