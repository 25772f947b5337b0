# SPDX-License-Identifier: GPL-2.0
"""The simulator alone, through raw I2C transfers, against figures from the data sheets."""

import errno
from contextlib import contextmanager

import pytest

from rig import tree
from rig.guest import I2C_M_IGNORE_NAK, wait_for
from rig.sim import DEBUGFS, FULL, Bus

AI = 0x80
STEP = 225
"""Microamps for each IREF step at 1 kilohm."""

# Registers of the PCA9955B and PCU9955A.
MODE1, MODE2, LEDOUT, GRPPWM, PWM, IREF = 0x00, 0x01, 0x02, 0x06, 0x08, 0x18
RAMP_RATE, GRAD_MODE_SEL, GRAD_CNTL, PWMALL, IREFALL, EFLAG = 0x28, 0x38, 0x3E, 0x44, 0x45, 0x46
AWAKE, ASLEEP = 0x89, 0x99
SINGLE, CONTINUOUS = 0b10, 0b11

WIRED = "reset-gpios = <&pins 0 1>; enable-gpios = <&pins 1 1>;"


def chip(part, address, *body):
    """A chip that Linux makes no client for."""
    return tree.chip(part, address, 'status = "disabled";', *body)


def write(address, *data):
    return address, I2C_M_IGNORE_NAK, bytes(data)


def strict(address, *data):
    return address, 0, bytes(data)


class Wire(Bus):
    """A bus that the test drives itself."""

    def __init__(self, board, *body, beside=(), node=tree.bus, name="bus"):
        super().__init__(board.guest, name)
        board.add(*beside, node(*body, name=name))
        assert wait_for(lambda: self.guest.exists(f"/sys/devices/platform/{name}/driver/uevent"))

    def send(self, *messages):
        return self.guest.transfer(self.number, messages)

    def write(self, address, *data):
        self.send(write(address, *data))

    def read(self, address, control, count=1):
        return list(self.send(strict(address, control), (address, 0, count)))

    def first(self, address, count=1):
        return self.light()[address][:count]

    def pin(self, command):
        self.guest.write(f"{DEBUGFS}/pins/control", command)

    def blamed(self):
        """The breaches since the last call."""
        breaches = self.breaches()
        self.control("clear")
        return breaches

    def await_microseconds(self, count):
        """Returns once the guest's clock has moved on by this much."""
        start = self.forecast(0)[0].microseconds
        assert wait_for(lambda: self.forecast(0)[0].microseconds > start + count)


@contextmanager
def failing(code):
    with pytest.raises(OSError) as caught:
        yield
    assert caught.value.errno == code


def of_channel(changes, address=0x15, channel=0):
    return [change for change in changes if change[1:3] == (address, channel)]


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


def test_naks(board):
    bus = Wire(board, chip("pcu9955a", 0x15), chip("pca9955", 0x60))
    with failing(errno.ENXIO):
        bus.send(strict(0x15, PWM, 1))
    bus.write(0x15, PWM + 1, 2)
    with failing(errno.EIO):
        bus.send(strict(0x60, AI | 0x05, 0x55, 0, 0, 9))
    registers = bus.registers()
    assert registers[0x15][PWM : PWM + 2] == bytes([0, 2])
    assert registers[0x60][5:9] == bytes([0x55, 0, 0, 0xFF])
    assert bus.trace() == [["w15:", "failed"], ["w15:09,02"], ["w60:85,55,00", "failed"]]
    counters = {"bytes": 8, "transfers": 3, "messages": 3, "reads": 0, "failures": 2}
    assert bus.counters() == counters | {"waiting": 0, "resets": 0, "pulses": 0}
    assert bus.blamed() == ["60 write to unused register 06"]


def test_kinds_of_controller(board):
    silent, readable = chip("pcu9955a", 0x15), chip("pca9955b", 0x16)
    bus = Wire(board, "linux,stop-at-nak;", silent, name="designware")
    with failing(errno.ENXIO):
        bus.write(0x15, PWM, 1)

    limits = "linux,max-write-len = <2>; linux,max-num-msgs = <2>;"
    bus = Wire(board, "linux,ultra-fast; linux,no-repeated-start;", limits, silent, name="fast")
    bus.send(strict(0x15, PWM, 1), strict(0x15, PWM, 2))
    assert bus.trace() == [["w15:08,01"], ["w15:08,02"]]
    for messages in [write(0x15, PWM, 1, 2)], [write(0x15, PWM)] * 3:
        with failing(errno.EOPNOTSUPP):
            bus.send(*messages)

    bus = Wire(board, "linux,smbus-only;", readable, name="smbus")
    with failing(errno.EOPNOTSUPP):
        bus.write(0x16, PWM, 1)
    n = bus.number
    assert board.guest.sh(f"i2cset -y {n} 0x16 0x88 5 6 i; i2cget -y {n} 0x16 9") == "0x06"
    assert bus.trace() == [["w16:88,05,06"], ["w16:09", "r16:06"]]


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


def test_change_on_stop_or_ack(board):
    bus = Wire(board, chip("pcu9955a", 0x15), chip("pcu9955a", 0x16))

    def times():
        bus.send(write(0x70, PWMALL, 0))
        bus.control("clear")
        bus.send(write(0x15, AI | PWM, 1, 2), write(0x16, PWM, 3))
        changes = bus.history()[32:]
        assert [change.light.duty for change in changes] == [256, 512, 768]
        return [change.microseconds for change in changes], int(bus.lines("trace")[0].split()[0])

    changes, stop = times()
    assert changes == [stop] * 3
    bus.write(0x70, MODE2, 0x09)
    changes, stop = times()
    assert changes[0] < changes[1] < changes[2] < stop


def test_duty_current_and_sleep(board):
    bus = Wire(board, chip("pca9955b", 0x15), chip("pca9956a", 0x16, "nxp,rext-ohms = <2000>;"))
    bus.send(
        write(0x15, AI | LEDOUT, 0b11_10_01_00, 0b10),
        write(0x15, GRPPWM, 128),
        write(0x15, PWMALL, 128),
        write(0x15, PWM + 4, 255),
        write(0x15, IREFALL, 255),
        write(0x16, 0x3F, 255),
        write(0x16, 0x40, 255),
    )
    assert bus.first(0x15, 5) == [(duty, 57375) for duty in (0, FULL, 32768, 16384, FULL)]
    assert bus.light()[0x16] == [(255 * 256, 28687)] * 24
    bus.send(write(0x16, LEDOUT, 0b10_01), write(0x16, MODE1, ASLEEP))
    assert [light.duty for light in bus.first(0x16, 2)] == [FULL, 0]


def test_blink(board):
    bus = Wire(board, chip("pca9955b", 0x15), chip("pca9634", 0x16))
    bus.send(write(0x15, AI | MODE2, 0x21, 3, 0, 0, 0, 64, 14, 128))
    bus.send(write(0x16, AI | MODE1, 0x01, 0x25, 128, *[0] * 7, 64, 23, 3))
    future = bus.forecast(5000)
    for address, period in (0x15, 15e6 / 15.26), (0x16, 1e6):
        edges = of_channel(future, address)[1:]
        on, off, again = edges[:3] if edges[0].light.duty else edges[1:4]
        assert (on.light.duty, off.light.duty) == (32768, 0)
        assert again.microseconds - on.microseconds == pytest.approx(period, abs=1)
        assert off.microseconds - on.microseconds == pytest.approx(period / 4, abs=1)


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

    def code():
        return bus.first(0x15)[0].microamp // STEP

    gradation(bus, 0x80 | 63, 0, 0, 128, SINGLE)
    assert wait_for(lambda: bus.read(0x15, GRAD_CNTL) == [0])
    assert code() == 128
    bus.write(0x15, MODE2, 0x05)
    assert 0 < code() < 64
    bus.write(0x15, MODE2, 0x01)
    bus.write(0x15, IREF, 0)
    assert code() == 0

    # A ramp of 8 s, in steps of 32 ms.
    bus.control("reset 15")
    gradation(bus, 0x80, 0x3F, 0, 250, CONTINUOUS)
    assert wait_for(lambda: code() >= 2)
    bus.write(0x15, GRAD_CNTL, CONTINUOUS)
    assert waveform(bus, 30000) == [(32 * n, n + 1) for n in range(250)]
    for register, value in (MODE1, ASLEEP), (GRAD_CNTL, 0):
        bus.send(write(0x15, MODE1, AWAKE), write(0x15, register, value))
        (frozen,) = of_channel(bus.forecast(30000))
        assert 2 <= frozen.light.microamp // STEP < 250


def test_fault_flags(board):
    bus = Wire(board, chip("pca9955b", 0x15), chip("pca9956a", 0x16))
    for channel, state in enumerate(["open", "short", "open", "open", "open", "open", "open"]):
        bus.control(f"led 15 {channel} {state}")
    bus.control("led 16 23 short")
    bus.send(
        write(0x15, AI | PWM, 8, 254, 7, 255, 0, 99, 99),
        write(0x15, LEDOUT + 1, 0b10_00_01),
        write(0x15, AI | IREF, 1, 1, 1, 1, 1, 1, 0),
        write(0x16, 0x3F, 255),
        write(0x16, 0x40, 1),
    )
    assert bus.read(0x15, EFLAG) + bus.read(0x15, EFLAG + 1) == [0b01_10, 0b10]
    assert bus.read(0x16, MODE2) + bus.read(0x16, 0x46) == [0x45, 0x40]

    bus.control("led 15 0 okay")
    bus.control("led 16 23 okay")
    assert bus.read(0x15, EFLAG) == [0b01_10]
    bus.send(write(0x15, MODE2, 0x11), write(0x16, MODE2, 0x15))
    assert bus.read(0x15, MODE2) + bus.read(0x15, EFLAG) == [0x41, 0b01_00]
    assert bus.read(0x16, MODE2) + bus.read(0x16, 0x46) == [0x05, 0]

    for hot, mode2, duty in (1, 0x85, 0), (0, 0x05, 255 * 256):
        bus.control(f"overtemperature 16 {hot}")
        assert (bus.read(0x16, MODE2), bus.first(0x16)) == ([mode2], [(duty, STEP)])


def test_fault_test_on_demand(board):
    bus = Wire(board, chip("pca9952", 0x60))
    bus.send(write(0x60, AI | LEDOUT, 0x55, 0, 0x55), write(0x60, 0x43, 9))
    for fault in "1 short", "4 open", "9 open":
        bus.control(f"led 60 {fault}")
    assert bus.read(0x60, 0x45) == [0]

    def flags():
        bus.write(0x60, MODE2, 0x45)
        assert bus.first(0x60)[0].duty == 0
        assert wait_for(lambda: bus.read(0x60, MODE2) == [0x05])
        assert bus.first(0x60)[0].duty == FULL
        return bus.read(0x60, 0x44) + bus.read(0x60, 0x45)

    assert flags() == [0, 0b10]
    bus.control("led 60 9 okay")
    assert flags() == [0b10, 0]
    bus.send(write(0x60, MODE2, 0x45), write(0x60, 0x44), (0x60, 0, 1))
    assert bus.blamed() == ["60 register 44 read during the fault test"]


def test_transfers_take_their_time(board):
    bus = Wire(board, "clock-frequency = <10000>;", chip("pca9955b", 0x15))
    start = bus.forecast(0)[0].microseconds
    bus.write(0x15, PWM, *range(1, 99))
    assert bus.history()[-1].microseconds - start >= (100 * 9 + 2) * 100


def test_breaches_by_traffic(board):
    parts = ["pcu9654", "pcu9655", "pcu9955a", "pcu9956a", "pca9955b", "pca9952", "pca9634"]
    small_rext = chip("pca9956a", 0x0F, "nxp,rext-ohms = <500>;")
    bus = Wire(board, small_rext, *(chip(part, 8 + n) for n, part in enumerate(parts)))
    cases = [
        ([(8, I2C_M_IGNORE_NAK, 1)], "08 read from a write-only part"),
        ([write(8, MODE2, 0x01)], "08 wrong reserved bits 04 in register 01"),
        ([write(10, MODE2, 0x11)], "0a wrong reserved bits 10 in register 01"),
        ([write(10, 0x29, 0x80)], "0a wrong reserved bits 80 in register 29"),
        ([write(10, 0x41, 0xED)], "0a wrong reserved bits 01 in register 41"),
        ([write(11, MODE1, 0x09)], "0b wrong reserved bits 80 in register 00"),
        ([write(8, 0x0E, 0x06)], "08 software reset address in register 0e"),
        ([write(8, 0x22)], "08 reserved auto-increment combination"),
        ([write(9, MODE1, 0xA9), write(9, 0x0A)], "09 reserved auto-increment combination"),
        ([write(9, AI | 0x1A, 0)], "09 write to unused register 1a"),
        ([write(12, EFLAG, 0)], "0c write to read-only register 46"),
        ([write(12, AI | PWMALL, 0, 0)], "0c auto-increment from register 44, beyond its range"),
        ([write(11, 0x3A, 11), write(11, 0x3A, 12)], "0b OFFSET 0c out of range"),
        ([write(8, AI, 0x01, 0x05, 1)], "08 register 02 accessed within 500 us of waking"),
        ([write(10, LEDOUT, 0x0C)], None),
        ([write(10, MODE1, ASLEEP)], "0a SLEEP set with a channel in LDR mode 11"),
        ([write(11, MODE1, ASLEEP, AWAKE), write(11, LEDOUT, 0x66)], None),
        ([write(11, LEDOUT, 0xC0)], "0b LDR mode 11 after SLEEP, with no reset since"),
        ([write(9, AI | LEDOUT, 0xFF), write(9, AI | MODE1, ASLEEP)], None),
        ([write(13, LEDOUT, 2), write(13, 0x42, 9), write(13, 0x43, 9)], None),
        ([write(13, 0x3A, 1)], "0d OFFSET changed while an output is pulsing"),
        ([write(14, AI, 0x01, 0x14, 1)], None),
        ([write(15, AI | 0x22, 127, 128, 255), write(15, 0x0A, 1)], None),
        ([write(15, 0x0B, 1)], "0f channel 1 sinks 57600 uA, above the rating"),
    ]
    for messages, _ in cases:
        bus.send(*messages)
    assert bus.blamed() == [breach for _, breach in cases if breach]


def test_recovery_from_software_reset(board):
    bus = Wire(board, "linux,no-repeated-start;", chip("pcu9655", 0x15))
    bus.send(write(0, 6), write(0x15, 0x0A, 1), write(0x30, *[0] * 110), write(0x15, 0x0B, 2))
    assert bus.registers()[0x15][0x0A:0x0C] == bytes([0, 2])
    assert bus.blamed() == ["15 addressed 990000 ns before its recovery time ends"]


def test_pins(board):
    supply = (
        'vdd: vdd { compatible = "regulator-fixed"; gpio = <&pins 2 0>; status = "disabled"; };'
    )
    chips = chip("pca9955b", 0x15, WIRED), chip("pca9956a", 0x16, WIRED, "vdd-supply = <&vdd>;")
    bus = Wire(board, *chips, beside=[tree.PINS, supply])
    assert board.guest.read(f"{DEBUGFS}/pins/levels") == "1" * 32
    with failing(errno.ENXIO):
        bus.read(0x16, MODE1)
    bus.pin("drive 2 1")
    bus.await_microseconds(2000)

    def duties():
        return [light[0].duty for light in bus.light().values()]

    bus.write(0x70, LEDOUT, 1)
    assert duties() == [0, 0]
    bus.pin("drive 1 0")
    assert duties() == [FULL, FULL]
    assert board.guest.read(f"{DEBUGFS}/pins/levels") == "10" + "1" * 30
    bus.pin("pulse 2 9999999")
    assert duties() == [FULL, 0]
    bus.pin("pulse 0 2500")
    assert duties() == [0, 0]
    assert bus.counters()["pulses"] == 2
    assert bus.blamed() == ["16 power off for less than 10000 us"]

    bus.pin("pulse 0 2499")
    bus.pin("drive 0 0")
    bus.write(0x15, LEDOUT, 1)
    assert bus.blamed() == [
        "15 RESET pulse shorter than 2500 ns",
        "16 RESET pulse shorter than 2500 ns",
        "15 addressed while RESET is low",
    ]

    bus.pin("drive 0 1")
    for line, address in (2, 0x16), (0, 0x15):
        bus.pin(f"pulse {line} 4000000000")
        with failing(errno.ENXIO):
            bus.read(address, MODE1)
        (breach,) = bus.blamed()
        assert breach.startswith(f"{address:02x}") and breach.endswith("recovery time ends")


def test_injected_failures(board):
    bus = Wire(board, chip("pca9955b", 0x15), chip("pca9955b", 0x16))
    bus.control("fail 1 3 15")
    bus.write(0x16, PWM, 1)
    with failing(errno.EIO):
        bus.write(0x15, AI | PWM, 1, 2)
    assert [light.duty for light in bus.first(0x15, 2)] == [256, 0]
    bus.write(0x15, PWM, 3)
    bus.control("fail -1")
    for _ in range(2):
        with failing(errno.EIO):
            bus.write(0x16, PWM, 4)
    bus.control("fail 0")
    bus.write(0x16, PWM, 5)
    assert bus.trace() == [
        ["w16:08,01"],
        ["w15:88,01", "failed"],
        ["w15:08,03"],
        ["failed"],
        ["failed"],
        ["w16:08,05"],
    ]


def test_hold(board):
    bus = Wire(board, chip("pca9955b", 0x15))

    def block(value):
        bus.control("hold")
        board.guest.sh(f"i2cset -y {bus.number} 0x15 {PWM} {value} >/dev/null 2>&1 &")
        assert wait_for(lambda: bus.counters()["waiting"] == 1)

    block(1)
    assert bus.counters()["bytes"] == 0
    bus.control("release")
    assert wait_for(lambda: bus.first(0x15)[0].duty == 256)
    block(2)
    board.clear()
    assert not board.guest.exists(bus.path("light"))
    assert Wire(board, chip("pca9955b", 0x15)).read(0x15, PWM) == [0]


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


def test_records_are_bounded(board):
    bus = Wire(board, "clock-frequency = <5000000>;", chip("pcu9955a", 0x15))
    for value in range(24):
        bus.write(0x15, PWM, *[value] * 8000)
    trace = bus.trace()
    assert trace == [["w15:08" + f",{value:02x}" * 8000] for value in range(3, 24)]

    bus.send(write(0x15, IREFALL, 1), write(0x15, AI | GRAD_MODE_SEL, 0xFF, 0xFF, 0, 0, 0, 0))
    bus.send(write(0x15, AI | RAMP_RATE, 0xC0, 0, 0, 255), write(0x15, GRAD_CNTL, CONTINUOUS))
    bus.control("forecast 120000")
    lines = bus.lines("forecast")
    assert (len(lines), lines[-1]) == (65537, "overflow")


def test_bad_commands(board):
    with failing(errno.EINVAL):
        board.guest.write(f"{DEBUGFS}/overlay", b"not a device tree")
    with failing(errno.ENOENT):
        board.guest.write(f"{DEBUGFS}/overlay", "remove")
    bus = Wire(board, chip("pcu9654", 0x15))
    for command in (
        *("", "dance", "clear 1", "forecast 120001", "fail", "fail -2", "fail 1 0 80", "x" * 99),
        *("reset 16", "poke 15 12 00", "flip 15 00 100", "power 15 2", "scramble 15"),
        *("led 15 8 open", "led 15 0 dim", "poke 15 00 00 00"),
    ):
        with failing(errno.EINVAL):
            bus.control(command)


def bit_banged(*body, name):
    lines = "sda-gpios = <&pins 4 0>; scl-gpios = <&pins 5 0>; i2c-gpio,delay-us = <1>;"
    return f'{name} {{ compatible = "i2c-gpio"; {tree.CELLS} {lines} {" ".join(body)} }};'


def test_bit_banged_push_pull(board):
    wiring = [
        f"i2c-gpio,{a}-{b};" for a in ("sda", "scl") for b in ("output-only", "has-no-pullup")
    ]
    bus = Wire(board, *wiring, chip("pcu9955a", 0x15), beside=[tree.PINS], node=bit_banged)
    bus.send(strict(0x15, AI | PWM, 0x81, 0x7E), strict(0x15, IREFALL, 2))
    assert bus.trace() == [["w15:88,81,7e", "w15:45,02"]]
    assert bus.first(0x15, 2) == [(0x8100, 2 * STEP), (0x7E00, 2 * STEP)]
    bus.control("fail 1 3")
    bus.write(0x15, AI | PWM, 1, 2)
    assert bus.trace()[1:] == [["w15:88,01", "failed"]]
    with failing(errno.EOPNOTSUPP):
        bus.control("hold")


def test_bit_banged_open_drain(board):
    chips = chip("pca9955b", 0x15), chip("pcu9955a", 0x16)
    bus = Wire(board, *chips, beside=[tree.PINS], node=bit_banged)
    assert bus.read(0x15, AI | MODE1, 3) == [0x89, 0x01, 0xAA]
    assert bus.trace() == [["w15:80", "r15:89,01,aa"]]
    with failing(errno.ENXIO):
        bus.send(strict(0x16, PWM, 1))
