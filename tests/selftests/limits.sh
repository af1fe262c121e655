#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# What a careless or hostile user can do to the qdisc, and to the kernel by it.

# shellcheck source=tests/selftests/lib.sh
source "$(dirname "$0")/lib.sh"

netlink()
{
	make_dummy
	dama_netlink near "$@"
}

runts_and_truncated_packets()
{
	local length cuts=()

	make_dummy
	tc qdisc add dev near root dama frame 1ms base 1m bypass off
	for length in {14..70}; do
		cuts+=({ip4,ip6,nd}",cut=$length" "ip6,tags=12,cut=$length")
	done
	dama_inject near "${cuts[@]}"
	sleep 0.1
	expect_equal sent "$(counts sent)" "0 0 ${#cuts[@]} 0"
	expect_no_backlog
}

packets_in_flight_are_bounded()
{
	make_dummy
	tc qdisc add dev near root dama frame 100us base 1g delay 3600s memlimit 1m
	dama_inject near ip4,bytes=1400,count=2000
	expect_between memory "$(qdisc_stat memory)" 1000000 1048576
	expect_equal "packets" $(($(qdisc_stat in_flight) + $(qdisc_stat over_memory))) 2000
	ip link set near down
	expect_equal memory "$(qdisc_stat memory)" 0
}

# A parent that has no tokens stops asking for packets, as a stalled device does.
a_stall_changes_no_result()
{
	make_dummy
	tc -batch - <<-EOT
		qdisc add dev near root handle 1: tbf rate 8bit burst 150 limit 1m
		qdisc add dev near parent 1:1 dama frame 500ms rule fixed base 100 expiry3 6
	EOT
	dama_inject near ip4,count=20
	sleep 5
	expect_json "$(damactl show near --json)" '.in_flight == 4 and (.priorities[2] |
		.sent == 6 and .expired == 14 and .delay_histogram == [1, 1, 1, 1, 1, 1])'
}

# Each child is 20,000 frames behind, and one hold of the lock resets them all.
a_reset_does_not_catch_up_a_stalled_tree()
{
	local class

	make_dummy
	for class in {1..20}; do
		echo "class add dev near classid 1:$class drr"
		echo "qdisc add dev near parent 1:$class dama frame 100us window 65535" \
			"rule fixed base 0 expiry3 $((class == 1 ? 0 : 10000))"
	done >children
	tc qdisc add dev near root handle 1: drr
	tc -batch children
	dama_inject near ip4,priority=0x1000{1..9} ip4,priority=0x1001{0..9}
	sleep 2
	ip link set near down
	expect_equal "flushed packets" \
		"$(tc -s class show dev near | grep -c "expired 0 .* flushed 1 ")" 19
}

# In the long form, as many frames as there are in a year of the paper's.
long_idleness()
{
	local seconds=2 text

	[[ -n ${DAMA_VIRTUAL_TIME-} ]] && seconds=$([[ -n ${DAMA_DEEP-} ]] && echo 2275 || echo 30)
	make_dummy
	tc qdisc add dev near root dama frame 100us rule legacy-literal window 9000
	dama_inject near ip4
	sleep "$seconds"
	dama_inject near ip4,dscp=46
	sleep 0.1
	text=$(damactl show near --json)
	expect_json "$text" ".frames > ${seconds}0000 and (.grants * 6 - .frames | fabs) < 20 and
		.grants - .releases == .extra_slots and .priorities[0].delay_histogram == [1]"
}

# Leaves the qdisc 100,000 frames behind, of which it can skip only a fifth.
fall_behind()
{
	make_dummy
	tc qdisc add dev near root dama frame 100us window 65535 history 16384 "$@"
	sleep 10
}

# In virtual time a nanosecond is an instruction, and all the frames take 20 ms.
catching_up_leaves_the_processor_free()
{
	fall_behind
	"$@" >/dev/null # reads the program into memory
	tc qdisc change dev near root dama span 9
	sleep 10
	expect_between "longest wait, us" "$(dama_latency "$@")" 1 2000
}

# Packets that come while the engine is behind still arrive in their own frame.
early_arrivals_count_as_any_others()
{
	local soonest=2077

	# There, the fourth segment comes up to 20 ms after the first.
	! is_debug_kernel || soonest=1880
	fall_behind rule fixed base 2 limit 4 expiry1 0
	dama_inject near ip4,dscp=46,bytes=6040,mss=1000 arp
	sleep 1
	expect_equal delivered "$(awk '$1 == "near:" { print $11 }' /proc/net/dev)" 5
	expect_json "$(damactl show near --json)" '.bypassed == 1 and (.priorities[0] |
		.offered == 6 and .overflowed == 2 and .sent == 4 and
		.max_delay >= '"$soonest"' and .max_delay <= 2080)'
	expect_equal dropped "$(qdisc_stat dropped)" 2
	expect_no_backlog
}

a_stuck_packet_costs_no_timer_storm()
{
	local before after

	make_dummy
	tc qdisc add dev near root dama frame 100us rule fixed base 0 expiry 0 0 0 0
	dama_inject near ip4
	sleep 0.1
	before=$(awk '/NET_TX/ { for (i = 2; i <= NF; i++) n += $i; print n }' /proc/softirqs)
	sleep 1
	after=$(awk '/NET_TX/ { for (i = 2; i <= NF; i++) n += $i; print n }' /proc/softirqs)
	expect_between "wake-ups in 10,000 frames" $((after - before)) 0 1000

	tc qdisc change dev near root dama slots 1
	sleep 0.1
	expect_equal delivered "$(awk '$1 == "near:" { print $11 }' /proc/net/dev)" 1
}

a_user_namespace_can_use_it()
{
	expect_match qdisc "$(unshare --user --map-root-user --net \
		sh -c 'tc qdisc add dev lo root dama span 9 && damactl show lo')" "span 9 "
}

each_allocation_can_fail()
{
	local failslab=/sys/kernel/debug/failslab

	echo N >"$failslab"/ignore-gfp-wait
	echo 0 >"$failslab"/verbose
	netlink starve
}

tests=("netlink malformed" "netlink extremes" "netlink orders"
	"netlink random 1000 1"
	runts_and_truncated_packets packets_in_flight_are_bounded a_stall_changes_no_result
	a_reset_does_not_catch_up_a_stalled_tree
	long_idleness a_stuck_packet_costs_no_timer_storm a_user_namespace_can_use_it)
if [[ -n ${DAMA_VIRTUAL_TIME-} ]]; then
	tests+=(early_arrivals_count_as_any_others)
	# A kernel with sanitizers runs several times the instructions.
	is_debug_kernel ||
		tests+=("catching_up_leaves_the_processor_free "{"tc qdisc show","dama_inject near ip4"})
fi
[[ -e /proc/self/fail-nth ]] && tests+=(each_allocation_can_fail)
tap_run "${tests[@]}"
