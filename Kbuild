# SPDX-License-Identifier: GPL-2.0-or-later
obj-m += sch_dama.o

sch_dama-y := $(patsubst $(src)/%.c,%.o, \
		$(sort $(wildcard $(src)/kernel/*.c $(src)/kernel/engine/*.c)))

ccflags-y := -I$(src)/include

include $(src)/kernel/compat.mk
