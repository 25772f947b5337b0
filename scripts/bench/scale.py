# SPDX-License-Identifier: GPL-2.0
"""How probe time, memory and the cost of a frame grow from 12 chips to a full bus."""

import re
from typing import NamedTuple

from bench import cpu
from bench.common import OURS, Row, bind, report
from rig import tree
from rig.board import Board, Chip
from rig.guest import Guest

QEMU = ("-smp", "1", "-icount", "shift=1,sleep=off")
"""On a slower clock, simulating 124 listeners takes so long that a transfer looks stalled."""
TRACING = "/sys/kernel/tracing"
ADDRESSES = [address for address in range(0x01, 0x7E) if address != 0x70]
"""All that the address pins can select, less the power-on All Call address."""
GROUP = 0x7E
PROBES = {"probe": "i2c_device_probe", "core": "led_classdev_register_ext"}
EVENTS = ["kprobes", "kmem/kmalloc", "kmem/kfree"]
EVENT = re.compile(r"-(\d+) +\[\d+\] \S+ +([\d.]+): (\w+): (.*)")


class Figures(NamedTuple):
    """All but the last two are for each chip."""

    own_probe_us: int
    core_probe_us: int
    frame: int
    group_frame: int
    memory: int
    threads: int


def analyse(trace: str) -> tuple[float, float, int]:
    """Seconds in probe outside and inside the LED core, and the bytes that probe kept outside it."""
    seconds = dict.fromkeys(PROBES, 0.0)
    depth = dict.fromkeys(PROBES, 0)
    kept: dict[str, int] = {}
    prober = None
    for task, stamp, event, text in EVENT.findall(trace):
        fields = dict(re.findall(r"(\w+)=(\S+)", text))
        name, _, edge = event.partition("_")
        if name in PROBES:
            # A group's dummy device probes within a chip's probe.
            outermost = depth[name] == (edge == "out")
            depth[name] += 1 if edge == "in" else -1
            seconds[name] += outermost * float(stamp) * (-1 if edge == "in" else 1)
            prober = task
        elif event == "kfree":
            kept.pop(fields["ptr"], None)
        elif task == prober and depth["probe"] and not depth["core"]:
            # This one is the LED class device itself.
            if not fields["call_site"].startswith("pcx99xx_led_alloc"):
                kept[fields["ptr"]] = int(fields["bytes_alloc"])
    return seconds["probe"] - seconds["core"], seconds["core"], sum(kept.values())


def threads(guest: Guest) -> int:
    return int(guest.read("/proc/loadavg").split()[3].split("/")[1])


def traced_bind(guest: Guest, chip: Chip) -> str:
    guest.write(f"{TRACING}/tracing_on", 1)
    bind(chip, OURS)
    guest.write(f"{TRACING}/tracing_on", 0)
    return guest.sh(f"cat {TRACING}/trace; : >{TRACING}/trace")


def measure(board: Board, count: int) -> Figures:
    """Binds some chips of a full bus. The rest are there to keep the simulator's cost the same."""
    guest = board.guest
    nodes = [tree.chip("pcu9956a", at, f"nxp,group-addresses = <{GROUP}>;") for at in ADDRESSES]
    bus = board.bus("clock-frequency = <5000000>;", *nodes, bind=False)
    chips = [Chip(bus, address) for address in ADDRESSES[:count]]

    guest.write_all((f"{TRACING}/events/{event}/enable", 1) for event in EVENTS)
    own, core, memory = analyse("\n".join(traced_bind(guest, chip) for chip in chips))
    guest.write_all((f"{TRACING}/events/{event}/enable", 0) for event in EVENTS)
    if len(guest.ls("/sys/class/leds")) != 24 * count:
        raise RuntimeError("some LEDs are missing")

    each = cpu.instructions(guest, 2400 // count, 1, "24", [c.file("frame") for c in chips])
    group = cpu.instructions(guest, 4800 // count, 1, "24", [Chip(bus, GROUP).file("frame")])
    if sum(light[23].duty == (11 + 23) * 256 for light in bus.light().values()) != count:
        raise RuntimeError("a chip missed the last frame")
    # Every chip of the tree has its place on the wall, bound or not.
    bus.control("clear")
    Chip(bus, GROUP)["wall"] = bytes(n % 23 + 100 for n in range(24 * len(ADDRESSES)))
    if (bus.counters()["bytes"], bus.counters()["transfers"]) != (26 * count, 1):
        raise RuntimeError(f"the wall is not 26 bytes a chip in one transfer: {bus.counters()}")
    figures = [own * 1e6, core * 1e6, each, group]
    running = threads(guest)
    board.clear()
    return Figures._make([*(round(figure / count) for figure in figures), memory, running])


def run(board: Board) -> bool:
    guest = board.guest
    guest.sh(f"mount -t tracefs none {TRACING}; echo 0 >{TRACING}/tracing_on")
    guest.write(f"{TRACING}/options/hash-ptr", 0)
    for name, function in PROBES.items():
        events = f"p:{name}_in {function}\\nr:{name}_out {function}\\n"
        guest.sh(f"printf '{events}' >>{TRACING}/kprobe_events")

    few, many = measure(board, 12), measure(board, len(ADDRESSES))

    further = (many.memory - few.memory) // (len(ADDRESSES) - 12)

    def linear(name: str, field: str) -> Row:
        small, large = getattr(few, field), getattr(many, field)
        return Row([name, small, large], large <= 1.2 * small)

    rows = [
        linear("Probe outside the LED core, us a chip", "own_probe_us"),
        Row(["Probe inside the LED core, us a chip", few.core_probe_us, many.core_probe_us]),
        Row(["Memory, bytes in all", few.memory, many.memory]),
        Row(["Memory, bytes for each further chip", "", further], further < 4096),
        linear("A frame to each chip, instructions a chip", "frame"),
        linear("A frame to the group, instructions a chip", "group_frame"),
        Row(["Threads in the system", few.threads, many.threads], many.threads < few.threads + 12),
    ]
    return report("Scale, with 24 LEDs on each chip", ["", "12 chips", "124 chips"], rows)
