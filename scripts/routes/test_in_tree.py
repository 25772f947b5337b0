# SPDX-License-Identifier: GPL-2.0
"""`make in-tree`, and the kernels that are then built from the tree."""

import shutil

import pytest

from rig import build
from routes.commands import refused, run
from routes.kernels import Arm, Bare
from routes.linux import OLD_BINDING

MODULE = "drivers/leds/pcx99xx/leds-pcx99xx.ko"


@pytest.fixture
def tree(linux, tmp_path):
    """The few files of a fresh kernel tree that the command looks at."""
    return shutil.copytree(linux.pristine, tmp_path / "linux")


def snapshot(tree):
    return {p: (p.read_bytes(), p.stat().st_mtime_ns) for p in tree.rglob("*") if p.is_file()}


def test_everything_arrives_and_a_second_run_changes_nothing(tree):
    with (tree / "MAINTAINERS").open("a") as file:
        file.write(f"F:\t{OLD_BINDING}\n")
    run("make", "in-tree", f"TREE={tree}")

    for directory in "drivers/leds", "drivers/i2c/busses/i2c-ufm-gpio", "Documentation":
        for ours in (path for path in (build.TOP / directory).rglob("*") if path.is_file()):
            assert (tree / ours.relative_to(build.TOP)).read_bytes() == ours.read_bytes()
    assert not (tree / OLD_BINDING).exists()
    assert (tree / "MAINTAINERS").read_text().endswith("/leds/nxp,pcx99xx.yaml\n")
    assert (tree / "Documentation/leds/index.rst").read_text().endswith("\n   pcx99xx/index\n")
    assert (tree / "Documentation/leds/pcx99xx/index.rst").exists()
    for name in "drivers/i2c/busses/Kconfig", "drivers/i2c/busses/Makefile":
        assert (tree / name).read_text().count("i2c-ufm-gpio/") == 1
    assert (tree / "Documentation/i2c/busses/index.rst").read_text().endswith("   i2c-ufm-gpio\n")

    before = snapshot(tree)
    run("make", "in-tree", f"TREE={tree}")
    assert snapshot(tree) == before


def test_an_update_replaces_old_sources_and_keeps_objects(tree):
    run("make", "in-tree", f"TREE={tree}")
    driver = tree / "drivers/leds/pcx99xx"
    for name in "Kbuild", "gone.rs", "leds_pcx99xx.o":
        (driver / name).write_text("old")
    run("make", "in-tree", f"TREE={tree}")
    assert (driver / "Kbuild").read_text() == (build.DRIVER / "Kbuild").read_text()
    assert not (driver / "gone.rs").exists()
    assert (driver / "leds_pcx99xx.o").exists()


def test_a_wrong_tree_is_left_alone(tree):
    (tree / "Makefile").write_text("VERSION = 6\nPATCHLEVEL = 18\nSUBLEVEL = 34\n")
    before = snapshot(tree)
    assert "6.18.34 is too old" in refused("make", "in-tree", f"TREE={tree}")
    assert "not a kernel source tree" in refused("make", "in-tree", f"TREE={tree}/drivers")
    assert "TREE=" in refused("make", "in-tree")
    assert snapshot(tree) == before


def test_dt_binding_check(linux):
    """With the LED bindings only, since dt-schema 2025.08 crashes on those of the whole tree."""
    output = linux.home / "bindings"
    bindings = linux.source / "Documentation/devicetree/bindings"
    only = f"find_all_cmd=find {bindings}/leds {bindings}/vendor-prefixes.yaml -name '*.yaml'"
    shutil.rmtree(output / "Documentation/devicetree/bindings/leds", ignore_errors=True)
    printed = linux.make(output, "dt_binding_check", "DT_SCHEMA_FILES=nxp,pcx99xx", only)
    assert [line for line in printed.splitlines() if "nxp,pc" in line] == []
    assert any(output.rglob("nxp,pcx99xx.example.dtb"))


def test_a_module_for_x86_64_without_the_multicolor_class(kernel_for):
    needs = run("llvm-nm", "-u", kernel_for(Bare).directory / MODULE)
    assert "led_classdev_register_ext" in needs and "multicolor" not in needs


def test_built_in_for_armv7(kernel_for):
    symbols = (kernel_for(Arm).directory / "System.map").read_text()
    assert "leds_pcx99xx" in symbols and "i2c_ufm_gpio" in symbols
    # Kallsyms leaves out a longer name, and makes the build complain.
    assert [name for name in symbols.split() if len(name) >= 512] == []


@pytest.mark.parametrize("kind", [Bare, Arm])
def test_out_of_tree_against_the_same_kernels(kernel_for, clone, tmp_path, kind):
    output = kernel_for(kind).directory
    # With neither variable, the kernel's own are used.
    toolchain = Arm.TOOLCHAIN if kind is Arm else ()
    run("nice", "-n", "19", "make", f"KDIR={output}", *toolchain, cwd=clone)
    # The other kernel has no GPIO support.
    adapter = kind is Arm
    assert run("git", "status", "--short", "--ignored", cwd=clone).split() == [
        *("!!", ".build/"),
        *("!!", "i2c-ufm-gpio.ko") * adapter,
        *("!!", "leds-pcx99xx.ko"),
    ]

    release = (output / "include/config/kernel.release").read_text().strip()
    install = "make", "install", f"INSTALL_MOD_PATH={tmp_path}"
    assert f"the module is for Linux {release}" in refused(*install, cwd=clone)
    (tmp_path / "lib/modules" / release).mkdir(parents=True)
    run(*install, cwd=clone)
    aliases = (tmp_path / "lib/modules" / release / "modules.alias").read_text()
    assert "i2c:pcu9654" in aliases and ("i2c-ufm-gpio" in aliases) == adapter
