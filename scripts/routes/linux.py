# SPDX-License-Identifier: GPL-2.0
"""A kernel source tree in the cache, and small kernels built from it."""

import hashlib
import os
import shutil
from pathlib import Path

from rig import stock
from routes.commands import CACHE, run

HERE = Path(__file__).parent
OLD_BINDING = "Documentation/devicetree/bindings/leds/nxp,pca995x.yaml"
EDITED = (
    "MAINTAINERS",
    "drivers/leds/Kconfig",
    "drivers/leds/Makefile",
    "Documentation/leds/index.rst",
    "drivers/i2c/busses/Kconfig",
    "drivers/i2c/busses/Makefile",
    "Documentation/i2c/busses/index.rst",
    OLD_BINDING,
)
"""The kernel's own files that `make in-tree` may change."""


class Linux:
    """Debian's source, unpacked on first use."""

    def __init__(self) -> None:
        self.home = CACHE / f"in-tree-{os.environ['ROOT_KEY']}"
        self.source = self.home / "linux"
        self.pristine = self.home / "pristine"
        if not all((self.pristine / name).exists() for name in EDITED):
            shutil.rmtree(self.home, ignore_errors=True)
            self.source.mkdir(parents=True)
            archive = next(stock.packages().glob("usr/src/linux-source-*.tar.xz"))
            unpack = ["tar", "-x", "-I", "xz -T0", "--no-same-owner", "--strip-components=1"]
            run(*unpack, "-f", archive, cwd=self.source)
            self.pristine.mkdir()
            run("cp", "--parents", "Makefile", *EDITED, self.pristine, cwd=self.source)

    def add_driver(self) -> None:
        """Undoes the hooks of any earlier run, and runs `make in-tree`."""
        for name in EDITED:
            shutil.copy(self.pristine / name, self.source / name)
        run("make", "in-tree", f"TREE={self.source}")

    def make(self, output: Path, *arguments: str) -> str:
        command = ["nice", "-n", "19", "make", "-s", f"-j{os.cpu_count()}", "LLVM=1"]
        return run(*command, f"O={output}", *arguments, cwd=self.source)

    def build(self, arch: str, *options: str) -> tuple[Path, str]:
        """Builds with these options added. Returns the directory and what the build printed."""
        fragments = (HERE / f"{name}.config" for name in ("common", arch))
        lines = [line for file in fragments for line in file.read_text().splitlines()]
        base = [line for line in lines if line.startswith(("CONFIG_", "# CONFIG_"))]
        output = self.home / f"{arch}-{hashlib.sha256(repr(base).encode()).hexdigest()[:12]}"
        wanted = [*base, *options]

        if not (output / ".config").exists():
            self.make(output, f"ARCH={arch}", "tinyconfig")
        (output / "wanted.config").write_text("\n".join(wanted) + "\n")
        merge = self.source / "scripts/kconfig/merge_config.sh"
        run(merge, "-m", ".config", "wanted.config", cwd=output)
        self.make(output, f"ARCH={arch}", "olddefconfig")
        taken = (output / ".config").read_text().splitlines()
        assert [line for line in wanted if line[0] != "#" and line not in taken] == []

        return output, self.make(output, f"ARCH={arch}", "vmlinux", "modules")
