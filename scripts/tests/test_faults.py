# SPDX-License-Identifier: GPL-2.0
"""Open and shorted LEDs and overtemperature, on the parts that can be read."""

from contextlib import contextmanager
from functools import partial

import pytest
from checks import as_nobody, driver_lines, eventually, family, hardware_blink, leds
from facts import PARTS, READABLE, REXT

from rig import tree
from rig.board import Led

ON_DEMAND = ["pca9952", "pca9955"]


def word(part, fault):
    return "faulty" if part in ON_DEMAND else f"{fault}-circuit"


@pytest.mark.parametrize("part", ["pca9956a", "pca9955b", "pca9952"])
def test_each_channel_in_turn(board, part):
    """Field fault 24, on each way of reporting. The neighbours share a flag register."""
    count = PARTS[part].channels
    chip = board.chip(part)
    chip["frame"] = bytes([100] * count)
    for channel in range(count):
        for fault in "open", "short":
            chip.control("led", channel, fault)
            others = [chip.led(n)["status"] for n in (channel ^ 1, count - 1 - channel)]
            assert (chip.led(channel)["status"], others) == (word(part, fault), ["okay"] * 2)
        chip.control("led", channel, "okay")
        assert chip.led(channel)["status"] == "okay"


def test_a_channel_that_is_not_tested_is_unknown(board):
    """Field fault 24."""
    for chip in family(board, REXT + leds(0), READABLE):
        led, short = chip.led(0), word(chip.part, "short")
        chip.control("led", 0, "short")
        for brightness, status in [
            (0, "unknown"),
            (7, short if chip.part in ON_DEMAND else "unknown"),
            (8, short),
            (255, short),
        ]:
            led["brightness"] = brightness
            assert led["status"] == status
        chip["group_brightness"] = 128
        assert led["status"] == ("unknown" if chip.part in ["pca9955a", "pca9955b"] else short)
        led.set(brightness=100, current_microamp=0)
        assert led["status"] == "unknown"


def test_has_errors_stays_until_cleared(board):
    for chip in family(board, leds(0), READABLE):
        chip["frame"] = b"\x80"
        assert chip["has_errors"] == "0"
        chip.control("led", 0, "open")
        if chip.part in ON_DEMAND:
            assert chip["has_errors"] == "1"
        chip.control("led", 0, "okay")
        assert (chip["has_errors"], chip.led(0)["status"], chip["has_errors"]) == ("1", "okay", "1")
        chip["has_errors"] = "clear"
        assert chip["has_errors"] == "0"


def test_overtemperature(board):
    for chip in family(board, leds(0, body='default-state = "on";'), READABLE):
        chip.control("overtemperature", 1)
        assert (chip["overtemperature"], chip.led(0)["status"]) == ("1", "unknown")
        chip.control("overtemperature", 0)
        assert (chip["overtemperature"], chip.led(0)["status"]) == ("0", "okay")


def test_a_blinking_led_keeps_its_fault_through_the_dark_phase(board):
    chip = board.chip("pca9956a", leds(0))
    chip.led(0).set(trigger="timer", delay_on=65, delay_off=131)
    hardware_blink(chip, 0, 65, 131)
    chip.control("led", 0, "open")
    eventually(lambda: chip.led(0)["status"], "open-circuit")
    for lit in False, True, False:
        eventually(lambda: bool(chip.duties()[0]), lit)
        assert [chip.led(0)["status"] for _ in range(2)] == ["open-circuit"] * 2


@contextmanager
def uevents(guest):
    """Yields a function that lists the uevents so far which carry one of the driver's values."""
    script = 'echo "$ACTION ${DEVPATH##*/} $STATUS$HAS_ERRORS$OVERTEMPERATURE" >>/tmp/uevents'
    guest.sh(f"printf '#!/bin/sh\\n%s\\n' '{script}' >/tmp/helper; chmod +x /tmp/helper")
    guest.sh(": >/tmp/uevents")
    guest.write("/sys/kernel/uevent_helper", "/tmp/helper")
    yield lambda: sorted(guest.read("/tmp/uevents").splitlines())
    guest.write("/sys/kernel/uevent_helper", "")


def test_the_monitor_wakes_poll_and_sends_uevents(board):
    guest = board.guest
    rgb = tree.multi_led({0: 1, 1: 2, 2: 3}, 'label = "rgb";')
    chip = board.chip("pca9956a", rgb, leds(3))
    chip["frame"] = bytes([50] * 4)
    files = [Led(guest, "rgb").file("status"), chip.file("has_errors"), chip.led(3).file("status")]
    assert [guest.read(file) for file in files] == ["okay", "0", "okay"]
    *changing, healthy = map(guest.watch, files)

    with uevents(guest) as events:
        chip["monitor_interval_ms"] = 100
        chip.control("led", 1, "short")
        assert all([guest.changed(watch) for watch in changing])
        eventually(events, [f"change {chip.name} 1", "change rgb short-circuit"])
    assert not guest.changed(healthy, limit=0)

    hot = guest.watch(chip.file("overtemperature"))
    with uevents(guest) as events:
        chip.control("overtemperature", 1)
        assert guest.changed(hot)
        eventually(lambda: f"change {chip.name} 1" in events(), True)


@pytest.mark.parametrize("reader", ["root", "nobody"])
def test_status_mends_a_chip_that_lost_its_registers(board, reader):
    """Field fault 55."""
    chip = board.chip("pca9956b", leds(0))
    chip["frame"] = b"\x64"
    read = board.guest.sh if reader == "root" else partial(as_nobody, board.guest)
    assert read(f"cat {chip.led(0).file('status')}") == "okay"
    chip.control("reset")
    assert read(f"cat {chip.led(0).file('status')}") == "okay"
    assert chip.duties()[0] == 100 * 256
    assert "lost its registers" in driver_lines(board)[0]


def test_an_unprivileged_reader_neither_flickers_nor_starves(board):
    """Field fault 56. The bus is so slow that a check's time is nearly all on the wire."""
    chips = family(board, leds(0), ["pca9952", "pca9956a"], bus="clock-frequency = <40000>;")
    bus = chips[0].bus
    for chip in chips:
        chip.set(group_brightness=100, frame=b"\x64")
        chip.control("led", 0, "open")
    files = [
        file for chip in chips for file in (chip.led(0).file("status"), chip.file("has_errors"))
    ]
    bus.control("clear")
    words = as_nobody(
        board.guest,
        f"for n in 1 2 3 4; do cat {' '.join(files)} >/dev/null & done; wait; cat {' '.join(files)}",
    )
    assert words.split() == ["unknown", "0", "open-circuit", "1"]
    assert all(len(chip.history(0)) == 1 for chip in chips)
    times = [int(line.split()[0]) for line in bus.lines("trace")]
    assert bus.counters()["bytes"] * 9 / 40000 < 0.15 * (times[-1] - times[0]) / 1e6

    # Root gets a test, and others can then read its result.
    assert chips[0].led(0)["status"] == as_nobody(board.guest, f"cat {files[0]}") == "faulty"
