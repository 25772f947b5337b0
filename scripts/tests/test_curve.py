# SPDX-License-Identifier: GPL-2.0
"""`brightness_curve`. Expected light comes from the CIE's formula for lightness."""

import random
from itertools import dropwhile, pairwise

import pytest
from checks import (
    costs,
    driver_lines,
    eventually,
    fails,
    family,
    hardware_cycle,
    leds,
    near,
    play,
    square,
    transfers_to,
)
from facts import PARTS, READABLE, REXT, STEP, default_microamp, duty

from rig import tree, wave
from rig.board import Chip, Led
from rig.sim import FULL

CIE = 'nxp,brightness-curve = "cie1931";'
FULL_LIGHT = FULL * 127 * STEP
GAINS = dict(zip(PARTS, [0, 0, 127, 70, 255, 71, 100, 88, 200, 127], strict=True))
COLORS = {0: tree.RED, 1: tree.GREEN, 2: tree.BLUE}


def luminance(level):
    lightness = 100 * level / 255
    return lightness / 903.3 if lightness <= 8 else ((lightness + 16) / 116) ** 3


def shows(level, share=1):
    """The light of a level at gain 127. No whole duty and gain need be nearer than half a unit."""
    return pytest.approx(luminance(level) * share * FULL_LIGHT, rel=0.03, abs=128 * STEP)


def sweep(chip, levels):
    """Writes each level to channel 0, and returns all the lights that it goes through."""
    chip.bus.control("clear")
    assert chip.guest.write_all((chip.file("frame"), bytes([level])) for level in levels) == 0
    lights = (change.light for change in chip.history(0)[1:])
    # An LED that starts dark may get its current first.
    return list(dropwhile(lambda light: not light.level, lights))


def promised(gain):
    """The worst error, and the levels from which the current is whole and half. See hardware.rst,
    whose 4.3 % the gains here do not need."""
    return (0.053, 200, 136) if gain <= 92 else (0.03, 129, 53 if gain <= 131 else 72)


def with_gain(part):
    return CIE + f"nxp,output-gain = <{GAINS[part]}>;" * PARTS[part].sink + leds(0)


@pytest.mark.both_readings
@pytest.mark.parametrize("at_once", [False, True])
def test_a_sweep_on_every_part(board, at_once):
    for chip in family(board, with_gain):
        chip.bus.control(f"reading iref-at-ack {at_once:d}")
        lights = sweep(chip, range(1, 256))
        assert all(a.level < b.level for a, b in pairwise(lights))
        assert sweep(chip, range(254, 0, -1)) == lights[-2::-1]
        if not PARTS[chip.part].sink:
            # Levels share the duties, each of which is the nearest to some level.
            wanted = [max(1, 256 * luminance(level)) for level in range(1, 255)]
            *steps, top = (light.duty / 256 for light in lights)
            assert all(min(abs(step - each) for step in steps) < 0.51 for each in wanted)
            assert all(min(abs(step - each) for each in wanted) < 0.51 for step in steps)
            assert 256 * top == duty(255, chip.part)
            continue

        gain = GAINS[chip.part]
        error, whole_from, half_from = promised(gain)
        assert len(lights) == 255 and lights[-1] == (FULL, gain * STEP)
        for level, light in enumerate(lights, 1):
            wanted = luminance(level) * FULL * gain * STEP
            assert light.level == pytest.approx(wanted, rel=error), level
            least = gain if level >= whole_from else gain / 2 if level >= half_from else 1
            assert light.duty >= duty(8) and least * STEP <= light.microamp <= gain * STEP, level


def test_a_low_gain_keeps_a_lit_led_lit(board):
    chip = board.chip("pcu9956a", CIE, "nxp,output-gain = <10>;", leds(0))
    chip.bus.control("reading iref-at-ack 1")
    lights = sweep(chip, range(1, 256))
    assert lights[0] == (duty(1), STEP) and lights[-1] == (FULL, 10 * STEP)
    assert all(a.level < b.level for a, b in pairwise(lights))


in_every_order = pytest.mark.parametrize(
    ("adapter", "when"),
    [
        ("", ""),
        ("", "nxp,change-on-ack;"),
        ("linux,smbus-only; linux,smbus-no-block;", ""),
        ("linux,max-num-msgs = <1>;", ""),
        ("linux,refuse-two-writes;", ""),
    ],
    ids=["at the STOP", "on ACK", "SMBus", "one message", "refusing"],
)


@pytest.mark.parametrize("at_once", [False, True])
@in_every_order
def test_a_change_shows_nothing_outside_its_two_ends(board, adapter, when, at_once):
    levels = [0, 1, 40, 2, 255, 3, 0, 255, 60, 61, 63, 0, 1, 255, 200, 0, 5, 254, 100, 98, 5, 0]
    levels += random.Random(24).choices(range(140), k=10)
    parts = ["pca9952", "pca9955b", "pca9956a"]
    for chip in family(board, lambda part: when + with_gain(part), parts, bus=adapter):
        chip.bus.control(f"reading iref-at-ack {at_once:d}")
        error, _, _ = promised(GAINS[chip.part])
        for before, after in pairwise(levels):
            chip.bus.control("clear")
            chip["frame"] = bytes([after])
            track = [change.light.level for change in chip.history(0)]
            wanted = luminance(after) * FULL * GAINS[chip.part] * STEP
            assert track[-1] == pytest.approx(wanted, rel=error)
            assert track == sorted(track, reverse=after < before), (chip.part, before, after)


@pytest.mark.parametrize("at_once", [False, True])
@in_every_order
def test_a_new_curve_or_current_shows_nothing_outside_its_two_ends(board, adapter, when, at_once):
    body = CIE + when + "nxp,output-gain = <255>;" + leds(0)
    for chip in family(board, body, ["pca9952", "pca9955b"], bus=adapter):
        chip.bus.control(f"reading iref-at-ack {at_once:d}")

        def track(level, file, value, chip=chip):
            chip["frame"] = bytes([level])
            chip.bus.control("clear")
            chip.led(0)[file] = value
            return [change.light.level for change in chip.history(0)]

        curves = [("brightness_curve", curve) for curve in ("linear", "cie1931")]
        gains = [("output_gain", gain) for gain in (127, 200, 80, 150, 255)]
        for level, changes in (1, curves), (9, curves + gains), (50, gains):
            for change in changes:
                lights = track(level, *change)
                assert {min(lights), max(lights)} == {lights[0], lights[-1]}, (level, change)
            assert lights[-1] == pytest.approx(luminance(level) * FULL * 255 * STEP, rel=0.03)

        # These two lights are 1 % apart, where a step of duty or gain is up to 7 %.
        track(50, "output_gain", 88)
        for gain in 89, 88:
            lights = track(50, "output_gain", gain)
            low, high = sorted([lights[0], lights[-1]])
            assert 0.86 * low <= min(lights) and max(lights) == high


def test_a_new_curve_or_current_is_shown_apart_from_other_writes(board):
    body = CIE + tree.multi_led(COLORS, 'label = "rgb";') + leds(8)
    (chip,) = family(board, body, ["pca9956a"], bus="clock-frequency = <2000>;")
    led, levels = Led(board.guest, "rgb"), [9, 5, 2]

    def back_to_back(*writes, curve="cie1931"):
        chip["frame"] = bytes(levels).ljust(9, b"\0")
        led["brightness_curve"] = curve
        chip.bus.control("clear")
        # They arrive while another LED has the bus.
        assert chip.guest.write_all([(chip.led(8).file("brightness"), b"200"), *writes]) == 0
        return [[change.light.level for change in chip.history(n)] for n in COLORS]

    # The colours take their turns together.
    back_to_back((led.file("brightness_curve"), b"cie1931"), curve="linear")
    assert len(transfers_to(chip)) <= 1 + 5

    # Nothing is left to do when the write returns, so a frame takes one transfer.
    clear, dark = (chip.bus.path("control"), b"clear"), (chip.file("frame"), bytes(3))
    for file, value, curve, share in (
        ("brightness_curve", b"cie1931", "linear", 1),
        ("output_gain", b"100 100 100", "cie1931", 100 / 127),
    ):
        colors = back_to_back((led.file(file), value), clear, dark, curve=curve)
        assert colors == [[shows(level, share), 0] for level in levels]
        assert len(transfers_to(chip)) == 1

    dim = chip.file("group_brightness"), b"10"
    for lights in back_to_back(dim, (led.file("brightness_curve"), b"linear")):
        assert lights[-1] < lights[0] == max(lights)


def test_the_file_and_the_tree(board):
    own = leds(1, body='nxp,brightness-curve = "linear";')
    chip = board.chip("pcu9956a", REXT, CIE, leds(0), own)
    first, second = chip.led(0), chip.led(1)
    assert (first["brightness_curve"], second["brightness_curve"]) == ("cie1931", "linear")
    for led in first, second:
        led["brightness"] = 30
    linear = duty(30) * 127 * STEP
    eventually(lambda: [light.level for light in chip.light()[:2]], [shows(30), linear])
    assert (first["brightness"], chip.guest.read_bytes(chip.file("frame"))[0]) == ("30", 30)
    assert first["current_microamp"] == str(127 * STEP)

    first["brightness_curve"], second["brightness_curve"] = "linear", "cie1931"
    eventually(lambda: [light.level for light in chip.light()[:2]], [linear, shows(30)])
    for bad in "", "cie", "CIE1931", "linear ":
        with fails():
            second["brightness_curve"] = bad
    assert (second["brightness_curve"], second["brightness"]) == ("cie1931", "30")
    assert driver_lines(board) == []


def test_an_unknown_curve_fails_the_probe(board):
    chip = board.chip("pcu9956a", 'nxp,brightness-curve = "gamma";')
    (line,) = driver_lines(board)
    assert line.endswith('nxp,brightness-curve must be "linear" or "cie1931"')
    assert "frame" not in chip and chip.bus.counters()["bytes"] == 0


def test_a_level_that_needs_only_a_duty_takes_three_bytes(board):
    chip = board.chip("pcu9956a", CIE, leds(0))
    chip["frame"] = bytes([200])
    for level in 220, 0, 180:
        with costs(chip, 3):
            chip["frame"] = bytes([level])


def test_dimming_a_colour_keeps_its_hue(board):
    chip = board.chip("pcu9956a", CIE, tree.multi_led(COLORS, 'label = "rgb";'))
    led = Led(board.guest, "rgb")
    led["multi_intensity"] = "255 128 0"
    for level in 255, 128, 40, 12:
        led["brightness"] = level
        wanted = [shows(level), shows(level, luminance(128)), 0]
        eventually(lambda: [light.level for light in chip.light()[:3]], wanted)
    assert (led["brightness"], led["multi_intensity"]) == ("12", "255 128 0")

    # A frame's bytes are lightness too, and the two files then stand for the same light.
    chip["frame"] = bytes([100, 50, 20])
    wanted = [shows(100), shows(50), shows(20)]
    assert [light.level for light in chip.light()[:3]] == wanted
    led["brightness"] = led["brightness"]
    assert chip.guest.read_bytes(chip.file("frame"))[:3] == bytes([100, 50, 20])


def test_a_wall(board):
    body = CIE + "nxp,group-addresses = <0x60>;"
    chips = family(board, body, ["pcu9956a", "pca9956a"])
    picture = bytes(range(2, 242, 5))
    Chip(chips[0].bus, 0x60)["wall"] = picture
    lights = [light.level for chip in chips for light in chip.light()]
    assert lights == [shows(level) for level in picture]


@pytest.mark.both_readings
def test_blinks_patterns_and_chip_wide_dimming(board):
    chip = board.chip("pcu9955a", CIE, leds(*range(5)))
    chip["frame"] = bytes([20, 20, 0, 0, 20])
    chip.led(0)["trigger"] = "timer"
    chip.led(1).set(trigger="timer", delay_on=250, delay_off=250)
    play(chip.led(2), square(250, 500, peak=20))
    play(chip.led(3), "0 250 128 250")
    hardware_cycle(chip, 3, 500)

    def peaks():
        future = chip.bus.forecast(1100)
        return [max(wave.levels(wave.of_channel(future, chip.address, n))) for n in range(5)]

    # `group_brightness` is a linear share.
    for dimming, share in (255, 1), (128, 0.5):
        chip["group_brightness"] = dimming
        low = shows(20, share)
        eventually(peaks, [low, low, low, near(luminance(128) * share * FULL_LIGHT), low])


def test_keep_finds_the_level_that_it_left(board):
    levels = [1, 2, 7, 20, 21, 60, 100, 143, 254, 255]
    kept = leds(*range(len(levels)), body='default-state = "keep"; retain-state-shutdown;')
    for chip in family(board, CIE + kept, ["pca9952", "pca9955b", "pca9956a"]):
        chip["frame"] = bytes(levels)
        chip.bus.control("clear")
        chip.unbind()
        chip.bind()
        assert [int(chip.led(n)["brightness"]) for n in range(len(levels))] == levels
        assert {chip.led(n)["output_gain"] for n in range(len(levels))} == {"127"}
        assert all(len(chip.history(n)) == 1 for n in range(len(levels)))


@pytest.mark.parametrize(
    ("left", "gain", "level", "dip"),
    # 1/256 of the light is a lightness of 9 in 255, and 13/127 is one of 98.
    [(1, 127, 9, 0.5), (255, 13, 98, 0.92)],
)
def test_keep_takes_over_linear_light_without_a_flash(board, left, gain, level, dip):
    body = CIE + leds(0, body='default-state = "keep"; retain-state-shutdown;')
    (chip,) = family(board, body, ["pca9956a"], bus="linux,smbus-only; linux,smbus-no-block;")
    chip.led(0).set(brightness_curve="linear", output_gain=gain)
    chip["frame"] = bytes([left])
    chip.unbind()
    chip.bus.control("clear")
    chip.bind()
    lights = [change.light.level for change in chip.history(0)]
    assert chip.led(0)["brightness"] == str(level) and lights[-1] == shows(level)
    low, high = sorted([lights[0], lights[-1]])
    assert dip * low <= min(lights) and max(lights) == high


@pytest.mark.both_readings
def test_faults_at_a_low_current_are_unknown(board):
    for chip in family(board, CIE + leds(0), READABLE):
        chip.control("led", 0, "short")
        chip["frame"] = bytes([10])
        assert chip.light()[0].microamp < default_microamp(chip.part) / 2
        assert (chip.led(0)["status"], chip["has_errors"]) == ("unknown", "0")
        chip["frame"] = bytes([100])
        assert chip.led(0)["status"] in ("short-circuit", "faulty")
