#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The HTML report, from simulations and from recordings.

# shellcheck source=tests/cli/sim_lib.sh
. "$(dirname "$0")/sim_lib.sh"

# expect_page FILE PICTURES TEXT...
expect_page()
{
	local text

	expect_equal pictures "$(grep -c '^<svg' "$1") $(grep -c '^</svg>' "$1")" "$2 $2"
	for text in "${@:3}" '</html>'; do
		grep -qF -- "$text" "$1" || fail "$1 lacks '$text'"
	done
	if grep -E "<script|src=|@import|href=[\"'][^#]" "$1"; then
		fail "$1 is not self-contained"
	fi
}

delay_plots()
{
	tac "$1" | sed '/>Backlog</,$d' | tac | sed -n '/^<svg/,$p'
}

# in_frames RESULTS: its page, with frames.csv. A recording does not say how long a frame is.
in_frames()
{
	jq 'del(.frame_ns)' "$1" | "$DAMACTL" report - frames.csv --html in_frames.html
}

a_run_has_every_plot()
{
	expect_refusal 0 '^$' sim "$examples/surges.ini" --runs 2 --html run.html
	expect_page run.html 6 'Offered load against capacity' Backlog 'Delays at priority 4' \
		'>seconds in the queue<' '>seconds<' '>bit/s<'
	expect_refusal 0 '^$' sim --poisson 0 --frames 1 --html empty.html
	expect_page empty.html 2
	expect_refusal 0 '^$' sim --poisson 1 --frames 5000 --html long.html
	expect_page long.html 3 'mean of 11.1 s'
}

# Each packet of 84 bytes waits three frames of 32, and then flies for a second.
# A frame carries 100 of these packets, or in the second case only the 10 that the queue holds.
the_advice_is_a_longer_queue_only_if_the_link_has_room()
{
	save s.ini '[scenario]' 'frames = 20' '[traffic]' 'interval = 1' 'burst = 50' 'size = 100'
	sim s.ini rule fixed base 10000 limit 10 --html page.html >/dev/null
	expect_match "with room" "$(<page.html)" 'Try adding &#34;limit 200&#34;'
	expect_json "$(sim s.ini rule fixed base 10000 limit 200 --json)" '.all.overflowed == 0'
	sim s.ini rule fixed base 1000 limit 10 --html page.html >/dev/null
	expect_match "without room" "$(<page.html)" 'Try adding &#34;base 4000&#34;'
}

the_verdict_is_as_worked_by_hand_and_its_advice_helps()
{
	local words

	save s.ini '[scenario]' 'frames = 100' '[terminal]' 'frame = 1s' 'delay = 1s' '[traffic]' \
		'interval = 10s' 'size = 84' '[expect]' 'mean_delay = under 9'
	sim s.ini rule fixed --html page.html >/dev/null
	expect_page page.html 3 'class="caption"' 'delivered 100% of 10 packets. On average a packet took 4 s, and spent 50% of that in the queue, 25% waiting for the next frame and 25% in flight.'
	sim --poisson 6 --html page.html --json >before.json
	words=$(sed -n 's/.*gains slots.*Try adding &#34;\([^&]*\)&.*/\1/p' page.html)
	# shellcheck disable=SC2086 # words
	sim --poisson 6 $words --json >after.json
	expect_json "$(jq -s 'map(.all)' before.json after.json)" '.[0].offered_bytes == .[1].offered_bytes and
		.[0].expired > 0 and .[1].expired == 0 and .[1].mean_delay < .[0].mean_delay * 2 / 3'
}

a_sweep_has_slots_against_expiries()
{
	expect_refusal 0 '^$' sim "$examples/sweep.ini" --runs 2 --html sweep.html
	expect_page sweep.html 1 'Slots against expiries' '>span 20<'
	expect_refusal 0 '^$' sim --poisson 1 --compare proposed,legacy --html rules.html
	expect_page rules.html 7 '<h2>legacy</h2>' 'served the traffic best' 'The worst was'
}

a_recording_gives_the_same_plots()
{
	sim --trace "$vectors/mixed-sizes.trace.csv" expiry 0 0 0 0 max-slots 3 --html run.html \
		--frames-csv frames.csv --json >run.json
	"$DAMACTL" report frames.csv --html csv.html
	in_frames run.json
	expect_same <(sed -n '/^<svg/,$p' in_frames.html) <(sed -n '/^<svg/,$p' csv.html)
	jq -Rnc '(input / ",") as $keys | inputs / "," | [$keys, map(tonumber)] | transpose |
		map({key: .[0], value: .[1]}) | from_entries' frames.csv >frames.json
	"$DAMACTL" report - <frames.json | expect_same - csv.html
	"$DAMACTL" report run.json frames.csv | expect_same - run.html
}

# Swapping the two frames of each pair changes no mean, so it must not change the plot.
a_long_plot_averages_its_frames()
{
	sim --poisson 1 --frames 3000 --frames-csv frames.csv >/dev/null
	awk -F, -v OFS=, 'NR == 1 { print; next }
		NR % 2 { $1--; print; $0 = held; $1++; print; next }
		{ held = $0 }' frames.csv >swapped.csv
	"$DAMACTL" report frames.csv --html frames.html
	"$DAMACTL" report swapped.csv --html swapped.html
	grep -q 'mean of 4' frames.html
	expect_same <(sed '/^<\/svg>/q' frames.html | sed -n '/^<svg/,$p') \
		<(sed '/^<\/svg>/q' swapped.html | sed -n '/^<svg/,$p')
}

expiries_are_told_from_sending()
{
	sim "$examples/surges.ini" --runs 1 --html run.html --frames-csv frames.csv --json >run.json
	jq 'del(.format)' run.json >status.json
	in_frames run.json
	"$DAMACTL" report frames.csv --html csv.html
	expect_page csv.html 6 approximate
	expect_same <(delay_plots in_frames.html) <(delay_plots csv.html)
	sed 2,100d frames.csv | "$DAMACTL" report - status.json --html late.html
	expect_page late.html 6 'Frames 99 to 799'
	expect_same <(delay_plots run.html) <(delay_plots late.html)
}

damaged_recordings_are_named()
{
	sim --poisson 1 --frames 20 --frames-csv good.csv >/dev/null
	save page.html old
	{ cat good.csv; sed -n 2p good.csv; } >bad.csv
	expect_refusal 1 'bad.csv:22: frame 0 is out of order' "$DAMACTL" report bad.csv --html page.html
	head -c -20 good.csv >bad.csv
	expect_refusal 1 'bad.csv:21: .*truncated' "$DAMACTL" report bad.csv --html page.html
	expect_refusal 1 'install gnuplot' env PATH=/none "$DAMACTL" report good.csv --html page.html
	sim --poisson 1 --json >other.json
	expect_refusal 1 'not of one run' "$DAMACTL" report good.csv other.json --html page.html
	jq 'del(.format) | .priorities[0].sent = "n/a"' other.json >status.json
	expect_refusal 1 'status.json:.*damaged' "$DAMACTL" report good.csv status.json --html page.html
	expect_equal page "$(<page.html)" old
	sed 5,7d good.csv >gap.csv
	expect_refusal 0 '^warning: 3 frames are missing from the recording$' \
		"$DAMACTL" report gap.csv --html page.html
}

text_stays_text()
{
	save s.ini '[scenario]' 'title = <script>alert(1)</script> & co' '[traffic]' 'rate = 1'
	sim s.ini --compare fixed,legacy --json |
		jq --arg text "';system('touch ran');\`touch ran\`<img src=x>" \
			'.points[0].values.rule = $text' >edited.json
	"$DAMACTL" report edited.json --html page.html
	[[ ! -e ran ]]
	grep -qF 'touch ran' page.html
	expect_equal markup "$(grep -c '<script\|<img' page.html || true)" 0
	grep -qF '<h1>&#60;script&#62;alert(1)&#60;/script&#62; &#38; co</h1>' page.html
}

long_names_are_cut_between_characters()
{
	local name

	name=x$(printf '\303\251%.0s' {1..28})
	save s.ini '[traffic]' 'rate = 1' "[case $name]" 'span = 6' '[case b]' 'span = 9'
	sim s.ini --frames 9 --html page.html >/dev/null
	grep -qF "case ${name%"$(printf '\303\251%.0s' {1..4})"}<" page.html
	iconv -f UTF-8 -t UTF-8 page.html >/dev/null
}

results_are_read_a_point_at_a_time()
{
	save s.ini '[scenario]' 'title = "points": [{ \" \ x' '[traffic]' 'rate = 1'
	sim s.ini --frames 9 --compare fixed,legacy --json |
		jq -S --tab '.points[0].words = "a \"}\" \\ ["' >sorted.json
	expect_equal merged "$("$DAMACTL" merge sorted.json --json | jq -S .)" "$(jq . sorted.json)"
	sed '0,/"offered":/s//"offered"/' sorted.json >damaged.json
	expect_refusal 1 'entry 1 of the points is damaged' "$DAMACTL" merge damaged.json
	head -n 50 sorted.json >cut.json
	expect_refusal 1 'cut.json:51: damaged or truncated' "$DAMACTL" merge cut.json
	truncate -s 1100M cut.json
	expect_refusal 1 'over the limit of 2 GiB' "$DAMACTL" report cut.json cut.json
	awk 'BEGIN { print "{\"points\": ["; for (i = 0; i < 600000; i++) print "{}," }' >many.json
	expect_refusal 1 'over the limit of 64 MiB' "$DAMACTL" merge many.json
}

tap_run a_run_has_every_plot a_sweep_has_slots_against_expiries \
	a_recording_gives_the_same_plots expiries_are_told_from_sending \
	damaged_recordings_are_named text_stays_text long_names_are_cut_between_characters \
	results_are_read_a_point_at_a_time a_long_plot_averages_its_frames \
	the_verdict_is_as_worked_by_hand_and_its_advice_helps \
	the_advice_is_a_longer_queue_only_if_the_link_has_room
