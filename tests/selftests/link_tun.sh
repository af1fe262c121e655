#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# guest: 6.12
# The timing of links over TUN. tests/cli/link.sh has the tests that need no exact clock.

BACKEND=tun
# shellcheck source=tests/selftests/link_lib.sh
source "$(dirname "$0")/link_lib.sh"

# shellcheck disable=SC2154 # dama_probe sets them
frames_begin_at_the_base_time()
{
	up path "${FAST[@]}" frame 1s base-time 250000000
	eval "$(on path near dama_probe path-far "$FAR" 1 0 5000 1000000)"
	expect_equal received "$received" 1
	expect_time "microseconds past the second" "$phase_most" 249900 260000
}

random_loss_takes_the_packets_that_the_simulator_loses()
{
	write_stress_scenario
	expect_as_simulated stress.ini frame 120ms loss 30% loss-burst 2 corrupt 10% --seed 7
	expect_as_simulated stress.ini frame 120ms ber 2e-4 overhead 9 --seed 7
}

tap_run pings_match_the_model_on_every_profile a_packet_takes_the_rest_of_its_frame_and_the_delay \
	frames_begin_at_the_base_time jitter_neither_drops_nor_reorders_unless_asked \
	iperf3_fills_geo_vsat_and_a_ping_still_passes a_scenario_gives_the_simulators_counts \
	random_loss_takes_the_packets_that_the_simulator_loses
