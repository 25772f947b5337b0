# SPDX-License-Identifier: GPL-2.0
"""Judges all that a chip's light does on the way from one write to the next."""

from typing import NamedTuple

import pytest
from checks import rises
from facts import PARTS
from oracle import trigger

from rig import wave


class Allowance(NamedTuple):
    """What an LED's files say of one of its channels."""

    peak: float
    microamp: int
    kind: str

    @property
    def slack(self):
        """Each rounding on the way may cost a 256th of full duty."""
        return (4 if self.kind == "pattern" else 1.5) * 256 * self.microamp


class Witness:
    """Makes writes one at a time. The chip's last channel must have no LED."""

    def __init__(self, chip, lamps):
        self.chip, self.lamps = chip, lamps
        self.allowed, self.beats = {}, {}
        self.read(lamps)

    def read(self, lamps):
        dimming = int(self.chip["group_brightness"])
        for led, channels in lamps:
            shares = map(int, led["multi_intensity"].split()) if channels[1:] else [255]
            sink = PARTS[self.chip.part].sink
            currents = map(int, led["current_microamp"].split()) if sink else [100_000] * 3
            duty = int(led["brightness"]) * (256 if dimming == 255 else dimming)
            kind = trigger(led)
            if kind == "pattern" and not ("hw_pattern" in led and led["hw_pattern"]):
                kind = "none"
            for channel, share, current in zip(channels, shares, currents, strict=False):
                self.allowed[channel] = Allowance(duty * share / 255 * current, current, kind)

    def write(self, file, value):
        chip, before = self.chip, dict(self.allowed)
        chip.bus.control("clear")
        chip.guest.write_all([(file, value)])
        # This changes nothing, and returns when the chip is up to date.
        chip.guest.write(chip.file("frame"), b"\0", offset=PARTS[chip.part].channels - 1)
        touched = [lamp for lamp in self.lamps if file.startswith((f"{lamp[0].path}/", chip.path))]
        self.read(touched)
        written = {channel for _, channels in touched for channel in channels}

        history = chip.bus.history()
        assert chip.bus.breaches() == []
        for channel in range(PARTS[chip.part].channels):
            track = wave.of_channel(history, chip.address, channel)
            where = (file, value, channel, [change.light for change in track])
            if channel not in before:
                assert wave.levels(track) == [0], where
                continue
            old, new = before[channel], self.allowed[channel]
            lit = [change.light for change in track if change.light.level]
            assert all(light.microamp <= max(old.microamp, new.microamp) for light in lit), where
            brightest = max(old.peak + old.slack, new.peak + new.slack)
            assert all(light.level <= brightest for light in lit), where
            if channel not in written and old.kind != "pattern":
                shown = lit if old.kind == "timer" else [change.light for change in track]
                assert all(abs(light.level - old.peak) <= old.slack for light in shown), where
        self.check_beats(written if len(touched) == 1 else set())

    def check_beats(self, written):
        """A pattern that was not written to goes on rising at the same moments."""
        patterned = [n for n, allowed in self.allowed.items() if allowed.kind == "pattern"]
        future = self.chip.bus.forecast(1050) if patterned else []
        before, self.beats = self.beats, {}
        for channel in patterned:
            edges = rises(wave.of_channel(future, self.chip.address, channel))
            if edges[1:]:
                self.beats[channel] = (edges[0], edges[1] - edges[0])
            if edges and channel in before and channel not in written:
                start, period = before[channel]
                cycles = (edges[0] - start) / period
                assert cycles == pytest.approx(round(cycles), abs=0.001), channel
