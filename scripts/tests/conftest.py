# SPDX-License-Identifier: GPL-2.0
"""One guest serves every test. A kernel splat or a data sheet breach fails the test."""

import os
import tempfile
from pathlib import Path

import pytest

from rig import build
from rig.board import Board
from rig.guest import SPLAT, Guest

pytest.register_assert_rewrite("checks")

WITH_DRIVER = os.environ.get("DRIVER") != "n"


class Machine:
    """Boots the test kernel, and boots it again if a test leaves it in doubt."""

    def __init__(self):
        self.kernel = build.Kernel.configured("base", "debug")
        modules = [self.kernel.simulator(), *self.kernel.own_modules()]
        if WITH_DRIVER:
            modules.append(self.kernel.driver("CONFIG_LEDS_PCX99XX_KUNIT_TEST=y"))
        self.files = build.as_modules(modules)
        self.guest = None

    def boot(self, cmdline="", files=()):
        scratch = Path(tempfile.mkdtemp())
        initramfs = build.initramfs(self.kernel, [*self.files, *files], scratch)
        cmdline = f"kunit.autorun=0 kasan_multi_shot rcupdate.rcu_expedited=1 {cmdline}"
        guest = Guest(self.kernel.image, initramfs, cmdline)
        guest.insmod("pcx99xx-sim", "led-class-multicolor", *["leds-pcx99xx"] * WITH_DRIVER)
        check_log(guest.log())
        return guest

    def running(self):
        if not (self.guest and self.guest.alive):
            self.guest = self.boot()
        return self.guest


def check_log(lines):
    assert not any(SPLAT.search(line) for line in lines), "\n".join(lines)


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

    def finish(self):
        """Removes the board, and fails if any rule was broken."""
        breaches = [breach for bus in self.buses() for breach in bus.breaches()]
        self.clear()
        self.log()
        check_log(self.whole_log)
        assert breaches == []


def pytest_sessionstart(session):
    # Before output is captured, so that a long build shows its progress.
    session.config.machine = Machine()


@pytest.fixture(scope="session")
def machine(pytestconfig):
    yield pytestconfig.machine
    if pytestconfig.machine.guest:
        pytestconfig.machine.guest.close()


@pytest.fixture
def board(machine):
    """An empty board in the shared guest."""
    return WatchedBoard(machine.running())


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item):
    board = item.funcargs.get("board")
    try:
        result = yield
        if board:
            board.finish()
        return result
    except BaseException:
        if board and board.guest.alive:
            board.log()
            item.add_report_section("call", "kernel log", "\n".join(board.whole_log[-150:]))
            board.guest.close()
        raise


def pytest_unconfigure(config):
    stats = config.pluginmanager.get_plugin("terminalreporter").stats
    failed = len(stats.get("failed", [])) + len(stats.get("error", []))
    print(f"{len(stats.get('passed', []))} passed, {failed} failed")
