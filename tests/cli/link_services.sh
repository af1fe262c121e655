#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# How a link reaches servers, and waits for them. Every server is the test's own, in its namespace.
# shellcheck disable=SC2016 # the links' shells expand these

BACKEND=tun
# shellcheck source=tests/selftests/link_services_lib.sh
source "$(dirname "$0")/../selftests/link_services_lib.sh"

many_connections_and_clients_do_not_mix()
{
	local target

	add_world
	serve echo 127.0.0.1 7
	serve echo "$WORLD" 7
	for target in far "$WORLD"; do
		run "${FAST[@]}" --forward 7 --outside -- sh -c 'for n in $(seq 40); do
			{ dama_peer udp $0 7 $n && test "$(echo $n | dama_peer tcp $0 7)" = $n && echo ok; } &
			done; wait' "$target" >answers
		expect_equal "right answers from $target" "$(grep -c ok answers)" 40
	done
}

a_corrupted_segment_does_not_reach_the_outside()
{
	add_world
	serve echo "$WORLD" 7
	head -c 300000 /dev/urandom >sent
	run "${FAST[@]}" --out 'corrupt 3%' --seed 1 --outside -- dama_peer tcp "$WORLD" 7 <sent >got
	cmp sent got
}

a_missing_server_is_named_or_refused()
{
	add_world
	expect_refusal 1 "nothing listens on tcp/7 of this machine" \
		run "${FAST[@]}" --forward 7 -- dama_peer tcp far 7
	expect_refusal 1 "connect: Connection refused" run "${FAST[@]}" --outside -- dama_peer tcp "$WORLD" 7
	expect_refusal 1 "connect: Connection refused" run "${FAST[@]}" --outside -- dama_peer tcp "$WORLD6" 7
}

only_what_is_asked_for_is_reached()
{
	add_world
	serve echo 127.0.0.1 7
	serve echo "$WORLD" 7
	expect_refusal 1 "Connection refused" run "${FAST[@]}" --forward udp/7 -- dama_peer tcp far 7
	expect_refusal 1 "unreachable" run "${FAST[@]}" --forward 7 -- dama_peer tcp "$WORLD" 7
	expect_refusal 1 "connect: " run "${FAST[@]}" --outside -- dama_peer tcp 198.19.255.2 7
}

# waits_through FAR_COMMAND OPTION...: the command listens at once, but is not the server.
waits_through()
{
	expect_equal answer "$(echo hello | run "${FAST[@]}" "${@:2}" --far-wait 20s \
		--far "$1 & sleep 0.7; dama_peer echo 0.0.0.0 7" -- dama_peer tcp far 7)" hello
}

the_wait_is_for_the_right_listener()
{
	together "waits_through 'tcpdump -Z root -i dama0 >/dev/null 2>&1'" \
		"waits_through 'dama_peer echo 127.0.0.1 9'" "waits_through 'dama_peer echo ::1 9'" \
		"waits_through 'ping near >/dev/null'" "waits_through true --forward 9" \
		"waits_through 'dama_peer echo 0.0.0.0 9' --far-port 7" \
		"waits_through 'dama_peer dns 0.0.0.0 0.0.0.0' --far-port tcp/7"
	expect_refusal 0 "listens on port 7 only on its loopback" \
		run --far 'dama_peer echo 127.0.0.1 7' --far-port 7 --far-wait 2s -- true
}

the_far_end_may_be_the_host_or_a_namespace()
{
	local container

	ip netns add mine
	defer ip netns del mine
	ip netns exec mine dama_peer echo 0.0.0.0 8 &
	container=$!
	defer kill "$container"
	serve echo 0.0.0.0 7
	network_state >before
	run "${FAST[@]}" --far host -- dama_peer udp far 7 10
	run "${FAST[@]}" --far mine --far-port 8 -- dama_peer udp far 8 10
	run "${FAST[@]}" --far "$container" --far 'dama_peer echo 0.0.0.0 9' -- dama_peer udp far 9 10
	expect_no_trace before
	kill -0 "$container"
	expect_refusal 1 "sudo.*--forward" as_user damactl run --far host -- true
	expect_refusal 1 "give --far its process id" run --far no-such-container -- true
}

runs_to_the_host_at_once_do_not_collide()
{
	serve echo 0.0.0.0 7
	together "run ${FAST[*]} --far host -- sh -c 'sleep 0.3; dama_peer udp far 7 "{1..6}"'"
}

a_killed_run_leaves_no_gateway()
{
	local damactl

	damactl run --quiet --forward 7 --outside -- sh -c 'touch began; sleep 60' &
	damactl=$!
	await test -e began
	pgrep -P "$damactl" dama-gateway >pids
	kill -KILL "$damactl"
	wait "$damactl" 2>/dev/null || true
	await all_gone
}

mistakes_are_refused()
{
	local port

	for port in "" 0 65536 -1 80x 1k sctp/80 tcp/ 80:81 " 80" 99999999999999999999999; do
		expect_refusal 2 "--forward: .* is not a port" run --forward "$port" -- true
	done
	for port in udp/5060 udp/5060= udp/5060=0 udp/5060=5 udp/5060=11 =1 sip=1; do
		expect_refusal 2 "--priority: .* is not a port" run --priority "$port" -- true
	done
	expect_refusal 2 "given twice" run --forward 7 --forward tcp/7 -- true
	expect_refusal 2 "given twice" run --priority udp/7=1 --priority 7=2 -- true
	expect_refusal 2 "at most 64" run --forward={1..65} -- true
	expect_refusal 2 "at most 32" run --priority={1..33}=1 -- true
	run --forward={1..64} --outside --priority={1..32}=1 -- true
	expect_refusal 2 "no outside network" run --virtual-time --forward 7 -- true
	expect_refusal 2 "no outside network" run --virtual-time --outside -- true
	expect_refusal 2 "cannot reach this machine" run --virtual-time --far host -- true
	expect_refusal 2 "of the link's own" run --far host --outside -- true
	expect_refusal 2 "needs --far" run --far-port 7 -- true
	expect_refusal 2 "--far host" damactl link up x --forward 7
	expect_refusal 1 "another --subnet" run --outside --subnet 198.19.0.0/16 -- true
}

tap_run forwarded_ports_appear_at_the_far_end the_outside_is_reached_by_name_across_the_link \
	many_connections_and_clients_do_not_mix a_corrupted_segment_does_not_reach_the_outside \
	a_missing_server_is_named_or_refused only_what_is_asked_for_is_reached \
	the_wait_is_for_the_right_listener the_far_end_may_be_the_host_or_a_namespace \
	runs_to_the_host_at_once_do_not_collide a_killed_run_leaves_no_gateway mistakes_are_refused
