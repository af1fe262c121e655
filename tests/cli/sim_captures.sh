#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Captures of every link type, checked against tshark, and captures as tools leave them.

# shellcheck source=tests/cli/sim_lib.sh
. "$(dirname "$0")/sim_lib.sh"

# Each DSCP in the captures has a priority to itself, so a wrong one shows.
codes=(dscp 'all:4,46:1,34:2,10:3')
usual='0:28,0,0,0 1:0,128,0,0 2:0,0,77,0 '

write_captures()
{
	python3 "$top/tests/cli/captures.py"
}

fields()
{
	tshark -n -r "$1" -T fields "${@:2}" 2>tshark.log || fail "$(<tshark.log)"
}

finds_ip_in_every_wrapping()
{
	local file

	write_captures
	for file in links/*.pcap; do
		warned "$file" '' "$usual" "${codes[@]}"
	done
}

agrees_with_tshark()
{
	local links expected

	write_captures
	links=(links/*.pcap)
	expected=$(fields all-links.pcapng -e frame.time_relative -e ip.len -e ip.dsfield.dscp \
		-e ipv6.plen -e ipv6.tclass.dscp | awk -F'\t' '{
			bytes = $4 == "" ? $2 : $4 + 40
			dscp = $4 == "" ? $3 : $5
			printf "%d:%d,%d,%d,0 ", $1, bytes * (dscp == 46), bytes * (dscp == 34),
				bytes * (dscp == 10)
		}')
	expect_equal packets "$(wc -w <<<"$expected")" $((3 * ${#links[@]}))
	diff <(tr ' ' '\n' <<<"$expected") <(arrivals all-links.pcapng "${codes[@]}" | tr ' ' '\n'; echo)
}

# form FILE REGEX
form()
{
	warned "forms/$1" "$2" "$usual" "${codes[@]}"
}

reads_any_date_and_any_mix_of_interfaces()
{
	local file

	write_captures
	for file in 1970.pcap 2038.pcap 2500.pcapng 1960.pcapng big-endian.pcap clocks.pcapng \
		sections.pcapng snapped.pcap; do
		form "$file" ''
	done
	warned aggregate.pcap '' '0:28,128,77,0 ' "${codes[@]}"
}

says_what_it_assumed()
{
	write_captures
	form sliced.pcap 'sized by their IP headers: 2'
	form unsorted.pcap 'out of order by up to 2.000 s'
	form cut.pcap 'packet 4 is left out'
	form cut-header.pcap 'packet 4 is left out'
	form cut.pcapng 'packet 4 is left out'
	form usb.pcapng 'such as USB.*: 1'
	form ppp-echo.pcap 'no IP packet are left out: 1'
	form monitor.pcap 'encrypted.*: 1; .*no IP packet.*: 3; .*copies are left out: 2'
}

counts_a_forwarded_packet_once()
{
	local file

	write_captures
	for file in any.pcap any2.pcap; do
		warned "$file" 'forwarded.*: 74$' '0:0,0,100,0 1:0,0,200,0 2:0,0,3500,0 3:0,0,600,0 '
	done
	warned any2.pcap '' '0:100,0,0,0 1:0,0,200,0 30:0,0,3500,0 ' --filter 'ifindex 3'
	warned ports.pcapng 'forwarded.*: 1$' '0:0,0,100,0 1:0,0,100,0 '
}

filters_every_link_type()
{
	local file

	write_captures
	for file in links/{nflog,ppp,radiotap,null}.pcap forms/{clocks,sections}.pcapng; do
		warned "$file" '' '0:0,128,0,0 ' --filter ip6
	done
}

refuses_what_it_cannot_read()
{
	write_captures
	expect_refusal 1 'usb.pcap: its link type, USB' sim --trace usb.pcap
	expect_refusal 1 'encrypted.pcap: .*encrypted' sim --trace encrypted.pcap
	expect_refusal 1 'packet 1: it has no time' sim --trace timeless.pcapng
	expect_refusal 1 'packet 1: .*describe its interface' sim --trace no-interface.pcapng
	expect_refusal 1 'packet 1: .*two lengths differ' sim --trace damaged.pcapng
	head -c 50 links/raw.pcap >stub.pcap
	expect_refusal 1 'truncated before the end of its first' sim --trace stub.pcap
	expect_refusal 1 'no columns to choose' sim --trace links/raw.pcap --columns time=1
}

drives_both_directions()
{
	local ends='[.terminals[] | [.name, .all.offered_bytes]]' near='192.0.2.0/25, 2001:db8::1'

	write_captures
	sim_json "$ends"' == [["near", 600], ["far", 900]]' --trace two-way.pcap --near-address "$near" 2>said
	expect_match warning "$(<said)" 'near address are left out: 2$'
	sim_json "$ends"' == [["near", 100], ["far", 0]]' --trace two-way.pcap --near-address "$near" \
		frame 1s --frames 2 2>said
	sim_json '[.terminals[].words | test("rule fixed")] == [false, true]' --trace two-way.pcap \
		--near-address "$near" --profile hf-ale 2>said
	save s.ini '[traffic]' 'file = two-way.pcap' 'near-address = 192.0.2.1' \
		'[traffic more]' 'interval = 1000' 'size = 7'
	sim_json "$ends"' == [["near", 100 + 998 + 7], ["far", 600]]' s.ini 2>said
	printf '%s\n' '[terminal ship]' '[terminal shore]' | cat s.ini - >named.ini
	sim_json "$ends"' == [["ship", 1105], ["shore", 607]]' named.ini 2>said
	expect_refusal 1 'two ends of a link' sim s.ini --terminals 3
	expect_refusal 1 'no packet goes between 192.0.2.9' sim --trace links/raw.pcap --near-address 192.0.2.9
	expect_refusal 1 'before its IP addresses' sim --trace forms/snapped.pcap --near-address 192.0.2.1
	expect_refusal 2 'not an address' sim --trace two-way.pcap --near-address 192.0.2.1/33
}

reads_what_tshark_exports()
{
	local all="${usual}3:56,0,0,0 4:0,0,120,0 "

	write_captures
	warned export.pcap '' "$all" "${codes[@]}"
	fields export.pcap -E header=y -e frame.number -e frame.time -e ip.len -e ipv6.plen \
		-e ip.dsfield -e ipv6.tclass >dates.tsv
	warned dates.tsv 'no IP length are left out: 1$' "$all" "${codes[@]}"
	fields export.pcap -E header=y -E separator=, -E quote=d -e frame.time_epoch \
		-e frame.time_relative -e ipv6.tclass.dscp -e ip.dsfield.dscp -e ipv6.plen \
		-e ip.len >epoch.csv
	warned epoch.csv 'no IP length are left out: 1$' "$all" "${codes[@]}"
	fields export.pcap -E header=y -e _ws.col.No. -e _ws.col.Time -e _ws.col.Protocol \
		-e _ws.col.Length >columns.tsv
	warned columns.tsv 'no priority.*14 bytes' \
		'0:0,0,28,0 1:0,0,128,0 2:0,0,77,0 3:0,0,56,0 4:0,0,120,0 '
}

tap_run finds_ip_in_every_wrapping agrees_with_tshark reads_any_date_and_any_mix_of_interfaces \
	says_what_it_assumed counts_a_forwarded_packet_once filters_every_link_type \
	refuses_what_it_cannot_read drives_both_directions reads_what_tshark_exports
