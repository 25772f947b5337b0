# SPDX-License-Identifier: GPL-2.0
"""`hw_pattern` means what `pattern` does: the kernel's own trigger is the oracle."""

import random
from bisect import bisect_right

from checks import leds, near, rises

from rig import tree, wave
from rig.board import Chip
from rig.guest import wait_for

SAMPLES = 100


def random_list(dice):
    """A cycle of about two seconds, which may start at any of its points."""
    peak, ramp = dice.randrange(100, 256), dice.randrange(500, 1100)
    hold, pause = (dice.choice([250, 500, 750]) + dice.randrange(-90, 90) for _ in range(2))
    stairs = [(peak * n // 6, ms) for n in [*range(6), *range(6, 0, -1)] for ms in (ramp // 6, 0)]
    points = dice.choice(
        [
            [(0, ramp), (peak, hold), (peak, ramp + dice.randrange(300)), (0, pause)],
            [(0, ramp), (peak, ramp)],
            [(0, ramp + 500), (peak, 0), (0, pause)],
            [(peak, ramp + 500), (0, pause)],
            [(peak, 2 * hold), (peak, 0), (0, 2 * pause), (0, 0)],
            [(0, ramp), (peak, ramp // 2), (peak // 2, ramp // 2), (peak, ramp)],
            stairs,
        ]
    )
    turn = dice.choice([n for n, (_, ms) in enumerate(points) if ms])
    return " ".join(f"{level} {ms}" for level, ms in points[turn:] + points[:turn])


def last_cycle(track):
    """The period of the last whole cycle, and the light at even steps through it."""
    if len(edges := rises(track)) < 2:
        return None
    start, period = edges[-2], edges[-1] - edges[-2]
    times = [change.microseconds / 1000 for change in track]
    moments = (start + period * (n + 0.5) / SAMPLES for n in range(SAMPLES))
    return period, [track[bisect_right(times, at) - 1].light.level for at in moments]


def alike(made, played):
    """The trigger works in steps of 50 ms, adds one to each ramp, and has timers that run late."""
    if not made or not played or not made[0] * 0.93 <= played[0] <= made[0] * 1.25:
        return False
    peak = max(made[1])
    error = min(
        sum(abs(a - b) for a, b in zip(made[1], played[1][n:] + played[1][:n], strict=True))
        for n in range(-5, 6)
    )
    return max(played[1]) == near(peak, 0.1) and error <= 0.07 * peak * SAMPLES


def test_random_lists_look_alike(board):
    dice = random.Random(7)
    # Each list has a chip of its own, so that none is refused for want of an engine.
    nodes = [tree.chip("pca9955b", 0x10 + n, leds(0, 1)) for n in range(12)]
    bus = board.bus(*nodes)
    accepted = {}
    for chip in (Chip(bus, 0x10 + n, "pca9955b") for n in range(len(nodes))):
        pattern = random_list(dice)
        chip.led(0)["trigger"] = "pattern"
        if board.guest.write_all([(chip.led(0).file("hw_pattern"), pattern)]) == 0:
            chip.led(1).set(trigger="pattern", pattern=pattern)
            accepted[chip.address] = pattern
    assert 6 <= len(accepted) < len(nodes)

    def unlike():
        history = bus.history()
        for address in list(accepted):
            if alike(*(last_cycle(wave.of_channel(history, address, n)) for n in (0, 1))):
                del accepted[address]
        return accepted

    assert wait_for(unlike, lambda left: not left) == {}
