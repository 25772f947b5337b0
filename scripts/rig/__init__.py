# SPDX-License-Identifier: GPL-2.0
"""The rig that the tests, the demo and the benchmark share: a guest with simulated chips."""
