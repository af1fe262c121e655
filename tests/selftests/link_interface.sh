#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# guest: 6.12
# Links of the module and netem as ordinary interfaces, and what a real ordinary user may do.

# shellcheck source=tests/selftests/lib.sh
source "$(dirname "$0")/lib.sh"
BACKEND=kernel
# shellcheck source=tests/selftests/link_interface_lib.sh
source "$(dirname "$0")/link_interface_lib.sh"

tap_run "${INTERFACE_TESTS[@]}" "BACKEND=tun an_ordinary_user_keeps_the_id_and_runs_the_link" \
	forwarded_ports_appear_at_the_far_end the_outside_is_reached_by_name_across_the_link
