# SPDX-License-Identifier: GPL-2.0
"""The simulated gradation engines, against section 7.3.8 of the PCA9955B's data sheet."""

import pytest
from test_simulator_base import (
    AI,
    ASLEEP,
    AWAKE,
    CONTINUOUS,
    DOWN,
    GRAD_CNTL,
    GRAD_MODE_SEL,
    IREF,
    IREFALL,
    LEDOUT,
    MODE1,
    MODE2,
    OFF,
    ON,
    PWM,
    PWMALL,
    RAMP_RATE,
    SINGLE,
    STEP,
    UP,
    Wire,
    chip,
    of_channel,
    write,
)

from rig.guest import wait_for

# A character of figure 9's waveforms, and its levels in steps of 200 ms. A ramp has three steps,
# and a hold lasts 1 s. `^` and `_` are ramps that have nowhere to go.
STROKES = {
    "/": [0, 50, 100],
    "v": [100, 50, 0],
    "^": [100] * 3,
    "_": [0] * 3,
    "H": [100] * 5,
    "L": [0] * 5,
}
# Each row: the first cycle from 0, the first cycle from a leftover current, and what then repeats
# in continuous mode. Where nothing is drawn, the level stays.
FIGURE_9 = [
    ("_", "^", ""),
    ("/", "^", ""),
    ("H", "H", ""),
    ("/H", "^H", ""),
    ("_", "v", ""),
    ("/v", "^v", "/v"),
    ("Hv", "Hv", "Hv"),
    ("/Hv", "^Hv", "/Hv"),
    ("L", "L", ""),
    ("/L", "^L", "/L"),
    ("HL", "HL", "HL"),
    ("/HL", "^HL", "/HL"),
    ("_L", "vL", ""),
    ("/vL", "^vL", "/vL"),
    ("HvL", "HvL", "HvL"),
    ("/HvL", "^HvL", "/HvL"),
]
SAMPLES = 50


def waveform(bus, milliseconds):
    """Channel 0's (millisecond, IREF code) pairs since its first rise, and that far ahead."""
    future = of_channel(bus.forecast(milliseconds))[1:]
    changes = sorted({*of_channel(bus.history())[1:], *future})
    start = changes[0].microseconds
    return [((c.microseconds - start) / 1000, c.light.microamp // STEP) for c in changes]


def gradation(bus, ramp, step, hold, top, control):
    """Starts group 0, with channel 0 in it."""
    bus.send(
        write(0x15, GRAD_CNTL, 0),
        write(0x15, AI | RAMP_RATE, ramp, step, hold, top),
        write(0x15, GRAD_MODE_SEL, 1),
        write(0x15, LEDOUT, 1),
        write(0x15, IREF, 1),
    )
    bus.control("clear")
    bus.write(0x15, GRAD_CNTL, control)


def drawn(strokes):
    levels = [level for stroke in strokes for level in STROKES[stroke]]
    return (levels + levels[-1:] * SAMPLES)[:SAMPLES]


def test_figure_9(board):
    """A chip for each row. Groups 1 and 3 are continuous, and 2 and 3 have a leftover current."""
    bus = Wire(board, *(chip("pcu9955a", 0x20 + row) for row in range(16)))
    bus.send(
        write(0x70, AI | GRAD_MODE_SEL, 0x11, 0x11),
        write(0x70, AI | LEDOUT, 1, 1, 1, 1),
        write(0x70, IREFALL, 1),
    )

    def settings(row):
        up, on, down, off = (row >> bit & 1 for bit in range(4))
        group = [up * UP | down * DOWN | 49, 0x40 | 24, on * ON | off * OFF | 0b100_100, 100]
        return write(0x20 + row, AI | RAMP_RATE, *group * 4)

    for readings in "harsh", "kind":
        bus.control(f"readings {readings}")
        bus.write(0x70, GRAD_CNTL, 0)
        priming = [0, 0, OFF | 1, 100] * 2 + [0, 0, ON | 8, 100] * 2
        bus.send(write(0x70, AI | RAMP_RATE, *priming), write(0x70, GRAD_CNTL, 0xAA))
        bus.send(write(0x70, GRAD_CNTL, 0), *map(settings, range(16)))
        bus.control("clear")
        bus.write(0x70, GRAD_CNTL, 0b11_10_11_10)

        changes = sorted({*bus.forecast(200 * SAMPLES), *bus.history()})
        (start,) = bus.stop_times()
        times = [start + 100_000 + 200_000 * n for n in range(SAMPLES)]
        for row, (first, leftover, again) in enumerate(FIGURE_9):
            if readings == "kind" and first.startswith("/"):
                leftover = first
            cases = first, first + again * 9, leftover, leftover + again * 9
            for group, strokes in enumerate(cases):
                track = of_channel(changes, 0x20 + row, 4 * group)
                seen = [[c for c in track if c.microseconds <= time][-1] for time in times]
                codes = [change.light.microamp // STEP for change in seen]
                assert codes == drawn(strokes), (readings, row + 1, group)


def test_a_leftover_above_the_top(board):
    bus = Wire(board, chip("pca9955b", 0x15))
    bus.control("readings harsh")
    for ramp, codes in (UP, [200, 40]), (DOWN, [200, 180, 0]):
        gradation(bus, 0, 0, ON | 8, 200, SINGLE)
        gradation(bus, ramp | 19, 0x3F, 0, 40, SINGLE)
        assert [200, *(code for _, code in waveform(bus, 1000))] == codes


def test_gradation_examples(board):
    """The two examples of section 7.3.8.8: steps of 32 ms, ramps of 192 ms."""
    bus = Wire(board, chip("pca9955b", 0x15))
    times = [0, 32, 64, 96, 128, 442, 474, 506, 538, 570]
    cycle = 192 + 250 + 192 + 500

    gradation(bus, 0xC0 | 0x31, 0x3F, 0xC0 | 0b001_010, 250, CONTINUOUS)
    codes = [50, 100, 150, 200, 250, 200, 150, 100, 50, 0]
    expected = [*zip(times, codes, strict=True), (cycle, 50), (cycle + 32, 100)]
    assert waveform(bus, 2000)[:12] == expected

    bus.control("reset 15")
    gradation(bus, 0xC0 | 0x31, 0x3F, 0xC0 | 0b001_010, 240, SINGLE)
    codes = [50, 100, 150, 200, 240, 190, 140, 90, 40, 0]
    assert waveform(bus, 120000) == list(zip(times, codes, strict=True))


def test_gradation_control(board):
    bus = Wire(board, chip("pca9955b", 0x15))
    gradation(bus, 0x80 | 63, 0, 0, 128, SINGLE)
    assert wait_for(lambda: bus.read(0x15, GRAD_CNTL) == [0])
    assert bus.code() == 128
    bus.write(0x15, IREF, 0)
    assert bus.code() == 0

    # A fall from 0 shows nothing, but takes its 131 s.
    bus.control("reset 15")
    gradation(bus, DOWN, 0x7F, 0, 255, SINGLE)
    assert (bus.read(0x15, GRAD_CNTL), bus.code()) == ([SINGLE], 0)

    # A ramp of 8 s, in steps of 32 ms.
    bus.control("reset 15")
    gradation(bus, 0x80, 0x3F, 0, 250, CONTINUOUS)
    assert wait_for(lambda: bus.code() >= 2)
    bus.write(0x15, GRAD_CNTL, CONTINUOUS)
    assert waveform(bus, 30000) == [(32 * n, n + 1) for n in range(250)]
    for register, value in (MODE1, ASLEEP), (GRAD_CNTL, 0):
        bus.send(write(0x15, MODE1, AWAKE), write(0x15, register, value))
        (frozen,) = of_channel(bus.forecast(30000))
        assert 2 <= frozen.light.microamp // STEP < 250


def test_figure_5(board):
    bus = Wire(board, chip("pca9955b", 0x15))
    bus.write(0x15, MODE2, 0x05)
    curve = {0: 0, 50: 4, 100: 12, 128: 17, 150: 34, 192: 68, 200: 90, 255: 237}
    for code, expected in curve.items():
        gradation(bus, 0, 0, ON, code, SINGLE)
        assert bus.code() == pytest.approx(expected, abs=1 if code % 50 == 0 and code else 0)
    bus.send(write(0x15, GRAD_MODE_SEL, 0), write(0x15, IREF, 128))
    assert bus.code() == 128


def test_the_start_bit_goes_last(board):
    bus = Wire(board, chip("pca9955b", 0x15))
    settings, drain = (AI | RAMP_RATE, UP | DOWN, 0x7F, 0, 9), (AI | RAMP_RATE, 0, 0, OFF | 7, 9)
    select, join, start = (GRAD_MODE_SEL, 1), (GRAD_MODE_SEL, 3), (GRAD_CNTL, CONTINUOUS)
    duty, gain, stop = (PWMALL, 9), (IREFALL, 1), (GRAD_CNTL, 0)
    cases = [
        ([[settings, select, duty, gain, start]], None),
        ([[select, duty, gain, start, (RAMP_RATE, UP)]], "settings were written"),
        ([[settings, duty, gain, start, select]], "channels were selected"),
        ([[settings, duty, gain, start], [select]], "channels were selected"),
        ([[settings, select, duty, gain, start, join]], "channels were selected"),
        ([[settings, select, gain, start, duty]], "channels were switched on"),
        ([[settings, select, duty, start, (IREF, 1)]], "channels were switched on"),
        ([[settings, select, (LEDOUT, 0), gain, start, (LEDOUT, 1)]], "channels were switched on"),
        ([[settings, select, duty, gain, start], [join]], None),
        ([[settings, select, start], [duty, gain]], None),
        ([[settings, select, duty, gain, start, (PWM, 99), (LEDOUT, 1), (PWM + 1, 5)]], None),
        ([[settings, select, start, stop, duty, gain, start]], None),
        ([[drain, start, select, duty, gain]], None),
    ]
    for transfers, late in cases:
        bus.control("reset 15")
        for transfer in transfers:
            bus.send(*(write(0x15, *data) for data in transfer))
        assert bus.blamed() == ([f"15 group 0 started before its {late}"] if late else []), (
            transfers
        )


def test_scramble_leaves_currents_in_the_groups(board):
    bus = Wire(board, chip("pcu9955a", 0x15))
    bus.control("readings harsh")
    bus.control("scramble 15 1")
    bus.send(
        write(0x15, AI | MODE1, AWAKE, 0x01),
        write(0x15, AI | RAMP_RATE, *[0] * 16, 0xFF, 0xFF, 0x00, 0x55, 0xAA, 0xFF, 0),
        write(0x15, IREFALL, 1),
    )
    assert len({light.microamp for light in bus.light()[0x15]} - {0}) >= 2
