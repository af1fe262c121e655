#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck disable=SC2016 # the links' shells expand these
# guest: 6.12
# Where a run's time went, against cases worked out by hand, and whether the advice helps.

# shellcheck source=tests/selftests/lib.sh
source "$(dirname "$0")/lib.sh"
BACKEND=kernel
# shellcheck source=tests/selftests/link_lib.sh
source "$(dirname "$0")/link_lib.sh"

PING=(-- sh -c "exec ping -c 1 -W 100 $FAR >/dev/null")
FETCH=(--far 'exec busybox httpd -f' -- busybox wget -qO /dev/null "http://$FAR/file")

# expect_parts JSON: these parts of the report last so many seconds, to within 10 ms. In the
# JSON, $busy is all that is not idle, which depends on how soon the command sent its packet.
expect_parts()
{
	expect_json "$(<report)" '(.time_ns | add) == .duration_ns and .time_ns as $time |
		((.duration_ns - .time_ns.idle) / 1e9) as $busy | '"$1"' as $wanted |
		all($time | del(.idle) | keys[]; $time[.] / 1e9 - ($wanted[.] // 0) | fabs < 0.01)'
}

# A ping of 84 bytes comes in frame 0. At 32 bytes a frame, it fills frames 1 and 2, leaves at
# 3 s, and lands at 3.25 s. The answer waits for frame 4, fills two, and lands at 6.25 s.
a_ping_is_booked_as_worked_by_hand()
{
	local link=(frame 1s base 32 delay 250ms)

	for BACKEND in kernel tun; do
		run --report report "${link[@]}" rule fixed "${PING[@]}"
		expect_parts '{queue: 4, flight: 0.5, frame: ($busy - 4.5)}'
		expect_json "$(<report)" '.time_ns.frame > 1.6e9 and .time_ns.frame < 1.75e9 and
			(.back.delays[2].median_ns / 1e9 - 3 | fabs < 0.01)'
	done
	run --report report "${link[@]}" -- sh -c "sleep 2.5; ${PING[3]}"
	expect_parts '{slot: 4, flight: 0.5, frame: ($busy - 4.5)}'
	expect_json "$(<report)" '.time_ns.idle > 2.5e9 and .time_ns.idle < 2.6e9'
	# Without taps, the same comes from the frames alone.
	damactl run "${link[@]}" "${PING[@]}" 2>said
	expect_match verdict "$(xargs <said)" "took 6.2[0-9] s, and spent 6[45]% of that waiting for more slots, 2[78]% waiting for the next frame and 8% in flight"
}

# The radio calls in frame 1, and is connected in frame 6. It answers from frame 7.
a_call_is_booked_as_worked_by_hand()
{
	run --report report frame 1s base 0 slot 100 delay 250ms --back 'rule fixed slots 1' \
		--out 'rule call grant-delay 5' "${PING[@]}"
	expect_parts '{call: ($busy - 1.25), flight: 0.5, frame: 0.75}'
	expect_json "$(<report)" '.time_ns.call > 5.85e9 and .time_ns.call < 6e9 and
		[.out.events[].label] == ["call connected"]'
}

# The SYN is lost, and TCP sends it again after a second. The far end refuses it.
a_lost_packet_is_booked_to_the_timer()
{
	printf '%s\n' '[scenario]' 'version = 1' '[event]' 'at = 60' 'loss = 0%' >s.ini
	expect_refusal 1 refused run --report report --scenario s.ini rule fixed frame 10ms base 1000 \
		delay 100ms loss 100% -- busybox wget -q "http://$FAR/"
	expect_json "$(<report)" '.out.copies == 1 and .out.lost == 1 and
		(.time_ns | .timer > 0.88e9 and .timer < 0.97e9 and .copies >= 0.1e9 and .copies < 0.115e9) and
		(.out.events[0] | .label == "loss 0%" and .time_ns > 0.45e9 and .time_ns < 0.7e9)'
}

# comments FILE: the fates in a capture, without their times, and how often each stands there.
comments()
{
	grep -ao 'priority [0-9a-z]*, [a-z]*' "$1" | sort | uniq -c | xargs
}

# Five packets of 84 bytes come in one frame, and three fit the queue. Two go in frame 1, and are
# seen at both ends. The third expires. The far end's two refusals meet an outage.
the_kernels_packets_have_their_fates()
{
	setpriv --reuid nobody --regid nogroup --clear-groups damactl run --backend kernel --quiet \
		--pcap - rule fixed frame 1s base 168 limit 3 expiry3 1 --back 'outage on expiry1 0' \
		-- bash -c "for i in {1..5}; do printf %56s >/dev/udp/$FAR/9; done; sleep 2" >capture
	expect_equal fates "$(comments capture)" \
		"2 priority 1, still 4 priority 3, delivered 1 priority 3, expired 2 priority 3, overflowed"
}

# The qdisc cuts TCP's large packets up, and the capture must show the same pieces.
a_download_is_captured_whole()
{
	head -c 300000 /dev/zero >file
	run --report report --pcap capture --drain --seed 1 rate 2mbit delay 20ms loss 3% limit 8 "${FETCH[@]}"
	expect_json "$(<report)" '. as $report | .flows[0] as $flow | .uncaptured == 0 and .back.overflowed > 0 and
		all("out", "back"; . as $way | $flow[$way] as $seen | $report[$way] | .unknown == 0 and
			$seen.packets == .priorities[2].offered and $seen.dropped == .overflowed and
			$seen.lost == .lost)'
}

# member KEY: its text or number in the report. jq is slow in a guest.
member()
{
	[[ $(<report) =~ \"$1\":\ (\"(([^\"\\]|\\.)*)\"|([0-9]+),\ \"timed_out) ]] || fail "the report has no $1"
	echo "${BASH_REMATCH[2]}${BASH_REMATCH[4]}"
}

# helps REGEX ARGUMENT... -- COMMAND...: the advice matches, and following it saves a third or more.
helps()
{
	local BACKEND=tun pattern=$1 link=(--report report --seed 1) words before

	shift
	while [[ $1 != -- ]]; do
		link+=("$1")
		shift
	done
	run "${link[@]}" "$@"
	expect_match advice "$(member advice)" "$pattern"
	before=$(member duration_ns)
	eval "words=($(member words))"
	run "${link[@]}" "${words[@]}" "$@"
	expect_between "ns with ${words[*]}" "$(member duration_ns)" 1 $((before * 2 / 3))
}

the_advice_helps()
{
	head -c 9000 /dev/zero >file
	helps 'gains slots.*"rate 20.9kbit' --profile uhf-dama "${FETCH[@]}"
	helps "top rate is 2400 bit/s.*--back 'rate 9.6kbit'" --profile hf-2400 loss 0% \
		--out 'rate 24kbit' "${FETCH[@]}"
	helps '"slots 1' --profile hf-ale "${PING[@]}"
	helps 'path lost.*"loss 0%' rate 1mbit delay 10ms loss 30% "${FETCH[@]}"
	[[ -n ${DAMA_DEEP-} ]] || return 0
	helps 'made 3.*"idle ' rule call frame 1s base 0 slot 100 grant-delay 9 idle 1 -- \
		sh -c "for i in 1 2 3; do (${PING[3]}); sleep 3; done"
	helps 'next frame.*"frame 500ms rate 4kbit' rule fixed frame 2s base 1000 "${PING[@]}"
	helps 'queue full.*"limit 8' rate 1mbit delay 10ms limit 2 "${FETCH[@]}"
	helps 'round trips.*"delay 65ms' --profile geo-vsat "${PING[@]}"
}

tests=(a_lost_packet_is_booked_to_the_timer the_kernels_packets_have_their_fates
	a_download_is_captured_whole the_advice_helps)
# These two are worked out for a ping that is sent early in the first frame.
is_debug_kernel || tests+=(a_ping_is_booked_as_worked_by_hand a_call_is_booked_as_worked_by_hand)
tap_run "${tests[@]}"
