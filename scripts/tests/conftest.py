# SPDX-License-Identifier: GPL-2.0
"""Each pytest worker has one guest. A kernel splat or a data sheet breach fails the test."""

import os
from pathlib import Path

import needs
import pytest
from _pytest.mark.expression import Expression, ParseError

from rig import checked, packaged, stock, tree
from rig.board import Board
from rig.guest import MACHINES, SPLAT, Guest
from rig.sim import READINGS

pytest.register_assert_rewrite("checks", "oracle", "witness")

CMDLINE = "kunit.autorun=0 kasan_multi_shot rcupdate.rcu_expedited=1 suspend.pm_test_delay=0"
SMALL = "-smp", "1", "-m", "512", "-accel", "tcg,thread=single"
"""A guest that costs half as much to emulate, which serves all tests but those of races."""
PI_5_CPU = "-cpu", "cortex-a76"
"""The default one has no 16K pages."""
SOAK = os.environ.get("SOAK")
if SOAK:
    CMDLINE += " kmemleak=on"


def pytest_addoption(parser):
    parser.addoption("--readings", choices=["kind", "harsh"], default="harsh")
    parser.addoption("--guest", nargs=2, help="a kernel and an initramfs that are already built")
    parser.addoption("--packaged", action="store_true", help="boot Debian's kernel")
    parser.addoption("--machine", choices=MACHINES, default="arm64", help="what --guest runs on")
    parser.addoption("--driver-parameters", default="")
    parser.addoption("--patience", type=float, help="seconds to wait for a condition")


def pytest_generate_tests(metafunc):
    if metafunc.definition.get_closest_marker("both_readings"):
        metafunc.parametrize("readings", ["kind", "harsh"])


def pytest_configure(config):
    # A worker would find this only after the build, and call it an internal error.
    try:
        Expression.compile(config.option.keyword)
    except ParseError as error:
        raise pytest.UsageError(f"T= takes names joined by 'or', 'and' or 'not': {error}") from None
    Guest.patience = config.option.patience or Guest.patience
    # Before output is captured, so that a long build shows its progress.
    try:
        given = config.option.guest or getattr(config, "workerinput", {}).get("files")
        guest, kernel = (packaged, stock) if config.option.packaged else (checked, checked)
        config.guest_files = given or [str(file) for file in guest.build_guest()]
        config.kernel_options = None if config.option.guest else kernel.kernel().options
    except SystemExit as stop:
        pytest.exit(str(stop), returncode=1)


@pytest.hookimpl(optionalhook=True)
def pytest_configure_node(node):
    node.workerinput["files"] = node.config.guest_files


def pytest_collection_modifyitems(config, items):
    for item in items:
        if config.kernel_options and (lacks := needs.missing(item, config.kernel_options)):
            item.add_marker(pytest.mark.skip(f"the kernel lacks {' and '.join(lacks)}"))
    # A boot takes as long as many tests. So those that need a guest of the other kind go together,
    # and the one that ends its guest goes last.
    items.sort(key=lambda item: (not races(item), item.name == "test_power_off"))


def races(item):
    return bool(item.get_closest_marker("races"))


class WatchedBoard(Board):
    """A board that keeps the kernel's log, so that no reader hides a splat."""

    def __init__(self, guest):
        super().__init__(guest)
        self.whole_log = []

    def log(self):
        """The kernel's messages since the last call."""
        lines = self.guest.log()
        self.whole_log += lines
        return lines

    def check_log(self):
        self.log()
        splat = next((n for n, line in enumerate(self.whole_log) if SPLAT.search(line)), None)
        assert splat is None, "\n".join(self.whole_log[splat:][:150])

    def finish(self):
        """Removes the board, and fails if any rule was broken."""
        breaches = [breach for bus in self.buses() for breach in bus.breaches()]
        self.clear()
        self.check_log()
        assert breaches == []


@pytest.fixture(scope="session")
def guests():
    """The guest for races, and the other. Each lasts until a test has left it in doubt."""
    booted = {}
    yield booted
    for guest in booted.values():
        guest.close()


@pytest.fixture
def readings(pytestconfig):
    """How the simulator reads the data sheets, in a test that is not marked `both_readings`."""
    return pytestconfig.option.readings


def boot(config, *qemu):
    guest = Guest(*map(Path, config.guest_files), CMDLINE, qemu, MACHINES[config.option.machine])
    guest.parameters["leds-pcx99xx"] = config.option.driver_parameters
    guest.insmod_missing("pcx99xx-sim", "led-class-multicolor", "leds-pcx99xx", "i2c-ufm-gpio")
    return guest


@pytest.fixture
def cpu(pytestconfig):
    """QEMU's options for a CPU that can run the kernel."""
    return PI_5_CPU if "ARM64_16K_PAGES" in (pytestconfig.kernel_options or ()) else ()


@pytest.fixture
def board(guests, readings, cpu, request, tmp_path):
    """An empty board, or with the mark `boot_tree`, one that was booted with those nodes."""
    qemu = cpu if races(request.node) else SMALL + cpu
    if mark := request.node.get_closest_marker("boot_tree"):
        tree.boot_tree(tmp_path / "dtb", qemu, *mark.args)
        guest = boot(request.config, *qemu, "-dtb", str(tmp_path / "dtb"))
        request.addfinalizer(guest.close)
    else:
        if not (qemu in guests and guests[qemu].alive):
            guests[qemu] = boot(request.config, *qemu)
        guest = guests[qemu]
    guest.write(READINGS, readings)
    return WatchedBoard(guest)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    board = item.funcargs.get("board")
    try:
        result = yield
        if board and board.guest.alive:
            board.finish()
        return result
    except BaseException:
        if board and board.guest.alive:
            board.log()
            item.add_report_section("call", "kernel log", "\n".join(board.whole_log[-40:]))
            board.guest.close()
        raise


def pytest_unconfigure(config):
    reporter = config.pluginmanager.get_plugin("terminalreporter")
    if reporter and not hasattr(config, "workerinput"):
        failed = len(reporter.stats.get("failed", [])) + len(reporter.stats.get("error", []))
        print(f"{len(reporter.stats.get('passed', []))} passed, {failed} failed")
