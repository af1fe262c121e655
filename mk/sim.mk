# SPDX-License-Identifier: GPL-2.0-or-later
# The paper's scenarios are built into damactl.

$(call objects,userspace/paper/studies.c): $(wildcard docs/examples/paper/*.ini)
