#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Which class a packet joins, at what size, and what passes the queue.

# shellcheck source=tests/selftests/lib.sh
source "$(dirname "$0")/lib.sh"

# Nothing leaves or expires, so the classes show all that came.
hold()
{
	tc qdisc add dev near root handle 1: dama outage on expiry 0 0 0 0 "$@"
}

expect_bytes()
{
	expect_match "bytes queued" "$(tc -s class show dev near classid "1:$1")" "backlog $2b"
}

by_dscp_under_any_tags()
{
	local kind

	make_dummy
	hold
	for kind in ip4 ip6; do
		dama_inject near "$kind",dscp={46,26,0,8},tags={0,1,2}
	done
	expect_equal offered "$(counts offered)" "6 6 6 6"
	expect_bytes 1 600
}

by_dscp_on_stacked_vlan_devices()
{
	make_dummy
	hold
	ip -batch - <<-EOT
		link add outer link near up type vlan protocol 802.1ad id 5
		link add inner link outer up type vlan id 6
	EOT
	dama_inject outer ip4,dscp=46 ip6,dscp=8
	dama_inject inner ip4,dscp=46 ip6,dscp=8
	expect_equal offered "$(counts offered)" "2 0 0 2"
	expect_bytes 4 200
}

by_a_changed_map()
{
	make_dummy
	hold dscp ef:4
	tc qdisc change dev near root dama dscp 2-4:2
	dama_inject near ip4,dscp={46,3,4,48}
	expect_equal offered "$(counts offered)" "1 2 0 1"
}

priority_beats_a_filter_and_a_filter_beats_dscp()
{
	make_dummy
	hold
	tc filter add dev near parent 1: protocol ip matchall classid 1:2
	dama_inject near ip4,dscp=46,priority=0x10004 ip6,dscp=46 \
		ip4,dscp=46,priority={0,6,0x10005,0x20004}
	expect_equal offered "$(counts offered)" "1 4 0 1"
}

# a_filter_can_drop ACTION...
a_filter_can_drop()
{
	make_dummy
	hold
	tc filter add dev near parent 1: protocol ip matchall action "$@"
	dama_inject near ip4,count=3 ip6
	expect_equal offered "$(counts offered)" "0 0 1 0"
	expect_equal dropped "$(qdisc_stat dropped)" 3
}

# The program returns TC_ACT_REDIRECT, which only ingress and egress hooks obey.
a_filter_that_redirects_drops()
{
	a_filter_can_drop bpf bytecode "1,6 0 0 7"
}

neighbours_bypass_within_a_bound()
{
	make_dummy
	hold bypass-limit 10
	dama_inject near arp,count=3 nd,count=3,tags=1 arp,bytes=1000 arp,count=9
	expect_equal bypassed "$(qdisc_stat bypassed)" 10
	expect_equal offered "$(counts offered)" "0 0 6 0"

	tc qdisc change dev near root dama bypass off
	sleep 1
	dama_inject near arp nd
	expect_equal offered "$(counts offered)" "0 0 8 0"
}

gso_packets_are_segmented()
{
	make_dummy
	hold limit 8
	dama_inject near ip4,dscp=46,bytes=10040,mss=1000
	expect_equal queued "$(counts queued)" "8 0 0 0"
	expect_equal overflowed "$(counts overflowed)" "2 0 0 0"
	expect_bytes 1 8320
}

tun_gives_the_same_sizes()
{
	silence_ipv6
	ip tuntap add near mode tun
	defer ip link del near
	ip link set near up
	hold overhead 7
	dama_inject near ip4,dscp=46 ip6,dscp=46
	expect_match "class 1" "$(tc -s class show dev near classid 1:1)" "offered 2 "
	expect_json "$(damactl show near --json)" '.priorities[0].offered_bytes == 214'
}

tap_run by_dscp_under_any_tags by_dscp_on_stacked_vlan_devices by_a_changed_map \
	priority_beats_a_filter_and_a_filter_beats_dscp "a_filter_can_drop drop" \
	a_filter_that_redirects_drops neighbours_bypass_within_a_bound gso_packets_are_segmented \
	tun_gives_the_same_sizes
