# SPDX-License-Identifier: GPL-2.0
"""multi-led nodes."""

import pytest
from checks import (
    driver_lines,
    eventually,
    expect,
    family,
    hardware_blink,
    hardware_cycle,
    leds,
    near,
    play,
    transfers_to,
)
from facts import FIVE, PARTS, REXT, STEP, duty

from rig import tree, wave
from rig.board import Led

RGB = {4: tree.RED, 5: tree.GREEN, 6: tree.BLUE}
WHITE = "default-intensity = <255>;"


def rgb_family(board, colors=RGB, **options):
    chips = family(
        board, lambda name: tree.multi_led(colors, f'label = "{name}";', WHITE), **options
    )
    return [(chip, Led(board.guest, chip.part)) for chip in chips]


def test_children_in_reverse_order(board):
    """Field fault 11."""
    for chip, led in rgb_family(board, dict(reversed(RGB.items()))):
        assert (led["multi_index"], led["multi_intensity"]) == ("red green blue", "255 255 255")
        led.set(multi_intensity="255 128 0", brightness=100)
        expect(chip, {4: 100, 5: 50})


@pytest.mark.both_readings
@pytest.mark.parametrize("adapter", ["", "linux,no-repeated-start;"])
def test_no_third_colour(board, adapter):
    """Field fault 25. With no repeated START, a burst must bridge from LEDOUT to PWM."""
    parts = ["pcu9654", "pcu9955a", "pcu9956a", "pca9956a"] if adapter else PARTS
    colors = [(255, 0, 0), (0, 200, 255), (10, 255, 0), (90, 80, 70), (0, 0, 0), (255, 255, 255)]
    for chip, led in rgb_family(board, parts=parts, bus=adapter):
        led["brightness"] = 255
        expect(chip, dict.fromkeys(RGB, 255))
        chip.bus.control("clear")
        for color in colors:
            led["multi_intensity"] = " ".join(map(str, color))
            expect(chip, dict(zip(RGB, color, strict=True)))
        seen = [[at[n].duty for n in RGB] for at in wave.moments(chip.bus.history(), chip.address)]
        assert seen[1:] == [[duty(level, chip.part) for level in color] for color in colors]
        assert len(transfers_to(chip)) == len(colors)


def test_defaults_and_currents(board):
    node = f"""multi-led@0 {{ reg = <0>; color = <{tree.RGB}>; function = "indicator"; {tree.CELLS}
        default-state = "on"; default-brightness = <50>; max-brightness = <100>;
        led-max-microamp = <4500>;
        {tree.led(0, "color = <1>; default-intensity = <100>; led-max-microamp = <9000>;")}
        {tree.led(7, "color = <2>; default-intensity = <40>;")}
        {tree.led(3, "color = <3>;")} }};"""
    chip = board.chip("pca9956a", REXT, node)
    led = Led(board.guest, "rgb:indicator")
    expect(chip, {0: 50, 7: 20})
    assert (led["multi_index"], led["max_current_microamp"]) == ("red blue green", "9000 4500 4500")
    led.set(current_microamp="225 450 675", brightness=100)
    expect(chip, {0: 100, 7: 40})
    assert [chip.light()[n].microamp for n in (0, 3, 7)] == [225, 450, 675]


def test_blinks_in_step(board):
    for chip, led in rgb_family(board, parts=FIVE):
        led.set(multi_intensity="200 100 0", trigger="timer")
        hardware_blink(chip, 4, 500, 500, 200)
        led["multi_intensity"] = "20 40 60"
        hardware_blink(chip, 6, 500, 500, 60)
        future = wave.moments(chip.bus.forecast(2000), chip.address)
        seen = {tuple(at[n].duty for n in RGB) for at in future}
        assert seen == {(0, 0, 0), (duty(20), duty(40), duty(60))}


def rgb_with_currents(board, limits):
    children = [tree.led(n, f"color=<{RGB[n]}>; led-max-microamp=<{limits[n]}>;") for n in RGB]
    node = f'multi-led@4 {{ reg = <4>; label = "rgb"; {tree.CELLS} {"".join(children)} }};'
    return board.chip("pcu9955a", REXT, node), Led(board.guest, "rgb")


def test_breathes_in_step_and_keeps_its_colour(board):
    limits = {4: 40 * STEP, 5: 80 * STEP, 6: 60 * STEP}
    chip, led = rgb_with_currents(board, limits)
    led.set(multi_intensity="255 200 100", brightness=255)
    expect(chip, {4: 255, 5: 200, 6: 100})
    steady = [chip.light()[n].level for n in RGB]

    led.set(trigger="pattern", hw_pattern="0 1000 255 1000")
    hardware_cycle(chip, 4, 2000)
    lit = [at for at in wave.moments(chip.bus.forecast(2000), chip.address) if at[4].level]
    assert len(lit) > 70
    for at in lit:
        assert all(at[n].microamp <= limits[n] for n in RGB)
        assert [at[n].level / at[4].level for n in RGB] == near(
            [x / steady[0] for x in steady], 0.01
        )


def test_a_colour_that_needs_more_than_its_groups_current_is_fully_on(board):
    """At red's current, green needs 2.5 times its own duty, which it cannot have above 102."""
    chip, led = rgb_with_currents(board, {4: 10 * STEP, 5: 25 * STEP, 6: 20 * STEP})
    led["multi_intensity"] = "255 255 255"
    for brightness in (102, 103, 150, 255):
        # Or the last pattern, which should look the same, could pass for this one.
        led["brightness"] = 0
        eventually(lambda: any(change.light.duty for change in chip.bus.forecast(2000)), False)
        play(led, f"0 1000 {brightness} 1000")
        peaks = [hardware_cycle(chip, n, 2000).peak for n in RGB]
        assert peaks == [duty(share) * 10 * STEP for share in (102, 255, 204)], brightness


def test_kernel_without_the_multicolor_class(board):
    """The module is compiled as if the class were off, and loaded with the class removed."""
    guest = board.guest
    guest.sh("rmmod leds-pcx99xx && rmmod led-class-multicolor")
    guest.insmod("plain/leds-pcx99xx")
    chip = board.chip("pcu9956a", leds(0), tree.multi_led(RGB))
    assert "LEDS_CLASS_MULTICOLOR" in driver_lines(board)[0]
    chip.led(0)["brightness"] = 1
    chip.led(5)["brightness"] = 2
    expect(chip, {0: 1, 5: 2})
    guest.sh("rmmod leds-pcx99xx")
    guest.insmod("led-class-multicolor", "leds-pcx99xx")
