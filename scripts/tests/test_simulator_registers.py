# SPDX-License-Identifier: GPL-2.0
"""The simulated chips' registers and addresses."""

from test_simulator_base import AI, AWAKE, GRAD_CNTL, MODE1, PWM, PWMALL, Wire, chip, strict, write


def test_power_on_values(board):
    gradation_part = "8901" + "aa" * 4 + "ff00" + "00" * 50 + "0055aaff 00 08 ecececE0 0000"
    wide_part = "8905" + "aa" * 6 + "ff00" + "00" * 48 + "08 eeeeeee0 0000"
    small_part = "9105" + "00" * 8 + "ff00 0000 e2e4e8e0"
    old_part = "8905" + "00" * 6 + "ff00" + "00" * 48 + "08 ececece0" + "00" * 7
    parts = {
        "pcu9654": (8, small_part),
        "pca9634": (8, small_part),
        "pcu9655": (16, "8905" + "00" * 6 + "ff00" + "00" * 48 + "08 acacaca0 00000000"),
        "pcu9955a": (16, gradation_part),
        "pca9955a": (16, gradation_part + "00" * 4),
        "pca9955b": (16, gradation_part + "00" * 4),
        "pcu9956a": (24, wide_part),
        "pca9956a": (24, wide_part + "00" * 6),
        "pca9956b": (24, wide_part + "00" * 6),
        "pca9952": (16, old_part),
        "pca9955": (16, old_part),
    }
    bus = Wire(board, chip("stranger", 0x30), *(chip(p, 8 + n) for n, p in enumerate(parts)))
    assert bus.registers() == {8 + n: bytes.fromhex(v) for n, (_, v) in enumerate(parts.values())}
    for n, (address, light) in enumerate(bus.light().items()):
        channels = list(parts.values())[n][0]
        assert light == [(0, 100000 if address <= 10 else 0)] * channels


def test_auto_increment_from_mode1(board):
    bus = Wire(board, chip("pca9955b", 0x15))
    bus.write(0x15, AI | PWM, *range(1, 33))
    bus.write(0x15, PWM, 7, 8, 9)
    assert bus.read(0x15, AI | PWM, 2) == [9, 2]
    assert bus.read(0x15, MODE1, 2) == [0x09, 0x09]

    # The first three are the examples of section 7.2.
    for options, sequence in [
        (1, [*range(0x10, 0x18), *range(0x08, 0x18), 0x08]),
        (1, [*range(0x22, 0x44), *range(0x18), 0x08, 0x09]),
        (1, [*range(0x05, 0x18), 0x08, 0x09]),
        (0, [*range(0x16, 0x44), 0x00, 0x01]),
        (2, [*range(0x16, 0x28), 0x00, 0x01]),
        (3, [0x16, 0x17, 0x06, 0x07, 0x08]),
    ]:
        bus.write(0x15, AI | MODE1, AWAKE | options << 5)
        registers = bus.registers()[0x15]
        assert bus.read(0x15, AI | sequence[0], len(sequence)) == [registers[n] for n in sequence]


def test_auto_increment_from_control_byte(board):
    bus = Wire(board, chip("pcu9654", 0x15))
    for control, data, expected in [
        (0xE4, range(1, 11), [9, 10, 1, 2, 3, 4, 5, 6, 7, 8]),
        (0xA9, [11, 12], [12, 10, 1, 2, 3, 4, 5, 11, 7, 8]),
        (0xCB, [13, 14], [12, 10, 1, 2, 3, 4, 5, 11, 14, 13]),
        (0x91, [0xE0, 0x11, 0x05, 15], [15, 10, 1, 2, 3, 4, 5, 11, 14, 13]),
    ]:
        bus.write(0x15, control, *data)
        assert list(bus.registers()[0x15][2:12]) == expected


def test_group_addresses_and_software_reset(board):
    parts = ["pcu9654", "pcu9655", "pcu9955a", "pca9956a"]
    bus = Wire(board, *(chip(part, 8 + n) for n, part in enumerate(parts)))
    fresh = bus.registers()

    def marked(value):
        return [address for address, values in bus.registers().items() if values[0x0A] == value]

    for call, hearers in {0x70: [8, 10, 11], 0x50: [9], 0x56: [9], 0x76: [10], 0x77: [11]}.items():
        bus.write(call, 0x0A, call)
        assert marked(call) == hearers
    bus.send(write(11, 0x3D, 0x42 << 1), write(11, MODE1, 0x82), write(0x42, 0x0A, 1))
    bus.send(write(0x70, 0x0A, 2), write(0x77, 0x0A, 3), write(0x71, 0x0A, 3))
    assert (marked(1), marked(2), marked(3)) == ([11], [8, 10], [])

    def reset():
        return [address for address, values in bus.registers().items() if values == fresh[address]]

    bus.send(write(0, 7))
    bus.send(write(0, 6), write(0x30))
    bus.send(write(3, 0xA5))
    assert reset() == []
    bus.write(3, 0xA5, 0x5A)
    assert reset() == [8]
    bus.write(0, 6, 0)
    assert reset() == [8, 9, 10]
    bus.await_microseconds(1000)
    bus.send(strict(0, 6))
    assert reset() == [8, 9, 10, 11]
    assert bus.counters()["resets"] == 3


def test_tampering_is_not_blamed(board):
    bus = Wire(board, chip("pcu9955a", 0x15, "nxp,rext-ohms = <200>;"), chip("pcu9654", 0x16))
    fresh = bus.registers()
    images = []
    for seed in [*range(12), 0]:
        bus.control(f"scramble 15 {seed}")
        images.append(bus.registers()[0x15][:GRAD_CNTL])
        assert not {call >> 1 for call in bus.registers()[0x15][0x40:0x44]} & {0, 3, 0x16}
        bus.send(write(0x15, MODE1, AWAKE), write(0x15, PWMALL, 1))
    assert len(set(images)) == 12 and images[0] == images[-1]
    assert {image[MODE1] >> 4 & 1 for image in images} == {0, 1}

    bus.control("reset 15")
    bus.control("poke 15 44 0f")
    bus.control("flip 15 09 11")
    assert [light.duty // 256 for light in bus.first(0x15, 3)] == [0x0F, 0x1E, 0x0F]
    bus.control("power 15 0")
    bus.write(0x15, PWM, 1)
    bus.control("power 15 1")
    assert bus.registers() == fresh
    bus.control("reset 16")
    bus.write(0x16, AI, 0x01, 0x05, 1)
    assert bus.breaches() == []
