# SPDX-License-Identifier: GPL-2.0
"""Trees written for leds-pca995x give the same names, light and current with either driver."""

from functools import partial

from checks import eventually, family
from facts import PARTS, duty

from rig import tree, wave
from rig.board import DRIVER, Led

MAINLINE = "/sys/bus/i2c/drivers/leds-pca995x"
WRITES = [1, 255, 128, 0, 254, 255, 0, 7]


def body(part):
    last = PARTS[part].channels - 1
    return "".join(
        [
            tree.led(0, 'color = <1>; function = "power";'),
            tree.led(2, 'label = "front:lamp"; linux,default-trigger = "default-on";'),
            tree.led(5, 'color = <0>; function = "lan"; function-enumerator = <2>;'),
            tree.led(6, 'function = "status"; max-brightness = <200>;'),
            tree.led(7, 'label = "unused"; status = "disabled";'),
            tree.led(last, "color = <3>; led-max-microamp = <5000>;"),
        ]
    )


def observe(board, chip, driver):
    """Binds a driver and plays the writes. Returns all that a user could see."""
    chip.control("reset")
    chip.bind(driver)
    names = board.guest.ls("/sys/class/leds")
    leds = [Led(board.guest, name) for name in names]
    seen = [names, [(led["max_brightness"], led["brightness"]) for led in leds]]
    # In the order of the names.
    channels = 6, PARTS[chip.part].channels - 1, 2, 0, 5
    for turn in range(len(WRITES)):
        for n, led in enumerate(leds):
            led["brightness"] = WRITES[(turn + n) % len(WRITES)]
        asked = {n: duty(int(led["brightness"])) for n, led in zip(channels, leds, strict=True)}
        eventually(chip.duties, [asked.get(n, 0) for n in range(PARTS[chip.part].channels)])
        seen.append({n: light for n, light in enumerate(chip.light()) if light.level})
    chip.unbind()
    return seen


def test_same_as_mainline(board):
    board.guest.insmod("regmap-i2c", "leds-pca995x")
    for chip in family(board, body, ["pca9952", "pca9955b", "pca9956b"], bind=False):
        theirs = observe(board, chip, MAINLINE)
        # Its breaches, if any, are not ours.
        chip.bus.control("clear")
        assert observe(board, chip, DRIVER) == theirs
        assert len(theirs[0]) == 5 and all(theirs[2:])
        assert chip.bus.breaches() == []
    board.guest.sh("rmmod leds-pca995x regmap-i2c")


def test_three_differences_and_what_restores_each(board):
    """leds-pca995x leaves an LED lit through probe and suspend. `test_power_off` has the third."""
    restoring = 'default-state = "keep"; retain-state-suspended; retain-state-shutdown;'
    board.guest.insmod("regmap-i2c", "leds-pca995x")
    nodes = tree.led(0, 'label = "plain";') + tree.led(1, f'label = "restored"; {restoring}')
    chip = board.chip("pca9956b", nodes, bind=False)

    def stays_lit(action):
        chip.bus.control("clear")
        action()
        return [0 not in wave.levels(chip.history(n)) for n in (0, 1)]

    def light_both():
        for name in "plain", "restored":
            Led(board.guest, name)["brightness"] = 255
        eventually(lambda: chip.duties()[:2], [duty(255)] * 2)

    for driver, expected in (MAINLINE, [True, True]), (DRIVER, [False, True]):
        for register, value in ("02", "05"), ("22", "7f"), ("23", "7f"):
            chip.control("poke", register, value)
        assert stays_lit(partial(chip.bind, driver)) == expected
        light_both()
        assert stays_lit(board.guest.suspend) == expected
        chip.unbind()
    board.guest.sh("rmmod leds-pca995x regmap-i2c")
