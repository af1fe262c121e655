#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck disable=SC2016 # the links' shells expand these
# How "damactl run" and "damactl link" treat commands, mistakes, crashes and other users.

BACKEND=tun
# shellcheck source=tests/selftests/link_lib.sh
source "$(dirname "$0")/../selftests/link_lib.sh"

the_command_keeps_its_streams_and_status()
{
	expect_equal output "$(echo in | damactl run --far 'echo far' --far-wait 0 -- cat 2>said)" in
	expect_match "standard error" "$(<said)" "using the (tun|kernel) back end.*no traffic"
	expect_refusal 7 "" run -- sh -c 'exit 7'
	expect_refusal 139 "" run -- sh -c 'ulimit -c 0; kill -SEGV $$'
	expect_refusal 127 'cannot run "no-such-command"' run -- no-such-command
	expect_refusal 1 "far command failed with status 3" run --far 'exit 3' -- touch ran
	[[ ! -e ran ]]
}

closed_streams_do_not_spoil_the_report()
{
	damactl run --report report.json -- true <&- 2>&-
	expect_json "$(<report.json)" '.mtu == 1500'
	damactl run --report report.json -- true 2>&-
	expect_json "$(<report.json)" '.mtu == 1500'
}

a_killed_play_leaves_a_true_record()
{
	local player

	up hf-ale
	expect_match warning "$(<up.log)" "only the link's name"
	printf '[event]\nat = 2\nloss = 40%%\njitter = 5ms\n' >jam.ini
	damactl link play hf-ale jam.ini --frames 100000 frame 10ms delay 20ms >/dev/null &
	player=$!
	await sh -c 'damactl link list hf-ale | grep "back .* loss 40%"'
	kill -9 "$player"
	wait "$player" 2>/dev/null || true
	expect_match settings "$(damactl link list hf-ale)" "delay 20ms .* jitter 5ms loss 40%"
}

a_scenario_that_is_cut_short_says_so()
{
	printf '[scenario]\nframes = 9000\n[expect]\nexpired <= 0\n' >long.ini
	expect_match warning "$(run --scenario long.ini -- true 2>&1)" "of the scenario's 9000 frames"
}

a_terminal_is_not_parted_from_its_net()
{
	local words

	defer damactl net down kept
	damactl net up kept --terminals 2 --policy precedence --backend tun &>said
	expect_match warning "$(<said)" "the same precedence"
	for words in 'frame 1s' 'profile geo-vsat' 'controller off' 'align on' 'base-time 5'; do
		expect_refusal 1 'with net "kept"' damactl link change kept.2 --out "$words"
	done
	printf '[event]\nat = 2\nframe = 1s\n' >moves.ini
	expect_refusal 1 'its "frame" cannot' damactl link play kept.2 moves.ini
	expect_refusal 1 'its "frame" cannot' damactl link play kept.2 "$HERE/../../docs/examples/fade.ini"
	damactl link change kept.2 --out 'profile uhf-dama-legacy' --back 'frame 1ms'
	# With align off, a step of the clock cannot move its frames either.
	expect_match settings "$(damactl link list kept.2)" "rule legacy .* controller on align off"
}

a_net_plays_large_packets_whole()
{
	expect_json "$(damactl net run --terminals 2 --poisson 9 --frames 1 frame 20ms slot 9000 \
		--backend tun --json 2>/dev/null)" '.all | .offered > 0 and .offered_bytes == 9000 * .offered'
}

# script(1) provides the tty that turns Ctrl-C into a signal.
ctrl_c_stops_the_calling_script()
{
	echo 'damactl run -- sh -c "touch began; exec sleep 20"; touch went-on' >calling
	{ await test -e began && printf '\003'; } |
		env --default-signal=INT script -qc 'bash calling' /dev/null >said
	expect_match account "$(<said)" "no traffic"
	[[ ! -e went-on ]]
}

the_peer_is_not_sought_through_a_proxy()
{
	local show=(-- sh -c 'echo "$no_proxy $NO_PROXY"') list=lan,$FAR,fdda:186::2,far,far6

	unset {http,https,all,no}_proxy {HTTP,HTTPS,ALL,NO}_PROXY
	expect_equal "without one" "$(run "${show[@]}")" " "
	export http_proxy=http://127.0.0.1:9
	expect_equal "with one" "$(NO_PROXY=lan run "${show[@]}")" "$list $list"
	expect_equal "with all exempt" "$(no_proxy='*' run "${show[@]}")" "* "
}

a_change_of_profile_keeps_the_slots()
{
	up sat slots 2 frame 10ms rule fixed
	damactl link change sat --profile geo-vsat rule fixed
	on sat near damactl monitor dama0 --frames 2 >/dev/null
	expect_json "$(damactl link list sat --json)" '[.out, .back | .capacity] == [12800, 12800]'
}

the_near_command_waits_for_the_far_one()
{
	echo hello >index.html
	expect_equal page "$(run "${FAST[@]}" --far '(sleep 0.5; busybox httpd -f) &' -- \
		sh -c 'curl -sS --noproxy "*" http://$DAMA_PEER/')" hello
}

drain_waits_for_the_last_packets()
{
	local send=(bash -c 'printf %100s "" >/dev/udp/$DAMA_PEER/9')

	expect_json "$(run --report - -- "${send[@]}")" '.out.priorities[2].queued == 1'
	expect_json "$(run frame 50ms --drain --report - -- "${send[@]}")" \
		'.out.priorities[2].sent == 1 and .back.priorities[0].sent == 1'
}

a_slow_link_has_small_tcp_segments()
{
	expect_match uhf-dama "$(run -- ip route get "$FAR")" "advmss 256"
	expect_match asked "$(run --mss 1400 -- ip route get fdda:186::2)" "advmss 1400"
	run --profile geo-vsat -- ip route get "$FAR" >shown
	[[ $(<shown) == *dama0* && $(<shown) != *advmss* ]]
}

mistakes_are_refused_and_leave_nothing()
{
	local name

	network_state >before
	for name in "" ../x a/b .hidden "a b" "$(printf %049d 0)"; do
		expect_refusal 2 "a link's name" damactl link up "$name"
	done
	expect_refusal 2 "command is missing" damactl run --profile uhf-dama
	expect_refusal 2 'no profile "uhf"' damactl run --profile uhf -- true
	expect_refusal 2 "--back: loss must be" damactl run --back 'loss 101%' -- true
	expect_refusal 2 "loss-burst 9 or more" damactl run loss 90% loss-burst 2 -- true
	expect_refusal 2 "--backend is" damactl run --backend netem -- true
	expect_refusal 2 "--far-wait needs" damactl run --far-wait 5 -- true
	expect_refusal 2 "is an address" damactl link up x --subnet 10.0.0.1/24
	for name in 127.0.0.0/30 224.0.0.0/30 0.0.0.0/30 fe80::/64 ff02::/64 ::/64; do
		expect_refusal 2 "is set aside" damactl run --subnet "$name" -- true
	done
	echo 'base = 9' >my.ini
	expect_refusal 2 "is an input" damactl run --profile my.ini --report ./my.ini -- true
	DAMA_PROFILE_PATH=. expect_refusal 2 "is an input" \
		damactl run profile my --report my.ini -- true
	expect_refusal 2 "down does not take --mtu" damactl link down x --mtu 900
	expect_refusal 1 'no link "x"' damactl link down x
	expect_refusal 1 'no network namespace "nowhere"' damactl link up x --far nowhere
	expect_refusal 1 "one network namespace" damactl link up x --near host --far host
	expect_refusal 1 'no device "a"' damactl link up x --bridge a,b
	# This one fails late, when its devices exist.
	expect_refusal 1 "cannot use the address" damactl link up x --far host --mtu 600 \
		--subnet fd09::/64
	expect_no_trace before
}

names_of_others_are_left_alone()
{
	ip netns add x-far
	defer ip netns del x-far
	expect_refusal 1 'already a network namespace "x-far"' damactl link up x
	up y
	expect_refusal 1 'already a link "y"' damactl link up y
	ip netns del y-near
	ip netns add y-near
	defer ip netns del y-near
	damactl link down y
	expect_equal namespaces "$(ip netns | cut -d ' ' -f 1 | sort | xargs)" "x-far y-near"
}

links_made_at_once_do_not_collide()
{
	local n

	for n in 1 2 3 4; do
		defer damactl link down "l$n"
		damactl link up "l$n" --far host "${FAST[@]}" &>/dev/null &
		run "${FAST[@]}" -- ping -c 1 -W 5 "$FAR" >"ping$n" &
	done
	wait
	expect_equal "runs answered" "$(ping_times ping? | wc -l)" 4
	expect_json "$(damactl link list --json)" \
		'[map(.far.address), map(.far.device) | unique | length] == [4, 4]'
}

relay_of()
{
	local netns

	for netns in /proc/[0-9]*/ns/net; do
		[[ ! $netns -ef /run/dama/$1/path ]] || echo "${netns//[^0-9]/}"
	done
}

down_ends_programs_and_clears_a_broken_link()
{
	network_state >before
	up sat
	damactl link exec sat far -- sh -c 'echo $$ >pids; exec sleep 600' &
	await has_lines pids 1
	kill -KILL "$(relay_of sat)"
	await sh -c 'damactl link list | grep "is broken"'
	expect_refusal 1 "link down sat" damactl link change sat loss 1%
	damactl link down sat
	all_gone
	expect_no_trace before
}

the_later_of_two_downs_finds_no_link()
{
	local lock

	damactl link up sat &>/dev/null
	exec {lock}</run/dama/.lock
	flock "$lock"
	damactl link down sat 2>>said {lock}<&- &
	damactl link down sat 2>>said {lock}<&- &
	sleep 0.1
	exec {lock}<&-
	wait
	expect_match said "$(<said)" '^damactl: no link "sat"'
}

play_checks_expectations_and_restores_the_link()
{
	local player status=0

	up sat "${FAST[@]}" frame 20ms loss 1%
	cat >out.ini <<-EOT
		[scenario]
		version = 1
		frames = 10
		[traffic]
		type = periodic
		rate = 1
		[outage]
		at = 0
		for = 100000
		[expect]
		sent >= 1
	EOT
	damactl link play sat out.ini --json >report.json 2>/dev/null || status=$?
	expect_equal status "$status" 1
	expect_json "$(<report.json)" \
		'.scenario | .met == false and .terminals[0].priorities[0].queued == 10'

	damactl link play sat out.ini --frames 100000 --no-traffic loss 50% >/dev/null &
	player=$!
	await sh -c 'damactl --netns sat-far show | grep "in an outage"'
	expect_refusal 1 "is playing" damactl link play sat out.ini
	expect_refusal 1 "is playing" damactl link change sat loss 2%
	kill -TERM "$player"
	wait "$player" || true
	expect_json "$(damactl link list sat --json)" \
		'[.out, .back | .settings | .outage, .loss] == [false, 0.01, false, 0.01]'
}

play_leaves_out_earlier_traffic()
{
	up sat "${FAST[@]}"
	on sat near ping -c 1 -W 20 "$FAR" >/dev/null
	printf '[scenario]\nframes = 3\n' >quiet.ini
	expect_json "$(damactl link play sat quiet.ini --json)" '.scenario.terminals[0].priorities[2] |
		[.offered, .offered_bytes, .sent, .sent_bytes] == [0, 0, 0, 0] and .delay_histogram == []'
}

others_may_read_a_terminal_but_not_change_it()
{
	local nobody=(setpriv --reuid 65534 --regid 65534 --clear-groups ./damactl)

	cp "$BUILT/damactl" .
	chmod 755 .
	up sat --far host
	expect_json "$("${nobody[@]}" show dama0 --json)" '.settings.x1 == 0.97'
	expect_refusal 1 "permission denied" "${nobody[@]}" change dama0 x1 0.5
	expect_refusal 1 "link down" damactl del dama0
}

as_real_root=()
((DAMA_LINK_TEST_USER)) || as_real_root=(others_may_read_a_terminal_but_not_change_it)

tap_run the_command_keeps_its_streams_and_status the_near_command_waits_for_the_far_one \
	closed_streams_do_not_spoil_the_report ctrl_c_stops_the_calling_script \
	the_peer_is_not_sought_through_a_proxy a_change_of_profile_keeps_the_slots \
	the_later_of_two_downs_finds_no_link drain_waits_for_the_last_packets \
	a_slow_link_has_small_tcp_segments a_terminal_is_not_parted_from_its_net \
	a_net_plays_large_packets_whole a_killed_play_leaves_a_true_record \
	a_scenario_that_is_cut_short_says_so \
	signals_leave_nothing mistakes_are_refused_and_leave_nothing names_of_others_are_left_alone \
	links_made_at_once_do_not_collide down_ends_programs_and_clears_a_broken_link \
	"down_clears_up_after_a_kill_at_any_moment 0.00{2..9} 0.01{0,2,5} 0.0{2,3,5}" \
	play_checks_expectations_and_restores_the_link play_leaves_out_earlier_traffic \
	run_needs_no_privilege "${as_real_root[@]}"
