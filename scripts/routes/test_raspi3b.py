# SPDX-License-Identifier: GPL-2.0
"""Debian's kernel on an emulated Pi 3, with our overlays and the Pi's real bus drivers."""

import re

import pytest

from rig import build, stock
from rig.guest import SPLAT
from routes import raspi3b, userland
from routes.commands import run


@pytest.fixture(scope="module")
def pi(overlays, tmp_path_factory):
    scratch = tmp_path_factory.mktemp("pi")
    dtb, script = scratch / "dtb", scratch / "load-drivers"
    base = stock.installed() / f"dtb/broadcom/{raspi3b.BOARD}.dtb"
    run("fdtoverlay", "-i", base, "-o", dtb, "pcx99xx.dtbo", "pcx99xx-ufm.dtbo", cwd=overlays)
    script.write_text(f"""{userland.START_UDEV}
        /usr/bin/udevadm trigger --action=add --subsystem-match=platform
        /usr/bin/udevadm settle""")
    files = [
        userland.pack(scratch, "i2c-bcm2835", "i2c-gpio"),
        (script, script.name),
        (build.TOP / "scripts/routes/pi-init", "init"),
    ]
    initramfs = build.initramfs(stock.kernel(), files, scratch)

    return raspi3b.boot(stock.kernel().image, dtb, initramfs)


def test_the_right_bytes_leave_i2c_bcm2835(pi):
    assert re.search(r"lit pca9956a-\d+-0015::channel-3 66 on bcm2835 \(i2c@7e804000\)", pi.console)
    pi.expect_light(channel=3, brightness=66, microamp=5000)


def test_the_ufm_bus_takes_the_pis_gpios(pi):
    console = pi.console
    assert re.search(r"lit pcu9956a-\d+-0015::channel-3 66 on i2c-ufm", console)
    assert re.search(r"GPIO23 *\|sda *\) out hi", console)
    assert re.search(r"GPIO24 *\|scl *\) out hi", console)


def test_no_splat_once_modules_load(pi):
    after = pi.console.split("Run /init", 1)[1]
    assert not SPLAT.search(after), after


def test_our_overlays_cause_no_warning(pi):
    """QEMU's controller has no repeated START, and a busy host can stall a transfer."""
    lines = re.findall(r"leds-pcx99xx \d+-0015: (.*)", pi.console)
    assert [line for line in lines if not re.search("repeated START|stalled", line)] == []
