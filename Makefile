# SPDX-License-Identifier: GPL-2.0

KDIR ?= /lib/modules/$(shell uname -r)/build
OPERATIONS ?= 100000
SEED ?= 1
READINGS ?= harsh

ENTER := scripts/env/enter
STOCK := $(ENTER) --root stock

# The recipes read these from the environment, where they need no quoting.
export T ARGS LINUX

.PHONY: module demo test soak mutants bench lint waveforms clean help

module: ## Build both modules for the built kernel in KDIR=, with your toolchain
	+@scripts/install/build-module "$(KDIR)"

demo: ## Boot QEMU with simulated chips, and show them working; LINUX= picks the kernel series
	@$(STOCK) python3 -m demo

test: ## Run KUnit and the end-to-end tests; T=NAME for some, READINGS=kind or harsh
	@$(ENTER) pytest scripts/tests -n 3 --maxschedchunk 6 \
		--readings=$(READINGS) -k "$$T" $$ARGS

soak: ## Run the stress test for OPERATIONS= writes from SEED=, with kmemleak
	@$(ENTER) env SOAK=$(OPERATIONS) SEED=$(SEED) pytest -s scripts/tests/test_stress.py::test_stress

mutants: ## Plant small faults in the driver, each of which a test must catch; T=REGEX for some
	@$(ENTER) python3 -m mutants "$$T"

bench: ## Measure bytes, CPU time and memory, beside mainline; T=wire, cpu, scale, ufm or stack for one
	@$(STOCK) python3 -m bench $$T

lint: ## Run every linter, and check the binding and the manual
	@ruff=$$(scripts/env/ruff) && $(ENTER) scripts/lint "$$ruff"

waveforms: ## Redraw the manual's pictures from the simulator
	@$(STOCK) python3 -m waveforms

clean: ## Remove what was built in the checkout; the cache stays
	rm -rf .build leds-pcx99xx.ko i2c-ufm-gpio.ko

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-14s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

include scripts/install/targets.mk
