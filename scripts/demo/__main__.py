# SPDX-License-Identifier: GPL-2.0
"""Plays the tour. In a terminal the LEDs are live, and a shell follows."""

import os
import select
import sys
import termios
import time
import tty
from contextlib import closing, suppress
from shutil import get_terminal_size

from demo import film, panel
from demo.tour import STRIPS, TOUR, WALL, Step
from rig import build, stock
from rig.board import Board, Chip
from rig.sim import Bus

LEDS = "/sys/class/leds"
FRAME_SECONDS = 0.04


def play(bus: Bus, step: Step, live: bool) -> None:
    print(f"\n\033[1m{step.caption}\033[0m" if live else f"\n{step.caption}")
    for command in step.commands:
        print(f"  # {command}")
        background = " >/dev/null 2>&1 &" if live and step.lasts else ""
        output = bus.guest.sh(f"cd {LEDS}; {command}{background}")
        if command.startswith("cat"):
            print(*(f"  {line}" for line in output.splitlines()), sep="\n")


def print_tour(bus: Bus) -> None:
    for step in TOUR:
        play(bus, step, live=False)
        for strip in STRIPS:
            Chip(bus, strip.address).finish()
        print("", *panel.rows(bus, in_color=False), sep="\n")


def show_tour(bus: Bus) -> None:
    print("Press Enter to skip ahead, or Ctrl-C to stop.")
    for step in TOUR:
        play(bus, step, live=True)
        end = time.monotonic() + step.seconds
        while time.monotonic() < end:
            panel.draw(bus)
            if select.select([sys.stdin], [], [], FRAME_SECONDS)[0]:
                os.read(sys.stdin.fileno(), 1024)
                break


def run_shell(bus: Bus) -> None:
    """Joins the terminal to a shell in the guest, until that exits."""
    print("\n\033[1mYour turn. Try: echo heartbeat > amber15/trigger. Type exit to leave.\033[0m")
    guest, (columns, lines) = bus.guest, get_terminal_size()
    shell = f"stty rows {lines - panel.HEIGHT} cols {columns}; cd {LEDS}; sh; : >/tmp/left"
    # The second setsid has to fork. With "&" instead, commands would ignore Ctrl-C.
    guest.sh(f"setsid setsid -c sh -c '{shell}' <>/dev/hvc0 >&0 2>&0")

    tty.setraw(sys.stdin)
    while not guest.exists("/tmp/left"):
        ready = select.select([sys.stdin.fileno(), guest.terminal.fileno()], [], [], FRAME_SECONDS)[
            0
        ]
        if sys.stdin.fileno() in ready:
            guest.terminal.sendall(os.read(sys.stdin.fileno(), 4096))
        if guest.terminal.fileno() in ready:
            sys.stdout.buffer.write(guest.terminal.recv(65536))
        # The user may take the simulator away.
        with suppress(OSError):
            panel.draw(bus)
        sys.stdout.flush()


def main() -> None:
    player = stock.kernel().program(build.TOP / "samples/programs/play.c")
    with closing(stock.boot([(player, "bin/play")])) as guest:
        guest.sh(": >/tmp/film.rgb")
        guest.write("/tmp/film.rgb", film.frames())
        bus = Board(guest).bus(*(strip.node() for strip in STRIPS + WALL))
        print(f"Linux {guest.sh('uname -r')} is running, with {len(guest.ls(LEDS))} LEDs.")
        if not (sys.stdin.isatty() and sys.stdout.isatty()):
            print_tour(bus)
            return
        settings = termios.tcgetattr(sys.stdin)
        try:
            with panel.reserved(), suppress(KeyboardInterrupt):
                show_tour(bus)
                run_shell(bus)
        finally:
            termios.tcsetattr(sys.stdin, termios.TCSAFLUSH, settings)


main()
