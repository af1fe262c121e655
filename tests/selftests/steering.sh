#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# guest: 6.12
# Rule deadline, damactl tune and damactl predict, each acting on a real qdisc.

# shellcheck source=tests/selftests/lib.sh
source "$(dirname "$0")/lib.sh"

add() { tc qdisc add dev near root dama frame "$FRAME" started drop "$@"; }
status() { damactl show near --json; }
urgent() { dama_inject near "ip4,dscp=46,bytes=$2,count=$1"; }
wait_frames() { damactl monitor near --frames "$1" >/dev/null; }

# start COMMAND...: runs it in the background, as $started, into the file "log".
start()
{
	"$@" >log &
	started=$!
	defer kill "$started"
}

# Announces 16 urgent messages in frame 60 of the terminal.
predict_a_burst()
{
	printf 'frame,priority,bytes\n' >burst.csv
	printf '60,1,224\n%.0s' {1..16} >>burst.csv
	make_dummy
	add
	start damactl predict --dev near --schedule burst.csv --start 0 --json --frames 80
}

# Returns as frame $1 begins.
wait_for_frame()
{
	local frame

	while IFS=, read -r frame _; do
		[[ $frame == frame ]] || ((frame + 1 < $1)) || return 0
	done < <(damactl monitor near --csv || true)
	fail "the terminal ended before frame $1"
}

deadline_matches_the_engine_packet_for_packet()
{
	local vectors=$HERE/../vectors

	[[ -d $vectors ]] || vectors=$HERE/vectors
	make_link
	dama_replay near "$FAR" "$FAR_ADDRESS" "$vectors/surges.trace.csv" 800 \
		frame "$FRAME" rule deadline started drop
	expect_json "$(<status.json)" '.mean_extra_slots < 0.65 and .grants > 14'
}

# two_messages RULE EXPIRED GRANTS
two_messages()
{
	make_dummy
	add rule "$1"
	wait_frames 10
	urgent 2 210
	wait_frames 20
	expect_json "$(status)" ".priorities[0].expired == $2 and .grants == $3 and .extra_slots == 0"
}

add_for_udp()
{
	make_dummy
	ip address add 192.0.2.1/24 dev near
	add dscp 0:1
}

# Sends three 224-byte messages in every two frames. The default settings then hold two slots.
send_steadily()
{
	local frame count

	while IFS=, read -r frame _; do
		[[ $frame != frame ]] || continue
		for ((count = 1 + frame % 2; count; count--)); do
			printf '%196s' '' >"/dev/udp/$FAR_ADDRESS/9"
		done
	done < <(damactl monitor near --csv --frames "$1")
}

tune_adjusts_within_bounds()
{
	add_for_udp
	start damactl tune --dev near --json --frames 130 --interval 60 --evaluations 60 --runs 2 \
		--bound span=8:20 --bound x3=0.4:1.2
	send_steadily 130
	wait "$started"
	# shellcheck disable=SC2016 # these are jq's variables
	expect_json "[$(status), $(jq -s . log)]" '. as [$now, $log] |
		($log | map(select(.applied)) | last) as $change |
		($change.reason | length > 0) and
		($now.settings | {x1, x2, x3, x4, span}) == $change.settings and
		($change.settings | .span >= 8 and .span <= 20 and .x3 >= 0.4 and .x3 <= 1.2) and
		$log[1].seen.mean_extra_slots < 1.8'
}

tune_changes_nothing_in_a_dry_run()
{
	local before

	add_for_udp
	before=$(tc qdisc show dev near)
	start damactl tune --dev near --dry-run --frames 62 --interval 60 --evaluations 60 --runs 2
	send_steadily 62
	wait "$started"
	expect_match log "$(<log)" 'would set x1 .*to lower'
	expect_equal settings "$(tc qdisc show dev near)" "$before"
}

predict_has_the_slots_ready()
{
	predict_a_burst
	wait_for_frame 60
	urgent 16 224
	wait "$started"
	expect_json "$(jq -s . log)" 'map(.event) == ["warning", "request", "summary"] and
		(last | .all.expired == 0 and .reactive.all.expired > 8)'
	expect_equal sent "$(counts sent)" "16 0 0 0"
}

predict_cancels_when_nothing_comes()
{
	predict_a_burst
	wait_for_frame 63
	expect_json "$(status)" 'is_null("reserved") and .grants == 3'
	wait "$started"
	expect_json "$(jq -s . log)" 'map(.event) == ["warning", "request", "rollback", "cancel", "summary"]'
	expect_json "$(status)" '.extra_slots == 0'
}

a_request_lapses_when_predict_is_killed()
{
	predict_a_burst
	wait_for_frame 57
	kill -9 "$started"
	wait "$started" 2>/dev/null || true
	wait_for_frame 63
	expect_json "$(status)" '.reserved.extra_slots == 3 and .extra_slots == 3'
	wait_for_frame 85
	expect_json "$(status)" 'is_null("reserved") and .extra_slots == 0'
}

tap_run deadline_matches_the_engine_packet_for_packet "two_messages proposed 1 0" \
	"two_messages deadline 0 1" tune_adjusts_within_bounds tune_changes_nothing_in_a_dry_run \
	predict_has_the_slots_ready predict_cancels_when_nothing_comes \
	a_request_lapses_when_predict_is_killed
