# SPDX-License-Identifier: GPL-2.0

KDIR ?= /lib/modules/$(shell uname -r)/build
ENTER := scripts/env/enter

# The recipes read these from the environment, where they need no quoting.
export T ARGS

.PHONY: module test clean

module: ## Build leds-pcx99xx.ko for the built kernel in KDIR=, with your toolchain
	+@scripts/install/build-module "$(KDIR)"

test: ## Run KUnit and the end-to-end tests; T=NAME runs those that match
	@$(ENTER) env DRIVER=$(DRIVER) pytest scripts/tests -k "$$T" $$ARGS

clean: ## Remove what was built in the checkout; the cache stays
	rm -rf .build leds-pcx99xx.ko

-include scripts/install/targets.mk
