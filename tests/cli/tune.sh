#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# damactl tune, on scenarios and recordings.
# shellcheck disable=SC2016 # jq has variables of its own

top=$(cd "$(dirname "$0")/../.." && pwd)
# shellcheck source=tests/selftests/tap_lib.sh
source "$top/tests/selftests/tap_lib.sh"
DAMACTL=$(realpath "${DAMACTL:-$top/build/damactl}")
EXAMPLES=$top/docs/examples

tune() { "$DAMACTL" tune "$@" 2>/dev/null; }

its_line_gives_its_results_on_other_seeds()
{
	local found words

	found=$(tune "$EXAMPLES/steady.ini" --runs 20 --evaluations 300 --json)
	expect_json "$found" '.met and .tuned.seed >= .search.seed + .search.runs and
		.tuned.mean_extra_slots < 1.5 and .before.mean_extra_slots > 1.9 and
		.search.cautious_steps > 0 and .search.bold_steps > 0'
	read -ra words < <(jq -r '.tc | ltrimstr("tc qdisc replace dev DEV root dama")' <<<"$found")
	expect_json "[$found, $("$DAMACTL" sim "$EXAMPLES/steady.ini" --json "${words[@]}" 2>/dev/null \
		--seed "$(jq .tuned.seed <<<"$found")" --runs "$(jq .tuned.runs <<<"$found")")]" \
		'(.[0].tuned.mean_extra_slots - .[1].mean_extra_slots | fabs) < 1e-9 and .[1].met'
}

comes_close_to_a_grid_in_a_twentieth_of_the_evaluations()
{
	local common=("$EXAMPLES/steady.ini" --runs 4 --json --bound=x{1,2}"=1:1.8" --bound=x{3,4}"=0.2:1")

	expect_json "[$(tune "${common[@]}" --grid 6 || true), $(tune "${common[@]}" --evaluations 380 || true)]" \
		'map(.search) | .[1].cost <= 1.03 * .[0].cost and .[1].evaluations * 20 <= .[0].evaluations'
}

keeps_within_bounds_and_repeats_itself()
{
	local command=(--poisson 1.5 --runs 4 --evaluations 100 --bound x1=0.8:1.1 --bound span=9 --json)

	expect_json "$(tune "${command[@]}")" '.settings | .x1 >= 0.8 and .x1 <= 1.1 and .span == 9'
	expect_equal "a second run" "$(tune "${command[@]}")" "$(tune "${command[@]}")"
}

says_when_the_goal_cannot_be_met()
{
	local command=(tune --poisson 3 max-slots 2 --runs 2 --evaluations 50)

	expect_refusal 1 'cannot be met.*1% of priority 1' "$DAMACTL" "${command[@]}"
	expect_match output "$("${command[@]}" || true)" 'No settings were found.*NOT MET'
}

tunes_for_a_recording()
{
	expect_json "$(tune --trace "$top/tests/vectors/surges.trace.csv" started drop --runs 8 \
		--evaluations 300 --goal 'fewest expiries with at most 1.3 slots' --json)" \
		'.met and .tuned.as_recorded.mean_extra_slots <= 1.3 and
		 .tuned.expired < .before.expired / 2'
}

recovers_after_the_traffic_changes()
{
	expect_json "$(tune "$EXAMPLES/changing.ini" --online --json | jq -s 'def during(a; b):
		map(select(.frame > a and .frame < b).seen) | {
			slots: (map(.mean_extra_slots) | add / length),
			percent: (100 * (map(.all.expired) | add) / (map(.all.offered) | add)) };
		[during(1000; 3000), during(3000; 3500), during(4000; 6000)]')" \
		'.[0].slots < 1.55 and .[0].percent <= 1 and .[1].percent > 1 and .[2].percent <= 1'
}

a_dry_run_changes_nothing()
{
	local log

	log=$(tune --poisson 1.5 --online --dry-run --json | jq -s .)
	expect_json "$log" 'any(.event == "change" and (.reason | test("slots"))) and all(.applied | not)'
	expect_json "[$log, $("$DAMACTL" sim --poisson 1.5 --json)]" \
		'.[0][-1].mean_extra_slots == .[1].mean_extra_slots'
}

refuses_mistakes()
{
	expect_refusal 2 'no traffic' "$DAMACTL" tune
	expect_refusal 2 '"bananas" is no figure' "$DAMACTL" tune --poisson 1 --goal 'fewest bananas'
	expect_refusal 2 'goal is missing' "$DAMACTL" tune --poisson 1 --goal ''
	expect_refusal 2 'goal is missing' "$DAMACTL" tune --poisson 1 --goal 'fewest slots with '
	expect_refusal 2 'needs one condition' "$DAMACTL" tune --poisson 1 --goal 'p1 expiring'
	expect_refusal 2 'runs backwards' "$DAMACTL" tune --poisson 1 --bound x1=2:1
	expect_refusal 2 'window=1:2' "$DAMACTL" tune --poisson 1 --bound window=1:2
	expect_refusal 2 'span' "$DAMACTL" tune --poisson 1 --bound span=0:5
	expect_refusal 2 'needs --dev or --online' "$DAMACTL" tune --poisson 1 --dry-run
	expect_refusal 2 'write --dev lo' "$DAMACTL" tune lo
	expect_refusal 2 "terminal's own" "$DAMACTL" tune --dev lo x1 1
	expect_refusal 1 'has rule legacy' "$DAMACTL" tune --poisson 1 rule legacy
	expect_refusal 1 'no-such-dev' "$DAMACTL" tune --dev no-such-dev
}

tap_run its_line_gives_its_results_on_other_seeds \
	comes_close_to_a_grid_in_a_twentieth_of_the_evaluations \
	keeps_within_bounds_and_repeats_itself says_when_the_goal_cannot_be_met tunes_for_a_recording \
	recovers_after_the_traffic_changes a_dry_run_changes_nothing refuses_mistakes
