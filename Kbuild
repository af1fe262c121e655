# SPDX-License-Identifier: GPL-2.0-or-later
obj-m += sch_dama.o

sch_dama-y := kernel/qdisc.o kernel/packets.o kernel/classes.o \
	      kernel/options.o kernel/genl.o \
	      $(patsubst $(src)/%.c,%.o,$(sort $(wildcard $(src)/kernel/engine/*.c)))

ccflags-y := -I$(src)/include
