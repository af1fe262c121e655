#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Output for people is in seconds and bit/s, and names the setting behind each drop.

BACKEND=tun
# shellcheck source=tests/selftests/link_lib.sh
source "$(dirname "$0")/../selftests/link_lib.sh"
# shellcheck source=tests/cli/sim_lib.sh
source "$(dirname "$0")/sim_lib.sh"

# One packet every ten frames, which takes three frames to send.
steady()
{
	save s.ini '[scenario]' 'duration = 100s' '[traffic]' 'interval = 10' 'size = 250' "$@"
}

tables_lead_with_times_and_rates()
{
	steady
	expect_match point "$(sim s.ini rule fixed frame 100ms base 100 delay 250ms)" \
		$'^100 s \\(1000 frames of 100 ms\\).*Link: 8000 bit/s.*adds 250 ms.*\n2000 bit/s +2000 bit/s .*\n1 +300 ms +300 ms +100 '
	expect_match sweep "$(sim s.ini rule fixed base 100 --sweep frame=10ms,1s --runs 2)" \
		$'\n10ms +30.0 ±0.0 ms +20.0 ±0.0 kbit/s .*\n1s +3.00 ±0.00 s +200 ±0 bit/s '
	expect_match net "$(sim --poisson 1 --terminals 2 --pool 4 frame 2s)" $'grant wait[^\n]*\n +6.00 s '
	expect_match tune "$(sim_like tune --evaluations 20 --runs 2 --goal 'fewest slots' 2>said)" \
		'mean delay +[0-9.]+ s +[0-9.]+ s .*mean capacity +[0-9]+ bit/s'
	expect_match predict "$(sim_like predict)" 'mean delay +[0-9.]+ s +[0-9.]+ s'
}

sim_like() { "$DAMACTL" "$@" --poisson 1.5 --frames 100; }

# 1000 packets wait 30 ms, and 10 wait 3 s.
unlike_frames_are_added_as_times()
{
	steady '[terminal]' 'rule = fixed' 'base = 100' '[terminal fast]' 'frame = 10ms' \
		'[terminal slow]' 'frame = 1s'
	expect_match total "$(sim s.ini)" $'\n20.2 kbit/s .*\n1 +59.4 ms +3.00 s +1010 '
}

a_changing_frame_is_not_passed_off_as_seconds()
{
	save s.ini '[traffic]' 'interval = 10' 'size = 250' '[event]' 'at = 5' 'frame = 2s'
	expect_match table "$(sim s.ini rule fixed base 100)" $'\n1 +3.00 frames '
}

each_drop_names_its_setting()
{
	local flood=(--poisson 3 --frames 200 rule fixed base 224 frame 1s)

	expect_match expiry "$(sim "${flood[@]}")" 'expired after 7 s \(expiry1 7\)'
	expect_match limit "$(sim "${flood[@]}" limit 3)" 'overflowed the queue \(limit 3\); raise'
	expect_match memlimit "$(sim "${flood[@]}" memlimit 4kb expiry1 0)" '\(memlimit 4096\)'
	expect_match path "$(sim "${flood[@]}" loss 10% corrupt 20%)" '\(loss 10%\).*\(corrupt 20%\)'
	expect_match sweep "$(sim "${flood[@]}" --sweep limit=3,1000)" '\(expiry1\).*\(limit\)'
	expect_match collisions "$(sim --poisson 2 --terminals 8 --pool 0 --net random-slots=1 \
		--net random-retries=0)" '\(random-retries\)'
	steady '[event]' 'at = 1' 'expiry1 = 2'
	expect_match "changed since the start" "$(sim s.ini rule fixed base 1)" 'expired \(expiry1\)'
}

a_limit_below_one_frame_is_pointed_out()
{
	save s.ini '[scenario]' 'frames = 10' '[traffic]' 'interval = 1' 'burst = 50' 'size = 100'
	expect_match advice "$(sim s.ini rule fixed base 6000 limit 30)" \
		'\(limit 30\); a frame can carry 60, so type "limit 120"'
	sim_json '.all.overflowed == 0' s.ini rule fixed base 6000 limit 120
	expect_match live "$(damactl run --backend tun --scenario s.ini rule fixed frame 50ms base 6000 \
		limit 30 2>&1)" 'overflowed the queue \(limit 30\)'
	expect_match warning "$(sim s.ini rule fixed frame 1s base 6000 limit 2 2>&1)" \
		"warning: limit 2 lets only 24 kbit/s of the link's 48 kbit/s through"
}

# burst WORDS...: the summary of a run that ends with ten packets unsent.
burst()
{
	# shellcheck disable=SC2016 # the link's shell expands it
	damactl run --backend tun rate 800bit "$@" -- \
		bash -c 'for _ in {1..10}; do printf %1000s >/dev/udp/$0/9; done; sleep 0.3' "$FAR" 2>&1
}

only_a_run_with_drops_is_overloaded()
{
	local said

	said=$(burst)
	expect_match "without drops" "$said" 'still queued: 10280 bytes, or 103 s at 800 bit/s'
	[[ $said != *overloaded* ]] || fail "$said"
	expect_match "with drops" "$(burst limit 5)" 'overloaded: 5140 bytes'
}

figures_are_rounded_unless_that_would_mislead()
{
	save s.ini '[scenario]' 'frames = 3000' '[traffic]' 'interval = 1' 'size = 1'
	expect_match verdicts "$(sim s.ini --expect 'queued at most 1%' --expect 'sent at least 100%' \
		2>&1 || true)" ' 0.0333%.*FAILED .* 99.97%'
}

tap_run tables_lead_with_times_and_rates unlike_frames_are_added_as_times \
	a_changing_frame_is_not_passed_off_as_seconds each_drop_names_its_setting \
	a_limit_below_one_frame_is_pointed_out only_a_run_with_drops_is_overloaded \
	figures_are_rounded_unless_that_would_mislead
