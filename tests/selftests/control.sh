#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Setting up, changing and watching the qdisc, with tc and with damactl.

# shellcheck source=tests/selftests/lib.sh
source "$(dirname "$0")/lib.sh"

words_shown()
{
	local text

	text=$(tc qdisc show dev near)
	echo "rule ${text#* rule }"
}

what_show_prints_can_be_typed_back()
{
	local words again

	make_dummy
	tc qdisc add dev near root dama rule legacy x1 0.955 frame 12345678ns slot 1.5k \
		expiry 1 0 3 4 burst-rate 75bit delay 250ms dscp ef:2,3-7:1 slots 2 \
		base 750000000000 base-time 5 started drop
	words=$(words_shown)
	expect_match words "$words" "x1 0.955 .* frame 12345678ns base 750000000000 slot 1536"
	tc qdisc del dev near root
	read -ra again <<<"$words"
	damactl add near "${again[@]}" 2>/dev/null
	expect_equal words "$(words_shown)" "$words"
	expect_match "damactl show" "$(damactl show near)" "${words% }"
}

bad_values_change_nothing()
{
	local before

	make_dummy
	tc qdisc add dev near root dama x1 0.9 max-slots 4
	before=$(words_shown)
	expect_refusal 1 "x1 must be" tc qdisc change dev near root dama span 5 x1 -1
	expect_refusal 2 "slots must not exceed" tc qdisc change dev near root dama span 5 slots 5
	expect_refusal 2 "frame must be" damactl change near span 5 frame 0
	expect_refusal 1 "slots must not exceed" damactl change near span 5 slots 5
	expect_equal words "$(words_shown)" "$before"
}

a_change_keeps_packets_and_slots()
{
	make_dummy
	damactl add near rule fixed base 0 slot 1 slots 3 frame 60s x2 0.9
	dama_inject near ip4,count=5
	damactl change near window 9000 limit 2
	expect_match words "$(words_shown)" "x2 0.9 .* window 9000 .* limit 2 "
	expect_equal queued "$(counts queued)" "0 0 5 0"
	expect_equal slots "$(qdisc_stat extra_slots)" 3
}

expiry_overflow_and_reset_are_counted_apart()
{
	make_dummy
	tc qdisc add dev near root dama outage on frame 200ms limit 6 expiry 2 0 0 0
	dama_inject near ip4,count=5 ip4,dscp=46,count=4
	sleep 1
	ip link set near down
	expect_no_backlog
	expect_json "$(damactl show near --json)" '[.priorities[0, 2] |
		[.offered, .expired, .overflowed, .flushed, .queued]] ==
		[[4, 4, 0, 0, 0], [5, 0, 3, 2, 0]]'
}

tc_prints_json()
{
	make_dummy
	tc qdisc add dev near root dama x1 0.95 delay 250ms outage on expiry 0 0 0 0
	dama_inject near ip4,count=2
	expect_json "$(tc -s -j qdisc show dev near)" '.[0] | .kind == "dama" and .qlen == 2 and
		.options.x1 == 0.95 and .options.delay_ns == 250000000 and .expired == 0'
}

tc_prints_one_line_on_request()
{
	make_dummy
	tc qdisc add dev near root dama slots 1
	expect_equal "lines for the qdisc" "$(tc -s -o qdisc show dev near | grep -c " grants ")" 1
	expect_match qdisc "$(tc -s -o qdisc show dev near | grep " grants ")" "extra_slots.* expired "
	expect_equal "lines for the classes" \
		"$(tc -s -o class show dev near | grep -c " offered .* mean_delay ")" 4
}

an_idle_link_keeps_time_without_a_timer()
{
	make_dummy
	damactl add near frame 1ms slots 4
	dama_inject near ip4
	sleep 1
	if grep -qs qdisc_watchdog /proc/timer_list && [[ -n ${DAMA_VIRTUAL_TIME-} ]]; then
		fail "a timer is running"
	fi
	expect_json "$(damactl show near --json)" \
		'.frames > 1000 and .extra_slots == 0 and .releases == 4 and .offered_all == 0'
}

monitor_misses_no_frame()
{
	local first

	make_dummy
	damactl add near frame 200us
	damactl monitor near --csv --frames 3000 >rows.csv
	first=$(sed -n '2s/,.*//p' rows.csv)
	cut -d, -f1 rows.csv | diff - <(echo frame; seq "$first" $((first + 2999)))
	expect_json "$(damactl monitor near --json --frames 1)" '.capacity == 32'
}

monitor_ends_with_the_qdisc()
{
	local monitor

	make_dummy
	damactl add near frame 100ms
	damactl monitor near --history >table 2>/dev/null &
	monitor=$!
	defer kill "$monitor"
	dama_inject near ip4,dscp=46,count=9
	for _ in {1..50}; do
		grep -q granted table && break
		sleep 0.2
	done
	damactl del near
	wait "$monitor"
	expect_match table "$(<table)" "requested.*granted"
}

top_ends_with_the_qdisc()
{
	local top

	make_dummy
	damactl add near rate 64kbit
	dama_inject near ip4,bytes=1500,count=40
	damactl top near --count 100 --interval 200ms >view 2>said &
	top=$!
	defer kill "$top"
	for _ in {1..50}; do
		grep -q limit view && break
		sleep 0.1
	done
	damactl del near
	wait "$top"
	expect_match view "$(<view)" 'near +64 kbit/s .*8 packets overflowed the queue \(limit 32\)'
	expect_match end "$(<said)" 'no terminal is left'
}

show_explains_a_slow_link()
{
	make_dummy
	expect_match warning "$(damactl add near x4 1.25 grant-delay 1000 frame 100ms \
		expiry 0 0 0 0 2>&1)" "never released"
	dama_inject near ip4,bytes=1500,count=20
	sleep 0.3
	expect_match show "$(damactl show near)" "overloaded: .*waiting for a grant"
}

damactl_works_in_another_namespace()
{
	make_link
	damactl --netns "$FAR" add far span 33
	expect_match show "$(damactl show -n "$FAR")" "^far: .* span 33 "
	expect_refusal 1 "no device \"far\"" damactl show far
	damactl del far --netns "$FAR"
	expect_refusal 1 "far has no dama qdisc" damactl -n "$FAR" show far
}

damactl_leaves_other_qdiscs_alone()
{
	make_dummy
	tc qdisc add dev near root handle 1: prio
	expect_refusal 1 "--replace" damactl add near
	expect_refusal 1 "no dama qdisc" damactl del near
	damactl add near --parent 1:1 --handle 10:
	damactl add near --parent 1:2 --handle 20:
	expect_refusal 1 "--handle" damactl change near span 3
	damactl change near --handle 20: span 3
	damactl del near --handle 10:
	expect_match qdiscs "$(tc qdisc show dev near)" "prio 1: .*dama 20: .* span 3 "
}

without_privilege_it_can_only_look()
{
	local unprivileged=(setpriv --bounding-set -net_admin)

	make_dummy
	expect_refusal 1 "sudo" "${unprivileged[@]}" damactl add near
	damactl add near
	expect_refusal 1 "sudo" "${unprivileged[@]}" damactl change near span 3
	expect_match show "$("${unprivileged[@]}" damactl show near)" "span 14 "
}

# refusal_with SWITCH VALUE REGEX: of a user who may make no namespace, and sees that switch.
refusal_with()
{
	# shellcheck disable=SC2016 # for the inner shell
	expect_refusal 1 "$3" unshare --map-root-user --mount sh -ec '
		echo 1 >/proc/sys/user/max_user_namespaces
		mount -t tmpfs none /proc/sys
		mkdir /proc/sys/kernel /proc/sys/user
		echo "$1" >"/proc/sys/$0"
		exec unshare --map-user=1000 --map-group=1000 damactl run -- true' "$1" "$2"
}

forbidden_user_namespaces_are_explained()
{
	refusal_with kernel/apparmor_restrict_unprivileged_userns 1 "AppArmor forbids.*sysctl.*_userns=0"
	refusal_with kernel/unprivileged_userns_clone 0 "system forbids.*sysctl.*_clone=1"
	refusal_with user/max_user_namespaces 0 "system forbids.*sysctl.*_namespaces=10000"
	refusal_with user/max_user_namespaces 9 "cannot make a user namespace.*sudo"
}

tap_run what_show_prints_can_be_typed_back bad_values_change_nothing \
	a_change_keeps_packets_and_slots expiry_overflow_and_reset_are_counted_apart \
	tc_prints_json tc_prints_one_line_on_request \
	an_idle_link_keeps_time_without_a_timer monitor_misses_no_frame \
	monitor_ends_with_the_qdisc top_ends_with_the_qdisc show_explains_a_slow_link \
	damactl_works_in_another_namespace damactl_leaves_other_qdiscs_alone \
	without_privilege_it_can_only_look forbidden_user_namespaces_are_explained
