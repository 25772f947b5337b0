# SPDX-License-Identifier: GPL-2.0
"""`make mutants` is too slow to run each time, but must not rot unnoticed."""

import re

from mutants.faults import FAULTS
from rig import build


def test_each_fault_has_its_one_place_in_the_driver():
    places = {f.name: re.findall(f.pattern, (build.DRIVER / f.file).read_text()) for f in FAULTS}
    assert [name for name, found in places.items() if len(found) != 1] == []
