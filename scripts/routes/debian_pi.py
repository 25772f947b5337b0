# SPDX-License-Identifier: GPL-2.0
"""A scratch arm64 root like that of Debian 13's image for the Pi, with the archive in reach."""

import hashlib
import shutil
from pathlib import Path

from routes.commands import CACHE, run

EMULATE = Path(__file__).with_name("emulate-arm64")
PACKAGES = "git,initramfs-tools,linux-image-arm64,make,raspi-firmware,sudo,systemd-sysv,udev"
SETTINGS = {
    "sys/firmware/devicetree/base/compatible": "raspberrypi,3-model-b\0brcm,bcm2837\0",
    "etc/fstab": "LABEL=root / ext4 defaults 0 0\n",
    # The rest only save time under emulation.
    "etc/initramfs-tools/conf.d/quick": "MODULES=list\nCOMPRESS=gzip\nCOMPRESSLEVEL=1\n",
    "etc/initramfs-tools/modules": "bcm2835\next4\nmmc_block\n",
    "etc/dpkg/dpkg.cfg.d/quick": "force-unsafe-io\npath-exclude=/usr/share/locale/*\n",
    "etc/sudoers.d/quick": "Defaults env_keep += QEMU_CPU\n",
}


def _bootstrap(root: Path) -> None:
    mirror = Path("/etc/apt/sources.list").read_text().split()[1]
    run(
        *(EMULATE, "mmdebstrap", "--variant=apt", "--architectures=arm64"),
        "--skip=check/qemu,chroot/mount/sys",
        "--aptopt=/etc/apt/apt.conf.d/99mmdebstrap",
        *("trixie", root, f"deb {mirror} trixie main non-free-firmware"),
    )
    for name, text in SETTINGS.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    DebianPi(root).sh(f"""export DEBIAN_FRONTEND=noninteractive
        apt-get update
        apt-get -y --no-install-recommends -o Dpkg::Options::=--force-confold \
            install {PACKAGES.replace(",", " ")}
        apt-get clean""")


class DebianPi:
    """A root directory in which commands run."""

    def __init__(self, root: Path):
        self.root = root

    @classmethod
    def fresh(cls, root: Path) -> "DebianPi":
        """A copy of the image, which is made on first use."""
        key = hashlib.sha256(repr((PACKAGES, SETTINGS)).encode()).hexdigest()[:12]
        image = CACHE / f"pi-image-{key}"
        if not image.exists():
            shutil.rmtree(unfinished := image.with_suffix(".new"), ignore_errors=True)
            _bootstrap(unfinished)
            unfinished.rename(image)
        shutil.rmtree(root, ignore_errors=True)
        run("cp", "-a", image, root)
        return cls(root)

    def sh(self, command: str) -> str:
        enter = """mkdir -p boot/firmware
            mount --rbind /dev dev
            mount --rbind /proc proc
            mount --bind boot/firmware boot/firmware
            exec chroot . env -i PATH=/usr/sbin:/usr/bin HOME=/root QEMU_CPU="$QEMU_CPU" \
                sh -ec "$0" </dev/null"""
        return run(EMULATE, "sh", "-ec", enter, command, cwd=self.root)

    def text(self, path: str) -> str:
        return (self.root / path.removeprefix("/")).read_text()
