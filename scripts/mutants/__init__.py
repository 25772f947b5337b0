# SPDX-License-Identifier: GPL-2.0
"""Small faults in the driver, each of which a named test must catch."""
