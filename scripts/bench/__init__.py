# SPDX-License-Identifier: GPL-2.0
"""`make bench`: this driver beside mainline's, on Debian's kernel and the simulator."""
