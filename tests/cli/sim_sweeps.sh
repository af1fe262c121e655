#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Sweeps, threads and shards.

# shellcheck source=tests/cli/sim_lib.sh
. "$(dirname "$0")/sim_lib.sh"

sweep=("$examples/sweep.ini" --runs 5)

a_point_is_that_run_alone()
{
	sim_json ".points[6] | .values == {span: \"10\", x1: \"0.9\"} and
		.priorities == $(sim "${sweep[@]}" span 10 x1 0.9 --json 2>/dev/null | json_get .priorities)" \
		"${sweep[@]}"
}

rules_meet_the_same_arrivals()
{
	sim_json '[.points[].values.rule] == ["proposed", "legacy"] and
		([.points[].all.offered_bytes] | unique | length) == 1 and
		.points[1].mean_extra_slots > 3.5' --poisson 1.5 --compare proposed,legacy
	sim_json '[.points[].words] == ["rule fixed slot 100", "rule fixed slot 300",
		"x1 0.5 slot 100", "x1 0.5 slot 300"] and
		([.points[].all.offered_bytes] | unique | length) == 1' \
		--poisson 1.5 --compare 'fixed,x1 0.5' --sweep slot=100,300
}

any_setting_can_be_swept()
{
	sim_json '[.points[].values.delay] == ["0s", "125ms", "250ms"]' --poisson 1 \
		--sweep delay=0:250ms:125ms
	sim_json '.points | .[0].all.expired > 0 and .[1].all.expired == 0' --poisson 1 \
		--sweep 'expiry=1 1 1 1,0 0 0 0'
	sim_json '[.points[].frame_ns] | unique | length == 2' --poisson 1 \
		--sweep profile=uhf-dama,hf-ale
	sim_json '.points[1].all.offered / .points[0].all.offered | near(3; 0.3)' --poisson 2 \
		--sweep load=1,3
}

threads_change_nothing()
{
	local threads

	sim "$examples/convoy.ini" --sweep span=5,9,14 --runs 7 --threads 1 --json >one.json
	for threads in 2 13; do
		sim "$examples/convoy.ini" --sweep span=5,9,14 --runs 7 --threads "$threads" --json |
			expect_same - one.json
	done
}

shards_merge_into_the_whole()
{
	local form

	HOME=$PWD parallel --will-cite -q "$DAMACTL" sim "${sweep[@]}" --shard {}/5 \
		--output 'part{}.json' ::: 1 2 3 4 5
	for form in --json --csv --output=-; do
		"$DAMACTL" merge part{4,2,5,1,3}.json "$form" | expect_same - <(sim "${sweep[@]}" "$form")
	done
	"$DAMACTL" merge part*.json --html - | expect_same - <(sim "${sweep[@]}" --html -)

	# More shards than points, through one pipe.
	HOME=$PWD parallel --will-cite -q "$DAMACTL" sim --poisson 1 --shard {}/3 ::: 1 2 3 |
		"$DAMACTL" merge - --json | expect_same - <(sim --poisson 1 --json)
}

merge_refuses_a_wrong_set()
{
	local other

	sim "${sweep[@]}" --shard 1/2 >1.json
	sim "${sweep[@]}" --shard 2/2 >2.json
	expect_refusal 1 '8 of 16 points are missing.* 2/2' "$DAMACTL" merge 1.json
	expect_refusal 1 '1.json.*twice' "$DAMACTL" merge 1.json 2.json 1.json
	head -c -9 2.json >cut.json
	expect_refusal 1 'cut.json:9: .*truncated' "$DAMACTL" merge 1.json cut.json
	sed '2s/"grants": [0-9.]*/"grants": null/' 2.json >edited.json
	expect_refusal 1 'point 2 is damaged' "$DAMACTL" merge 1.json edited.json
	for other in --seed=2 --runs=6 --frames=799 --poisson=0.1 --sweep=span=6,10,14,21 \
		--profile=uhf-dama; do
		sim "${sweep[@]}" "$other" --shard 2/2 >other.json 2>/dev/null || true
		expect_refusal 1 'other.json.*another experiment' "$DAMACTL" merge 1.json other.json
	done
	expect_refusal 2 'is an input' "$DAMACTL" merge 1.json 2.json --output 2.json
}

the_cheapest_point_that_passes_is_named()
{
	local table status=0

	table=$(sim --poisson 1.5 rule fixed --sweep slots=0:4 --expect 'under 1% expire' 2>&1) ||
		status=$?
	expect_equal status "$status" 1
	expect_match table "$table" '3 of 5 points meet.*slots 2.*words: rule fixed slots 2'
}

progress_goes_to_standard_error()
{
	expect_refusal 0 '100%  80 of 80 runs' sim "${sweep[@]}" --progress
	expect_refusal 0 '^$' sim "${sweep[@]}"
}

csv_keeps_text_as_text()
{
	sim --poisson 1 --compare fixed,legacy --json | sed 's/"legacy"/"=1+1,x"/' >edited.json
	expect_match row "$("$DAMACTL" merge edited.json --csv | tail -1)" "^\"'=1\\+1,x\",,1,500,"
}

refuses_wrong_sweeps()
{
	expect_refusal 2 'cannot sweep "spam"' sim --poisson 1 --sweep spam=1,2
	expect_refusal 2 'span' sim --poisson 1 --sweep span=0,1
	expect_refusal 2 'FROM:TO:STEP' sim --poisson 1 --sweep x1=0.8:0.05:1
	expect_refusal 2 'listed twice' sim --poisson 1 --sweep x1=0,9,0,95
	expect_refusal 2 'limit is 100000' sim --poisson 1 --sweep span=1:1000 --sweep window=1:1000
	expect_refusal 2 'rule' sim --poisson 1 --compare proposed,bogus
	expect_refusal 2 'I from 1 to N' sim --poisson 1 --shard 0/2
	expect_refusal 1 'with slots 17: .*max-slots' sim --poisson 1 --sweep slots=16,17
}

no_setting_is_overridden_unseen()
{
	expect_refusal 1 'span is set by both "case" and "span"' \
		sim --poisson 1 --compare 'proposed,x1 0.75 span 20' --sweep span=10,14
	expect_refusal 1 'expiry1 is set by both' \
		sim --poisson 1 --sweep 'expiry=1 2 3 4,2 3 4 5' --sweep expiry1=3,4
	expect_refusal 2 'given twice' sim --poisson 1 --compare fixed --compare legacy
	expect_refusal 2 'choose one' sim --poisson 1 --compare fixed,call --sweep rule=legacy
	save s.ini '[sweep]' 'expiry = 1 2 3 4, 2 3 4 5' 'profile = uhf-dama, hf-ale' '[case a]' 'x1 = 2'
	sim_json '.swept == ["case"] and (.points[0].words | test("x1 2.*expiry 5 6 7 8"))' \
		s.ini --poisson 1 expiry 5 6 7 8 profile uhf-dama
	expect_refusal 0 'sets x1, it overrides' sim s.ini --poisson 1 x1 0.99
}

tap_run a_point_is_that_run_alone rules_meet_the_same_arrivals any_setting_can_be_swept \
	threads_change_nothing shards_merge_into_the_whole merge_refuses_a_wrong_set \
	the_cheapest_point_that_passes_is_named progress_goes_to_standard_error \
	csv_keeps_text_as_text refuses_wrong_sweeps no_setting_is_overridden_unseen
