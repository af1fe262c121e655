#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# What links over TUN do to traffic. tests/selftests/link_tun.sh checks their timing.

BACKEND=tun
# shellcheck source=tests/selftests/link_lib.sh
source "$(dirname "$0")/../selftests/link_lib.sh"

tap_run curl_downloads_intact_over_uhf_dama loss_and_bursts_agree_with_the_settings \
	both_families_cross_with_settings_for_each_way a_change_is_whole_and_show_and_monitor_see_it \
	links_join_existing_namespaces_and_the_host \
	a_bridge_joins_two_devices_and_leaves_them_as_they_were
