#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Frames on CLOCK_TAI. The clock is stepped only in virtual time, which is a guest's.

# shellcheck source=tests/selftests/lib.sh
source "$(dirname "$0")/lib.sh"

LENGTH=100000000 # ns

# frame_start [NAMESPACE DEVICE], on CLOCK_MONOTONIC
frame_start()
{
	[[ $(damactl ${1:+--netns "$1"} show "${2:-near}" --json) =~ frame_start_ns\":\ ([0-9]+) ]]
	echo "${BASH_REMATCH[1]}"
}

expect_phase_difference()
{
	local near far

	near=$(frame_start) far=$(frame_start "$FAR" far)
	expect_equal "phase difference" $((((far - near) % LENGTH + LENGTH) % LENGTH)) "$1"
}

# Echoes come back just after a boundary. TAI is whole seconds from the time of day.
expect_boundaries_at()
{
	local micros

	micros=$(ping -D -c 1 -W 5 "$FAR_ADDRESS" | sed -n 's/^\[[0-9]*\.\([0-9]*\)\].*/\1/p')
	expect_between "us after a boundary" $(((10#$micros + 1000000 - $1) % 100000)) 0 "$2"
}

qdiscs_of_different_ages_share_boundaries()
{
	make_link
	tc qdisc add dev near root dama frame 100ms base-time 30000000
	sleep 0.237
	damactl -n "$FAR" add far frame 100ms base-time 7000000000030000000
	sleep 0.3
	expect_phase_difference 0
	damactl -n "$FAR" change far base-time 55000000
	sleep 0.3
	expect_phase_difference 25000000
}

boundaries_are_at_the_base_time()
{
	make_link
	damactl add near frame 100ms base 1000 base-time 30000000
	sleep 0.3
	expect_boundaries_at 30000 "$([[ -n ${DAMA_VIRTUAL_TIME-} ]] && echo 5000 || echo 50000)"
}

step_clock()
{
	local now=${EPOCHREALTIME//[!0-9]/}

	now=$((now + $1 * 1000))
	date -s "@${now%??????}.${now: -6}" >/dev/null
}

# "FRAME_START SENT" of a link that sends one packet a frame.
progress()
{
	local pattern='frame_start_ns": ([0-9]+).*"offered": 500, "sent": ([0-9]+)'

	[[ $(damactl show near --json) =~ $pattern ]]
	echo "${BASH_REMATCH[@]:1}"
}

# a_step_neither_stalls_nor_floods MILLISECONDS
a_step_neither_stalls_nor_floods()
{
	local began before ended after frames

	make_link
	damactl -n "$FAR" add far frame 100ms base 1000 base-time 30000000
	damactl add near frame 100ms rule fixed base 100 expiry 0 0 0 0 base-time 30000000
	dama_inject near ip4,count=500
	sleep 0.32
	read -r began before < <(progress)
	defer step_clock $((-$1))
	step_clock "$1"
	sleep 1
	read -r ended after < <(progress)
	frames=$(((ended - began) / LENGTH))
	expect_between "frames' worth of time" "$frames" 9 30
	expect_between "packets sent" $((after - before)) $((frames - 1)) $((frames + 1))

	# The idle qdisc at the far end finds the new boundaries when it is next used.
	damactl change near base 100000
	frame_start "$FAR" far >/dev/null
	sleep 0.4
	expect_phase_difference 0
	expect_boundaries_at 30000 5000
}

steps_in_every_frame_cannot_flood_or_stall()
{
	local began before ended after frames

	make_dummy
	damactl add near frame 100ms rule fixed base 100 expiry 0 0 0 0 align on
	dama_inject near ip4,count=500
	read -r began before < <(progress)
	for _ in {1..5}; do
		step_clock 60030
		sleep 0.03
		step_clock -60030
		sleep 0.07
	done
	read -r ended after < <(progress)
	frames=$(((ended - began) / LENGTH))
	expect_between "packets sent" $((after - before)) $((frames / 2)) $((2 * frames))
	expect_between "frames' worth of time" "$frames" 4 100
}

# first_frame END: when frame 0 would have begun had every frame lasted a second, in ms.
first_frame()
{
	damactl -n "step-$1" show dama0 --json | jq -e '.frame_start_ns / 1e6 - .frames * 1000 | round'
}

# Sleeps until this many milliseconds past a second of the time of day.
sleep_to_phase()
{
	sleep "0.$(printf %03d $(((1000 + $1 - 10#${EPOCHREALTIME: -6:3}) % 1000)))"
}

# A controller hands a slot on at a frame's number. If one terminal's count
# slipped, two would hold the slot at once. Here the step brings the frame's end
# forward to 0.6 s; one end notices before that, and the other after.
a_step_keeps_terminals_in_the_same_frame()
{
	local near far least=300

	# The step falls short by the time that date takes to start.
	! is_debug_kernel || least=150
	defer damactl link down step
	damactl link up step --backend "$1" frame 1s base-time 0 >/dev/null 2>&1
	sleep 2
	sleep_to_phase 10
	near=$(first_frame near) far=$(first_frame far)
	defer step_clock -60400
	step_clock 60400
	first_frame near >/dev/null
	sleep_to_phase 150
	expect_between "the far end's shift at once, ms" $((far - $(first_frame far))) "$least" 450
	sleep 3
	expect_between "the near end's shift, ms" $((near - $(first_frame near))) "$least" 450
	expect_between "the far end's shift, ms" $((far - $(first_frame far))) "$least" 450
}

tests=(qdiscs_of_different_ages_share_boundaries boundaries_are_at_the_base_time)
if [[ -n ${DAMA_VIRTUAL_TIME-} ]]; then
	for step in 3600037 -3600037; do
		tests+=("a_step_neither_stalls_nor_floods $step")
	done
	tests+=(steps_in_every_frame_cannot_flood_or_stall
		"a_step_keeps_terminals_in_the_same_frame "{kernel,tun})
fi
tap_run "${tests[@]}"
