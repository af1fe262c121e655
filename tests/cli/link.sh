#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# What links over TUN do to traffic. tests/selftests/link_tun.sh checks their timing.

BACKEND=tun
CAPTURES=$(realpath "$(dirname "$0")/captures.py")
# shellcheck source=tests/selftests/link_lib.sh
source "$(dirname "$0")/../selftests/link_lib.sh"

a_capture_drives_both_directions()
{
	python3 "$CAPTURES"
	printf '%s\n' '[traffic]' 'file = two-way.pcap' 'near-address = 192.0.2.1' >both.ini
	expect_json "$(run --scenario both.ini --frames 45 --report - frame 100ms 2>said)" \
		'[.out, .back | .priorities | map(.offered_bytes) | add] == [100, 600]'
}

tap_run curl_downloads_intact_over_uhf_dama loss_and_bursts_agree_with_the_settings \
	both_families_cross_with_settings_for_each_way a_change_is_whole_and_show_and_monitor_see_it \
	links_join_existing_namespaces_and_the_host \
	a_bridge_joins_two_devices_and_leaves_them_as_they_were a_capture_drives_both_directions
