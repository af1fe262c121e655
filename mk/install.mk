# SPDX-License-Identifier: GPL-2.0-or-later
# Installation and packages: see docs/install.md.

PREFIX ?= /usr/local

install_settings = PREFIX='$(PREFIX)' DESTDIR='$(DESTDIR)' TCLIBDIR='$(TCLIBDIR)' \
	BUILD='$(BUILD)' KVER='$(KVER)'

.PHONY: install uninstall deb test-packages

# mk/module.mk adds the module where there are headers for it.
install: tools
	@$(install_settings) MODULE='$(if $(filter module,$^),$(BUILD)/sch_dama.ko)' \
		scripts/install install

uninstall:
	@$(install_settings) scripts/install uninstall

deb:
	@scripts/build-deb $(VERSION) $(BUILD)/deb

test-packages: deb
	@tests/packages $(BUILD)/deb
