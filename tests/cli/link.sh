#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# What links over TUN do to traffic, on the real clock.

BACKEND=tun
# shellcheck source=tests/selftests/link_lib.sh
source "$(dirname "$0")/../selftests/link_lib.sh"

random_loss_takes_the_packets_that_the_simulator_loses()
{
	write_stress_scenario
	expect_as_simulated stress.ini frame 120ms loss 30% loss-burst 2 --seed 7
}

# They mostly wait, so they share the time.
tap_run "together pings_match_the_model_on_every_profile curl_downloads_intact_over_uhf_dama \
iperf3_fills_geo_vsat_and_a_ping_still_passes a_scenario_gives_the_simulators_counts \
random_loss_takes_the_packets_that_the_simulator_loses" \
	loss_and_bursts_agree_with_the_settings jitter_neither_drops_nor_reorders_unless_asked \
	both_families_cross_with_settings_for_each_way a_change_is_whole_and_show_and_monitor_see_it \
	links_join_existing_namespaces_and_the_host \
	a_bridge_joins_two_devices_and_leaves_them_as_they_were
