# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# What the tools know of kernel series. They choose none from this list.

# The series on which "make test" has passed, oldest first.
tested_series=(7.2 7.3)

# check_release RELEASE: stop if that kernel is older than any that the driver knows.
check_release() {
	printf '%s\n' "${tested_series[0]}" "$1" | sort -CV ||
		die "Linux $1 is too old: the driver needs ${tested_series[0]} or later." \
			"Debian 13 has such a kernel in trixie-backports."
}

# note_untested RELEASE [ADVICE]
note_untested() {
	local series
	series=$(grep -Eo '^[0-9]+\.[0-9]+' <<<"$1")
	[[ " ${tested_series[*]} " == *" $series "* ]] ||
		say "note: the driver has not been tested on Linux $series, only on" \
			"${tested_series[*]}.${2:+ $2}"
}

# choose_series AVAILABLE...: print the series in $LINUX, or else the newest.
choose_series() {
	local series=${LINUX:-$(printf '%s\n' "$@" | sort -V | tail -n 1)}

	[[ " $* " == *" $series "* ]] ||
		die "Debian 13's archive has no Linux $series. It has: $*"
	check_release "$series"
	echo "$series"
}
