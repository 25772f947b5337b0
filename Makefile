# SPDX-License-Identifier: GPL-2.0

KDIR ?= /lib/modules/$(shell uname -r)/build
ENTER := scripts/env/enter

# The recipes read these from the environment, where they need no quoting.
export T ARGS

.PHONY: module modules test clean

module:
	@scripts/build-module "$(KDIR)"

modules:
	@$(ENTER) python3 -c 'from rig.build import *; Kernel.configured("base", "debug").simulator()'

test:
	@$(ENTER) env DRIVER=$(DRIVER) pytest scripts/tests -k "$$T" $$ARGS

clean:
	rm -rf .build leds-pcx99xx.ko
