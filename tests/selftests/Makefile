# SPDX-License-Identifier: GPL-2.0-or-later
# For a kernel tree, where scripts/add-to-kernel puts this folder at
# tools/testing/selftests/net/dama, with the sources of the tools in src/.
# In this project, run `make test` at the top instead.

helpers := $(basename $(notdir $(wildcard src/tests/selftests/*.c)))

TEST_PROGS := $(filter-out %lib.sh,$(wildcard *.sh))
TEST_FILES := $(wildcard *lib.sh vectors examples)
TEST_GEN_FILES := damactl q_dama.so $(helpers)
EXTRA_CLEAN = $(OUTPUT)/objects

top_srcdir := ../../../../..
include ../../lib.mk

objects := $(abspath $(OUTPUT))/objects

.PHONY: programs
programs:
	$(MAKE) -C src CC='$(CC)' CFLAGS='-O2 -g' BUILD=$(objects) tools test-programs

$(TEST_GEN_FILES): programs
	cp $(objects)/$(if $(filter $(@F),$(helpers)),tests/selftests/)$(@F) $@
