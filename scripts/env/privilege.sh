# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# For the few commands that change the host.

# as_root COMMAND...
as_root() {
	if ((EUID == 0)); then
		"$@"
	else
		say "This needs root: $*"
		sudo true 2>/dev/null || die "cannot become root. Run that command as root, and try again."
		sudo "$@"
	fi
}
