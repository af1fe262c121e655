# SPDX-License-Identifier: GPL-2.0-or-later
# The kernel module. `make` builds it for KDIR, by default the running kernel,
# or else for the 6.12 guest if that is in the cache. KDIR= leaves it out of
# `make install`.

KVER ?= $(shell uname -r)
KDIR ?= /lib/modules/$(KVER)/build

.PHONY: module
ifneq ($(if $(KDIR),$(wildcard $(KDIR)/Makefile)$(filter-out file,$(origin KDIR))),)
install: module
module_kdir := $(KDIR)
module_name := host
else
module_kdir := $(addsuffix /build,$(shell scripts/kernel --cached 6.12))
module_name := 6.12
endif

all: module

module:
ifneq ($(module_kdir),)
	@scripts/build-module $(module_kdir) $(BUILD)/kernel/$(module_name)
	@cp -p $(BUILD)/kernel/$(module_name)/sch_dama.ko $(BUILD)/sch_dama.ko
else
	@echo "sch_dama.ko was not built: install linux-headers-$(KVER), set KDIR," \
		"or use scripts/vm" >&2
endif
