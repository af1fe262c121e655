# SPDX-License-Identifier: GPL-2.0-or-later
# `make fuzzers` builds the libFuzzer targets as build/sanitize/tests/fuzz/NAME.

FUZZERS := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/fuzz/*.c))

.PHONY: fuzzers linked-fuzzers

fuzzers:
	@$(MAKE) --no-print-directory SANITIZE=1 linked-fuzzers

linked-fuzzers: $(FUZZERS)

$(FUZZERS): $(BUILD)/%: $(BUILD)/obj/%.o $(BUILD)/libdama.a
	@mkdir -p $(@D)
	@$(LINK) -fsanitize=fuzzer
