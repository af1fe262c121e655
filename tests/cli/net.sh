#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Simulated nets, through the command line.
# shellcheck disable=SC2016 # jq expands these

# shellcheck source=tests/cli/sim_lib.sh
. "$(dirname "$0")/sim_lib.sh"

steady=(--poisson 1.5 --frames 300)

one_terminal_is_as_it_is_alone()
{
	local rule

	for rule in proposed legacy legacy-literal fixed call deadline; do
		sim "${steady[@]}" rule "$rule" --json --frames-csv alone.csv >alone.json
		sim "${steady[@]}" rule "$rule" --terminals 1 --pool 100 --frames-csv net.csv \
			--json >net.json
		expect_same alone.csv net.csv
		expect_json "$(jq -s . alone.json net.json)" 'map({mean_extra_slots, grants, releases,
			words, bands: (.priorities | map(del(.collided_percent)))}) | .[0] == .[1]'
	done
}

frames_show_the_pool_kept()
{
	local most

	most=$(sim "${steady[@]}" --terminals 7 --pool 9 --policy fair-share slots 1 \
		--net orderwire-loss=30% --net orderwire-jitter=2 --net crash-every=50 \
		--frames-csv - | awk -F, '
		NR == 1 { if ($NF != "terminal") exit 1; next }
		{ rows++; if ((sum[$1] += $2) > most) most = sum[$1] }
		END { print rows, most }')
	expect_equal "rows, and most slots" "$most" "2100 9"
}

totals_are_the_terminals_together()
{
	local runs

	for runs in 1 3; do
		sim_json '. as $net | .per_terminal | length == 5 and
			(map(.all.offered) | unique | length) > 3 and
			(map(.mean_extra_slots) | add | near($net.mean_extra_slots; 1e-9)) and
			(map(.grants) | add | near($net.grants; 1e-9)) and
			(map(.denials) | add | near($net.denials; 1e-9)) and $net.denials > 0 and
			(map(.priorities[0].expired) | add | near($net.priorities[0].expired; 1e-9))' \
			"${steady[@]}" --terminals 5 --pool 7 --net patience=5 --runs "$runs"
	done
	sim_json '.expired == .all.expired and .expired > 0' "${steady[@]}" --terminals 3 --pool 2
}

an_empty_pool_leaves_the_permanent_slot()
{
	sim_json '.mean_extra_slots == 0 and .grants == 0 and .denials > 0 and
		(.per_terminal | all(.all.sent == 42))' "${steady[@]}" --terminals 3 --pool 0
}

fairness_is_jains_index()
{
	save two.ini '[terminal served]' 'base = 1000' '[terminal starved]' 'base = 0' \
		'[net]' 'pool = 0' '[traffic]' 'interval = 1'
	sim_json '.fairness == 0.5' two.ini
}

sweeps_split_and_merge()
{
	local sweep=("${steady[@]}" --runs 2 --sweep terminals=1:3 --sweep 'pool=2,4'
		--sweep 'policy=first-come,fair-share')

	sim "${sweep[@]}" --threads 1 --csv >whole.csv
	sim "${sweep[@]}" --shard 1/2 >1.json
	sim "${sweep[@]}" --shard 2/2 >2.json
	"$DAMACTL" merge 1.json 2.json --csv | expect_same - whole.csv
	expect_equal "kinds of row" "$(awk -F, '{ print NF }' whole.csv | sort -u | wc -l)" 1
	expect_match rows "$(cut -d, -f1-4 whole.csv)" "3,4,fair-share,terminal.3"
	sim "${sweep[@]}" --net orderwire-loss=1% --shard 2/2 >2.json
	expect_refusal 1 "another experiment" "$DAMACTL" merge 1.json 2.json
}

the_pool_carries_what_the_manual_says()
{
	local table status=0 rule most

	table=$(sim "$examples/pool.ini" --sweep terminals=10,11,13,14 2>/dev/null) || status=$?
	expect_equal status "$status" 1
	for rule in legacy legacy-literal proposed deadline; do
		most=$(sed -n "s/^| \`$rule\` | \([0-9]*\) |.*/\1/p" "$top/docs/net.md")
		expect_between "terminals for $rule in the manual" "$most" 1 99
		expect_match table "$table"$'\n' $'\n'"$rule +$most"$'\n'
	done
}

# Two terminals offer about 900 packets and fail, although three and four pass.
capacity_ends_at_the_first_failure()
{
	local sweep=("${steady[@]}" --pool 9 --sweep terminals=2:4)

	expect_match table "$(sim "${sweep[@]}" --expect 'offered at least 1' 2>&1)" ' 4 or more'
	expect_match table "$(sim "${sweep[@]}" --expect 'offered 1100 to 9000' 2>&1 || true)" \
		' fewer than 2'
}

the_report_shows_the_pool_and_each_terminal()
{
	sim "$examples/net.ini" --html net.html >table
	expect_match table "$(<table)" "pool used %.*pre-emptions.*collisions.*boat\.4"
	expect_match page "$(<net.html)" "boat\.4.*Use of the pool.*Each terminal"
}

contradictions_are_refused()
{
	local net=("$DAMACTL" sim --poisson 1)

	expect_refusal 2 "pool must be" "${net[@]}" --pool -1
	expect_refusal 2 "is ambiguous" "${net[@]}" --pool 1.000
	expect_refusal 2 "patience is a number of frames" "${net[@]}" --net patience=30s
	expect_refusal 2 "pool needs a whole number" "${net[@]}" --pool '3 frames'
	expect_refusal 2 "terminals" "${net[@]}" --terminals 0
	expect_refusal 2 "policy must be first-come" "${net[@]}" --policy luck
	expect_refusal 2 'unknown key "delay"; a net takes pool' "${net[@]}" --net delay=1
	expect_refusal 2 "4 come before" "${net[@]}" "$examples/net.ini" --terminals 4
	expect_refusal 1 "start with 6 extra slots" "${net[@]}" --terminals 3 --pool 5 slots 2
	expect_refusal 1 "crash-for needs" "${net[@]}" --net crash-for=5
	expect_refusal 1 "needs a net" "${net[@]}" --expect 'denials at most 1'
	save bad.ini '[net]' '' 'orderwire-loss = 101%'
	expect_refusal 1 "bad.ini:3: .*orderwire-loss must be" "${net[@]}" bad.ini
	save bad.ini '[net]' '[terminal a]' '[terminal b]' 'frame = 1s'
	expect_refusal 1 "a and b differ in frame" "${net[@]}" bad.ini
	save bad.ini '[net]' 'pool = 3' '[event]' 'at = 5' 'slots = 9'
	expect_refusal 1 "bad.ini:3: .*overdraw" "${net[@]}" bad.ini
}

tap_run one_terminal_is_as_it_is_alone frames_show_the_pool_kept \
	totals_are_the_terminals_together an_empty_pool_leaves_the_permanent_slot \
	fairness_is_jains_index sweeps_split_and_merge the_pool_carries_what_the_manual_says \
	the_report_shows_the_pool_and_each_terminal contradictions_are_refused \
	capacity_ends_at_the_first_failure
