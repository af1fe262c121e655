# SPDX-License-Identifier: GPL-2.0-or-later
# `make check` runs the linters on everything, `make check-files F="..."` on the
# files named. A stamp in build/check/ spares files that have not changed.

.PHONY: check check-files check-stamps check-layers

check check-files:
	@[ $@ = check ] || [ -n "$(F)" ] || { echo 'usage: make $@ F="FILE..."' >&2; exit 2; }
	@scripts/deps check
	@tools=$$(scripts/kernel tools) && $(MAKE) --no-print-directory -k -Otarget \
		$(if $(filter -j%,$(MAKEFLAGS)),,-j$$(nproc)) KERNEL_TOOLS="$$tools" \
		$(if $(filter check,$@),F=) check-stamps
	@echo "all checks passed"

check-layers:
	@tests/layers

ifdef KERNEL_TOOLS
stamps := $(BUILD)/check
checked := $(or $(patsubst $(CURDIR)/%,%,$(abspath $(F))),$(shell \
	find .ci completion debian docs include kernel scripts tests userspace -type f 2>/dev/null))
c_files := $(filter %.c %.h,$(checked))
module_files := $(filter Kbuild kernel/% include/%,$(checked))
kernel_only := $(wildcard kernel/*.[ch])
shell_files := $(shell grep -lE '^.(!/.*sh$$| shellcheck shell=)' /dev/null \
	$(filter-out %.c %.h %.md,$(checked)))

check-stamps: check-layers \
	$(if $(module_files),$(addprefix check-module-,6.12 $(if $(F),,6.1 i386))) \
	$(patsubst %,$(stamps)/%.tidy,$(filter %.c,$(filter-out $(kernel_only),$(c_files)))) \
	$(patsubst %,$(stamps)/%.checkpatch,$(c_files)) \
	$(patsubst %,$(stamps)/%.shellcheck,$(shell_files)) \
	$(patsubst %,$(stamps)/%.mandoc,$(filter docs/man/%,$(checked))) \
	| $(checked)
	@:

stamp = mkdir -p $(@D) && touch $@

# On i386 the link fails if plain 64-bit division has crept in. sparse's findings
# in the kernel's own headers are not ours to fix.
check-module-%:
	@dir=$$(scripts/kernel $*) && scripts/build-module "$$dir/build" $(stamps)/module-$* \
		W=1 KCFLAGS=-Werror $(if $(filter i386,$*),ARCH=i386,C=1 CHECK=$(CURDIR)/scripts/sparse)

# These rules ask for the kernel's own macros and functions, or serve its log.
kernel_advice := PREFER_KERNEL_TYPES,PREFER_DEFINED_ATTRIBUTE_MACRO,PREFER_FALLTHROUGH,ARRAY_SIZE
kernel_advice := $(kernel_advice),STRCPY,STRNCPY,STRLCPY,SSCANF_TO_KSTRTO,VOLATILE,CONST_STRUCT
kernel_advice := $(kernel_advice),MINMAX,EMBEDDED_FUNCTION_NAME,EMBEDDED_FILENAME,AVOID_EXTERNS
kernel_advice := $(kernel_advice),SPLIT_STRING,STRING_FRAGMENTS,MISSING_SPACE,NAKED_SSCANF
kernel_advice := $(kernel_advice),COMPLEX_MACRO,TRAILING_SEMICOLON,SYMBOLIC_PERMS,ENOSYS
# kernel_idioms.h defines those macros for userspace, and the kernel never includes it.
kernel_code := $(filter-out %/kernel_idioms.h,$(filter kernel/% include/% scripts/%,$(c_files)))
checkpatch_mode = $(if $(filter $(kernel_code),$<),--strict,--ignore $(kernel_advice))

# checkpatch leaves a cache in the current folder, and also looks for its settings in HOME.
$(stamps)/%.checkpatch: % .checkpatch.conf
	@mkdir -p $(@D) && cd $(stamps) && HOME="$(CURDIR)" "$(KERNEL_TOOLS)/scripts/checkpatch.pl" \
		$(checkpatch_mode) --root "$(CURDIR)" --file "$(abspath $<)"
	@$(stamp)

$(stamps)/%.tidy: % .clang-tidy
	@mkdir -p $(@D)
	@$(CC) $(DAMA_CPPFLAGS) -MM -MP -MT $@ -MF $@.d $<
	@clang-tidy --quiet $< -- $(DAMA_CPPFLAGS) -std=gnu11 >$@.log 2>&1 || { cat $@.log; false; }
	@$(stamp)

$(stamps)/%.shellcheck: % .shellcheckrc $(wildcard scripts/lib.sh tests/*/*lib.sh)
	@shellcheck --format=gcc $<
	@$(stamp)

$(stamps)/%.mandoc: %
	@mandoc -Tlint -Wwarning $<
	@$(stamp)

-include $(shell find $(stamps) -name '*.tidy.d' 2>/dev/null)
endif
