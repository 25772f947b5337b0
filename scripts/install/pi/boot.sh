# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# The Pi that this runs on, and our block of lines in its config.txt.

device_tree=/sys/firmware/devicetree/base
boot=/boot/firmware
first_line='# leds-pcx99xx: begin'
last_line='# leds-pcx99xx: end'

# has_soc NAME, an extended regular expression.
has_soc() {
	grep -qszxE "brcm,$1" "$device_tree/compatible"
}

# has_node PATH-OR-ALIAS
has_node() {
	[[ ($1 == /?* && -d $device_tree$1) || -f $device_tree/aliases/$1 ]]
}

check_pi() {
	has_soc 'bcm(2837|2711|2712)' || die "this is not a Raspberry Pi 3, 4, 5 or Zero 2 W."
	[[ -e $boot/config.txt ]] || die "there is no $boot/config.txt. Is $boot mounted?"
	((EUID == 0)) || die "this needs root. Run it with sudo."
}

# Without its last line, a block would seem to hold all that follows.
check_block() {
	local file

	for file; do
		[[ ! -e $file ]] || awk -v first="$first_line" -v last="$last_line" '
			{ sub(/\r$/, "") }
			$0 == first { marks = marks "(" }
			$0 == last { marks = marks ")" }
			END { exit marks != "" && marks != "()" }' "$file" ||
			die "$file must have \"$first_line\" and \"$last_line\" once each, in that" \
				"order, or not at all. Mend it by hand."
	done
}

# with_block FILE LINES: print FILE with LINES as our block, which stays in its place.
# With no LINES there is no block, but what followed it keeps the filter [all].
with_block() {
	local block=${2:+$first_line$'\n[all]\n'$2$'\n'$last_line}

	{ [[ ! -e $1 ]] || cat "$1"; } | BLOCK=$block awk -v first="$first_line" -v last="$last_line" '
		function put() { if (ENVIRON["BLOCK"] != "") print ENVIRON["BLOCK"]; done = 1 }
		{ line = $0; sub(/\r$/, "", line) }
		line == first { inside = 1; put(); orphans = ENVIRON["BLOCK"] == "" }
		!inside && orphans && line ~ /^[^#]/ { if (line != "[all]") print "[all]"; orphans = 0 }
		!inside { print }
		line == last { inside = 0 }
		END { if (!done) put() }'
}

# show_block FILE LINES: say what set_block would do.
show_block() {
	local change

	if change=$(with_block "$@" | diff -N --unchanged-line-format= \
		--old-line-format='      - %L' --new-line-format='      + %L' "$1" -); then
		say "  - Leave $1 as it is."
	else
		say "  - Change $1:"$'\n'"$change"
	fi
}

# set_block FILE LINES. A power cut leaves the old file or the new.
set_block() {
	local new=$1.pcx99xx

	[[ ! -e $1 ]] || cp --attributes-only --preserve=mode "$1" "$new"
	with_block "$@" >"$new"
	sync "$new"
	mv "$new" "$1"
}

# Asks only if someone is there to answer.
confirm() {
	local answer

	[[ -t 0 ]] || return 0
	read -rp "Go on? [Y/n] " answer || answer=no
	[[ ${answer,,} =~ ^(y|yes)?$ ]] || die "stopped. Nothing was changed."
}
