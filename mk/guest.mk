# SPDX-License-Identifier: GPL-2.0-or-later
# The guest's first process is built into damactl. It starts before the host's
# files are there, so it finds the loader and the C library beside itself.

DAMA_CPPFLAGS += -DDAMA_INIT_PROGRAM='"$(BUILD)/init"'

$(BUILD)/init: $(INIT_SOURCES) userspace/init/init.h userspace/guest/protocol.h
	@mkdir -p $(@D)
	@echo "  LD      $@"
	@$(CC) $(DAMA_CPPFLAGS) $(CPPFLAGS) $(filter-out $(SANITIZERS),$(DAMA_CFLAGS)) $(CFLAGS) \
		$(LDFLAGS) -s -Wl,--dynamic-linker=/ld.so,-rpath=/ -o $@ $(INIT_SOURCES)

$(call objects,userspace/guest/initramfs.c): $(BUILD)/init
