# SPDX-License-Identifier: GPL-2.0
"""Debian's kernel on an emulated Pi 3, with our overlays and the Pi's real bus drivers."""

import re
import subprocess

import pytest

from rig import build, stock
from rig.guest import SPLAT, wait_for
from routes import userland
from routes.commands import run

# The PCA9956A's registers.
LEDOUT0, PWM0, IREF0, PWMALL, IREFALL = 0x02, 0x0A, 0x22, 0x3F, 0x40


@pytest.fixture(scope="module")
def pi(overlays, tmp_path_factory):
    """Boots, and returns the console and QEMU's trace of the I2C bus."""
    scratch = tmp_path_factory.mktemp("pi")
    dtb, console, trace, script = (scratch / n for n in ("dtb", "console", "trace", "start-udev"))
    base = stock.installed() / "dtb/broadcom/bcm2837-rpi-3-b.dtb"
    run("fdtoverlay", "-i", base, "-o", dtb, "pcx99xx.dtbo", "pcx99xx-ufm.dtbo", cwd=overlays)
    script.write_text(userland.START_UDEV)
    files = [
        userland.pack(scratch, "i2c-bcm2835", "i2c-gpio"),
        (script, script.name),
        (build.TOP / "scripts/routes/pi-init", "init"),
    ]
    initramfs = build.initramfs(stock.kernel(), files, scratch)

    # An EEPROM stands in for the PCA9956A, because it ACKs.
    command = f"""qemu-system-aarch64 -M raspi3b -nodefaults -display none -serial file:{console}
        -kernel {stock.kernel().image} -dtb {dtb} -initrd {initramfs}
        -device at24c-eeprom,bus=i2c-bus.1,address=0x15,rom-size=256
        -trace i2c_send -trace i2c_event -D {trace}"""
    cmdline = "earlycon=pl011,0x3f201000 keep_bootcon console=ttynull"
    console.touch()
    with subprocess.Popen([*command.split(), "-append", cmdline]) as qemu:
        try:
            ended = wait_for(
                lambda: re.search("all done|Kernel panic", console.read_text()), limit=300
            )
        finally:
            qemu.terminate()
    assert ended and ended[0] == "all done", console.read_text()
    return console.read_text(), trace.read_text()


def registers(trace):
    """What the traced writes leave in a chip that auto-increments."""
    values = {}
    for message in trace.split("i2c_event"):
        data = bytes.fromhex("".join(re.findall(r"send\(addr:0x15\) data:0x(..)", message)))
        for offset, value in enumerate(data[1:]):
            register = (data[0] & 0x7F) + (offset if data[0] & 0x80 else 0)
            first = {PWMALL: PWM0, IREFALL: IREF0}.get(register)
            values |= dict.fromkeys(range(first, first + 24) if first else [register], value)
    return values


def test_the_right_bytes_leave_i2c_bcm2835(pi):
    console, trace = pi
    assert re.search(r"lit pca9956a-\d+-0015::channel-3 66 on bcm2835 \(i2c@7e804000\)", console)
    values = registers(trace)
    assert values[LEDOUT0] >> 7 == 1, "channel 3 follows its PWM register"
    assert [values[PWM0 + n] for n in range(24)] == [0, 0, 0, 66] + [0] * 20
    assert [values[IREF0 + n] for n in range(24)] == [5000 // 225] * 24


def test_the_ufm_bus_takes_the_pis_gpios(pi):
    console, _ = pi
    assert re.search(r"lit pcu9956a-\d+-0015::channel-3 66 on i2c-ufm", console)
    assert re.search(r"GPIO23 *\|sda *\) out hi", console)
    assert re.search(r"GPIO24 *\|scl *\) out hi", console)


def test_no_splat_once_modules_load(pi):
    after = pi[0].split("Run /init", 1)[1]
    assert not SPLAT.search(after), after


def test_our_overlays_cause_no_warning(pi):
    """QEMU's controller has no repeated START, and a busy host can stall a transfer."""
    lines = re.findall(r"leds-pcx99xx \d+-0015: (.*)", pi[0])
    assert [line for line in lines if not re.search("repeated START|stalled", line)] == []
