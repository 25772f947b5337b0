# SPDX-License-Identifier: GPL-2.0
"""Simulated buses at their pins: decoding, and table 23 of the PCU9956A's data sheet."""

import errno

from test_simulator_base import AI, MODE1, PUSH_PULL, PWM, Wire, bit_banged, chip, failing, strict

from rig import tree
from rig.guest import wait_for
from rig.sim import Pins

SDA, SCL = 4, 5
TIMEOUT = 25_000_000


def undisturbed(attempt, expected):
    """A busy host can stop the guest for long enough to cause a real time-out, so this retries."""
    assert wait_for(attempt, lambda seen: seen == expected, limit=10) == expected


def played_bus(board):
    """An i2c-ufm-gpio node whose edges the test makes. A hog takes SDA, as its driver would."""
    hog = f"sda-hog {{ gpio-hog; gpios = <{SDA} 0>; output-high; }};"
    lines = f"sda-gpios = <&pins {SDA} 0>; scl-gpios = <&pins {SCL} 0>;"
    node = f'ufm {{ compatible = "i2c-ufm-gpio"; {tree.CELLS} {lines} {chip("pcu9955a", 0x15)} }};'
    board.add(tree.PINS.replace("};", f"{hog} }};"), node)
    bus = board.named_bus("ufm")
    bus.control("readings kind")
    return bus


def play(bus, edges):
    """Makes edges, each a line, a level and the nanoseconds since the one before."""
    bus.control("clear")
    # A shell opens the file only once, which is most of the cost.
    commands = " && ".join("echo drive {} {} {}".format(*edge) for edge in edges)
    bus.guest.sh(f"{{ {commands}; }} >{Pins(bus.guest).path('control')}")


def edges_of(*messages, ninth=1):
    """A transfer at 2 MHz, in which every bit has three entries."""
    edges = []
    for message in messages:
        edges += [(SDA, 0, 200), (SCL, 0, 100)]
        for byte in message:
            for bit in [*(byte >> n & 1 for n in reversed(range(8))), ninth]:
                edges += [(SDA, bit, 100), (SCL, 1, 200), (SCL, 0, 200)]
        edges += [(SDA, 1, 100), (SCL, 1, 200)]
    return [*edges[:-2], (SDA, 0, 100), (SCL, 1, 200), (SDA, 1, 200)]


def test_timing_table(board):
    bus = played_bus(board)
    # A START, three clocks, a repeated START, a clock and a STOP, with each minimum met exactly.
    lines = [SDA, SCL, SDA, SCL, SCL, SDA, SCL, SCL, SDA, SCL, SDA, SCL, SCL, SDA]
    levels = [0, 0, 1, 1, 0, 0, 1, 0, 1, 1, 0, 0, 1, 1]
    gaps = [80, 50, 10, 40, 50, 120, 30, 100, 50, 50, 50, 100, 100, 50]
    play(bus, zip(lines, levels, gaps, strict=True))
    assert bus.breaches() == []
    assert (bus.counters()["clocks"], bus.counters()["period"]) == (4, 200)

    cases = [
        ("bus free time", 80, {0: -1}),
        ("START hold", 50, {1: -1}),
        ("data hold", 10, {2: -1, 3: 1}),
        ("clock low", 50, {3: -1}),
        ("clock high", 50, {4: -1, 5: 1}),
        ("clock period", 200, {5: -1, 7: -1}),
        ("data set-up", 30, {6: -1, 5: 1}),
        ("START set-up", 50, {10: -1}),
        ("STOP set-up", 50, {13: -1}),
    ]
    edges = [
        (line, level, gap + changes.get(n, 0))
        for _, _, changes in cases
        for n, (line, level, gap) in enumerate(zip(lines, levels, gaps, strict=True))
    ]
    play(bus, edges + edges_of([0x15 << 1], ninth=0))
    assert bus.breaches() == [
        *(f"15 UFm {name} of {least - 1} ns, under {least}" for name, least, _ in cases),
        "15 UFm ninth bit not driven high",
    ]
    bus.control("clear")


def test_time_out(board):
    bus = played_bus(board)
    edges = edges_of([0x15 << 1, AI | PWM, 1, 0xC2], [0x15 << 1, PWM + 2, 3])
    # The bits of C2 start here, with SDA high for two of them and then low for four.
    byte = 2 + 3 * 27

    def outcome(pauses):
        bus.control("reset 15")
        play(bus, [(*edge[:2], pauses.get(n - byte, edge[2])) for n, edge in enumerate(edges)])
        assert bus.breaches() == []
        return [light.duty // 256 for light in bus.light()[0x15][:3]], bus.counters()["timeouts"]

    assert outcome({1: TIMEOUT - 101, 2: TIMEOUT}) == ([1, 0xC2, 3], 0)
    assert outcome({1: TIMEOUT - 100}) == ([0, 0, 0], 1)
    bus.control("reading timeout-keeps-bytes 1")
    assert outcome({8: TIMEOUT // 2, 11: TIMEOUT // 2}) == ([1, 0, 0], 1)
    bus.control("reading timeout-resumes 1")
    assert outcome({1: TIMEOUT}) == ([1, 0, 3], 1)


def test_push_pull_and_stalls(board):
    bus = Wire(board, PUSH_PULL, chip("pcu9955a", 0x15), beside=[tree.PINS], node=bit_banged)
    bus.control("reading timeout-keeps-bytes 1")

    def landed(command, transfers):
        """How many of two bytes land in each transfer after a command, and the time-outs."""
        for each in "clear", command:
            bus.control(each)
        counts = []
        for _ in range(transfers):
            bus.control("reset 15")
            bus.send(strict(0x15, AI | PWM, 0x81, 0x7E))
            duties = [light.duty for light in bus.first(0x15, 2)]
            counts.append([[0, 0], [0x8100, 0], [0x8100, 0x7E00]].index(duties))
        assert bus.breaches() == []
        return counts, bus.counters()["timeouts"]

    undisturbed(lambda: landed("stall 1", 1), ([2], 0))
    assert bus.trace() == [["w15:88,81,7e"]]
    assert bus.counters()["clocks"] == 4 * 9 + 1
    undisturbed(lambda: landed("stall 26", 2), ([0, 2], 1))
    undisturbed(lambda: landed(f"stall 26 {37 + 26}", 2), ([2, 0], 1))
    undisturbed(lambda: landed("stall 26 27 2", 3), ([1, 1, 2], 2))
    undisturbed(lambda: landed("stall 26 0 -1", 2), ([0, 0], 2))
    undisturbed(lambda: landed("stall 26 0 0", 1), ([2], 0))
    undisturbed(lambda: landed("fail 1 3", 1), ([1], 0))
    assert bus.trace() == [["w15:88,81", "failed"]]
    with failing(errno.EOPNOTSUPP):
        bus.control("hold")


def test_bit_banged_open_drain(board):
    chips = chip("pca9955b", 0x15), chip("pcu9955a", 0x16)
    bus = Wire(board, *chips, beside=[tree.PINS], node=bit_banged)
    assert bus.read(0x15, AI | MODE1, 3) == [0x89, 0x01, 0xAA]
    assert bus.trace() == [["w15:80", "r15:89,01,aa"]]
    with failing(errno.ENXIO):
        bus.send(strict(0x16, PWM, 1))
    faults = {"16 UFm ninth bit pulled low by an ACK", "16 UFm ninth bit not driven high"}
    assert set(bus.blamed()) == faults
