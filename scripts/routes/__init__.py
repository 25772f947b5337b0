# SPDX-License-Identifier: GPL-2.0
"""What the tests of the install routes need: kernel trees, scratch systems and a Pi."""
