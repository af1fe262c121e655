# SPDX-License-Identifier: GPL-2.0-or-later
# `make fuzzers` builds the libFuzzer targets as build/fuzz/tests/fuzz/NAME.

FUZZERS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/fuzz/*.c))

.PHONY: fuzzers linked-fuzzers

fuzzers:
	@$(MAKE) --no-print-directory BUILD=build/fuzz CC=clang CFLAGS='-O1 -g' \
		SANITIZERS='-fsanitize=fuzzer-no-link,address,undefined -fno-sanitize-recover=all' \
		linked-fuzzers

linked-fuzzers: $(FUZZERS)

$(FUZZERS): $(BUILD)/%: $(BUILD)/obj/%.o $(BUILD)/libdama.a
	@mkdir -p $(@D)
	@$(LINK) -fsanitize=fuzzer
