# SPDX-License-Identifier: GPL-2.0
"""Runs commands as a user would, and shows their output if they go the wrong way."""

import os
import subprocess
from pathlib import Path

from rig.build import TOP

CACHE = Path(os.environ["CACHE"])


def attempt(*command: str | Path, cwd: Path = TOP) -> subprocess.CompletedProcess[str]:
    return subprocess.run(
        command, cwd=cwd, text=True, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, check=False
    )


def run(*command: str | Path, cwd: Path = TOP) -> str:
    """Returns all that a command prints. It must succeed."""
    result = attempt(*command, cwd=cwd)
    assert result.returncode == 0, result.stdout[-6000:]
    return result.stdout


def refused(*command: str | Path, cwd: Path = TOP) -> str:
    """Returns all that a command prints. It must fail."""
    result = attempt(*command, cwd=cwd)
    assert result.returncode != 0, result.stdout[-6000:]
    return result.stdout
