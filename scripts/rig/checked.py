# SPDX-License-Identifier: GPL-2.0
"""The guest that the tests run in, whose kernel has KASAN, lockdep and kCFI."""

import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from rig import build

TESTS = build.TOP / "scripts/tests"
KUNIT = "CONFIG_LEDS_PCX99XX_KUNIT_TEST=y"


def kernel() -> build.Kernel:
    return build.Kernel.configured("base", "debug", "neighbours")


def build_guest(driver: Path | None = None) -> tuple[Path, Path]:
    """Builds all that the guest needs, less any given driver. Returns its kernel and initramfs."""
    linux = kernel()
    no_multicolor = f"KCFLAGS=-include {TESTS / 'no_multicolor.h'}"
    with ThreadPoolExecutor() as pool:
        own = pool.submit(lambda: driver or linux.driver(KUNIT))
        plain = pool.submit(lambda: driver or linux.driver(no_multicolor, variant="-plain"))
        adapter = pool.submit(linux.adapter, "CONFIG_I2C_UFM_GPIO_KUNIT_TEST=y")
        board_file = linux.module(TESTS / "board_file", "board_file")
        modules = [linux.simulator(), *board_file.parent.glob("*.ko")]
        files = [
            *build.as_modules([*modules, own.result(), adapter.result(), *linux.own_modules()]),
            (plain.result(), "lib/plain/leds-pcx99xx.ko"),
            (linux.program(build.TOP / "samples/programs/comet.c"), "bin/comet"),
            (linux.program(build.TOP / "samples/programs/play.c"), "bin/play"),
        ]
    return linux.image, build.initramfs(linux, files, Path(tempfile.mkdtemp()))
