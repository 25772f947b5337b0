# SPDX-License-Identifier: GPL-2.0
"""What the installers for the Pi accept, and what they write into config.txt."""

import pytest

from rig import stock
from routes import config_txt, firmware
from routes.commands import attempt, run
from routes.system import System

BLOCK = "# leds-pcx99xx: begin\n[all]\n{}\n# leds-pcx99xx: end\n"
LONG = (
    "pcu9956a,addr=0x2a,sda_pin=5,scl_pin=6,baudrate=5000000,rext=2000,microamp=10000,"
    "group=0x41,reset_pin=17,oe_pin=27"
)


@pytest.fixture
def call(tmp_path):
    """Runs one of the installers' functions, on a Pi that has the alias i2c4 and a long path."""
    (tmp_path / "aliases").mkdir()
    (tmp_path / "aliases/i2c4").touch()
    (tmp_path / "soc" / ("i" * 90)).mkdir(parents=True)
    script = f"""set -euo pipefail; . scripts/env/common.sh
        . scripts/install/pi/boot.sh; . scripts/install/pi/chips.sh; device_tree={tmp_path}; "$@" """
    return lambda *command: attempt("bash", "-c", script, "-", *command)


@pytest.mark.parametrize(
    ("chips", "words"),
    [
        ("addr=0x15", "begin with the part"),
        (",", "begin with the part"),
        ("PCA9956A", "begin with the part"),
        ("pca9956a,rxt=1000", 'does not take "rxt=1000"'),
        ("pca9956a,rext", 'does not take "rext"'),
        ("pca9956a,,rext=1000", 'does not take ""'),
        ("pca9956a,pca9955b", 'does not take "pca9955b"'),
        ("pca9956a,sda_pin=5", "does not take"),
        ("pcu9654,rext=1000", "does not take"),
        ("pcu9654,reset_pin=5", "does not take"),
        ("pca9955,oe_pin=5", "does not take"),
        ("pca9956a,rext=1k", "rext must be a number from 4 to 225000"),
        ("pca9956a,addr=015", "addr must be a number"),
        ("pca9956a,addr=0x80", "addr must be a number"),
        ("pca9956a,addr=0x10000000000000015", "addr must be a number"),
        ("pca9956a,addr=1,addr=2", "given twice"),
        ("pca9956a,microamp=10", "microamp must be a number from 225 to 57375"),
        ("pca9956a,rext=10", "microamp must be a number from 22500"),
        ("pca9956a,baudrate=5000000", "to 1000000"),
        ("pca9956a,oe_pin=28", "from 0 to 27"),
        ("pca9956a,oe_pin=2", "GPIO 2 cannot be both SDA of i2c1 and OE"),
        ("pca9956a,bus=3", "has no i2c3"),
        ("pca9956a,i2c-path=/soc/none", "has no /soc/none"),
        ("pca9956a,bus=4,i2c-path=i2c4", "not both"),
        (f"pca9956a,i2c-path=/soc/{'i' * 90}", "does not fit a line"),
        ("pcu9956a,baudrate=100000,delay_us=2", "not both"),
        ("pcu9956a,sda_pin=24", "GPIO 24 cannot be both"),
        ("pcu9956a pcu9956a,addr=0x16,scl_pin=5", "GPIO 23 cannot be both"),
        ("pcu9956a pcu9956a,addr=0x16,baudrate=100000", "the speed of"),
        ("pca9956a pca9955b,addr=21", "address 0x15 of i2c1 cannot be both chip 1's and chip 2's"),
        ("pca9956a,group=0x15", "address 0x15"),
        ("pca9955,group=0x40 pca9955a,addr=0x16,group=0x40", "address 0x40"),
    ],
)
def test_wrong_parameters_are_named(call, chips, words):
    result = call("chip_lines", "", *chips.split())
    assert result.returncode == 1 and words in result.stdout


@pytest.mark.parametrize(
    "chips",
    [
        "pca9956a pcu9956a pca9956a,bus=4",
        "pca9955a,group=0x40,oe_pin=5,reset_pin=6 pca9955b,addr=0x16,group=64,oe_pin=5,reset_pin=6",
        "pcu9654 pcu9655,sda_pin=2,scl_pin=3,baudrate=5000000",
    ],
)
def test_what_chips_may_share(call, chips):
    result = call("chip_lines", "", *chips.split())
    overlays = config_txt.parse(result.stdout)[1]
    assert [line.split(",", 1)[1] for line in overlays] == chips.split(), result.stdout


@pytest.mark.parametrize(("suffix", "board"), [("", "2711-rpi-4-b"), ("-pi5", "2712-rpi-5-b")])
def test_many_parameters_take_several_lines(call, overlays, suffix, board):
    """Field fault 66."""
    text = call("chip_lines", suffix, LONG).stdout
    assert max(map(len, text.splitlines())) <= config_txt.LONGEST_LINE
    settings, (line,) = config_txt.parse(text + "dtparam=audio=on")
    assert (settings, line) == ({"dtparam": "audio=on"}, f"pcx99xx-ufm{suffix},{LONG}")

    root = firmware.load(stock.installed() / f"dtb/broadcom/bcm{board}.dtb")
    firmware.apply(root, overlays, line)
    assert root.at("i2c-ufm@5/led-controller@2a").cells("enable-gpios")[1] == 27


def test_the_block_is_added_replaced_in_place_and_removed(call, tmp_path):
    file, own = tmp_path / "config.txt", "a=1\r\n[pi4]\r\nb=\\2\r\n"
    file.write_bytes(own.encode())

    def after(lines):
        assert call("set_block", file, lines).returncode == 0
        return file.read_bytes().decode()

    assert after("x") == after("x") == own + BLOCK.format("x")
    assert after("") == own
    file.write_bytes((own + BLOCK.format("x").replace("\n", "\r\n") + "c=3\n").encode())
    assert after("y") == own + BLOCK.format("y") + "c=3\n"
    assert after("") == own + "[all]\nc=3\n"


@pytest.mark.parametrize("text", ["# leds-pcx99xx: begin\na=1\n", BLOCK * 2])
def test_a_damaged_block_is_not_guessed_at(call, tmp_path, text):
    (tmp_path / "config.txt").write_text(text)
    assert "Mend it by hand" in call("check_block", tmp_path / "config.txt").stdout


def test_a_parameter_outside_chips_is_not_lost():
    result = attempt("make", "install-pi", "CHIPS=pca9956a", "rext=2000")
    assert result.returncode and "put rext inside CHIPS" in result.stdout


@pytest.mark.parametrize(
    ("marks", "words"), [("etc/rpi-issue", "make pi-kernel TREE="), ("etc/x", "not a Raspberry Pi")]
)
def test_another_system_is_left_alone(tmp_path, clone, marks, words):
    system = System(tmp_path)
    system.sh(f"touch /{marks}")
    before = run("find", system.changes)
    assert words in system.sh(f"! make -C {clone} install-pi CHIPS=pca9956a")
    assert run("find", system.changes) == before
