# SPDX-License-Identifier: GPL-2.0-or-later
# For a kernel tree, where scripts/add-to-kernel puts this folder at
# tools/testing/selftests/net/dama. In this project, run `make test` at the top.

TEST_PROGS := $(filter-out %lib.sh,$(wildcard *.sh))
TEST_FILES := $(wildcard *lib.sh) vectors
TEST_GEN_FILES := $(basename $(wildcard *.c))

top_srcdir := ../../../../..
include ../../lib.mk
