# SPDX-License-Identifier: GPL-2.0
"""The demo, with and without a terminal."""

import os
import pty
import select
import subprocess

DEMO = ["python3", "-m", "demo"]


def test_with_no_terminal_it_prints_the_tour():
    tour = subprocess.run(
        DEMO, stdin=subprocess.DEVNULL, capture_output=True, text=True, check=True
    )
    assert "red0-7     @ * = . . . . ." in tour.stdout
    assert "open-circuit\n  okay" in tour.stdout
    # The film's last picture has a wave, which crosses every row.
    last_rows = [line for line in tour.stdout.splitlines() if " wall " in line][-4:]
    assert ["#" in row for row in last_rows] == [True] * 4
    assert "\033" not in tour.stdout


def test_in_a_terminal_it_shows_colour_and_offers_a_shell():
    ours, theirs = pty.openpty()
    demo = subprocess.Popen(DEMO, stdin=theirs, stdout=theirs)

    def type_and_expect(keys, text):
        os.write(ours, keys)
        for _ in range(20_000):
            assert select.select([ours], [], [], 180)[0]
            screen.extend(os.read(ours, 65536))
            if text.encode() in screen:
                screen.clear()
                return
        raise AssertionError(f"no {text!r} in {screen[-2000:]}")

    screen = bytearray()
    try:
        type_and_expect(b"", "\033[38;2;255;0;0m●")
        type_and_expect(b"", "/sys/class/leds #")
        type_and_expect(b"sh -c 'echo $((6 * 7))nd; exec sleep 9999'\r", "42nd")
        type_and_expect(b"\3", "/sys/class/leds #")
        type_and_expect(b"exit\r", "\033[?6l\033[r")
        assert demo.wait(60) == 0
    finally:
        demo.kill()
