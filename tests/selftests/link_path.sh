#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck disable=SC2016,SC2154 # the links' shells expand these, and dama_probe sets those
# Where the radio path applies its delay, jitter and corruption, on both back ends.

# shellcheck source=tests/selftests/lib.sh
source "$(dirname "$0")/lib.sh"
# shellcheck source=tests/selftests/link_lib.sh
source "$(dirname "$0")/link_lib.sh"

SLOW_FRAMES=("${FAST[@]}" frame 10ms)

# expect_round_trip MS: on the link "path".
expect_round_trip()
{
	expect_time "round trip" "$(on path near ping -n -c 1 -W 9 "$FAR" | ping_times)" "$1" $(($1 + 25))
}

a_capture_shows_the_whole_round_trip()
{
	run "${SLOW_FRAMES[@]}" delay 500ms -- sh -c '
		tcpdump -Z root -tt -c 2 -ni dama0 icmp 2>said & sleep 1; ping -c 1 $DAMA_PEER >/dev/null; wait' >seen
	expect_time "ms from request to reply" \
		"$(awk 'NR == 1 { sent = $1 } NR == 2 { printf "%d", ($1 - sent) * 1000 }' seen)" 1000 1025
}

a_change_of_jitter_spares_packets_in_flight()
{
	up path "${SLOW_FRAMES[@]}" --out 'delay 2s reorder on'
	(sleep 1 && damactl link change path --out 'jitter 1s') &
	eval "$(on path near dama_probe path-far "$FAR" 40 1000 5000)"
	expect_equal received "$received" 40
	expect_time "least delay" "$delay_least" 2000000 2015000
	expect_time "most delay" "$delay_most" 2000000 2015000

	(sleep 0.5 && damactl link change path --out 'jitter 0') &
	eval "$(on path near dama_probe path-far "$FAR" 200 1000 5000)"
	expect_time "least delay with jitter" "$delay_least" 1000000 1200000
	expect_time "most delay with jitter" "$delay_most" 2800000 3015000
}

# The median's standard deviation is 16 ms. A 32-bit remainder would lower it by 74 ms.
# The packets are spaced, since a burst would keep the TUN relay from the guest's one processor.
jitter_of_a_second_is_even()
{
	up path "${SLOW_FRAMES[@]}" --seed 1 --out 'delay 1s jitter 1s reorder on'
	eval "$(on path near dama_probe path-far "$FAR" 4000 100 3000)"
	echo "delay 1s jitter 1s: $delay_least, $delay_median, $delay_most us"
	expect_equal received "$received" 4000
	expect_time "median delay" "$delay_median" 960000 1050000
	expect_time "most delay" "$delay_most" 1990000 2015000
}

# The median of Pareto delays is 0.277 deviations below their mean, and the least is 0.577 below.
jitter_takes_the_distribution_given()
{
	up path "${FAST[@]}" --out 'delay 100ms jitter 20ms reorder on jitter-distribution pareto'
	eval "$(on path near dama_probe path-far "$FAR" 2000 100 500)"
	expect_time "least Pareto delay" "$delay_least" 88400 90000
	expect_time "median Pareto delay" "$delay_median" 93500 96500
	expect_time "most Pareto delay" "$delay_most" 175000 183000

	damactl link change path --out 'jitter-distribution normal'
	eval "$(on path near dama_probe path-far "$FAR" 2000 100 500)"
	expect_time "least normal delay" "$delay_least" 20000 55000
	expect_time "median normal delay" "$delay_median" 98000 103500

	damactl link change path --out 'jitter-distribution uniform'
	eval "$(on path near dama_probe path-far "$FAR" 2000 100 500)"
	expect_time "least uniform delay" "$delay_least" 80000 82000
	expect_time "most uniform delay" "$delay_most" 119000 123000
}

# expect_bit_errors BYTES LEAST MOST: the packets lost of 4000. It adds them to $all_lost.
expect_bit_errors()
{
	eval "$(on path near dama_probe path-far "$FAR" 4000 0 500 0 "$1")"
	echo "lost $lost of 4000 packets of $1 bytes"
	expect_between "lost of $1 bytes" "$lost" "$2" "$3"
	all_lost=$((all_lost + lost))
}

# 1 - (1 - 2e-4)^bits is 6.2% for 40 bytes, and 68.8% for 727. The bounds are five deviations.
# Counting the Ethernet header would make the first 8.3%.
bit_errors_lose_more_of_the_long_packets()
{
	local all_lost=0

	up path "${FAST[@]}" --out 'ber 2e-4'
	expect_bit_errors 40 172 324
	expect_bit_errors 727 2603 2897
	expect_match cause "$(damactl link list path)" \
		"[^0-9]$all_lost packets went missing on the radio path \(ber 2e-4\)"
	damactl link change path --out 'ber 0'
	expect_bit_errors 727 0 0
}

# A filter of another kind stands where the way back needs its own.
a_change_that_fails_half_way_is_undone()
{
	up path "${SLOW_FRAMES[@]}" delay 50ms
	nsenter --net=/run/dama/path/path tc -batch - <<-EOT
		qdisc add dev far clsact
		filter add dev far ingress pref 1 matchall classid 1:1
	EOT
	expect_refusal 1 'ber needs' damactl link change path x1 0.5 delay 1s ber 0.5
	expect_json "$(damactl link list path --json)" \
		'all(.out, .back | .settings; .x1 == 0.97 and .delay_ns == 50000000 and (has("ber") | not))'
	expect_round_trip 100
}

# a_delay_given_to_the_terminal_replaces_the_links COMMAND...
a_delay_given_to_the_terminal_replaces_the_links()
{
	up path "${SLOW_FRAMES[@]}" --out 'delay 400ms'
	on path near "$@" x1 0.5
	expect_round_trip 400
	expect_json "$(on path near damactl show dama0 --json)" '.settings.delay_ns == 400000000'
	on path near "$@" delay 100ms
	expect_round_trip 100
	expect_json "$(damactl link list path --json)" '.out.settings.delay_ns == 100000000'
	damactl link change path --out 'delay 300ms'
	expect_round_trip 300
	on path near "$@" delay 0
	expect_round_trip 0
	damactl link change path --out 'delay 200ms'
	damactl link change path --out 'delay 0'
	expect_round_trip 0
}

drain_waits_for_packets_in_flight()
{
	expect_json "$(run "${SLOW_FRAMES[@]}" delay 2s --drain --report - -- \
		bash -c 'echo >/dev/udp/$DAMA_PEER/9')" '.back.priorities[0].sent == 1'
}

tests=("BACKEND=kernel a_delay_given_to_the_terminal_replaces_the_links tc qdisc change dev dama0 root dama"
	"BACKEND=kernel a_change_that_fails_half_way_is_undone")
for test in a_capture_shows_the_whole_round_trip a_change_of_jitter_spares_packets_in_flight \
	jitter_of_a_second_is_even jitter_takes_the_distribution_given \
	bit_errors_lose_more_of_the_long_packets drain_waits_for_packets_in_flight \
	"a_delay_given_to_the_terminal_replaces_the_links damactl change dama0"; do
	tests+=("BACKEND=kernel $test" "BACKEND=tun $test")
done
tap_run "${tests[@]}"
