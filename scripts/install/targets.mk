# SPDX-License-Identifier: GPL-2.0

OVERLAYS := $(patsubst samples/overlays/%-overlay.dts,.build/overlays/%.dtbo, \
	      $(wildcard samples/overlays/*-overlay.dts))
OVERLAYS += $(OVERLAYS:.dtbo=-pi5.dtbo)

# A parameter that is given as a variable of its own must not be lost in silence.
STRAY := $(foreach name,$(filter-out CHIPS,$(.VARIABLES)), \
	   $(if $(filter command,$(origin $(name))),$(name)))

export CHIPS

.PHONY: install install-debian install-pi uninstall-pi pi-kernel deb in-tree overlays test-routes

install: ## Install the modules that "make" built; INSTALL_MOD_PATH= names another root
	@scripts/install/install-module

install-debian: ## Build and install for Debian's running kernel, or the one in RELEASE=
	+@scripts/install/install-debian "$(RELEASE)"

install-pi: ## On a Pi with Debian, set up the kernel, the driver and CHIPS=pca9956a,addr=0x15,...
	$(if $(strip $(STRAY)),$(error put $(strip $(STRAY)) inside CHIPS, after the part and a comma))
	@set -f; scripts/install/pi/debian $$CHIPS

uninstall-pi: ## Undo install-pi
	@scripts/install/pi/debian --undo

pi-kernel: ## On a PC, build a kernel for Raspberry Pi OS from TREE=; CONFIG= names a defconfig
	@scripts/install/pi/build-kernel "$(TREE)" "$(CONFIG)"

deb: ## Make a DKMS package for Debian's kernels, in .build
	@scripts/install/build-deb

in-tree: ## Put the drivers, bindings and manuals into the kernel source in TREE=
	@scripts/install/into-tree "$(TREE)"

overlays: $(OVERLAYS) ## Compile the Raspberry Pi overlays into .build/overlays

$(OVERLAYS): $(wildcard samples/overlays/*.dts*) scripts/install/build-overlay
	scripts/install/build-overlay $@

test-routes: ## Test the overlays, the udev rules and each way to install; T= as for test
	@$(ENTER) --root routes pytest scripts/routes -k "$$T" $$ARGS
