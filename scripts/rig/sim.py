# SPDX-License-Identifier: GPL-2.0
"""Reads and steers simulated buses and pins through their debugfs files."""

from functools import cached_property
from typing import NamedTuple

from rig.guest import Guest

DEBUGFS = "/sys/kernel/debug/pcx99xx-sim"
READINGS = "/sys/module/pcx99xx_sim/parameters/readings"
"""The set of readings that new buses get: `kind` or `harsh`."""
FULL = 65536
"""The duty of an output that is fully on."""


class Light(NamedTuple):
    duty: int
    microamp: int

    @property
    def level(self) -> int:
        """In proportion to what the eye sees."""
        return self.duty * self.microamp


class Change(NamedTuple):
    microseconds: int
    address: int
    channel: int
    light: Light


class Bus:
    """The simulated bus whose device tree node is called `name`."""

    def __init__(self, guest: Guest, name: str = "bus"):
        self.guest = guest
        self.name = name

    @cached_property
    def number(self) -> int:
        """The I2C adapter's number."""
        entries = self.guest.ls(f"/sys/devices/platform/{self.name}")
        return next(int(entry[4:]) for entry in entries if entry.startswith("i2c-"))

    def path(self, file: str) -> str:
        return f"{DEBUGFS}/{self.name}/{file}"

    def lines(self, file: str) -> list[str]:
        return self.guest.read(self.path(file)).splitlines()

    def control(self, command: str) -> None:
        self.guest.write(self.path("control"), command)

    def light(self) -> dict[int, list[Light]]:
        """Each chip's channels, by address."""
        chips: dict[int, list[Light]] = {}
        for address, _, duty, current in map(str.split, self.lines("light")):
            chips.setdefault(int(address, 16), []).append(Light(int(duty), int(current)))
        return chips

    def _changes(self, file: str) -> list[Change]:
        lines = self.lines(file)
        if lines[-1:] == ["overflow"]:
            raise OverflowError(f"the simulator's {file} lost entries")
        return [
            Change(int(time), int(address, 16), int(channel), Light(int(duty), int(current)))
            for time, address, channel, duty, current in map(str.split, lines)
        ]

    def history(self) -> list[Change]:
        return self._changes("history")

    def forecast(self, milliseconds: int) -> list[Change]:
        self.control(f"forecast {milliseconds}")
        return self._changes("forecast")

    def registers(self) -> dict[int, bytes]:
        rows = map(bytes.fromhex, self.lines("registers"))
        return {row[0]: row[1:] for row in rows}

    def counters(self) -> dict[str, int]:
        return {name: int(value) for name, value in map(str.split, self.lines("counters"))}

    def trace(self) -> list[list[str]]:
        """Each transfer's messages."""
        return [line.split()[1:] for line in self.lines("trace")]

    def breaches(self) -> list[str]:
        return self.lines("breaches")

    def readings(self) -> dict[str, bool]:
        """Whether each reading of the data sheets is on its harsh side."""
        return {name: value == "1" for name, value in map(str.split, self.lines("readings"))}


class Pins:
    """The pins controller whose device tree node is called `name`."""

    def __init__(self, guest: Guest, name: str = "pins"):
        self.guest = guest
        self.name = name

    def path(self, file: str) -> str:
        return f"{DEBUGFS}/{self.name}/{file}"

    def control(self, command: str) -> None:
        self.guest.write(self.path("control"), command)

    def levels(self) -> list[int]:
        return [int(level) for level in self.guest.read(self.path("levels"))]

    def edges(self) -> list[int]:
        """How often each line has fallen."""
        return [int(count) for count in self.guest.read(self.path("edges")).split()]
