# SPDX-License-Identifier: GPL-2.0

OVERLAYS := $(patsubst samples/overlays/%-overlay.dts,.build/overlays/%.dtbo, \
	      $(wildcard samples/overlays/*-overlay.dts))

.PHONY: install install-debian deb in-tree overlays test-routes

install: ## Install the modules that "make" built; INSTALL_MOD_PATH= names another root
	@scripts/install/install-module

install-debian: ## Build and install for Debian's running kernel, or the one in RELEASE=
	+@scripts/install/install-debian "$(RELEASE)"

deb: ## Make a DKMS package for Debian's kernels, in .build
	@scripts/install/build-deb

in-tree: ## Put the drivers, bindings and manuals into the kernel source in TREE=
	@scripts/install/into-tree "$(TREE)"

overlays: $(OVERLAYS) ## Compile the Raspberry Pi overlays into .build/overlays

.build/overlays/%.dtbo: samples/overlays/%-overlay.dts $(wildcard samples/overlays/*.dtsi)
	@command -v dtc >/dev/null || { echo "error: install device-tree-compiler." >&2; exit 1; }
	@mkdir -p $(@D)
	dtc -I dts -O dtb -Wno-unit_address_vs_reg -o $@ $<

test-routes: ## Test the overlays, the udev rules and each way to install; T= as for test
	@$(ENTER) --root routes pytest scripts/routes -k "$$T" $$ARGS
