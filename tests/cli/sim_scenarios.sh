#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Scenario files: their traffic, events, terminals and expectations.

# shellcheck source=tests/cli/sim_lib.sh
. "$(dirname "$0")/sim_lib.sh"

the_examples_meet_their_expectations()
{
	local file

	for file in "$examples"/{convoy,steady,surges,sweep}.ini "$examples"/paper/*.ini; do
		sim "$file" --check 2>/dev/null
	done
	sim_json '.met and (.expectations | length) == 3' "$examples/convoy.ini"
}

periodic_traffic_keeps_its_schedule()
{
	save a.ini '[traffic]' 'interval = 2' 'start = 3' 'for = 4' 'every = 10' 'stop = 24' 'burst = 2'
	expect_equal surges "$(frames_where arrived_1 2 a.ini)" '3 5 13 15 23'
	save b.ini '[terminal]' 'frame = 300ms' '[traffic]' 'interval = 100ms'
	expect_equal 'uneven frames' "$(frames_where arrived_1 '[^3]' b.ini --frames 20000)" ''
}

# offers JQ_CONDITION LINE...: runs that traffic for 200,000 one-second frames.
offers()
{
	save s.ini '[traffic]' "${@:2}"
	sim_json "$1" s.ini --frames 200000 frame 1s
}

random_traffic_has_its_means()
{
	local size='.all.offered_bytes / .all.offered'

	offers '.all.offered | near(100000; 1500)' 'rate = 30/min'
	offers '.all.offered_bytes | near(60e6; 0.6e6)' 'rate = 2.4kbit' 'size = 100:3 700:1'
	offers '[.priorities[].offered / 10000 | round] == [16, 0, 0, 4]' 'rate = 1' \
		'priority = 1:80%, 4:20%'
	offers "$size | near(150; 1)" 'rate = 1' 'size = 100-200'
	offers "$size | near(300; 4)" 'rate = 1' 'size = exponential 300'
	offers "$size | near(300; 6)" 'rate = 1' 'size = pareto 300 2.5'
	offers "$size | near(300; 4)" 'rate = 1' 'size = lognormal 300 0.5'
	offers '.all.offered | near(100000; 3000)' 'rate = 2' 'on = 5' 'off = 15' 'shape = 2.5'
}

# If the silences were exponential with a mean of 10 frames, none would reach 500.
on_off_traffic_is_heavy_tailed()
{
	save s.ini '[traffic]' 'type = on-off' 'rate = 1' 'on = 10' 'off = 10'
	expect_between 'longest silence' "$(sim s.ini --frames 200000 --frames-csv - |
		awk -F, '{ run = $16 ? 0 : run + 1; if (run > most) most = run } END { print most }')" \
		500 150000
}

events_govern_their_own_frame()
{
	save a.ini '[terminal]' 'rule = fixed' '[traffic]' 'rate = 0' \
		'[outage]' 'at = 0' 'for = 2' 'every = 10' 'stop = 15' \
		'[event wide]' 'at = 20' 'for = 6' 'base = 50' \
		'[event wider]' 'at = 22' 'for = 2' 'base = 60' \
		'[event slots]' 'at = 27.5s' 'slots = 1'
	expect_equal outages "$(frames_where capacity 0 a.ini --frames 30 frame 1s)" '0 1 10 11'
	expect_equal wide "$(frames_where capacity 50 a.ini --frames 30 frame 1s)" '20 21 24 25'
	expect_equal slots "$(frames_where capacity 256 a.ini --frames 30 frame 1s)" '28 29'
}

# When the brief event ends, two others are still active.
the_latest_of_overlapping_events_wins()
{
	local early=('[event early]' 'at = 2' 'for = 10' 'base = 50')
	local late=('[event late]' 'at = 4' 'for = 6' 'base = 60')
	local brief=('[event brief]' 'at = 6' 'for = 2' 'base = 70') file

	save forwards.ini "${early[@]}" "${late[@]}" "${brief[@]}"
	save backwards.ini "${brief[@]}" "${late[@]}" "${early[@]}"
	for file in forwards.ini backwards.ini; do
		expect_equal "$file" "$(frames_where capacity 60 "$file" --poisson 0)" '4 5 8 9'
		expect_equal "$file" "$(frames_where capacity 50 "$file" --poisson 0)" '2 3 10 11'
	done
}

random_outages_have_their_means()
{
	save a.ini '[traffic]' 'rate = 0' '[outage]' 'mean-gap = 30' 'mean-length = 10'
	sim_json '.capacity_bytes / 32 / .frames | near(0.75; 0.01)' a.ini --frames 400000
}

jamming_loses_what_is_sent_meanwhile()
{
	save a.ini '[terminal]' 'base = 224' '[traffic]' 'interval = 1' \
		'[event]' 'at = 10' 'for = 7' 'loss = 100%'
	sim_json '.all | .sent == 499 and .lost == 7 and .delivered == 492' a.ini
}

terminals_are_independent()
{
	save one.ini '[terminal a]' '[traffic]' 'rate = 1'
	save all.ini '[terminal]' 'x1 = 0.97' '[terminal b]' 'count = 2' 'rule = fixed' \
		'[terminal a]' '[traffic]' 'rate = 1' '[traffic more]' 'terminal = b' 'rate = 1' \
		'[expect b]' 'grants = 0' '[expect]' 'grants = over 0'
	sim_json ".terminals | .[1].all == $(sim one.ini --json | json_get .all) and
		(.[0].all.offered | near(2000; 200))" all.ini
	sim_json '.all.offered == ([.terminals[].all.offered] | add)' all.ini
	expect_refusal 1 'FAILED  grants over 0' sim all.ini --frames 2 --frames-csv frames.csv --json
	expect_equal names "$(awk -F, '{ print $1, $NF }' frames.csv | xargs)" \
		'frame terminal 0 b.1 0 b.2 0 a 1 b.1 1 b.2 1 a'
}

traces_are_found_beside_the_scenario()
{
	mkdir folder
	save folder/t.csv frame,priority,bytes 0,1,1 5,1,1 9,1,1
	save folder/a.ini '[traffic]' 'file = t.csv' 'start = 100' 'for = 9'
	expect_equal frames "$(frames_where arrived_1 1 folder/a.ini)" '100 105'
	save folder/p.ini '[profile]' 'span = 9'
	save folder/b.ini '[terminal]' 'profile = p.ini'
	sim_json '.words == "span 9"' folder/b.ini --poisson 1
	save folder/c.ini '[terminal]' 'words = profile ./p.ini' '[sweep]' 'profile = p.ini, hf-ale'
	sim_json '.points[0].words == "span 9"' folder/c.ini --poisson 1
	expect_refusal 2 'is an input' sim folder/b.ini --poisson 1 --output folder/p.ini
	expect_refusal 2 'is an input' sim folder/a.ini --poisson 1 --output folder/t.csv
}

# judged STATUS EXPECTATION: of four packets one expires, and the rest take 1, 2 and 3 seconds.
judged()
{
	save t.csv frame,priority,bytes 0,1,32 0,1,32 0,1,32 0,1,32
	save e.ini '[terminal]' 'words = frame 1s rule fixed expiry1 3' '[traffic]' 'file = t.csv' \
		'[expect]' "$2"
	if (($1)); then
		expect_refusal 1 'not met' sim e.ini
	else
		sim_json '.met and (.expectations | length) == 1' e.ini 2>/dev/null
	fi
}

expectations_set_the_exit_status()
{
	judged 0 'goal = at most 25% of priority 1 expires'
	judged 1 'goal = at most 24,9 % of priority 1 expires'
	judged 1 'p1.expired = under 25%'
	judged 0 'p1 expired <= 1'
	judged 1 'p1 expired >= 2'
	judged 0 'p2.expired = 0'
	judged 0 'mean_delay = 1.9 to 2.1'
	judged 1 'max delay = at most 2999ms'
	judged 0 'delay_95 = 3 frames'
	judged 0 'sent bytes = 96'
	judged 0 'mean_delay = 1900 to 2100ms'
	judged 1 'mean_delay = 1 to 2min'
	judged 0 'p2 = at most 1% expires'
	judged 1 'priority 1 = at most 1% expires'
	expect_refusal 1 'not met' sim --poisson 9 --expect 'at least 100% delivered'
}

warns_of_what_has_no_effect()
{
	local idle=(--poisson 1 --runs 2 --expect 'at most 1% of priority 2 expires')

	expect_refusal 0 'no packets to judge "at most 1% of priority 2' sim "${idle[@]}"
	sim_json '.expectations | .[0].no_packets and map(has("no_packets")) == [true, false, false]' \
		"${idle[@]}" --expect 'p2.offered = 0' --expect 'p1.overflowed = 0' 2>/dev/null
	expect_refusal 0 'no packets to judge' sim --poisson 1 outage on --expect 'mean_delay under 2'
	save s.ini '[traffic late]' 'rate = 1' 'start = 500' '[outage fade]' 'at = 20min' 'for = 1'
	expect_refusal 0 'traffic late. begins in frame 500.*outage fade. begins in frame 866' sim s.ini
	expect_refusal 0 '^$' sim s.ini --frames 867
	expect_refusal 0 'nothing grants' sim --poisson 1 controller on
	expect_equal warnings "$(sim --poisson 1 controller on 2>&1 >/dev/null | wc -l)" 1
}

reads_files_as_people_save_them()
{
	save clean.ini '[terminal]' 'x1 = 0.95' 'grant-delay = 2' 'delay = 250ms' '[traffic]' \
		'rate = 1.5' 'priority = 1:0.5 2:0.5' '[sweep]' 'x3 = 1.1, 1.12'
	printf '\xef\xbb\xbfMy test: the first\r\n\r\n[ TRAFFIC ] ; note\r\n\tRate: 1,5\r\n  PRIORITY = "1:0,5; 2:0,5"\r\n[Sweep]\r\nX3 = 1,1; 1,12\r\n[Terminal]\r\nX1=0,95 # note\r\ngrant_delay = 2\r\ndelay = 250\xc2\xa0ms' |
		iconv -f UTF-8 -t UTF-16LE >saved.ini
	expect_same <(sim clean.ini --csv) <(sim saved.ini --csv)
}

# refuses REGEX LINE...: the first LINE is line 3 of the file.
refuses()
{
	save s.ini '[traffic good]' 'rate = 1' "${@:2}"
	expect_refusal 1 "s.ini:$1" sim s.ini --frames-csv out.csv
	[[ ! -e out.csv ]]
}

a_semicolon_loses_no_item_of_a_list()
{
	local line

	for line in 'span = 6 ; 10 ; 14' 'span = 6; 10 ;14' 'rule = fixed ; legacy' \
		'delay = 100ms ; 250 ms' 'span = 6, 10 ; 14'; do
		refuses '4: "; .*" is ambiguous, as ";" after a space begins a comment' '[sweep]' "$line"
	done
	refuses '3: "; 576:4" is ambiguous' 'size = 64:7 ; 576:4'
	refuses '3: "; 2" is ambiguous' 'priority = 1 ; 2'
	refuses '4: "; af11:2" is ambiguous' '[terminal]' 'dscp = ef:1 ; af11:2'
	save p.ini '[profile]' 'dscp = ef:1 ; af11:2'
	expect_refusal 2 'p.ini:2: "; af11:2" is ambiguous' sim --poisson 1 --profile ./p.ini
	save s.ini '[traffic]' 'rate = 1 ; 2' 'size = 224 ; bytes' 'priority = 1 ; 1 is the most urgent' \
		'[sweep]' 'span = 6; 10; 14 # 18' 'rule = fixed, legacy ; both' 'x1 = "0.9 ; 0.95"'
	sim_json '.point_count == 12' s.ini --frames 1
}

a_bit_rate_is_offered_in_full()
{
	local source

	for source in '500000 pareto 400 1.2' '500000 lognormal 3000 2' '500000 exponential 40000' \
		'100 exponential 1'; do
		save s.ini '[traffic]' "rate = ${source%% *}bit" "size = ${source#* }"
		sim_json ".all.offered_bytes * 8 / 10000 / ${source%% *} | near(1; 0.02)" \
			s.ini frame 1s --frames 10000
	done
}

# The first source in the file wins a tie, so its packet takes the only slot.
many_sources_keep_their_order()
{
	local i

	for ((i = 1; i <= 40; i++)); do
		printf '[traffic s%d]\ninterval = 100\nstart = %d\nsize = %d\n' "$i" $((i * 7 % 5)) $((184 + i))
	done >s.ini
	sim_json '.all | .offered == 16 and .sent_bytes == 189' s.ini --frames 2 rule fixed base 224 \
		started drop 2>said
	expect_equal frames "$(frames_where arrived_1 8 s.ini --frames 103)" '0 1 2 3 4 100 101 102'
}

names_the_line_and_the_cause()
{
	refuses '6: version: 2 is newer' '[future]' '[scenario]' 'novel = 1' 'version = 2'
	refuses '3: unknown section \[trafic\]' '[trafic]'
	refuses '3: unknown key "rat"' 'rat = 1'
	refuses '3: Rate was already given on line 2' 'Rate = 2'
	refuses '3: line 1 has the same heading' '[traffic good]'
	refuses '3: expected "key = value"' 'siz'
	refuses '3: size needs a value' 'size ='
	refuses '3: size: "1,500" is ambiguous' 'size = 1,500'
	refuses '3: priority: "5"' 'priority = 5'
	refuses '3: terminal: there is no \[terminal x\]' 'terminal = x'
	refuses '3: .*needs "for"' 'every = 5'
	refuses '4: it stops before it starts' 'start = 9' 'stop = 3'
	refuses '3: .*needs one of rate and interval' '[traffic]'
	refuses '4: cannot read none.csv' '[traffic]' 'file = none.csv'
	refuses '4: x1: "1,050" is ambiguous' '[terminal]' 'x1 = 1,050'
	refuses '4: span' '[terminal]' 'span = 0'
	refuses '3: slots must not exceed max-slots' '[terminal]' 'slots = 17'
	refuses '3: a name is' '[terminal =1+1]'
	refuses '3: say when' '[event]' 'x1 = 1'
	refuses '3: .*changes no setting' '[event]' 'at = 1'
	refuses '3: in frame 400: slots must not exceed' '[event]' 'at = 400' 'slots = 17'
	refuses "3: .*changes the frame's length" '[event]' 'at = 5s' 'frame = 1s'
	refuses '4: .*cannot understand "lots"' '[expect]' 'expired = lots'
	refuses '4: .*not of a priority' '[expect]' 'p1.grants = 1'
	refuses '4: .*different units' '[expect]' 'mean_delay = 2 frames to 5s'
	refuses '4: the label is of priority 2' '[expect]' 'p2 = at most 1% of p1 expires'
	refuses '4: rate: "2400bps" is ambiguous' '[traffic]' 'rate = 2400bps'
	refuses '4: "0,9" is ambiguous' '[sweep]' 'x1 = 0,9'
	save s.ini 'x1 = 0.9' '[traffic]' 'rate = 1'
	expect_refusal 1 's.ini:1: "x1" needs a heading' sim s.ini
	expect_refusal 1 'goes after --trace' sim "$examples/trace.csv"
	expect_refusal 2 'goes after --trace' sim mine.pcap
}

tap_run the_examples_meet_their_expectations periodic_traffic_keeps_its_schedule \
	random_traffic_has_its_means on_off_traffic_is_heavy_tailed events_govern_their_own_frame \
	random_outages_have_their_means jamming_loses_what_is_sent_meanwhile \
	terminals_are_independent traces_are_found_beside_the_scenario \
	expectations_set_the_exit_status reads_files_as_people_save_them \
	a_semicolon_loses_no_item_of_a_list a_bit_rate_is_offered_in_full \
	many_sources_keep_their_order names_the_line_and_the_cause warns_of_what_has_no_effect \
	the_latest_of_overlapping_events_wins
