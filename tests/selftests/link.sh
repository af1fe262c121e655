#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck disable=SC2016 # the links' shells expand these
# Links of the module and netem, with the profiles at their true frame lengths.

# shellcheck source=tests/selftests/lib.sh
source "$(dirname "$0")/lib.sh"
BACKEND=kernel
# shellcheck source=tests/selftests/link_lib.sh
source "$(dirname "$0")/link_lib.sh"

the_kernel_is_chosen_and_tc_takes_profiles()
{
	damactl run --profile geo-vsat -- sh -c 'tc qdisc show dev dama0 &&
		tc qdisc change dev dama0 root dama x1 0.5 profile hf-2400 &&
		tc qdisc show dev dama0' >shown 2>said
	expect_match announcement "$(<said)" "using the kernel back end"
	expect_match tc "$(<shown)" "frame 25ms .* limit 300 .*x1 0.5 .* frame 100ms .* limit 10000"
}

both_back_ends_give_the_same_counts_for_a_trace()
{
	local vectors=$HERE/../vectors

	[[ -d $vectors ]] || vectors=$HERE/vectors
	cp "$vectors/mixed-sizes.trace.csv" trace.csv
	printf '[scenario]\nversion = 1\nframes = 400\n[traffic]\nfile = trace.csv\n' >trace.ini
	for BACKEND in kernel tun; do
		# shellcheck disable=SC2046 # words
		expect_as_simulated trace.ini max-slots 3 $(shortened frame 100ms)
	done
}

tap_run the_kernel_is_chosen_and_tc_takes_profiles pings_match_the_model_on_every_profile \
	a_packet_takes_the_rest_of_its_frame_and_the_delay \
	curl_downloads_intact_over_uhf_dama iperf3_fills_geo_vsat_and_a_ping_still_passes \
	loss_and_bursts_agree_with_the_settings jitter_neither_drops_nor_reorders_unless_asked \
	both_back_ends_give_the_same_counts_for_a_trace a_scenario_gives_the_simulators_counts
