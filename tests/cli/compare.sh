#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck disable=SC2016 # for the shells on the link
# --compare, --runs, --timeout and --junit, on the real clock.

TOP=$(cd "$(dirname "$0")/../.." && pwd)
DAMACTL=$(realpath "${DAMACTL:-$TOP/build/damactl}")
# shellcheck source=tests/selftests/tap_lib.sh
source "$TOP/tests/selftests/tap_lib.sh"

RUN=("$DAMACTL" run)

# junit FILE: the suite's counts and its tests as JSON, read by a strict XML parser.
junit()
{
	python3 - "$1" <<-'END'
		import json, sys, xml.etree.ElementTree as tree
		suite = tree.parse(sys.argv[1]).find('testsuite')
		tests = [case.attrib | {part.tag: part.get('message') or part.text for part in case}
		         for case in suite]
		print(json.dumps(suite.attrib | {'cases': tests}))
	END
}

every_link_meets_every_seed()
{
	local status=0

	"${RUN[@]}" --compare geo-vsat,hf-2400 --runs 3 --seed 4 delay 7ms --report report --junit xml \
		-- sh -c 'echo "$DAMA_PROFILE <$DAMA_SEED>"; [ $DAMA_PROFILE$DAMA_SEED != hf-24005 ]' \
		>table 2>err || status=$?
	expect_equal "status ($(<err))" "$status" 1
	expect_match table "$(<table)" 'geo-vsat +3 of 3 \(100%\) +[0-9.]+ s.*hf-2400 +2 of 3 \(66%\)'
	expect_match "the failure" "$(<table)" 'hf-2400, seed 5 failed with status 1 .*: hf-2400 <5>'
	expect_match advice "$(<table)" 'use --profile hf-2400 --seed 5'
	expect_json "$(<report)" '[.runs[] | [.seed, .status, .out.settings.frame_ns / 1e6]] ==
		[[4, 0, 25], [5, 0, 25], [6, 0, 25], [4, 0, 100], [5, 1, 100], [6, 0, 100]] and
		all(.runs[]; .back.settings.delay_ns == 7e6)'
	expect_json "$(<report)" '(.runs[:3] | sort_by(.duration_ns)) as $sorted | .links[0] |
		[.fastest_ns, .median_ns, .slowest_ns] == [$sorted[].duration_ns] and
		.slowest_seed == $sorted[2].seed and .fastest_ns > 0'
	expect_json "$(junit xml)" '.tests == "6" and .failures == "1" and (.cases[4] |
		.name == "hf-2400, seed 5" and .["system-out"] == "hf-2400 <5>\n" and has("failure"))'
}

any_output_stays_text()
{
	"${RUN[@]}" --runs 2 --junit xml --report - -- sh -c \
		'[ $DAMA_SEED = 1 ] && printf "]]>&\033\0é\357\277\277" || printf "a\377"' $'\xff' >report
	expect_json "$(junit xml)" '[.cases[]["system-out"]] == ["]]>& ?é", "a?"]'
	expect_json "$(<report)" '.links[0].succeeded == 2 and .runs[0].command[3] == "?"'
}

a_timeout_ends_the_run()
{
	expect_refusal 124 "did not end in 200 ms" "${RUN[@]}" --timeout 200ms --report report \
		--junit xml -- sh -c 'trap "exit 0" TERM; sleep 30 & wait'
	expect_json "$(<report)" '.timed_out and .status == 124 and .duration_ns == 200e6'
	expect_json "$(junit xml)" '.cases[0].failure == "timed out after 0.20 s"'
	"${RUN[@]}" --timeout 60s --report report -- true
	expect_json "$(<report)" '.timed_out == false and .status == 0'
}

a_scenario_adds_its_expectations()
{
	printf '%s\n' '[scenario]' 'version = 1' 'frames = 4' '[terminal]' 'frame = 20ms' '[expect]' \
		'expect = at least 5 grants' >s.ini
	expect_refusal 1 "" "${RUN[@]}" --scenario s.ini --runs 1 --junit xml
	expect_json "$(junit xml)" '.failures == "2" and .cases[1].name == "at least 5 grants"'
	# The scenario is held from shared memory, where the leak checker does not look.
	LSAN_OPTIONS=detect_leaks=0 expect_refusal 2 "is an input" "${RUN[@]}" --scenario s.ini --runs 2 --junit s.ini
	grep -q grants s.ini
}

a_run_that_cannot_start_changes_nothing()
{
	echo old >report
	expect_refusal 1 "no such server.*far command failed" "${RUN[@]}" --runs 2 --report report \
		--far 'echo no such server; false' -- true
	expect_equal "the old report" "$(<report)" old
}

sim_writes_a_test_for_each_expectation()
{
	expect_refusal 1 "" "$DAMACTL" sim --poisson 1.5 --sweep max-slots=0,9 \
		--expect 'at least 1 grants' --junit xml
	expect_json "$(junit xml)" '.tests == "2" and [.cases[] | has("failure")] == [true, false] and
		.cases[0].failure == "found 0" and
		(.cases[0].classname | endswith("max-slots 0"))'
	"$DAMACTL" sim --poisson 1 --junit xml >/dev/null
	expect_json "$(junit xml)" '.skipped == "1"'
	expect_refusal 2 "cannot both" "$DAMACTL" sim --poisson 1 --junit same --output same
	expect_refusal 2 "shard" "$DAMACTL" sim --poisson 1 --sweep span=3,4 --shard 1/2 --junit xml
}

bad_options_are_refused()
{
	expect_refusal 2 "compare: .*nowhere" "${RUN[@]}" --compare geo-vsat,nowhere -- touch ran
	expect_refusal 2 "add this one" "${RUN[@]}" --compare geo-vsat profile hf-ale -- touch ran
	expect_refusal 2 "given twice" "${RUN[@]}" --compare geo-vsat --compare hf-ale -- touch ran
	expect_refusal 2 "from 1 to" "${RUN[@]}" --runs 0 -- touch ran
	expect_refusal 2 "needs --virtual-time" "${RUN[@]}" --runs 2 --jobs 2 -- touch ran
	expect_refusal 2 "with its unit" "${RUN[@]}" --timeout 30 -- touch ran
	expect_refusal 2 "cannot both" "${RUN[@]}" --report x --junit ./x -- touch ran
	expect_refusal 1 "cannot write no/x" "${RUN[@]}" --junit no/x -- touch ran
	expect_equal "files made" "$(ls)" ""
}

tap_run every_link_meets_every_seed any_output_stays_text a_timeout_ends_the_run \
	a_scenario_adds_its_expectations a_run_that_cannot_start_changes_nothing \
	sim_writes_a_test_for_each_expectation bad_options_are_refused
