#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The TUN back end's packet rate, beside a bare veth pair's, and how long after
# its time a packet is released.
# shellcheck disable=SC2154 # dama_probe sets them

BACKEND=tun
# shellcheck source=tests/selftests/link_lib.sh
source "$(dirname "$0")/../selftests/link_lib.sh"

PACKETS=500000

# Packets a second that arrive from a sender that never waits.
flood()
{
	eval "$(on bench near dama_probe bench-far "$1" "$PACKETS" 0 500)"
	expect_between "packets received" "$received" 2 "$PACKETS"
	echo $((received * 1000000 / span))
}

packet_rate()
{
	local tun veth

	up bench "${FAST[@]}"
	ip -n bench-near link add bare type veth peer name bare netns bench-far
	ip -n bench-near -batch - <<<$'address add 192.0.2.1/24 dev bare\nlink set bare up'
	ip -n bench-far -batch - <<<$'address add 192.0.2.2/24 dev bare\nlink set bare up'
	await on bench near ping -c 1 -W 1 192.0.2.2
	tun=$(flood "$FAR")
	veth=$(flood 192.0.2.2)
	echo "224-byte packets a second: TUN $tun, veth $veth ($((100 * tun / veth))%)"
}

# Frames begin on whole multiples of 50 ms, so a packet's phase is its lateness.
release_error()
{
	up bench "${FAST[@]}" frame 50ms base-time 0
	eval "$(on bench near dama_probe bench-far "$FAR" 400 50100 500 50000)"
	echo "released late by, in us: median $phase_median, 99% $phase_99, most $phase_most"
	expect_equal "packets lost" "$lost" 0
}

tap_run packet_rate release_error
