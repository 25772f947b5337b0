# SPDX-License-Identifier: GPL-2.0
"""`make KDIR=...` builds for a kernel that can take the driver, and says why another cannot."""

import os
import shutil

import pytest

from rig import stock
from routes.commands import refused, run

HEADERS = stock.installed() / "build"


@pytest.fixture
def kdir(tmp_path):
    """Enough of a good kernel to pass every check, and too little to build anything."""
    for name in "include/config/auto.conf", "include/generated/utsrelease.h":
        (tmp_path / name).parent.mkdir(parents=True)
        shutil.copy(HEADERS / name, tmp_path / name)
    (tmp_path / "rust").mkdir()
    (tmp_path / "rust/libkernel.rmeta").touch()
    (tmp_path / "Module.symvers").touch()
    return tmp_path


def configure(kdir, **options):
    file = kdir / "include/config/auto.conf"
    names = [f"CONFIG_{name}" for name in options]
    kept = [line for line in file.read_text().splitlines() if line.split("=")[0] not in names]
    added = [f"CONFIG_{name}={value}" for name, value in options.items() if value]
    file.write_text("\n".join([*kept, *added, ""]))


def refusal(kdir):
    """The message, which must come before kbuild has said anything."""
    output = refused("make", f"KDIR={kdir}")
    assert output.startswith("error: ")
    return output


def test_no_such_kernel(tmp_path):
    assert "there is no kernel at" in refusal(tmp_path / "nothing")
    assert "holds no built kernel" in refusal(tmp_path)
    assert "6.1.0 is too old" in refusal("/lib/modules/6.1.0/build")


@pytest.mark.parametrize("release", ["6.18.34+rpt-rpi-v8", "7.1.13", "6.20.0"])
def test_too_old(kdir, release):
    (kdir / "include/generated/utsrelease.h").write_text(f'#define UTS_RELEASE "{release}"\n')
    assert f"{release} is too old" in refusal(kdir)


@pytest.mark.parametrize("release", ["7.3.0-rc1", "7.10.1", "10.0.0"])
def test_new_enough(kdir, release):
    (kdir / "include/generated/utsrelease.h").write_text(f'#define UTS_RELEASE "{release}"\n')
    (kdir / "Module.symvers").unlink()
    assert f"{release} is configured, but not built" in refusal(kdir)


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"MODULES": ""}, ["CONFIG_MODULES=y"]),
        ({"RUST": ""}, ["CONFIG_RUST=y"]),
        ({"SYSFS": ""}, ["CONFIG_SYSFS=y"]),
        ({"I2C": "m"}, ["CONFIG_I2C=y"]),
        ({"LEDS_CLASS": ""}, ["CONFIG_LEDS_CLASS=y"]),
        ({"RUST": "", "MODVERSIONS": "y"}, ["CONFIG_RUST=y", "CONFIG_GENDWARFKSYMS=y"]),
        ({"RUST": "", "MODVERSIONS": "y", "GENDWARFKSYMS": "y"}, ["CONFIG_RUST=y"]),
    ],
)
def test_every_wrong_option_is_named(kdir, options, advice):
    configure(kdir, **options)
    faults = [line for line in refusal(kdir).splitlines() if line.startswith("  ")]
    assert len(faults) == len(advice)
    assert all(option in fault for option, fault in zip(advice, faults, strict=True))


def test_missing_crate_metadata(kdir):
    (kdir / "rust/libkernel.rmeta").unlink()
    assert "make modules_prepare" in refusal(kdir)
    assert "make install-debian" in refusal(HEADERS)


def test_another_rustc(kdir):
    configure(kdir, RUSTC_VERSION_TEXT="rustc 1.99.1 (0 2026-01-01)")
    message = refusal(kdir)
    assert "rustc 1.99.1" in message and run("rustc", "--version").strip() in message


def test_missing_bindgen(kdir):
    assert "bindgen is missing" in refused("make", f"KDIR={kdir}", "BINDGEN=no-such-bindgen")


@pytest.mark.parametrize("gpiolib", ["y", ""])
def test_only_the_adapter_needs_gpio_support(kdir, clone, gpiolib):
    configure(kdir, GPIOLIB=gpiolib)
    # In kbuild's place, this makes an empty module with the name of the source's directory.
    (kdir / "Makefile").write_text(
        "modules:\n\ttouch $(MO)/$(subst pcx99xx,leds-pcx99xx,$(notdir $(M))).ko\n"
    )
    (clone / "i2c-ufm-gpio.ko").write_text("for another kernel")
    output = run("make", f"KDIR={kdir}", cwd=clone)
    built = sorted(module.stem for module in clone.glob("*.ko"))
    assert built == ["i2c-ufm-gpio"] * bool(gpiolib) + ["leds-pcx99xx"]
    assert ("needs CONFIG_GPIOLIB=y" in output) == (not gpiolib)


def test_source_of_another_version_is_refused(tmp_path):
    headers = HEADERS.resolve()
    common = next(headers.parent.glob("*-common"))
    shutil.copytree(headers, tmp_path / headers.name, symlinks=True)
    (tmp_path / common.name).mkdir()
    (tmp_path / common.name / "Makefile").write_text(
        "VERSION = 7\nPATCHLEVEL = 3\nSUBLEVEL = 999\n"
    )
    command = "scripts/install/rebuild-crates", tmp_path / headers.name, tmp_path / "cache"
    assert f"apt install linux-source-{os.environ['LINUX']}" in refused(*command)

    archive = next(headers.parent.glob("*.tar.xz"))
    os.symlink(archive, tmp_path / archive.name)
    assert "the headers are those of Linux 7.3.999" in refused(*command)
