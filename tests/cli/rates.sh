#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The words rate and max-rate, and warnings about units. tests/selftests/rates.sh tries them live.
# shellcheck disable=SC2016 # jq expands these

# shellcheck source=tests/cli/sim_lib.sh
. "$(dirname "$0")/sim_lib.sh"

# full_packets RATE SECONDS [LINE...]: writes load.ini.
full_packets()
{
	save load.ini '[scenario]' "duration = $2s" '[traffic]' 'type = periodic' "rate = $1bit" \
		'size = 1500' 'priority = 3' "${@:3}"
}

# words_of WORDS...: the settings that they come to.
words_of()
{
	sim --poisson 0 --frames 1 --json "$@" 2>said | json_get .words
}

# capacities ARGUMENT...: each capacity in turn, as FRAME:BYTES.
capacities()
{
	sim "$@" --frames-csv - | awk -F, 'NR > 1 && $3 != last { printf "%s:%s ", $1, last = $3 }'
}

# Overloaded, it carries its rate. Just below its rate, it drops nothing.
a_link_carries_its_rate()
{
	local rate seconds

	for rate in 75 300 2400 9600 64000 1544000 12345678 100000000 1000000000; do
		seconds=$((24000000 / rate + 2))
		full_packets $((rate * 2)) "$seconds"
		sim_json ".all.sent_bytes * 8 / $seconds / $rate | near(1; 0.002)" load.ini rate "${rate}bit"
		full_packets $((rate * 99 / 100)) "$seconds"
		sim_json '.all | .sent > 1900 and .expired + .overflowed == 0' load.ini rate "${rate}bit"
	done
}

max_rate_is_reached_and_given_back()
{
	local pair first most

	for pair in 75:300 9600:64000 64000:256000 64000:10000000 100000000:1000000000; do
		first=${pair%:*} most=${pair#*:}
		full_packets $((most * 2)) $((600000 / first + 8)) "stop = $((200000 / first + 3))s"
		sim load.ini rate "${first}bit" max-rate "${most}bit" --json >result 2>said
		expect_equal "warnings for $pair" "$(<said)" ""
		expect_json "$(<result)" '.extra_slots == 0 and .grants > 0'
		expect_json "$(capacities load.ini rate "${first}bit" max-rate "${most}bit" |
			jq -R --slurpfile run result '[scan(":([0-9]+)")[0] | tonumber * 8e9 / $run[0].frame_ns]')" \
			"(first / $first - 1 | fabs) < 0.001 and (max / $most - 1 | fabs) < 0.001"
	done
}

a_profile_keeps_its_frame()
{
	expect_match geo-vsat "$(words_of rate 100mbit profile geo-vsat)" \
		'frame 25ms base 312500 .*max-slots 0 .*expiry 20 40 80 160 limit 7324 delay 260ms'
	expect_equal uhf-dama "$(words_of profile uhf-dama rate 9600bit)" 'base 1664 max-slots 0 delay 250ms'
	expect_match call "$(words_of profile hf-ale rate 1200bit)" 'rule call frame 80ms base 0 slot 12 max-slots 1 '
	expect_match growth "$(words_of profile hf-2400 max-rate 9600bit)" '^frame 100ms base 30 slot 90 max-slots 1 '
	expect_refusal 2 'type "rate 80bit", or add "frame 106666667ns"' sim --poisson 1 profile hf-2400 rate 75bit
	expect_match advice "$(words_of profile hf-2400 rate 75bit frame 106666667ns)" ' base 1 '
}

named_words_win()
{
	expect_equal named "$(words_of limit 7 frame 50ms expiry3 9 rate 64kbit)" \
		'frame 50ms base 400 slot 400 max-slots 0 expiry 0 0 9 0 limit 7'
	expect_match 'later rate' "$(words_of base 5 rate 64kbit)" 'base 80 '
	expect_match 'later base' "$(words_of rate 64kbit base 5)" 'frame 10ms base 5 '
	expect_match slots "$(words_of rate 64kbit max-rate 128kbit max-slots 4)" 'slot 20 max-slots 4 '
	save base.ini '[terminal]' 'base = 5'
	expect_match 'over a file' "$(words_of base.ini rate 64kbit)" 'base 80 '
}

impossible_rates_are_refused()
{
	expect_refusal 2 'max-rate 32Kbit is below rate 64Kbit' sim --poisson 1 rate 64kbit max-rate 32kbit
	expect_refusal 2 'below the 2048 kbit/s' sim --poisson 1 profile geo-vsat max-rate 1mbit
	expect_refusal 2 'leave out slot' sim --poisson 1 rate 64kbit max-rate 100kbit slot 224
	expect_refusal 2 'rate must be 1bit to 1Tbit' sim --poisson 1 rate 0
	expect_refusal 2 'shorter frame' sim --poisson 1 rate 1tbit frame 60s
}

profiles_take_rates()
{
	save own.ini 'rate = 64 kbit/s ; assumed' '[back]' 'rate = 9,6 kbit'
	expect_json "$("$DAMACTL" profiles own.ini --json)" \
		'.settings.base == 80 and .back_settings.base == 12 and .origins.base == "assumed; from the rate"'
	"$DAMACTL" profiles own.ini >printed.ini
	expect_equal printed "$(words_of profile printed.ini)" "$(words_of rate 64kbit)"
	save faster.ini 'profile = geo-vsat' 'rate = 100mbit'
	expect_equal inherited "$(words_of profile faster.ini)" "$(words_of profile geo-vsat rate 100mbit)"
	save slow.ini 'profile = geo-vsat' 'rate = 75bit'
	expect_refusal 2 'slow.ini: rate 75bit is 0.234 bytes' sim --poisson 1 profile slow.ini
}

events_change_the_rate_and_restore_it()
{
	full_packets 1000000 3 '[terminal]' 'rate = 64kbit' 'max-rate = 128kbit' \
		'[event fade]' 'at = 1s' 'for = 1s' 'rate = 9600bit'
	expect_match capacities "$(capacities load.ini)" '^0:80 [0-9]+:160 100:12 200:80 20[0-9]:160 $'
	full_packets 1000 3 '[terminal]' 'rate = 64kbit' '[event]' 'at = 1s' 'rate = 75bit'
	expect_refusal 1 'load.ini:10: in frame 100: rate 75bit is' sim load.ini
}

a_net_takes_rates()
{
	full_packets 1000000 3 '[terminal]' 'rate = 64kbit' '[net]' 'orderwire-loss = 0.1' \
		'[event]' 'at = 1s' 'max-rate = 256kbit'
	sim_json '.pool == 3 and .max_pool_used == 3' load.ini 2>said
	expect_match warning "$(<said)" 'type "orderwire-loss 10%"'
}

rates_are_swept()
{
	full_packets 1000000 60
	sim_json '[.points[] | .all.sent_bytes * 8 / 60 / 1000 | round] == [64, 128, 192]' \
		load.ini --sweep rate=64kbit:192kbit:64kbit
	sim --poisson 1 --sweep rate=9600bit,64kbit >/dev/null 2>said
	expect_match warning "$(<said)" 'frames of 100 ms and of 10 ms'
	expect_refusal 1 'base is set by both' sim load.ini --sweep rate=8kbit,16kbit --sweep base=1,2
	sim load.ini rate 64kbit --sweep x1=1,2 --shard 1/2 --json >one
	sim load.ini rate 32kbit --sweep x1=1,2 --shard 2/2 --json >other
	expect_refusal 1 'another experiment' "$DAMACTL" merge one other
}

# slips WORD VALUE ADVICE MEANING: the value keeps its meaning, and the advice draws no warning.
slips()
{
	expect_match "$1 $2" "$(words_of rule fixed "$1" "$2")" "$4"
	expect_match "warning for $1 $2" "$(<said)" "^warning: .*type \"$3\""
	# shellcheck disable=SC2086 # the advice is words
	words_of rule fixed $3 >/dev/null
	expect_equal "warning for $3" "$(<said)" ""
}

slips_of_unit_draw_advice()
{
	slips base 512kbit 'rate 512kbit' 'base 65536'
	slips base 64k 'rate 64kbit' 'base 65536'
	slips slot 1mbit 'max-rate 1mbit' 'slot 131072'
	slips delay 400 'delay 400ms' 'delay 400us'
	slips delay 0.25 'delay 0.25s' 'delay 250ns'
	slips jitter 20 'jitter 20ms' 'jitter 20us'
	slips frame 100 'frame 100ms' 'frame 100us'
	slips loss 0.02 'loss 2%' 'loss 0.02%'
	slips burst-rate 64kbps 'burst-rate 64kbit' 'burst-rate 512Kbit'
	slips rate 64 'rate 64kbit' 'frame 125ms base 1 '
	slips x1 97 'x1 0.97' 'x1 97'
	words_of rule fixed base 1Mb delay 0 frame 1386670 loss 2 x1 100 burst-rate unlimited >/dev/null
	expect_equal "warnings for plain values" "$(<said)" ""
	expect_refusal 2 'type "rate 9600bit"' sim --poisson 1 base 9600bit
	expect_refusal 2 'type "rate 64kbit"' sim --poisson 1 rate 64k
	expect_refusal 2 'type "memlimit 64kb"' sim --poisson 1 limit 64kb
	expect_refusal 2 'counts frames' sim --poisson 1 expiry3 10s
}

slips_in_files_name_the_file()
{
	save mine.ini 'delay = 400'
	save run.ini '[terminal]' 'profile = mine.ini' 'base = 512 kbit' '[sweep]' 'jitter = 5 10ms'
	sim run.ini --poisson 1 >/dev/null 2>said
	expect_match warnings "$(<said)" 'mine.ini: delay 400 .*run.ini: base 512kbit .*run.ini: jitter 5 '
}

tap_run a_link_carries_its_rate max_rate_is_reached_and_given_back a_profile_keeps_its_frame \
	named_words_win impossible_rates_are_refused profiles_take_rates \
	events_change_the_rate_and_restore_it a_net_takes_rates rates_are_swept \
	slips_of_unit_draw_advice slips_in_files_name_the_file
