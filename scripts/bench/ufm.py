# SPDX-License-Identifier: GPL-2.0
"""The speed of i2c-ufm-gpio, on a clock that takes one nanosecond for each instruction."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from bench.common import Row, report
from bench.scale import ADDRESSES, GROUP
from rig import stock, tree
from rig.board import Board, Chip
from rig.guest import Guest
from rig.sim import Bus

HERE = Path(__file__).parent
QEMU = ("-smp", "1", "-icount", "shift=0,sleep=off")
OURS = "i2c-ufm-gpio"
STANDARD = (100_000, 400_000, 1_000_000, 3_400_000, 5_000_000)
NEAR_THE_LOOP = (700_000, 1_500_000, 2_000_000)
"""These have no target. The loop's quicker clocks are too quick for them, and must be slowed."""
TARGET = 0.9
CLOCKS = 8 * (9 * 26 + 1)
"""In one of flood's transfers."""
VIDEO_RATE = 30
I2C_GPIO = "".join(
    f"i2c-gpio,{line}-{quirk};"
    for line in ("sda", "scl")
    for quirk in ("output-only", "has-no-pullup")
)


def put(guest: Guest, file: Path, directory: str) -> None:
    guest.sh(f": >{directory}/{file.name}; chmod +x {directory}/{file.name}")
    guest.write(f"{directory}/{file.name}", file.read_bytes())


@contextmanager
def wired(board: Board, *nodes: str, bind: bool = False) -> Iterator[Bus]:
    board.add(*nodes, bind=bind)
    yield board.named_bus()
    if breaches := [breach for bus in board.buses() for breach in bus.breaches()]:
        raise RuntimeError(breaches)
    board.clear()


def flood(guest: Guest, count: int, file: str) -> tuple[float, float]:
    """The seconds that one write takes, and those of CPU time."""
    elapsed, cpu = map(int, guest.sh(f"flood {count} {file}").split())
    return elapsed / count / 1e9, cpu / count / 1e9


def rate(bus: Bus) -> float:
    return CLOCKS / flood(bus.guest, 5, f"/dev/i2c-{bus.number}")[0]


def to_pl061(board: Board, node: str) -> str:
    """Moves a bus to QEMU's own GPIO controller, whose driver is a real one."""
    phandle = board.guest.read_bytes("/sys/firmware/devicetree/base/pl061@9030000/phandle")
    return node.replace("&pins", str(int.from_bytes(phandle)))


def on_pl061(board: Board, node: str) -> float:
    """The mean clock rate."""
    with wired(board, to_pl061(board, node)) as bus:
        return rate(bus)


def on_simulator(board: Board, node: str) -> tuple[float, float]:
    """The mean clock rate and that of the quickest clock, on pins that check the timing."""
    with wired(board, tree.PINS, node) as bus:
        mean, counters = rate(bus), bus.counters()
        if counters["clocks"] != CLOCKS * counters["transfers"]:
            raise RuntimeError("the transfers are not of the length that is assumed")
        return mean, 1e9 / counters["period"]


def speeds(board: Board) -> bool:
    def measure(properties: str = "", compatible: str = OURS) -> list[float]:
        # The chip is not addressed, but the simulator checks only a bus that has one.
        node = tree.ufm_bus(properties, tree.chip("pcu9956a", 0x15)).replace(OURS, compatible)
        return [on_pl061(board, node), *on_simulator(board, node)]

    def row(name: str, rates: list[float], shares: Sequence[float] = ()) -> list[str]:
        real, simulated, peak = (f"{hertz / 1000:.0f}" for hertz in rates)
        first, second = [f"{share:.1%}" for share in shares] or ["", ""]
        return [name, real, first, simulated, second, peak]

    board.guest.insmod("undelayed")
    loop = measure()
    board.guest.sh("rmmod undelayed")
    board.guest.insmod(OURS)
    theirs = measure(f"{I2C_GPIO} i2c-gpio,delay-us = <1>;", "i2c-gpio")

    rows = [Row(row("Undelayed loop", loop)), Row(row("i2c-gpio", theirs))]
    for hertz in sorted(STANDARD + NEAR_THE_LOOP):
        ours = measure(f"clock-frequency = <{hertz}>;")
        shares = [ours[n] / min(hertz, loop[n]) for n in (0, 1)]
        met = max(ours) <= hertz and (min(shares) >= TARGET or hertz in NEAR_THE_LOOP)
        rows.append(Row(row(f"{OURS} at {hertz // 1000}", ours, shares), met))
    title = "UFm clock in kHz, and its share of the lower of the loop's and that asked for"
    return report(title, ["", "PL061", "Share", "Simulator", "Share", "Quickest clock"], rows)


def frames(board: Board, chips: int) -> Row:
    group = f"nxp,group-addresses = <{GROUP}>;"
    nodes = [tree.chip("pcu9956a", address, group) for address in ADDRESSES[:chips]]
    node = tree.ufm_bus("clock-frequency = <5000000>;", *nodes)

    def measure(*nodes: str) -> tuple[float, float]:
        with wired(board, *nodes, bind=True) as bus:
            return flood(board.guest, 2 + 32 // chips, Chip(bus, GROUP).file("wall"))

    seconds, cpu = measure(to_pl061(board, node))
    simulated, _ = measure(tree.PINS, node)
    return Row([chips, f"{1 / seconds:.0f}", f"{cpu * VIDEO_RATE:.1%}", f"{1 / simulated:.0f}"])


def run(board: Board) -> bool:
    kernel, guest = stock.kernel(), board.guest
    i2c_gpio = kernel.debian_modules("i2c-gpio")
    for module in *i2c_gpio, kernel.adapter(), kernel.module(HERE / "undelayed", "undelayed"):
        put(guest, module, "/lib")
    put(guest, kernel.program(HERE / "flood.c"), "/bin")
    guest.insmod(*(module.stem for module in i2c_gpio))

    met = speeds(board)
    heads = ["Chips", "PL061", f"CPU at {VIDEO_RATE} a second", "Simulator"]
    report("Frames a second on a wall of PCU9956As", heads, [frames(board, n) for n in (1, 8, 124)])
    return met
