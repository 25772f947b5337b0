# SPDX-License-Identifier: GPL-2.0
"""The README's commands for a Pi, on Debian for arm64. Each test goes on from the one before."""

import os
import re
import shutil

import pytest

from rig.guest import SPLAT
from routes import config_txt, manual, raspi3b
from routes.commands import CACHE, run
from routes.debian_pi import DebianPi

pytestmark = pytest.mark.skipif(os.geteuid() != 0, reason="the scratch root has several users")

INSTALL = "cd /home/checkout\n" + manual.commands("README.md", "install-pi")
STATE = "dpkg-query -W; find /boot /etc /usr/lib/modules -type f -size -2048 | sort | xargs -d '\\n' md5sum"
UNIT = """[Unit]
After=systemd-udev-trigger.service
[Service]
Type=oneshot
ExecStart=sh -c "sh /root/after-boot >/dev/kmsg 2>&1"
"""


@pytest.fixture(scope="module")
def pi(repository):
    pi = DebianPi.fresh(CACHE / "pi-scratch")
    run("git", "clone", "-q", repository, pi.root / "home/checkout")
    (pi.root / "usr/local/sbin/reboot").symlink_to("/bin/true")
    pi.stock_config = pi.text("/boot/firmware/config.txt")
    return pi


def test_wrong_parameters_change_nothing(pi):
    before = pi.sh(STATE)
    for chips, words in ("", "name your chip"), ("pca9956a,rext=1k", "rext must be a number"):
        assert words in pi.sh(f"! make -C /home/checkout install-pi CHIPS={chips}")
    assert pi.sh(STATE) == before


def test_the_readmes_block_works_as_typed(pi):
    """Field fault 67."""
    assert "backports" not in pi.sh("cat /etc/apt/sources.list")
    output = pi.sh(INSTALL)
    # sudo may first complain that it cannot resolve the host's name.
    assert re.match(r"(sudo: .*\n)?This will:\n  - Add trixie-backports", output)
    assert "Done. Reboot" in output and "note:" not in output
    assert pi.sh("dpkg --audit; git -C /home/checkout status --short --ignored") == ""


def test_a_second_run_changes_nothing(pi):
    before = pi.sh(STATE)
    assert "Leave /etc/default/raspi-firmware-custom as it is" in pi.sh(INSTALL)
    assert pi.sh(STATE) == before


def test_the_chips_outlive_debians_rewriting_of_config_txt(pi):
    before = config_txt.parse(pi.text("/boot/firmware/config.txt"))
    pi.sh("DEB_MAINT_PARAMS=configure /etc/kernel/postinst.d/z50-raspi-firmware")
    assert config_txt.parse(pi.text("/boot/firmware/config.txt")) == before


def test_after_the_reboot_there_is_light(pi, tmp_path):
    (pi.root / "etc/systemd/system/after-boot.service").write_text(UNIT)
    (pi.root / "root/after-boot").write_text(f"""udevadm settle
        {manual.commands("README.md", "brightness")}
        pcx99xx-check; echo "checked: $?"
        echo all done""")
    card = tmp_path / "card"
    run("mke2fs", "-q", "-t", "ext4", "-L", "root", "-d", pi.root, card, "4G")
    choice = config_txt.choose(pi.root / "boot/firmware", raspi3b.BOARD)
    assert "+deb13" in choice.kernel.name
    booted = raspi3b.boot(
        choice.kernel,
        choice.tree.save(tmp_path / "dtb"),
        choice.initramfs,
        *("-drive", f"if=sd,format=raw,file={card}"),
        cmdline="console=tty0 root=LABEL=root rw rootwait systemd.wants=after-boot.service",
    )
    card.unlink()
    booted.expect_light(channel=0, brightness=128, microamp=10000)
    assert "checked: 0" in booted.console, booted.console[-3000:]
    ours = re.split("leds.pcx99xx", booted.console, maxsplit=1)[1]
    assert not SPLAT.search(ours), ours


def test_it_can_be_undone(pi):
    pi.sh("cd /home/checkout && sudo make uninstall-pi && sudo make uninstall-pi")
    assert "pcx99xx" not in pi.text("/boot/firmware/config.txt")
    left = pi.sh("find /boot /etc /usr /var/lib/dkms -name '*pcx99xx*' -o -name 'i2c-ufm*'")
    assert left == "/etc/apt/sources.list.d/leds-pcx99xx-backports.sources\n"

    pi.sh(manual.commands("Documentation/leds/pcx99xx/raspberry-pi.rst", "autopurge"))
    assert pi.text("/boot/firmware/config.txt") == pi.stock_config
    assert "bpo" not in pi.sh("dpkg-query -W; ls /etc/apt/sources.list.d")
    shutil.rmtree(pi.root)
