# SPDX-License-Identifier: GPL-2.0
"""Guest CPU time. QEMU's clock counts instructions here, so the host's load does not matter."""

from collections.abc import Sequence

from bench.common import OURS, PCA995X, Row, brightness, chips, report
from rig.board import Board
from rig.guest import Guest

NANOSECONDS = 16
"""The guest's time for each instruction."""
QEMU = ("-smp", "1", "-icount", "shift=4,sleep=off")


def instructions(guest: Guest, rounds: int, pause_ms: int, kind: str, files: Sequence[str]) -> int:
    """What a round of writes costs, beyond the same round of writes to /dev/null."""

    def microseconds(targets: Sequence[str]) -> int:
        # The better of two runs, since the kernel has other work now and then, and after boot.
        command = f"pace {rounds} {1000 * pause_ms} {kind} {' '.join(targets)}"
        return min(int(guest.sh(command)) for _ in range(2))

    extra = microseconds(files) - microseconds(["/dev/null"] * len(files))
    return extra * 1000 // NANOSECONDS // rounds


def measure(board: Board, driver: str) -> list[int]:
    with chips(board, driver) as (chip,):
        leds = [brightness(chip, channel) for channel in range(24)]
        frame = ("frame", [chip.file("frame")]) if driver == OURS else ("text", leds)
        chip.bus.control("clear")
        one = instructions(board.guest, 3000, 5, "text", leds[:1])
        if chip.bus.counters()["transfers"] < 2 * 3000:
            raise RuntimeError("updates were merged, so they look cheaper than they are")
        each = instructions(board.guest, 1000, 60, "text", leds)
        return [one, each, instructions(board.guest, 1000, 60, *frame)]


def run(board: Board) -> bool:
    names = ["Change one LED", "24 brightness writes", "24 channels through frame"]
    rows = [
        Row([name, theirs, ours, f"{ours / theirs:.2f}", "yes" if ours <= theirs / 2 else "no"])
        for name, theirs, ours in zip(
            names, measure(board, PCA995X), measure(board, OURS), strict=True
        )
    ]
    return report(
        "Instructions for each update", ["", "Mainline", "Ours", "Ratio", "Half or less"], rows
    )
