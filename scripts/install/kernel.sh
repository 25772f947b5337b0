# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Questions about a kernel's build directory, and whether it can take the driver.

# shellcheck source=scripts/env/series.sh
. "$(dirname "${BASH_SOURCE[0]}")/../env/series.sh"

# has KDIR OPTION=VALUE, where VALUE is a regular expression.
has() {
	grep -qx "CONFIG_$2" "$1/include/config/auto.conf"
}

kernel_release() {
	sed -n 's/^#define UTS_RELEASE "\(.*\)"$/\1/p' "$1/include/generated/utsrelease.h"
}

kernel_arch() {
	sed -n 's|^# Linux/\([^ ]*\) .*|\1|p' "$1/include/config/auto.conf"
}

# source_version: 7.3.4, say, from a kernel's top Makefile on standard input.
source_version() {
	sed -En 's/^(VERSION|PATCHLEVEL|SUBLEVEL) = //p' | paste -sd.
}

is_debian_headers() {
	[[ -e $1/.kernelvariables ]] && grep -qs '^include .*-common/Makefile$' "$1/Makefile"
}

# check_kernel KDIR: stop, naming every fault, unless the kernel can take the driver.
check_kernel() {
	local kdir=$1 release faults=()

	# There is no point in asking for the headers of a kernel that is too old.
	if [[ ! -d $kdir && $kdir =~ /lib/modules/([0-9][^/]*)/build$ ]]; then
		check_release "${BASH_REMATCH[1]}"
	fi
	[[ -d $kdir ]] ||
		die "there is no kernel at $kdir. Install your kernel's headers," \
			"or set KDIR to the directory in which it was built."
	[[ -e $kdir/include/config/auto.conf && -e $kdir/include/generated/utsrelease.h ]] ||
		die "$kdir holds no built kernel. Configure and build it, or set KDIR to" \
			"the directory in which it was built (the one given as O=, if any)."
	release=$(kernel_release "$kdir")
	check_release "$release"

	has "$kdir" MODULES=y || faults+=("Modules are off. Set CONFIG_MODULES=y.")
	has "$kdir" RUST=y ||
		faults+=("Rust is off. Set CONFIG_RUST=y; \"make rustavailable\" checks the tools.")
	if has "$kdir" MODVERSIONS=y && ! has "$kdir" GENDWARFKSYMS=y; then
		faults+=("MODVERSIONS rules out Rust. Turn it off, or set CONFIG_GENDWARFKSYMS=y.")
	fi
	has "$kdir" SYSFS=y || faults+=("sysfs is off. Set CONFIG_SYSFS=y.")
	has "$kdir" I2C=y || faults+=("I2C is not built in, as Rust needs. Set CONFIG_I2C=y.")
	has "$kdir" 'LEDS_CLASS=[ym]' ||
		faults+=("The LED class is off. Set CONFIG_NEW_LEDS=y and CONFIG_LEDS_CLASS=y.")
	((${#faults[@]} == 0)) ||
		die "Linux $release must be rebuilt for the driver:$(printf '\n  %s' "${faults[@]}")"

	[[ -e $kdir/Module.symvers || -n ${KBUILD_MODPOST_WARN-} ]] ||
		die "Linux $release is configured, but not built. Run \"make\" in $kdir."
}

# check_rustc KDIR: crates and their symbols match only if one rustc made them all.
check_rustc() {
	local wanted found
	wanted=$(sed -n 's/^CONFIG_RUSTC_VERSION_TEXT=//p' "$1/include/config/auto.conf")
	found=$("${RUSTC:-rustc}" --version 2>/dev/null) || found="no rustc"

	[[ $found == "$wanted" ]] ||
		die "a module needs the very rustc that built its kernel. Put that one first" \
			"in PATH, or rebuild the kernel with yours." \
			"$(printf '\n  %s' "The kernel's: $wanted" "Yours:        $found")"
}

# check_crates KDIR: stop unless a module can be built against it as it is.
check_crates() {
	local package

	check_kernel "$1"
	if [[ ! -e $1/rust/libkernel.rmeta ]]; then
		local lack="the crate metadata that a Rust module is compiled against."
		! is_debian_headers "$1" ||
			die "Debian's headers lack $lack" \
				"\"make install-debian\" rebuilds it, and builds and installs the module."
		# Ubuntu's headers link to it.
		if package=$(readlink "$1/rust" | grep -o 'linux-[^/]*lib-rust-[^/]*'); then
			die "these headers lack $lack Run: apt install $package"
		fi
		die "$1 lacks the crate metadata (rust/libkernel.rmeta) that a Rust module is compiled" \
			"against. Set KDIR to the directory in which the kernel was built, and if that was" \
			"cleaned, run \"make modules_prepare\" there."
	fi
	check_rustc "$1"
	command -v "${BINDGEN:-bindgen}" >/dev/null ||
		die "bindgen is missing. Install it, or name the one that built the kernel in BINDGEN."
}

# debian_common HEADERS: the directory of the headers that all architectures share.
debian_common() {
	echo "$(readlink -f "$1")/../$(sed -n 's|^include .*/\(.*\)/Makefile$|\1|p' "$1/Makefile")"
}

# debian_source HEADERS: the archive that linux-source puts beside them.
debian_source() {
	echo "$(readlink -f "$1/..")/linux-source-$(kernel_release "$1" | cut -d. -f1,2).tar.xz"
}

# check_debian HEADERS: stop unless their crate metadata can be rebuilt.
check_debian() {
	local archive package wanted found

	check_kernel "$1"
	is_debian_headers "$1" || die "$1 is not from one of Debian's linux-headers packages."
	check_rustc "$1"
	command -v bindgen >/dev/null || die "bindgen is missing. Run: apt install bindgen"
	[[ -e $(rustc --print sysroot)/lib/rustlib/src/rust/library/core ]] ||
		die "the source of Rust's library is missing. Run: apt install rust-src"

	archive=$(debian_source "$1")
	package=$(basename "$archive" .tar.xz)
	[[ -e $archive ]] || die "the kernel's source is missing. Run: apt install $package"
	wanted=$(source_version <"$(debian_common "$1")/Makefile")
	found=$(tar -xO -I 'xz -T0' --occurrence -f "$archive" "$package/Makefile" | source_version)
	[[ $found == "$wanted" ]] ||
		die "$package is Linux $found, but the headers are those of Linux $wanted." \
			"Upgrade the kernel, its headers and $package together."
}

# lacks_debian_crates HEADERS: whether their crate metadata has to be rebuilt.
lacks_debian_crates() {
	[[ ! -e $1/rust/libkernel.rmeta ]] && is_debian_headers "$1"
}

# check_headers HEADERS: stop unless build-debian can use them.
check_headers() {
	if lacks_debian_crates "$1"; then
		check_debian "$1"
	else
		check_crates "$1"
	fi
}
