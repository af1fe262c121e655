# SPDX-License-Identifier: GPL-2.0-or-later
# Builds the tools here. The module, tests, checks and packages are in mk/.

VERSION := 0.1.0

# One build serves both the sanitized tests and the fuzzers.
ifeq ($(SANITIZE),1)
BUILD ?= build/sanitize
CC := clang
CFLAGS ?= -O1 -g
SANITIZERS := -fsanitize=address,undefined,fuzzer-no-link -fno-sanitize-recover=all
endif
BUILD ?= build

CFLAGS ?= -O2 -g
PKG_CONFIG ?= pkg-config
PACKAGES := libnl-3.0 libnl-route-3.0 libnl-genl-3.0 jansson inih libpcap gsl libarchive \
	zlib liblzma libzstd ncurses

# Asked of pkg-config on first use, which may follow installing the packages.
package_cflags = $(eval package_cflags := $$(patsubst -I%,-isystem %,$$(shell \
	$(PKG_CONFIG) --cflags $(PACKAGES))))$(package_cflags)

DAMA_CPPFLAGS = -D_GNU_SOURCE -DDAMA_VERSION='"$(VERSION)"' \
	-Iinclude -Iuserspace -Itests $(package_cflags)
DAMA_CFLAGS = -std=gnu11 -Wall -Wextra -Werror -Wshadow -Wmissing-prototypes \
	-fPIC -fvisibility=hidden -pthread $(SANITIZERS)
# libslirp's pkg-config file would ask for GLib's headers, which we do not need.
DAMA_LIBS = -Wl,--as-needed $(shell $(PKG_CONFIG) --libs $(PACKAGES)) -lbz2 -lcsv -lslirp -lm
LINK = $(CC) $(DAMA_CFLAGS) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(DAMA_LIBS)

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(1))

DAMACTL_SOURCES := $(wildcard userspace/damactl/*.c)
PLUGIN_SOURCES := $(wildcard userspace/tc/*.c)
INIT_SOURCES := $(wildcard userspace/init/*.c)
LIBRARY_SOURCES := $(wildcard kernel/engine/*.c) $(filter-out \
	$(DAMACTL_SOURCES) $(PLUGIN_SOURCES) $(INIT_SOURCES),$(wildcard userspace/*/*.c))
UNIT_SOURCES := $(wildcard tests/unit/test_*.c)
UNIT_SUPPORT := $(filter-out $(UNIT_SOURCES),$(wildcard tests/unit/*.c))
HELPER_SOURCES := $(wildcard tests/selftests/*.c tests/guest/*.c)

UNIT_TESTS := $(UNIT_SOURCES:%.c=$(BUILD)/%)
HELPERS := $(HELPER_SOURCES:%.c=$(BUILD)/%)

.PHONY: all tools test-programs clean
.DELETE_ON_ERROR:
.SECONDARY:

all: tools
tools: $(BUILD)/damactl $(BUILD)/q_dama.so
test-programs: $(UNIT_TESTS) $(HELPERS)

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	@echo "  CC      $<"
	@$(CC) $(DAMA_CPPFLAGS) $(CPPFLAGS) $(DAMA_CFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

$(BUILD)/libdama.a: $(call objects,$(LIBRARY_SOURCES))
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/damactl: $(call objects,$(DAMACTL_SOURCES)) $(BUILD)/libdama.a
	@echo "  LD      $@"
	@$(LINK)

$(BUILD)/q_dama.so: $(call objects,$(PLUGIN_SOURCES)) $(BUILD)/libdama.a
	@echo "  LD      $@"
	@$(LINK) -shared

$(UNIT_TESTS): $(BUILD)/%: $(BUILD)/obj/%.o $(call objects,$(UNIT_SUPPORT)) $(BUILD)/libdama.a
	@mkdir -p $(@D)
	@$(LINK) -lcmocka

$(BUILD)/tests/unit/test_memory: DAMA_LIBS += \
	-Wl,--wrap=malloc,--wrap=calloc,--wrap=reallocarray,--wrap=gsl_rng_alloc

$(HELPERS): $(BUILD)/%: $(BUILD)/obj/%.o $(BUILD)/libdama.a
	@mkdir -p $(@D)
	@$(LINK)

clean:
	rm -rf build

include $(wildcard mk/*.mk)
-include $(wildcard $(BUILD)/obj/*/*/*.d)
