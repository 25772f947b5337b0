# SPDX-License-Identifier: GPL-2.0
"""Builds one module with every fault behind a parameter, and runs each fault's test against it."""

import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from mutants.faults import FAULTS, Fault
from rig import build, checked

SWITCH = """
fn mutant(number: u32) -> bool {
    module_parameters::mutant.value().eq(&number)
}
"""
PARAMETER = 'params: { mutant: u32 { default: 0, description: "The fault to have", }, },'


def plant(sources: dict[str, str], number: int, fault: Fault) -> None:
    """Makes an expression depend on the parameter."""
    switch = f"(if crate::mutant({number}) {{ {fault.wrong} }} else {{ {fault.right} }})"
    sources[fault.file], count = re.subn(fault.pattern, lambda _: switch, sources[fault.file])
    if count != 1:
        sys.exit(f"error: {fault.file} has `{fault.right}` {count} times, and not once")


def build_driver() -> Path:
    linux = checked.kernel()
    copy = linux.output / "mutants-source"
    shutil.copytree(build.DRIVER, copy, dirs_exist_ok=True)
    root = "leds_pcx99xx.rs"
    sources = {name: (copy / name).read_text() for name in (root, *(f.file for f in FAULTS))}
    for number, fault in enumerate(FAULTS, 1):
        plant(sources, number, fault)
    sources[root] = (
        sources[root].replace('license: "GPL",', f'license: "GPL", {PARAMETER}') + SWITCH
    )
    for name, text in sources.items():
        (copy / name).write_text(text)
    options = "CONFIG_LEDS_PCX99XX=m", checked.KUNIT, "KRUSTFLAGS=-Aunused_parens -Aunused_braces"
    return linux.module(copy, "leds-pcx99xx", *options, variant="-mutants")


def main() -> None:
    wanted = " ".join(sys.argv[1:])
    chosen = [(n, fault) for n, fault in enumerate(FAULTS, 1) if re.search(wanted, fault.name)]
    if not chosen:
        sys.exit(f"error: no fault's name matches {wanted!r}")
    guest = checked.build_guest(build_driver())

    def pytest(number: int, tests: Sequence[str]) -> subprocess.CompletedProcess[str]:
        options = ["-q", "--patience=10", f"--driver-parameters=mutant={number}", "--guest", *guest]
        command = ["pytest", *(f"{checked.TESTS}/{test}" for test in tests), *map(str, options)]
        return subprocess.run(command, stdout=subprocess.PIPE, text=True, check=False)

    def is_caught(number: int, fault: Fault) -> bool:
        result = pytest(number, [fault.test])
        caught = bool(re.search(r"^FAILED ", result.stdout, re.MULTILINE))
        print(f"{'caught  ' if caught else 'SURVIVED'} {fault.name}: {fault.test}", flush=True)
        return caught

    with ThreadPoolExecutor(2) as pool:
        # A test that fails anyway would prove nothing.
        control = pool.submit(pytest, 0, sorted({fault.test for _, fault in chosen}))
        caught = list(pool.map(is_caught, *zip(*chosen, strict=True)))
    if control.result().returncode:
        sys.exit(f"{control.result().stdout}error: these tests fail with no fault planted")
    print(f"{sum(caught)} caught, {caught.count(False)} survived")
    sys.exit(not all(caught))


main()
