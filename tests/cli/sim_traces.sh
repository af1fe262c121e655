#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Traces as spreadsheets save them, and how the packets of a capture are classified and segmented.

# shellcheck source=tests/cli/sim_lib.sh
. "$(dirname "$0")/sim_lib.sh"

usual='0:84,0,0,0 2:0,1500,0,0 1200:0,0,0,2000 '

# reads FORMAT [ENCODING]
reads()
{
	# shellcheck disable=SC2059 # the format is the file
	printf "$1" | iconv -t "${2-UTF-8}" -f UTF-8 >trace.csv
	expect_equal "arrivals of '$1'" "$(arrivals trace.csv)" "$usual"
}

reads_what_spreadsheets_save()
{
	local rows='0,1,84\r\n2,2,1500\r\n1200,4,2000\r\n' encoding

	for encoding in UTF-8 UTF-16LE UTF-16BE UTF-32LE; do
		reads "frame,priority,bytes\r\n$rows" "${encoding/32/16}"
		reads "\xef\xbb\xbfframe,priority,bytes\r\n$rows" "$encoding"
	done
	reads 'Caf\xc3\xa9 log,,\n,,\n\nframe,priority,bytes\n'"$rows" WINDOWS-1252
	reads 'Log of frame, priority, bytes\nby me\nframe,priority,bytes\n'"$rows"
	reads '# bytes; frame; priority\n\nframe,priority,bytes\n'"$rows"
	reads 'sep=;\nBytes; PRIORITY ;Time (s);\n84;1;0,5;\n;;;\n1.500;2;2,999;\n2.000;4;1.200,0;\n'
	reads 'time_ms\tpriority\tbytes\r999\t1\t84\r2000\t2\t1500.0\r1.2E+06\t4\t2 000\r'
	reads '"frame","priority","bytes"\n0,1,84\n2,2,"1,500"\n"1,200",4,"2,000"\n'
	reads '# frame priority bytes\n0  1   84\n#1 1 1\n2  2 1500\n1200 4 2000\n'
	reads 'frame,note,priority,bytes\n0,"a,\n""b""",1,84\nframe,note,priority,bytes\n2,,2,1500\n1200,c,4,2000\n'
}

reads_every_form_of_time()
{
	reads 'time,priority,bytes\n1700000000.5,1,84\n1700000002.5,2,1500\n1700001201.4,4,2000\n'
	reads 'time,priority,bytes\n9:59:59,1,84\n10:00:01.0,2,1500\n10:19:59.9,4,2000\n'
	reads 'time,priority,bytes\n9:59:59.75,1,84\n10:00:02.7,2,1500\n10:20:00.5,4,2000\n'
	reads 'time,priority,bytes\n2024-02-29T23:59:00Z,1,84\n2024-03-01 00:59:02+01:00,2,1500\n2024-03-01 00:19:00,4,2000\n'
	reads 'time,priority,bytes\n999ms,1,84\n2s,2,1500\n20min,4,2000\n'
	save edge.csv time,priority,bytes 1.386669999,1,1 1.38667,1,1 4.16001,1,1
	expect_equal frames "$(frames_where arrived_1 1 --trace edge.csv)" '0 1 3'
}

# refuses REGEX LINE...
refuses()
{
	save t.csv "${@:2}"
	expect_refusal 1 "t.csv:$1" sim --trace t.csv
}

names_the_line_and_the_cause()
{
	local head=frame,priority,bytes

	refuses '2: priority "5"' "$head" 0,5,1
	refuses '2: bytes "0"' "$head" 0,1,0
	refuses '2: bytes "1e99"' "$head" 0,1,1e99
	refuses '2: frame "-1"' "$head" -1,1,1
	refuses '2: frame "0.5"' "$head" 0.5,1,1
	refuses '2: frame "#N/A"' "$head" '#N/A,1,1'
	refuses '2: the bytes cell is empty' "$head" 0,1,
	refuses '3: .*truncated' "$head" 0,1,1 0,1
	refuses '2: .*never closed' "$head" '0,1,"1' 1,1,1
	refuses '2: .*more cells' time,priority,bytes 0,5,1,224
	refuses '2: "1.000" is ambiguous' "$head" 0,1,1.000
	refuses '2: bytes "1.500" is ambiguous' "$head" 0,1,1.500
	refuses '2: "1,500" is ambiguous' $'time\tpriority\tbytes' $'1,500\t1\t1'
	refuses '3: .*another decimal mark' 'time;priority;bytes' '0,5;1;1' '0.7;1;1'
	refuses '2: time "2024-02-30 10:00:00"' time,priority,bytes '2024-02-30 10:00:00,1,1'
	refuses '1: .*ambiguous whether frame or time' frame,time,priority,bytes
	refuses '1: .*mean the same' "$head,Bytes"
	refuses '1: .*lacks the column bytes' frame,priority 0,1
	refuses '1: .*before any header' 0,1,224
}

warns_of_what_may_be_lost()
{
	printf 'frame,priority,bytes\n9,1,22' >cut.csv
	expect_refusal 0 'cut.csv: line 2 .*truncated' sim --trace cut.csv
	expect_refusal 0 'goes on to frame 9, but the run ends with frame 4' \
		sim --trace cut.csv --frames 5
	save empty.csv frame,priority,bytes
	expect_refusal 0 'no packets' sim --trace empty.csv
}

a_long_trace_is_replayed_whole()
{
	awk 'BEGIN { print "frame,priority,bytes"; for (i = 0; i < 140000; i++) print i ",1," i % 32 + 1 }' |
		sim_json '[.points[].all | .sent, .sent_bytes] == [140000, 2310000, 140000, 2310000]' \
			--trace - --compare fixed,legacy
}

# Captures are written as hexadecimal, most significant byte first.
unhex()
{
	printf '%b' "$(tr -d ' \n' | sed 's/../\\x&/g')"
}

ipv4()
{
	printf '45%02x%04x0000000040%02x00000a0000010a000002' $(($1 << 2)) "$2" "$3"
}

ipv6()
{
	printf '6%02x00000%04x1140%064x' $(($1 << 2)) $(($2 - 40)) 1
}

# record SECOND MICROSECOND HEADER IP LENGTH: all but the headers is cut off.
record()
{
	printf '%08x' $((1700000000 + $1)) "$2" $(((${#3} + ${#4}) / 2)) $((${#3} / 2 + $5))
	echo "$3$4"
}

# file_header LINK_TYPE
file_header()
{
	printf 'a1b2c3d4 00020004 %016x 0000ffff %08x' 0 "$1"
}

# capture LINK_TYPE HEADER: EF over UDP, AF41 over IPv6 and CS1 over TCP.
capture()
{
	{
		file_header "$1"
		record 0 500000 "${2/TYPE/0800}" "$(ipv4 46 84 17)" 84
		record 2 500000 "${2/TYPE/86dd}" "$(ipv6 34 1500)" 1500
		record 1201 499999 "${2/TYPE/0800}" "$(ipv4 8 2000 6)" 2000
	} | unhex
}

macs=020000000002020000000001

classifies_as_the_qdisc_does()
{
	capture 1 "${macs}TYPE" >ip.pcap
	expect_equal filtered "$(arrivals ip.pcap --filter 'udp and ip')" '0:84,0,0,0 '
	expect_equal mapped "$(arrivals ip.pcap --mtu 9000 dscp ef:4,cs1:1 overhead 6)" \
		'0:0,0,0,90 2:0,1506,0,0 1200:2006,0,0,0 '
	{
		file_header 1
		record 0 0 "${macs}0806" "$(printf %056x 0)" 28
		record 0 1 "${macs}0800" "$(ipv4 0 29 17)" 46
	} | unhex >arp.pcap
	sim_json '.bypassed == 1 and .priorities[2].offered_bytes == 29' --trace arp.pcap
	sim_json '.bypassed == 0 and .priorities[2].offered == 2' --trace arp.pcap bypass off
}

refuses_damaged_captures()
{
	capture 101 '' >good.pcap
	{ file_header 101; record 0 0 '' 45b8 84; } | unhex >short.pcap
	expect_refusal 1 'packet 1: truncated to 2 bytes' sim --trace short.pcap
	expect_refusal 1 'filter "udp and"' sim --trace good.pcap --filter 'udp and'
	expect_refusal 1 'not a pcap' sim --trace "$examples/trace.csv" --filter udp
}

# One packet has the more-fragments flag, and the other a fragment offset.
fragments_are_not_segmented()
{
	local udp flags

	udp=$(ipv4 0 3000 17)
	for flags in 2000 0100; do
		{ file_header 101; record 0 0 '' "${udp::12}$flags${udp:16}" 3000; } |
			unhex >fragment.pcap
		sim_json '.all | .offered == 1 and .offered_bytes == 3000' --trace fragment.pcap \
			--mtu 1500 2>/dev/null
	done
}

# tcp WORDS: a header of that many 32-bit words, as far as its length.
tcp()
{
	printf '%024x%x0' 0 "$1"
}

segments_offloaded_packets()
{
	local jumbo sizes='.priorities | map([.offered, .offered_bytes])'

	jumbo=$(printf '68800000%08x%064x0600c204%08x' 0x40 1 99960)
	{
		file_header 1
		record 0 0 "${macs}0800" "$(ipv4 46 2948 6)$(tcp 8)" 2948
		record 0 1 "${macs}810000070800" "$(ipv4 0 0 6)$(tcp 5)" 70000
		record 0 2 "${macs}86dd" "$jumbo$(tcp 8)" 100000
		record 0 3 "${macs}0800" "$(ipv4 8 1501 17)" 1501
		record 0 4 "${macs}0800" "$(ipv4 8 3000 1)" 3000
	} | unhex >host.pcap
	expect_refusal 0 'taken whole: 4, of up to 100000 bytes.*--mtu 1500' sim --trace host.pcap
	expect_refusal 0 'neither TCP nor UDP.*: 1, of up to 3000' sim --trace host.pcap --mtu 1500
	save host.ini '[traffic]' 'file = host.pcap' 'mtu = 1500'
	sim_json "$sizes == [[2, 3000], [70, 99920 + 70 * 72], [48, 69960 + 48 * 40], [3, 4529]]" \
		host.ini 2>/dev/null

	capture 101 '' >short.pcap
	expect_refusal 1 'packet 3: truncated before its TCP' sim --trace short.pcap --mtu 1500
	expect_equal "with jumbo frames" "$(sim --trace short.pcap --mtu 9000 2>&1 >/dev/null)" ''
	expect_refusal 1 'packet 3: its headers, of 72 bytes' sim --trace host.pcap --mtu 72
	expect_refusal 1 'cannot be segmented' sim --trace "$examples/trace.csv" --mtu 1500
	expect_refusal 2 'needs a capture' sim --poisson 1 --mtu 1500
}

tap_run reads_what_spreadsheets_save reads_every_form_of_time names_the_line_and_the_cause \
	warns_of_what_may_be_lost a_long_trace_is_replayed_whole \
	classifies_as_the_qdisc_does refuses_damaged_captures segments_offloaded_packets \
	fragments_are_not_segmented
