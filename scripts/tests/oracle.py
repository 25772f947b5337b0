# SPDX-License-Identifier: GPL-2.0
"""Random writes, and a check of the light against what sysfs says, whatever that is."""

import re

import pytest
from checks import near
from facts import PARTS

from rig import wave
from rig.guest import wait_for

DELAYS = [0, 20, 50, 65, 100, 250, 330]
PERIODS = {
    "0 128 {0} 128": 256,
    "0 256 {0} 0": 256,
    "{0} 250 {0} 0 0 250 0 0": 500,
    "{0} 128 0 250 0 0": 378,
    "0 64 {0} 250 {0} 64": 378,
}
FORECAST_MS = 1700


def random_writes(dice, chip, led, colors):
    """One thing that a user might do. Some of it will be refused."""
    level = dice.choice([1, 255, dice.randrange(8, 255), dice.randrange(8, 255)])
    pattern = dice.choice(list(PERIODS)).format(level)

    def each(limit):
        return " ".join(str(dice.randrange(limit // 4, limit)) for _ in range(colors))

    choices = [
        [("brightness", level)],
        [("brightness", level)],
        [("brightness", 0)],
        [("trigger", "none")],
        [("trigger", "timer")],
        [
            ("trigger", "timer"),
            ("delay_on", dice.choice(DELAYS)),
            ("delay_off", dice.choice([65, 250])),
        ],
        [(dice.choice(["delay_on", "delay_off"]), dice.choice(DELAYS))],
        [("trigger", "pattern"), ("hw_pattern", pattern)],
        [("hw_pattern", pattern)],
        [("multi_intensity", each(256))],
        [("current_microamp", each(9000))],
    ]
    if dice.randrange(8) == 0:
        return [
            (chip.file("group_brightness"), dice.choice([255, 255, 0, dice.randrange(32, 255)]))
        ]
    return [(led.file(name), value) for name, value in dice.choice(choices)]


def trigger(led):
    return re.search(r"\[(.*)\]", led["trigger"])[1]


def check_led(chip, led, channels, future, dimming):
    """Checks one LED against its files, and says what drives it."""
    tracks = [wave.of_channel(future, chip.address, channel) for channel in channels]
    brightness, running = int(led["brightness"]), trigger(led)
    shares = list(map(int, led["multi_intensity"].split())) if len(channels) > 1 else [255]
    sink = PARTS[chip.part].sink
    currents = list(map(int, led["current_microamp"].split())) if sink else [100_000]
    currents *= len(channels) // len(currents)
    delays = [int(led["delay_on"]), int(led["delay_off"])] if running == "timer" else [0, 0]
    pattern = led["hw_pattern"].split() if running == "pattern" and "hw_pattern" in led else []

    # In 256ths of full duty. Each rounding on the way may cost up to one.
    duties = [
        brightness * share / 255 * (1 if dimming == 255 else dimming / 256) for share in shares
    ]
    peaks = [max(change.light.level for change in track) for track in tracks]
    for track, current in zip(tracks, currents, strict=True):
        assert all(change.light.microamp <= current for change in track if change.light.duty)

    if pattern and len(channels) > 1:
        # The group has the lowest current of the three, and duties make up for it as far as they can.
        lights = [brightness * share / 255 * c for share, c in zip(shares, currents, strict=True)]
        scale = min(1, 255 * min(currents) / max(*lights, 1))
        duties = [duty * scale for duty in duties]
    slack = 4 if pattern else 1.5
    for peak, duty, current in zip(peaks, duties, currents, strict=True):
        if not all(delays) or len(tracks[0]) > 1:
            assert peak / current / 256 == pytest.approx(duty, abs=slack, rel=0.03 * bool(pattern))

    lit = [track for track, peak in zip(tracks, peaks, strict=True) if peak]
    if pattern:
        period = sum(map(int, pattern[1::2]))
        assert all(wave.cycle(track).period == near(period) for track in lit)
        return "pattern"
    if any(len(track) > 1 for track in tracks):
        assert all(wave.blink(track)[:2] == pytest.approx(delays, abs=0.6) for track in lit)
        return "hardware blink"
    if all(delays) and dimming:
        return "software blink"
    return "steady"


def expect_software_blink(chip, led, channels):
    """The LED goes on and off by itself, and lights at the brightness that sysfs then shows."""
    shares = list(map(int, led["multi_intensity"].split())) if len(channels) > 1 else [255]
    dimming = int(chip["group_brightness"])
    index = shares.index(max(shares))
    channel, sink = channels[index], PARTS[chip.part].sink
    current = int(led["current_microamp"].split()[index]) if sink else 100_000

    def seen():
        level = int(led["brightness"])
        wanted = level * max(shares) / 255 * (1 if dimming == 255 else dimming / 256)
        spans = wave.spans(chip.history(channel))[-2:]
        duties = sorted(span.light.level / current / 256 for span in spans)
        return wanted < 1 or duties == [0, pytest.approx(wanted, abs=2)]

    assert wait_for(seen), chip.history(channel)


def expect_sysfs_to_be_true(chip, lamps, undimmed=()):
    """Waits until each LED, given with its channels, does what its files say. Returns the kinds."""
    kinds = {}

    def check():
        chip.finish()
        dimming = int(chip["group_brightness"])
        future = chip.bus.forecast(FORECAST_MS)
        for led, channels in lamps:
            own = 255 if channels[0] in undimmed else dimming
            kinds[led] = check_led(chip, led, channels, future, own)
        used = {channel for _, channels in lamps for channel in channels}
        assert not any(
            c.light.duty for c in future if c.address == chip.address and c.channel not in used
        )

    def passes():
        try:
            check()
        except (AssertionError, AttributeError, TypeError):
            return False
        return True

    if not wait_for(passes):
        check()
    assert chip.bus.breaches() == []
    chip.bus.control("clear")
    for led, channels in lamps:
        if kinds[led] == "software blink":
            expect_software_blink(chip, led, channels)
    return set(kinds.values())
