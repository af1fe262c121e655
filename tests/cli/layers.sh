#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# `make check` keeps each folder of userspace from including those above or beside it.

top=$(cd "$(dirname "$0")/../.." && pwd)
# shellcheck source=tests/selftests/tap_lib.sh
source "$top/tests/selftests/tap_lib.sh"

copy_tree()
{
	mkdir tests
	cp -r "$top"/{Makefile,include,kernel,mk,scripts,userspace} .
	cp "$top/tests/layers" tests
}

# refuses FILE INCLUDE REGEX
refuses()
{
	copy_tree
	make -s check-layers
	mkdir -p "$(dirname "$1")"
	echo "#include $2" >>"$1"
	expect_refusal 2 "$1:[0-9]+: $3" make -s check-layers
}

make_check_runs_it()
{
	copy_tree
	expect_match commands "$(make -n KERNEL_TOOLS=none F=Makefile check-stamps)" tests/layers
}

tap_run make_check_runs_it \
	"refuses userspace/net/net.c '\"run/run.h\"' 'net may not include run'" \
	"refuses userspace/util/error.h '<damactl/cli.h>' 'util may not include damactl'" \
	"refuses userspace/sim/hop.c '\"live/link.h\"' 'sim may not include live'" \
	"refuses userspace/os/netns.c '\"../run/run.h\"' 'a header must be named without'" \
	"refuses userspace/new/new.c '<stdio.h>' 'new is not in'" \
	"refuses include/dama/port.h '\"util/error.h\"' 'include may not include'"
