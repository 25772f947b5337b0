# SPDX-License-Identifier: GPL-2.0
"""A kernel source tree in the cache, and small kernels built from it."""

import os
import re
import shutil
from pathlib import Path

from rig import stock
from routes.commands import CACHE, run
from routes.kernels import InTree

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
        self.home = CACHE / f"in-tree-{os.environ['LINUX']}-{os.environ['ROOT_KEY']}"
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

    def build(self, kind: type[InTree]) -> tuple[InTree, str]:
        """Returns the kernel, and what its build printed."""
        text = "".join(fragment.read_text() for fragment in kind.FRAGMENTS)
        options = re.finditer(r"^(?:# )?(CONFIG_\w+).*", text, re.MULTILINE)
        wanted = list({option[1]: option[0] for option in options}.values())
        output = self.home / kind.__name__.lower()

        if not (output / ".config").exists():
            self.make(output, *kind.TOOLCHAIN, "tinyconfig")
        (output / "wanted.config").write_text("\n".join(wanted) + "\n")
        merge = self.source / "scripts/kconfig/merge_config.sh"
        run(merge, "-m", ".config", "wanted.config", cwd=output)
        self.make(output, *kind.TOOLCHAIN, "olddefconfig")
        taken = (output / ".config").read_text().splitlines()
        missing = [line for line in wanted if line[0] != "#" and line not in taken]
        assert not missing, missing

        return kind(output), self.make(output, *kind.TOOLCHAIN, Path(kind.IMAGE).name, "modules")
