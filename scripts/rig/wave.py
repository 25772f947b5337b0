# SPDX-License-Identifier: GPL-2.0
"""Measures waveforms in the simulator's history or forecast."""

from collections.abc import Iterable
from itertools import groupby, pairwise
from typing import NamedTuple

from rig.sim import Change, Light


class Span(NamedTuple):
    """A time, in milliseconds, during which a channel's light does not change."""

    start: float
    length: float
    light: Light


class Blink(NamedTuple):
    on: float
    off: float
    duty: int


class Cycle(NamedTuple):
    """One cycle of a pattern. A ramp's first and last steps count as part of what they join."""

    start: float
    period: float
    peak: int
    at_peak: float
    dark: float
    rising_steps: int
    falling_steps: int


def of_channel(changes: Iterable[Change], address: int, channel: int) -> list[Change]:
    return [c for c in changes if (c.address, c.channel) == (address, channel)]


def levels(track: Iterable[Change]) -> list[int]:
    """The levels that a channel goes through."""
    return [level for level, _ in groupby(change.light.level for change in track)]


def spans(track: Iterable[Change]) -> list[Span]:
    """A channel's spans, less the first and last, whose lengths are not known."""
    edges = [next(run) for _, run in groupby(track, lambda change: change.light.level)][1:]
    return [
        Span(a.microseconds / 1000, (b.microseconds - a.microseconds) / 1000, a.light)
        for a, b in pairwise(edges)
    ]


def blink(track: Iterable[Change]) -> Blink | None:
    """The median times of a blink and its last duty, if there are whole phases to measure."""
    whole = spans(track)
    lit = [span for span in whole if span.light.level]
    on = sorted(span.length for span in lit)
    off = sorted(span.length for span in whole if not span.light.level)
    if not on or not off:
        return None
    return Blink(on[len(on) // 2], off[len(off) // 2], lit[-1].light.duty)


def cycle(track: Iterable[Change]) -> Cycle | None:
    """The first whole cycle, from the end of one dark span to the end of the next."""
    whole = spans(track)
    darks = [index for index, span in enumerate(whole) if not span.light.level]
    if len(darks) < 2:
        return None
    *lit, dark = whole[darks[0] + 1 : darks[1] + 1]
    top = max(lit, key=lambda span: span.light.level)
    period = dark.start + dark.length - lit[0].start
    rising = lit.index(top)
    falling = len(lit) - 1 - rising
    return Cycle(lit[0].start, period, top.light.level, top.length, dark.length, rising, falling)


def moments(changes: Iterable[Change], address: int) -> list[dict[int, Light]]:
    """All of a chip's channels, after each moment at which any changed."""
    now: dict[int, Light] = {}
    result = []
    own = (change for change in changes if change.address == address)
    for _, together in groupby(own, lambda change: change.microseconds):
        now = now | {change.channel: change.light for change in together}
        result.append(now)
    return result
