# SPDX-License-Identifier: GPL-2.0
"""A throw-away Debian 13 system, in which a test is root and can install packages."""

import os
from pathlib import Path

from rig import stock
from routes.commands import CACHE, run


class System:
    """The build root, with all changes kept in `scratch`. It has no network."""

    def __init__(self, scratch: Path):
        self.changes = scratch / "changes"
        self._work = scratch / "work"
        self.changes.mkdir()
        self._work.mkdir()

    def sh(self, command: str) -> str:
        root = CACHE / f"routes-{os.environ['ROOT_KEY']}"
        return run(
            *("bwrap", "--unshare-user", "--unshare-net", "--uid", "0", "--gid", "0"),
            *(
                "--cap-add",
                "ALL",
                "--overlay-src",
                root,
                "--overlay",
                self.changes,
                self._work,
                "/",
            ),
            *("--dev", "/dev", "--bind", "/proc", "/proc", "--bind", "/tmp", "/tmp"),
            *("--bind", CACHE, CACHE, "--setenv", "PCX99XX_CACHE", CACHE, "--chdir", "/"),
            *("nice", "-n", "19", "sh", "-ec", command),
        )

    def install(self, *patterns: str) -> str:
        """Installs those of the kernel's packages whose names match."""
        debs = (f"'{stock.packages()}'/debs/{pattern}_*.deb" for pattern in patterns)
        return self.sh(f"dpkg --force-unsafe-io -i {' '.join(debs)}")

    def modules(self, name: str = "leds-pcx99xx") -> dict[str, Path]:
        """The installed copies of a module, by kernel release."""
        top = self.changes / "usr/lib/modules"
        found = top.glob(f"*/updates/**/{name}.ko*")
        return {module.relative_to(top).parts[0]: module for module in found}
