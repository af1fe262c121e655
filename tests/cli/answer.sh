#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck disable=SC2016 # for the shells on the link
# The page and the capture of damactl run. Their times are checked in selftests/answer.sh.

TOP=$(cd "$(dirname "$0")/../.." && pwd)
DAMACTL=$(realpath "${DAMACTL:-$TOP/build/damactl}")
# shellcheck source=tests/selftests/tap_lib.sh
source "$TOP/tests/selftests/tap_lib.sh"

RUN=("$DAMACTL" run --backend tun)
QUICK=(rule fixed frame 10ms base 2000 delay 5ms)
PING=(sh -c 'ping -qc 2 -i 0.2 -Q 0xb8 $DAMA_PEER >/dev/null')

# expect_text FILE TEXT...
expect_text()
{
	local text

	for text in "${@:2}" '</html>'; do
		grep -qF -- "$text" "$1" || fail "$1 lacks '$text'"
	done
	if grep -E "<script|<img|src=|@import|href=[\"'][^#]" "$1"; then
		fail "$1 is not self-contained"
	fi
}

# fates CAPTURE: tshark's view of each packet, without times, and how often it stands there.
fates()
{
	tshark -r "$1" -T fields -e frame.interface_name -e frame.packet_flags_direction -e ip.proto \
		-e frame.comment 2>/dev/null | sed -E 's/0x0*1/in/; s/0x0*2/out/; s/ [0-9.]+ s\b/ T/g' |
		sort | uniq -c | xargs -L 1
}

a_report_gives_the_same_page()
{
	"${RUN[@]}" --profile geo-vsat "${QUICK[@]}" --html page --report report -- "${PING[@]}" 2>said
	expect_match verdict "$(xargs -0 <said)" 'The command took [0-9.]+ m?s, and spent [0-9]+% of that'
	expect_text page ' over geo-vsat</h1>' 'ping -qc 2' 'class="verdict">The command took' \
		'out, priority 1' 'ICMP near ↔ far'
	expect_equal pictures "$(grep -c '^<svg' page)" 4
	"$DAMACTL" report report | expect_same - page
	expect_json "$(<report)" '(.time_ns | add) == .duration_ns and .time_ns.flight >= 20e6 and
		.flows[0].back.delivered == 2 and .out.delays[0].shortest_ns > 5e6'
}

a_report_of_the_first_release_gives_a_page()
{
	"$DAMACTL" report "$TOP/tests/cli/run-0.1.0.json" --html page
	expect_text page 'The link delivered 100% of 2 packets. On average a packet took 350 ms, and spent 57% of that in the queue, 29% waiting for the next frame and 14% in flight.' \
		'This report has only totals' 'mean wait'
}

a_damaged_report_is_refused()
{
	local edit

	"${RUN[@]}" --quiet "${QUICK[@]}" --report good -- "${PING[@]}"
	echo old >page
	for edit in 'del(.back)' '.out.settings.frame_ns = 0' '.time_ns.idle += 1e9' \
		'.out.timeline.sent_bps[0] = "`touch ran`"' '.flows[0].out.bytes = -1'; do
		jq "$edit" good >bad
		expect_refusal 1 'bad:[0-9]+: the report is damaged' "$DAMACTL" report bad --html page
	done
	expect_refusal 1 "one run's report" "$DAMACTL" report good good --html page
	expect_equal page "$(<page)" old
	jq --arg text "';system('touch ran');\`touch ran\`<img src=x>" '.profile = $text |
		.command[0] = $text | .flows[0].protocol = $text[-11:] |
		.out.events = [{time_ns: 0, kind: "settings", label: $text}]' good | "$DAMACTL" report - >page
	expect_equal "markup and files" "$(grep -c '<img' page || true) $(ls)" $'0 bad\ngood\npage'
	expect_equal "the label" "$(sed -n '/^<svg/,/^<\/svg/p' page | grep -c 'touch ran')" 1
}

# Five packets come in one frame, and three fit the queue. Two are sent, and the third expires.
# The path loses the far end's two refusals. A last packet finds the link in an outage.
each_packet_has_its_fate()
{
	"${RUN[@]}" --quiet --pcap capture rule fixed frame 1s base 200 limit 3 expiry3 1 \
		--back 'loss 100% base 300' -- bash -c '
		for i in {1..5}; do printf %72s >/dev/udp/$DAMA_PEER/9; done
		sleep 2.3
		"$0" change dama0 outage on
		echo >/dev/udp/$DAMA_PEER/9' "$DAMACTL"
	expect_equal fates "$(fates capture)" "\
2 far in 17 priority 3, delivered after T, waited T to be sent
2 far out 1,17 priority 1, lost on the path, waited T to be sent
2 near out 17 priority 3, delivered after T, waited T to be sent
1 near out 17 priority 3, expired after T (see expiry3)
2 near out 17 priority 3, overflowed the queue (see limit)
1 near out 17 priority 3, still queued at the end"
}

# A packet of 1000 bytes is all but sure to have a wrong bit.
bit_errors_are_named_as_the_cause()
{
	"${RUN[@]}" --pcap capture --html page "${QUICK[@]}" ber 1e-2 jitter 1ms jitter-distribution normal \
		-- bash -c 'printf %972s >/dev/udp/$DAMA_PEER/9; sleep 0.5' 2>said
	expect_equal fates "$(fates capture)" "1 near out 17 priority 3, lost on the path, waited T to be sent"
	expect_text page '1 ms (normal)' 'a bit error rate of 1e-2 and no other loss' 'loss 0% ber 0'
	expect_match cause "$(<said)" '1 packet went missing on the radio path \(ber 1e-2\)'
	expect_match sweep "$("$DAMACTL" sim --poisson 1 --sweep ber=1e-5,1e-4)" 'bit errors \(ber\)'
	expect_match both "$("$DAMACTL" sim --poisson 1 ber 1e-4 loss 1%)" '\(loss 1%\), or to bit errors \(ber 1e-4\)'
}

# The observer cannot know how much memory the terminal charges for a packet.
a_fate_is_unknown_and_not_guessed()
{
	"${RUN[@]}" --quiet --pcap capture --report report rule fixed frame 300ms base 9000 \
		memlimit 4096 --back 'outage on' -- bash -c '
		for i in {1..6}; do printf %1000s $i >/dev/udp/$DAMA_PEER/9; done
		sleep 1
		echo >/dev/udp/$DAMA_PEER/9
		sleep 0.7'
	expect_equal fates "$(fates capture | grep near)" "\
1 near out 17 priority 3, delivered after T, waited T to be sent
3 near out 17 priority unknown, delivered after T
3 near out 17 priority unknown, fate unknown"
	expect_json "$(<report)" '.out.unknown == 3 and .out.over_memory == 3'
}

many_flows_and_frames_make_a_small_page()
{
	"${RUN[@]}" --quiet --html page --report report rule fixed frame 1ms base 100000 -- bash -c '
		for port in {1001..1500}; do echo >/dev/udp/$DAMA_PEER/$port; done; sleep 1'
	expect_json "$(<report)" '(.flows | length) == 21 and .flows[20].others == 481 and
		([.flows[].out.packets] | add) == 500 and (.out.timeline.sent_bps | length) <= 256'
	expect_between "the page's bytes" "$(wc -c <page)" 10000 400000
}

a_signal_still_leaves_the_page()
{
	local status=0 run

	"${RUN[@]}" --quiet --html page --pcap capture -- sh -c 'echo >started; exec sleep 60' &
	run=$!
	defer kill -KILL "$run"
	timeout 60 sh -c 'until [ -e started ]; do sleep 0.05; done'
	kill -TERM "$run"
	wait "$run" || status=$?
	expect_equal status "$status" 143
	expect_text page 'failed with status 143'
	capinfos capture >/dev/null
}

bad_options_are_refused()
{
	expect_refusal 2 "one run" "${RUN[@]}" --runs 2 --pcap x -- touch ran
	expect_refusal 2 "html and --pcap cannot both" "${RUN[@]}" --html x --pcap ./x -- touch ran
	expect_refusal 1 "cannot write no/x" "${RUN[@]}" --pcap no/x -- touch ran
	expect_refusal 1 "install gnuplot" env PATH=/none "${RUN[@]}" --html x -- /bin/touch ran
	expect_equal "files made" "$(ls)" ""
	expect_refusal 1 "cannot write.*No space" "${RUN[@]}" --pcap /dev/full -- true
}

# Chromium lays each page out in frames of several widths, and tells how far anything sticks out.
no_page_scrolls_sideways()
{
	local page width

	expect_refusal 1 "" "${RUN[@]}" --compare geo-vsat,hf-2400 --runs 2 "${QUICK[@]}" loss 0% \
		--html runs.html -- sh -c "${PING[2]}; echo $(printf 'x%.0s' {1..300}); [ \$DAMA_SEED = 1 ]"
	expect_text runs.html '2 of 4 runs succeeded' 'The slowest run (' 'The first failure' 'seed 2, failed'
	"$DAMACTL" sim --poisson 1.5 --terminals 8 --pool 6 --runs 2 --frames 200 --compare proposed,legacy \
		--expect 'at most 90% expires' limit 9 loss 2% corrupt 1% --html net.html >/dev/null
	for page in runs net; do
		for width in 360 720 1020; do
			echo "<iframe src=$page.html width=$width></iframe>"
		done
	done >frames.html
	cat >>frames.html <<-'END'
		<script>
		onload = () => document.body.textContent = JSON.stringify([...Array(frames.length).keys()].map(i => {
			const page = frames[i].document, width = page.documentElement.clientWidth;
			const rights = [...page.querySelectorAll('body :not(svg *)')].map(
				part => part.getBoundingClientRect().right);
			return {
				beyond: Math.max(page.documentElement.scrollWidth, ...rights) - width,
				verdict: page.querySelector('.verdict').getBoundingClientRect().top,
				drawn: [...page.querySelectorAll('svg')].filter(svg => svg.clientHeight > 30).length,
			};
		}));
		</script>
	END
	chromium --headless --disable-gpu "$( ((EUID)) && echo --no-first-run || echo --no-sandbox)" \
		--user-data-dir=profile --allow-file-access-from-files --dump-dom frames.html 2>/dev/null |
		grep -o '\[{.*}\]' >found
	expect_json "$(<found)" 'length == 6 and all(.beyond < 1 and .verdict < 800 and .drawn >= 4)'
}

tap_run a_report_gives_the_same_page a_report_of_the_first_release_gives_a_page \
	a_damaged_report_is_refused each_packet_has_its_fate bit_errors_are_named_as_the_cause \
	a_fate_is_unknown_and_not_guessed \
	many_flows_and_frames_make_a_small_page a_signal_still_leaves_the_page bad_options_are_refused \
	no_page_scrolls_sideways
