# SPDX-License-Identifier: GPL-2.0
"""A short film in raw RGB, such as ffmpeg would give: a rainbow wave that rolls by."""

from colorsys import hsv_to_rgb
from itertools import product
from math import sin, tau

WIDTH, HEIGHT = 16, 4
RATE = 20
SECONDS = 5


def _pixel(seconds: float, row: int, column: int) -> bytes:
    crest = (HEIGHT - 1) * (1 + sin(tau * (column / WIDTH - seconds / 2))) / 2
    level = max(0.0, 1 - abs(row - crest)) ** 2
    color = hsv_to_rgb((column / WIDTH + seconds / SECONDS) % 1, 1, level)
    return bytes(round(255 * share) for share in color)


def frames() -> bytes:
    places = product(range(RATE * SECONDS), range(HEIGHT), range(WIDTH))
    return b"".join(_pixel(frame / RATE, row, column) for frame, row, column in places)
