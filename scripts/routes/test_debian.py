# SPDX-License-Identifier: GPL-2.0
"""From a clone or from the package to light, on Debian's unmodified kernel."""

import lzma
import shutil

import pytest

from rig import build, stock
from routes.commands import refused, run
from routes.lights import expect_light
from routes.system import System

RELEASE = stock.installed().name
COMMON = ("linux-source*", "linux-kbuild-*", "linux-headers-*-common")


@pytest.fixture
def system(tmp_path):
    system = System(tmp_path)
    system.install(*COMMON)
    return system


def expect_it_works(system, tmp_path):
    """modprobe finds the installed modules by their aliases, and on the kernel they give light."""
    modules = [*stock.kernel().own_modules(), stock.kernel().simulator()]
    for name, compatible in ("leds-pcx99xx", "nxp,pcu9955a"), ("i2c-ufm-gpio", "i2c-ufm-gpio"):
        found = system.sh(f"modprobe -S {RELEASE} -R 'of:NnodeT(null)C{compatible}'")
        assert found.split() == [name.replace("-", "_")]

        installed = system.modules(name)[RELEASE]
        code = installed.read_bytes()
        modules.append(tmp_path / f"{name}.ko")
        modules[-1].write_bytes(lzma.decompress(code) if installed.suffix == ".xz" else code)
    guest = stock.start(build.as_modules(modules))
    try:
        guest.insmod(*(module.stem for module in modules))
        expect_light(guest)
    finally:
        guest.close()


def test_install_from_a_clone(system, clone, tmp_path):
    system.install(f"linux-*-{RELEASE}")
    system.sh(f"make -C {clone} install-debian RELEASE={RELEASE}")
    assert run("git", "status", "--short", cwd=clone) == ""
    expect_it_works(system, tmp_path)


def test_an_old_kernel_is_refused_before_any_package_is_fetched():
    output = refused("make", "install-debian", "RELEASE=6.18.34+rpt-rpi-v8")
    assert output.startswith("error: Linux 6.18.34+rpt-rpi-v8 is too old")


def test_dkms_follows_the_kernel(system, clone, tmp_path):
    run("make", "deb", cwd=clone)
    package = shutil.move(next(clone.glob(".build/*.deb")), tmp_path)
    shutil.rmtree(clone)

    system.install("linux-*-rt-*")
    system.sh("mkdir /lib/modules/6.12.0-old")
    assert "not built for 6.12.0-old: Linux 6.12.0-old is too old" in system.sh(
        f"dpkg -i {package}"
    )
    (first,) = system.modules()
    assert "-rt-" in first

    # A new kernel's image package indexes its modules, and then its headers arrive.
    system.install(f"linux-base-{RELEASE}")
    system.sh(f"depmod {RELEASE}")
    system.install(f"linux-headers-{RELEASE}")
    assert set(system.modules()) == {first, RELEASE}
    expect_it_works(system, tmp_path)

    system.sh("dpkg -r leds-pcx99xx-dkms")
    assert system.modules() == system.modules("i2c-ufm-gpio") == {}
    assert system.sh("dkms status") == ""


@pytest.mark.parametrize(("config", "count"), [("CONFIG_GPIOLIB=y", 2), ("CONFIG_I2C=y", 1)])
def test_dkms_expects_the_adapter_only_with_gpio_support(tmp_path, config, count):
    (tmp_path / ".config").write_text(f"{config}\n")
    script = f"kernel_source_dir={tmp_path}; . scripts/install/dkms/dkms.conf"
    names = run("bash", "-c", f"{script}; echo ${{BUILT_MODULE_NAME[*]}}").split()
    assert names == ["leds-pcx99xx", "i2c-ufm-gpio"][:count]
