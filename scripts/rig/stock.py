# SPDX-License-Identifier: GPL-2.0
"""Builds for Debian's unmodified arm64 kernel, and boots it. Runs in the "stock" root."""

import lzma
import os
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import cache, cached_property
from pathlib import Path

from rig import build
from rig.guest import Guest

LOADED = (
    "led-class-multicolor",
    "ledtrig-timer",
    "ledtrig-pattern",
    "ledtrig-heartbeat",
    "ledtrig-default-on",
    "i2c-dev",
)
"""What `boot` loads from Debian's modules."""


def packages() -> Path:
    """Where scripts/env/enter unpacked the kernel's packages."""
    return Path(os.environ["KERNEL_PACKAGES"])


def installed() -> Path:
    """The kernel's directory in /usr/lib/modules."""
    return next(packages().glob("usr/lib/modules/*"))


class StockKernel(build.Kernel):
    """Debian's headers with their crate metadata rebuilt, and the packaged binaries."""

    # The headers name their own architecture and compiler.
    TOOLCHAIN = ()
    GUEST_CC = ("aarch64-linux-gnu-gcc-14",)

    @property
    def image(self) -> Path:
        return installed() / "vmlinuz.unsigned"

    @property
    def source(self) -> Path:
        return self.directory

    @cached_property
    def _packaged(self) -> dict[str, Path]:
        names = (installed() / "modules.order").read_text().split()
        return {_plain(name): installed() / f"{name}.xz" for name in names}

    def debian_modules(self, *names: str) -> list[Path]:
        """These modules and those they need, uncompressed, in loading order, less any built in."""
        built_in = set(map(_plain, (installed() / "modules.builtin").read_text().split()))
        self.output.mkdir(parents=True, exist_ok=True)
        modules: list[Path] = []
        for name in map(_plain, names):
            if name not in built_in:
                packed = self._packaged[name]
                code = lzma.decompress(packed.read_bytes())
                needs = b"".join(re.findall(rb"\0depends=([^\0]*)", code)).decode()
                module = self.output / packed.stem
                if not module.exists():
                    module.write_bytes(code)
                modules += [*self.debian_modules(*needs.replace(",", " ").split()), module]
        return list(dict.fromkeys(modules))

    def own_modules(self) -> list[Path]:
        return self.debian_modules(*LOADED)

    def mainline_driver(self, name: str) -> Path:
        """Builds drivers/leds/NAME.c of Debian's source, which its kernel leaves out."""
        directory = self.output / f"{name}-source"
        if not (directory / "Kbuild").exists():
            directory.mkdir(parents=True, exist_ok=True)
            (directory / f"{name}.c").write_bytes(self.source_file(f"drivers/leds/{name}.c"))
            (directory / "Kbuild").write_text(f"obj-m := {name}.o\n")
        return self.module(directory, name)

    def source_file(self, path: str) -> bytes:
        """One file of Debian's source."""
        archive = next(packages().glob("usr/src/linux-source-*.tar.xz"))
        member = f"{archive.name.removesuffix('.tar.xz')}/{path}"
        command = ["tar", "-xO", "-I", "xz -T0", "--occurrence", "-f", str(archive), member]
        return subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout


def _plain(module: str) -> str:
    """A module's name as the kernel spells it, from its name or path."""
    return Path(module).stem.replace("-", "_")


@cache
def kernel() -> StockKernel:
    """The stock kernel, made ready for Rust modules if need be."""
    rebuild = build.TOP / "scripts/install/rebuild-crates"
    crates = packages().with_name("crates")
    result = subprocess.run(
        [rebuild, installed() / "build", crates], stdout=subprocess.PIPE, check=False
    )
    if result.returncode:
        sys.exit(result.returncode)
    return StockKernel(Path(result.stdout.decode().strip()))


@cache
def our_modules() -> tuple[Path, Path]:
    """The simulator and the driver. One rustc process builds the driver, so they share the wait."""
    stock = kernel()
    print("Building the driver and the simulator", file=sys.stderr)
    with ThreadPoolExecutor() as pool:
        simulator, driver = pool.submit(stock.simulator), pool.submit(stock.driver)
        return simulator.result(), driver.result()


def start(
    files: Iterable[tuple[Path, str]] = (), cmdline: str = "", qemu: Sequence[str] = ()
) -> Guest:
    """Boots with `files`, and with no module loaded but those that the agent needs."""
    stock = kernel()
    port = stock.debian_modules("virtio_mmio", "virtio_console")
    early = [(module, f"lib/boot/{n}-{module.name}") for n, module in enumerate(port)]
    initramfs = build.initramfs(stock, [*early, *files], Path(tempfile.mkdtemp()))
    return Guest(stock.image, initramfs, f"rcupdate.rcu_expedited=1 {cmdline}", qemu)


def boot(
    files: Iterable[tuple[Path, str]] = (),
    cmdline: str = "",
    qemu: Sequence[str] = (),
    extra_modules: Iterable[str | Path] = (),
) -> Guest:
    """Boots with the simulator, the driver and `LOADED` loaded.

    Each of `extra_modules`, a file or the name of one of Debian's, is loaded after them.
    """
    stock = kernel()
    modules = [*stock.own_modules(), *our_modules()]
    for extra in extra_modules:
        modules += [extra] if isinstance(extra, Path) else stock.debian_modules(extra)
    modules = list(dict.fromkeys(modules))
    guest = start([*build.as_modules(modules), *files], cmdline, qemu)
    guest.insmod(*(module.stem for module in modules))
    return guest
