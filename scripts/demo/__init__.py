# SPDX-License-Identifier: GPL-2.0
"""`make demo`: simulated chips, a tour of what they do, and a shell."""
