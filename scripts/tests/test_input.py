# SPDX-License-Identifier: GPL-2.0
"""Bad input, and a kernel that is short of memory."""

import errno
import itertools

from checks import busy_body, expect, expect_busy, fails, leds, make_busy, traffic

from rig import tree
from rig.board import DRIVER, Chip, Led

JUNK = [b"\n", b" ", b"-1", b"x", b"1x", b"0x10", b"1.5", b"1 1", b"\xff\xfe", b"1\0"]
HUGE = [b"4294967296", b"18446744073709551617", b"9" * 4000]


def test_the_drivers_files_refuse_bad_input_and_change_nothing(board):
    group = "nxp,group-addresses = <0x60>;"
    rgb = tree.multi_led({4: 1, 5: 2, 6: 3}, 'label = "rgb";')
    chip = board.chip("pca9955b", group, busy_body("pca9955b"), rgb)
    make_busy(chip)
    expect_busy(chip)
    wrong = {
        chip.file("group_brightness"): [b"256"],
        chip.file("gradation_curve"): [b"lin", b"linear exponential"],
        chip.file("has_errors"): [b"0", b"1"],
        chip.file("monitor_interval_ms"): [b"1", b"99"],
        chip.file("reset"): [b"1", b"syncs"],
        chip.led(0).file("output_gain"): [b"128", b"256"],
        chip.led(0).file("current_microamp"): [b"28576"],
        Led(board.guest, "rgb").file("current_microamp"): [b"0", b"0 0 28576", b"0 0 0 0"],
        Chip(chip.bus, 0x60).file("group_brightness"): [b"256"],
    }
    with traffic(chip.bus, bytes=0):
        for file, values in wrong.items():
            for value in values + JUNK + HUGE:
                with fails():
                    board.guest.write(file, value)
        for file in [*wrong, chip.file("frame"), Chip(chip.bus, 0x60).file("frame")]:
            assert board.guest.write(file, b"") == 0
        chip["frame"] = b"\x64"
    assert Led(board.guest, "rgb")["current_microamp"] == "28575 28575 28575"
    expect_busy(chip)


def test_the_led_cores_files_pass_on_nothing_harmful(board):
    """The core does the parsing here. Whatever it lets through must not harm the other LEDs."""
    rgb = tree.multi_led({4: 1, 5: 2, 6: 3}, 'label = "rgb";')
    chip = board.chip("pcu9955a", busy_body("pcu9955a"), rgb)
    make_busy(chip)
    led = Led(board.guest, "rgb")
    values = JUNK + HUGE[:2] + [b"2147483648", b"4294967295"]
    values += [b"0 %s 255 %s" % (value, value) for value in values] + [
        b"%s " % v * 3 for v in values
    ]
    for trigger, files in [
        ("timer", ["delay_on", "delay_off", "multi_intensity"]),
        ("pattern", ["hw_pattern", "repeat", "brightness"]),
    ]:
        led["trigger"] = trigger
        board.guest.write_all((led.file(name), value) for value in values for name in files)
    led["trigger"] = "pattern"
    with fails():
        led["hw_pattern"] = "0 1 " * 511 + "255 1 0 1 " * 200
    expect_busy(chip)


def test_values_need_no_newline(board):
    chip = board.chip("pcu9955a", leds(0))
    chip.set(group_brightness=b"7", gradation_curve=b"exponential", reset=b"sync")
    assert (chip["group_brightness"], chip["gradation_curve"]) == ("7", "exponential")


def test_addresses_that_are_not_plain(board):
    chip = board.chip("pca9956a", leds(0, body='default-state = "on";'))
    adapter = f"/sys/bus/i2c/devices/i2c-{chip.bus.number}"
    # The I2C core's spellings of a 10-bit address, and of one of the adapter's own.
    for address in 0xA015, 0x1015:
        board.guest.write(f"{adapter}/new_device", f"pca9956a {address:#x}")
        assert "frame" not in Chip(chip.bus, address)
    expect(chip, {0: 255})


def test_each_allocation_of_probe_fails_in_turn(board):
    guest = board.guest
    body = "nxp,group-addresses = <0x60>; reset-gpios = <&pins 0 1>; enable-gpios = <&pins 1 1>;"
    on = 'default-state = "on";'
    # A multicolor LED makes every allocation that a plain one does, and more.
    nodes = tree.multi_led({1: 1, 2: 2}, on, "default-intensity = <255>;")
    board.add(tree.PINS, tree.bus(tree.chip("pca9955b", 0x15, body, nodes)), bind=False)
    chip = Chip(board.named_bus(), 0x15, "pca9955b")
    guest.write("/sys/kernel/debug/failslab/ignore-gfp-wait", "N")
    guest.write("/sys/kernel/debug/failslab/verbose", 0)

    refusals = 0
    for nth in itertools.count(1):
        error, reached = guest.write_starved(f"{DRIVER}/bind", chip.name, nth)
        if error > 0:
            # Some of the kernel's own functions lose the reason on the way.
            assert error in (errno.ENOMEM, errno.EINVAL, errno.ENODEV), nth
            refusals += 1
        else:
            expect(chip, {1: 255, 2: 255})
            chip.unbind()
        assert not any(chip.duties()), nth
        assert "brightness" not in chip.led(1) and "uevent" not in Chip(chip.bus, 0x60), nth
        if not reached:
            break
    assert refusals > 30
