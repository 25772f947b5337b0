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
    """modprobe finds the installed module by its alias, and on the kernel it gives light."""
    alias = "'of:Nled-controllerT(null)Cnxp,pcu9955a'"
    assert system.sh(f"modprobe -S {RELEASE} -R {alias}") == "leds_pcx99xx\n"

    installed, module = system.modules()[RELEASE], tmp_path / "leds-pcx99xx.ko"
    code = installed.read_bytes()
    module.write_bytes(lzma.decompress(code) if installed.suffix == ".xz" else code)
    modules = [*stock.kernel().own_modules(), stock.kernel().simulator(), module]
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
    assert system.modules() == {}
    assert system.sh("dkms status") == ""
