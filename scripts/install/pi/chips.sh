# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Checks overlay parameters, which the firmware would take in silence, and turns
# them into lines of config.txt.

# The firmware cuts a longer line.
longest_line=98

declare -A given claims

# number NAME LOWEST HIGHEST: replace a parameter, if it is given, by its value in decimal.
number() {
	local text=${given[$1]-}

	[[ -v given[$1] ]] || return 0
	[[ $text =~ ^(0|[1-9][0-9]{0,8}|0[xX][0-9a-fA-F]{1,7})$ && $text -ge $2 && $text -le $3 ]] ||
		die "$chip: $1 must be a number from $2 to $3."
	given[$1]=$((text))
}

# claim THING USE: only claims of the same use may share a pin, an address or a bus's speed.
claim() {
	[[ ${claims[$1]-$2} == "$2" ]] || die "$chip: $1 cannot be both ${claims[$1]} and $2."
	claims[$1]=$2
}

# parameters_of PART
parameters_of() {
	local names='addr group'

	case $1 in
	pca995[25] | pca995[56][ab]) names+=' bus i2c-path baudrate' ;;
	pcu965[45] | pcu995[56]a) names+=' sda_pin scl_pin baudrate delay_us' ;;
	*) return 1 ;;
	esac
	[[ $1 == pcu965? ]] || names+=' rext microamp'
	[[ $1 == pcu9654 ]] || names+=' reset_pin'
	[[ $1 == pcu9655 || $1 == pca9955 ]] || names+=' oe_pin'
	echo "$names"
}

# map_of PART: only parts with one register map can form a group.
map_of() {
	case $1 in
	pca995[25]) echo 9952s ;;
	*[ab]) echo "${1:3:4}As" ;;
	*) echo "${1:3}s" ;;
	esac
}

# Sets $bus to a name for the chip's bus.
check_gpio_bus() {
	local sda=${given[sda_pin]-23} scl=${given[scl_pin]-24}

	number baudrate 1000 5000000
	number delay_us 1 1000
	[[ ! -v given[baudrate] || ! -v given[delay_us] ]] ||
		die "$chip: give baudrate or delay_us, not both."
	bus="the bus on GPIOs $sda and $scl"
	claim "GPIO $sda" "USDA of $bus"
	claim "GPIO $scl" "USCL of $bus"
	claim "the speed of $bus" "${given[baudrate]-i2c-gpio with delay_us=${given[delay_us]-1}}"
}

# Likewise.
check_hardware_bus() {
	local path

	number baudrate 1000 1000000
	number bus 0 6
	[[ ! -v given[bus] || ! -v given[i2c-path] ]] || die "$chip: give bus or i2c-path, not both."
	path=${given[i2c-path]-i2c${given[bus]-1}}
	if [[ $path == i2c1 && ! -v given[i2c-path] ]]; then
		claim "GPIO 2" "SDA of i2c1"
		claim "GPIO 3" "SCL of i2c1"
	elif ! has_node "$path"; then
		die "$chip: this Pi's device tree has no $path. Give the bus's full path as i2c-path."
	fi
	bus=$path
	[[ ! -v given[baudrate] ]] || claim "the speed of $bus" "${given[baudrate]}"
}

# check_chip POSITION PART PARAMETER...
check_chip() {
	local position=$1 part=${2-} known parameter name bus rext
	given=()

	known=$(parameters_of "$part") ||
		die "$chip: begin with the part, one of pca9952, pca9955, pca9955a, pca9955b," \
			"pca9956a, pca9956b, pcu9654, pcu9655, pcu9955a and pcu9956a."
	for parameter in "${@:3}"; do
		name=${parameter%%=*}
		[[ $parameter =~ ^[a-z0-9_-]+=[[:graph:]]+$ && " $known " == *" $name "* ]] ||
			die "$chip: a $part does not take \"$parameter\". It takes NAME=VALUE for: $known"
		[[ ! -v given[$name] ]] || die "$chip: $name is given twice."
		given[$name]=${parameter#*=}
	done

	number addr 0x01 0x7f
	number group 0x01 0x7f
	number rext 4 225000
	# One step of current is 225 mV over Rext, and less gives no light.
	rext=${given[rext]-1000}
	[[ $known != *microamp* ]] || given[microamp]=${given[microamp]-5000}
	number microamp $(((225000 + rext - 1) / rext)) 57375
	for name in {sda,scl,reset,oe}_pin; do
		number "$name" 0 27
	done
	if [[ $part == pcu* ]]; then check_gpio_bus; else check_hardware_bus; fi
	claim "$(printf 'address %#04x' "${given[addr]-0x15}") of $bus" "chip $position's"
	[[ ! -v given[group] ]] ||
		claim "$(printf 'address %#04x' "${given[group]}") of $bus" "a group of $(map_of "$part")"
	[[ ! -v given[reset_pin] ]] || claim "GPIO ${given[reset_pin]}" RESET
	[[ ! -v given[oe_pin] ]] || claim "GPIO ${given[oe_pin]}" OE
}

# chip_lines SUFFIX CHIP...: a CHIP is a part and its parameters, as in pca9956a,addr=0x15.
# SUFFIX ends the name of each overlay.
chip_lines() {
	local suffix=$1 position=0 chip words word line

	for chip in "${@:2}"; do
		IFS=, read -ra words <<<"$chip"
		check_chip $((++position)) "${words[@]}"
		line=dtoverlay=pcx99xx$suffix
		[[ $chip != pcu* ]] || line=dtoverlay=pcx99xx-ufm$suffix
		for word in "${words[@]}"; do
			if ((${#line} + 1 + ${#word} <= longest_line)); then
				line+=,$word
				continue
			fi
			echo "$line"
			line=dtparam=$word
			((${#line} <= longest_line)) ||
				die "$chip: ${word%%=*} does not fit a line of config.txt."
		done
		echo "$line"
	done
	# Any later dtparam is the base tree's again.
	((position == 0)) || echo dtoverlay=
}
