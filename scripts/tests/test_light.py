# SPDX-License-Identifier: GPL-2.0
"""Brightness, current and the kernel's software triggers."""

import pytest
from checks import eventually, expect, fails, family, leds
from facts import FIVE, PARTS, REXT, STEP, default_microamp, duty

from rig import tree, wave
from rig.board import Led
from rig.guest import wait_for
from rig.sim import Light


@pytest.mark.parametrize("part", PARTS)
def test_each_channel_alone(board, part):
    """Field faults 3 and 10: duty and current of every channel, and no neighbour moves."""
    count, sink = PARTS[part].channels, PARTS[part].sink
    currents = [(10 + 3 * n) * STEP if sink else 100_000 for n in range(count)]
    nodes = [tree.led(n, f"led-max-microamp = <{currents[n] + 200}>;") for n in range(count)]
    chip = board.chip(part, REXT * sink, *nodes)
    chip.bus.control("clear")

    for channel in range(count):
        for brightness in (1 + 11 * channel, 255, 0):
            chip.led(channel)["brightness"] = brightness
            wanted = [
                Light(duty(brightness, part) * (n == channel), currents[n]) for n in range(count)
            ]
            eventually(chip.light, wanted)

    history = chip.bus.history()
    for channel in range(count):
        duties = [change.light.duty for change in wave.of_channel(history, chip.address, channel)]
        assert duties == [0, duty(1 + 11 * channel), duty(255, part), 0]


def test_undeclared_channels_stay_off_with_no_current(board):
    for chip in family(board, leds(2)):
        chip["frame"] = bytes([200] * PARTS[chip.part].channels)
        others = Light(0, 0 if PARTS[chip.part].sink else 100_000)
        wanted = [others] * PARTS[chip.part].channels
        wanted[2] = Light(duty(200), default_microamp(chip.part))
        assert chip.light() == wanted


@pytest.mark.parametrize(
    ("chip_body", "led_body", "microamp"),
    [
        ("nxp,rext-ohms = <2000>;", "led-max-microamp = <10000>;", 9900),  # 88 steps of 112.5
        ("nxp,rext-ohms = <1000>;", "led-max-microamp = <0xffffffff>;", 57375),
        ("nxp,rext-ohms = <500>;", "led-max-microamp = <100000>;", 57150),  # 127 steps of 450
        ("nxp,rext-ohms = <500>; nxp,output-gain = <255>;", "", 57150),
        ("nxp,rext-ohms = <1000>; nxp,output-gain = <40>;", "", 9000),
    ],
)
def test_current_rounds_down_and_keeps_to_the_rating(board, chip_body, led_body, microamp):
    chip = board.chip("pcu9956a", chip_body, tree.led(0, f'default-state = "on"; {led_body}'))
    assert chip.light()[0] == Light(duty(255), microamp)
    assert chip.led(0)["current_microamp"] == chip.led(0)["max_current_microamp"] == str(microamp)
    assert max(change.light.microamp for change in chip.bus.history()) == microamp


def test_current_can_be_set_up_to_its_limit(board):
    chip = board.chip(
        "pca9956a", "nxp,rext-ohms = <2000>;", leds(5, body="led-max-microamp=<9000>;")
    )
    led = chip.led(5)
    led["brightness"] = 255
    for written, really in [(5000, 4950), (112, 112), (111, 0), (9000, 9000)]:
        led["current_microamp"] = written
        assert led["current_microamp"] == str(really)
        eventually(lambda: chip.light()[5].microamp, really)
    with fails():
        led["current_microamp"] = 9001
    assert led["current_microamp"] == "9000"


def test_output_delay_and_change_on_ack(board):
    settings = "nxp,output-delay-ns = <1375>; nxp,change-on-ack;"
    offsets = {"pcu9655": 0x3A, "pcu9955a": 0x3F, "pcu9956a": 0x3A, "pca9956a": 0x3A}
    for chip in family(board, settings + leds(0, 1), offsets):
        assert chip.registers()[offsets[chip.part]] == 11
        chip.bus.control("clear")
        chip["frame"] = bytes([10, 20])
        seen = [(at[0].duty, at[1].duty) for at in wave.moments(chip.bus.history(), chip.address)]
        assert seen == [(0, 0), (duty(10), 0), (duty(10), duty(20))]


def test_default_state_and_max_brightness(board):
    chip = board.chip(
        "pcu9655",
        tree.led(0, 'default-state = "on"; default-brightness = <30>;'),
        tree.led(1, 'default-state = "on"; max-brightness = <100>;'),
        tree.led(2, 'default-state = "off"; default-brightness = <30>;'),
        tree.led(3, 'default-state = "on"; status = "disabled";'),
    )
    expect(chip, {0: 30, 1: 100})
    assert [chip.led(n)["brightness"] for n in range(3)] == ["30", "100", "0"]
    assert "brightness" not in chip.led(3)
    chip.led(0)["brightness"] = 1000
    chip.led(1)["brightness"] = 255
    expect(chip, {0: 255, 1: 100})


@pytest.mark.races
def test_four_writers_on_one_ledout_register(board):
    """Field fault 17."""
    for chip in family(board, leds(0, 1, 2, 3)):
        last = {0: 255, 1: 77, 2: 255, 3: 1}
        writers = [
            board.guest.start_writer(
                [(chip.led(n).file("brightness"), value) for value in (255, 0, 9, last[n])], 5
            )
            for n in last
        ]
        assert all([board.guest.join(writer) for writer in writers])
        expect(chip, last)


def test_software_triggers(board):
    """Field fault 18: these call from timers and hard interrupts. A splat fails the test."""
    chips = family(board, leds(0, 1, 2, 3, 4), FIVE)
    for chip in chips:
        chip.led(0).set(trigger="timer", delay_on=7, delay_off=43)
        chip.led(1).set(trigger="heartbeat")
        chip.led(2).set(trigger="oneshot", delay_on=1000, delay_off=10, shot=1)
        chip.led(3).set(trigger="pattern", pattern="90 100 90 0 0 100 0 0")
        chip.led(4).set(trigger="pattern", hr_pattern="40 100 40 0 0 100 0 0")

        def peaks(chip=chip):
            history = chip.bus.history()
            tracks = [wave.of_channel(history, chip.address, n) for n in range(5)]
            return [max(change.light.duty for change in track) for track in tracks]

        eventually(peaks, [duty(255, chip.part)] * 3 + [duty(90), duty(40)])
        board.guest.write_all((chip.led(n).file("trigger"), "none") for n in range(5))
        expect(chip, {})
        chip.bus.control("clear")


@pytest.mark.parametrize("blink", ["hardware", "software"])
def test_timer_then_none_then_on(board, blink):
    """Field fault 19."""
    for chip in family(board, leds(0), FIVE):
        steps = [("trigger", "timer"), ("trigger", "none"), ("brightness", 255)]
        if blink == "software":
            steps.insert(1, ("delay_on", 1))
        assert board.guest.write_all([(chip.led(0).file(f), value) for f, value in steps], 10) == 0
        expect(chip, {0: 255})
        assert len(chip.forecast(0, 3000)) == 1


def test_default_trigger_with_led_pattern(board):
    body = 'label = "a"; linux,default-trigger = "pattern"; led-pattern = <60 50 60 0 7 50 7 0>;'
    chip = board.chip("pcu9654", tree.led(6, body))
    wanted = {duty(60), duty(7)}
    seen = wait_for(lambda: {c.light.duty for c in chip.history(6)}, wanted.issubset)
    assert seen == {0, *wanted}
    assert "[pattern]" in Led(board.guest, "a")["trigger"]
