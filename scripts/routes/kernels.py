# SPDX-License-Identifier: GPL-2.0
"""The kernels that are built from a tree with the driver in it."""

from pathlib import Path
from typing import ClassVar

from rig import build

HERE = Path(__file__).parent
BASE = build.TOP / "scripts/env/base.config"


class InTree(build.Kernel):
    FRAGMENTS: ClassVar[tuple[Path, ...]]
    IMAGE: ClassVar[str]

    @property
    def image(self) -> Path:
        return self.directory / self.IMAGE


class Bare(InTree):
    """Only linked, since the simulator cannot do without what this leaves out."""

    FRAGMENTS = (HERE / "bare.config",)
    TOOLCHAIN = ("ARCH=x86_64", "LLVM=1")
    IMAGE = "vmlinux"


class Arm(InTree):
    FRAGMENTS = (BASE, HERE / "arm.config")
    TOOLCHAIN = ("ARCH=arm", "LLVM=1")
    GUEST_CC = ("clang", "--target=arm-linux-gnueabihf", "-fuse-ld=lld")
    BUSYBOX = Path("/opt/guest-arm/usr/bin/busybox")
    IMAGE = "arch/arm/boot/zImage"


class Pc(InTree):
    """Built with the newest rustc."""

    FRAGMENTS = (BASE, HERE / "pc.config")
    TOOLCHAIN = (
        "ARCH=x86_64",
        "LLVM=1",
        f"RUSTC={HERE / 'newest-rustc'}",
        "RUST_LIB_SRC=/opt/newest-rust/usr/lib/rustlib/src/rust/library",
    )
    GUEST_CC = ("clang", "--target=x86_64-linux-gnu", "-fuse-ld=lld")
    BUSYBOX = Path("/opt/guest-x86_64/usr/bin/busybox")
    IMAGE = "arch/x86/boot/bzImage"
