#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# guest: 6.12
# Making, changing and removing links of the module and netem, with each kind of end.

# shellcheck source=tests/selftests/lib.sh
source "$(dirname "$0")/lib.sh"
BACKEND=kernel
# shellcheck source=tests/selftests/link_lib.sh
source "$(dirname "$0")/link_lib.sh"

tap_run both_families_cross_with_settings_for_each_way \
	a_change_is_whole_and_show_and_monitor_see_it \
	links_join_existing_namespaces_and_the_host \
	a_bridge_joins_two_devices_and_leaves_them_as_they_were run_needs_no_privilege \
	"down_clears_up_after_a_kill_at_any_moment 0.01 0.02 0.04"
