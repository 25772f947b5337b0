# SPDX-License-Identifier: GPL-2.0
"""Takes commands from the README and the manual, so that the tests run them as typed."""

import re
import textwrap

from rig.build import TOP


def commands(page: str, word: str) -> str:
    """The first block of commands on a page that has this word."""
    pattern = r"```sh\n(.*?)```" if page.endswith(".md") else r"::\n\n((?: {4}[^\n]*\n)+)"
    blocks = re.findall(pattern, (TOP / page).read_text(), re.DOTALL)
    return textwrap.dedent(next(block for block in blocks if word in block))
