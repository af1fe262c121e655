#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Deleting and replacing trees in virtual time. churn.sh does it on two processors.

# shellcheck source=tests/selftests/lib.sh
source "$(dirname "$0")/lib.sh"
# shellcheck source=tests/selftests/teardown_lib.sh
source "$HERE/teardown_lib.sh"

# Linux 6.1 and 6.12 reset a tree before they remove it, which leaves less to go wrong.
TEARDOWNS=$([[ -n ${DAMA_DEEP-} || ! $(uname -r) =~ ^6\.(1|12)\. ]] && echo 10000 || echo 300)
# Traffic must leave the debug kernel time for the commands.
PAUSE=$(is_debug_kernel && echo 8000 || echo 100)

tap_run "deleting_and_replacing_while_dropping $TEARDOWNS $PAUSE"
