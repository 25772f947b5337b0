# SPDX-License-Identifier: GPL-2.0
"""The main tests of light, on other architectures than that of `make test`."""

import re

import pytest

from rig import build
from routes.commands import run
from routes.kernels import Arm, Pc

MAIN = ("light", "blink", "pattern", "multicolor", "groups", "wall", "new_device")


@pytest.mark.parametrize(("kind", "machine"), [(Arm, "arm"), (Pc, "x86_64")], ids=["arm", "pc"])
def test_light(kernel_for, tmp_path, kind, machine):
    kernel = kernel_for(kind)
    modules = build.as_modules([kernel.simulator(), *kernel.own_modules()])
    initramfs = build.initramfs(kernel, modules, tmp_path)
    # The files come first, since it is by them that pytest learns of our options.
    output = run(
        *("pytest", *(f"scripts/tests/test_{name}.py" for name in MAIN)),
        *(f"--machine={machine}", "--guest", kernel.image, initramfs),
        *("-k", "not without_the_multicolor_class"),
    )
    assert re.search(r"^[1-9]\d+ passed, 0 failed$", output, re.MULTILINE), output


def test_the_pc_has_a_newer_rustc_than_trixies(kernel_for):
    used = re.search(
        'RUSTC_VERSION_TEXT="(.*)"', (kernel_for(Pc).directory / ".config").read_text()
    )
    assert "rustc 1." in used[1] and used[1] != run("rustc", "--version").strip()
