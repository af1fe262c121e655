#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Tables and logs as other tools write them, and compressed files.

# shellcheck source=tests/cli/sim_lib.sh
. "$(dirname "$0")/sim_lib.sh"

usual='0:84,0,0,0 2:0,1500,0,0 1200:0,0,0,90 '
unmarked='0:0,0,84,0 2:0,0,1500,0 1200:0,0,90,0 '

# reads WARNING LINE...
reads()
{
	save t.csv "${@:2}"
	warned t.csv "$1" "$usual"
}

# refuses REGEX LINE...
refuses()
{
	save t.csv "${@:2}"
	expect_refusal 1 "t.csv:$1" sim --trace t.csv
}

knows_the_usual_headings()
{
	local head

	for head in t,prio,size 'Arrival Time (s),Pri,Packet Size (bytes)' elapsed,priority,len \
		Seconds,priority,Length; do
		reads '' "$head" 0,1,84 2,2,1500 1200,4,90
	done
	reads '' $'Frame Time\tPriority\tBytes' $'0\t1\t84' $'2\t2\t1500' $'1200\t4\t90'
	reads '' elapsed_ms,priority,octets 0,1,84 2000,2,1500 1200000,4,90
	reads '' size,length,dscp,t,frame,priority,bytes,info 1,1,0,9,0,1,84 1,1,0,9,2,2,1500 \
		1,1,0,9,1200,4,90
	refuses '1: columns 2 and 3 mean the same' time,size,length 0,1,2
	save t.csv time,bytes 0,84 2,1500 1200,90
	warned t.csv 'no priority' "$unmarked"
}

reads_every_form_of_priority()
{
	reads '' time,precedence,bytes '0,Flash Override,84' 2,IMMEDIATE,1500 1200,routine,90
	reads '' time,priority,bytes 0,Z,84 2,O,1500 1200,R,90
	reads '' time,priority,bytes 0,EF,84 2,af41,1500 1200,CS1,90
	reads 'taken as DSCPs' time,priority,bytes 0,46,84 2,34,1500 1200,8,90
	reads '' time,dscp,bytes 0,0x2e,84 2,34,1500 1200,1,90
	reads '' time,DSCP,bytes '0,Expedited Forwarding,84' '2,Assured Forwarding 41,1500' \
		'1200,Class Selector 1,90'
	reads '' time,tos,bytes 0,0xb9,84 2,136,1500 1200,0x20,90
	save t.csv time,precedence,bytes 0,PRIORITY,84 2,Default,1500 1200,p,90
	warned t.csv '' "$unmarked"
	refuses '3: priority "0" is ambiguous' time,priority,bytes 0,3,1 1,0,1
	refuses '2: precedence "1" is ambiguous' time,precedence,bytes 0,1,1
	refuses '2: priority "urgent"' time,priority,bytes 0,urgent,1
	refuses $'2: priority "x{39}\\?" is not' time,priority,bytes "0,$(printf %039d 0 | tr 0 x)"$'\303\251,1'
	refuses '2: dscp "64"' time,dscp,bytes 0,64,1
	refuses '2: dscp "afx"' time,dscp,bytes 0,afx,1
}

tells_packet_numbers_from_frames()
{
	refuses '1: a column numbers the packets' frame.number,priority,bytes 5,1,1 9,1,1
	refuses '1: a column numbers the packets' frame_number,ip_len 5,40 9,40
	refuses '1: frame_no is ambiguous' 'Frame No.,priority,bytes' 1,1,1 2,1,1 3,1,1
	refuses '1: frame is ambiguous' frame,t,priority,bytes 1,0,1,1 2,5,1,1 3,9,1,1
	reads '' frame_number,priority,bytes 0,1,84 2,2,1500 1200,4,90
	reads '' frame_number,time,priority,bytes 1,0,1,84 2,2,2,1500 3,1200,4,90
	save t.csv frame,priority,bytes 1,1,1 2,1,1 3,1,1
	warned t.csv "not a packet's number" '1:1,0,0,0 2:1,0,0,0 3:1,0,0,0 '
	warned t.csv '' '1:1,0,0,0 2:1,0,0,0 3:1,0,0,0 ' --columns frame=frame
}

# dated FIRST_DATE NEXT_DATE
dated()
{
	save t.csv 'Date;Time;priority;bytes' "$1;10:00:00;1;84" "$2;10:00:02;2;1500"
	warned t.csv '' '0:84,0,0,0 86402:0,1500,0,0 '
}

follows_dates_and_midnights()
{
	local head=date,time,priority,bytes

	dated 2024-02-29 2024-03-01
	dated 'Feb 29, 2024' 'Mar  1, 2024'
	dated 29.02.2024 01.03.2024
	dated 2/29/24 3/1/24
	dated 12/03/2024 13/03/2024
	dated 20240229 20240301
	dated 45351 45352
	reads '' time,priority,bytes '1/2/2024 11:59:59 AM,1,84' '1/2/2024 12:00:01 PM,2,1500' \
		'1/2/2024 12:19:59 PM,4,90'
	reads '' date,priority,bytes '2024-03-01 23:59:59,1,84' '2024-03-02 00:00:01,2,1500' \
		'2024-03-02 00:19:59,4,90'
	reads '' "$head" Monday,9:00:00,1,84 Monday,9:00:02,2,1500 Monday,9:20:00,4,90
	reads 'whatever the date' "$head" 2024-03-01,0,1,84 2024-03-01,2,2,1500 2024-03-02,1200,4,90
	reads 'cross midnight$' time,priority,bytes 23:59:59,1,84 00:00:01,2,1500 00:19:59,4,90
	reads 'cross midnight.*sorted' time,priority,bytes 00:19:59,4,90 00:00:01,2,1500 23:59:59,1,84
	refuses ' each date is ambiguous' "$head" 01/02/2024,1:00:00,1,1 01/03/2024,1:00:00,1,1
	refuses '3: .*another order' "$head" 13/02/2024,1:00:00,1,1 02/14/2024,1:00:00,1,1
	refuses '3: .*year has two digits' "$head" 24/03/01,1:00:00,1,1 24/03/02,1:00:00,1,1
	refuses '3: date "Tuesday" is not a date' "$head" Monday,1:00:00,1,1 Tuesday,2:00:00,1,1
	refuses '3: date .* is ambiguous' "$head" 2024-03-01,86399,1,1 2024-03-02,1,1,1
	refuses '3: .*on the next day' time,bytes 17:00:00,1 08:00:00,1
	refuses '4: .*on the next day' time,bytes 00:00:05,1 23:59:50,1 00:00:09,1
	refuses '3: .*another time zone' time,bytes '01:59:59 CET,1' '03:00:00 CEST,1'
	refuses '3: .*not a Unix time' time,bytes 1700000000,1 0,1
}

reads_wiresharks_export()
{
	local head='"No.","Time","Source","Protocol","Length","Info"'

	save t.csv "$head" '"1","0.000000","a","UDP","1514","x, y"' '"2","-2.000000","a","UDP","98",""' \
		'"3","1198.000000","a","UDP","104",""' '"4","1199.000000","a","ARP","42",""'
	warned t.csv 'no priority.*14 bytes of Ethernet header are taken off length' "$unmarked"
	warned t.csv 'no priority[^;]*; the rows' '0:0,0,98,0 2:0,0,1514,0 1200:0,0,104,0 ' \
		--columns bytes=Length
	refuses '1: .*time since the previous packet' "$head" 1,0.5,a,UDP,98, 2,0.1,a,UDP,98, \
		3,0.7,a,UDP,98, 4,0.2,a,UDP,98,
}

columns_can_be_chosen()
{
	local choice='time=When (ms), bytes=Volume,priority=class'

	save t.csv 'Class,time,When (ms),bytes,Volume' 1,9,0,9,84 2,9,2000,9,1500 4,9,1200000,9,90
	warned t.csv '' "$usual" --columns "$choice"
	warned t.csv '' "$usual" --columns time=3,bytes=5,priority=1
	save s.ini '[traffic]' 'file = t.csv' "columns = $choice"
	sim_json '[.priorities[].offered_bytes] == [84, 1500, 0, 90]' s.ini
	save bare.tsv $'84\t0,0\t46' $'1500\t2,5\t34' $'90\t1200,5\t8'
	warned bare.tsv '' "$usual" --columns time=2,bytes=1,dscp=3
	warned bare.tsv 'no priority' "$unmarked" --columns time=2,bytes=1
	expect_refusal 1 'lacks the chosen column rank' sim --trace t.csv --columns priority=rank
	expect_refusal 2 'not KEY=COLUMN' sim --trace t.csv --columns colour=red
	expect_refusal 2 contradicts sim --trace t.csv --columns time=a,frame=b
	expect_refusal 2 'needs a table' sim --poisson 1 --columns time=a
}

reads_mgen_logs()
{
	local flow='flow>1 seq>0 src>192.0.2.9/5000'

	save t.log '23:59:50.000000 START Mgen Version 5.02b' \
		"23:59:51.000000 RECV proto>UDP $flow dst>192.0.2.1/5001 sent>23:59:50.500000 size>9 " \
		'23:59:59.000000 SEND proto>UDP flow>2 seq>0 srcPort>5 dst>192.0.2.9/5001 size>56 ' \
		'00:00:01.000000 SEND proto>UDP flow>3 seq>0 srcPort>5 dst>2001:db8::9/5001 size>1452 ' \
		'00:19:59.000000 SEND proto>UDP flow>2 seq>1 srcPort>5 dst>192.0.2.9/5001 size>62 '
	printf '00:20:00.000000 SEND proto>UDP flow>2 seq>2 srcPort>5 dst>192.0.2.9/5001 size>6' >>t.log
	warned t.log 'line 6 .*truncated.*headers are added.*RECV lines are left out.*midnight' "$unmarked"
	save t.log "1700000009.000000 RECV proto>TCP $flow dst>192.0.2.1/1 sent>1700000002.5 size>2921 " \
		"1700000009.100000 RECV proto>UDP $flow dst>192.0.2.1/1 sent>1700000000.5 size>56 tos>0xb8 "
	warned t.log 'TCP is cut.*no SEND lines' '0:84,0,0,0 2:0,0,3041,0 '
	refuses '1: size> needs a whole number' '10:00:00.000000 SEND proto>UDP size>many'
	refuses '1: .*mgen convert' 'mgen version=5.02b type=binary_log'
}

# Over 16 runs of 65,536 rows take two passes. Rows with equal times must keep their order.
sorts_a_long_trace()
{
	local count=1100000

	awk -v rows="$count" 'BEGIN { for (i = 0; i < rows; i++) print i * 7919 % 997 ",1," i % 199 + 1 }' >rows
	(echo frame,priority,bytes; cat rows) | sim --trace - --json >shuffled 2>said
	(echo frame,priority,bytes; LC_ALL=C sort -s -t, -k1,1n rows) | sim --trace - --json >sorted
	expect_json "$(<shuffled)" ".all.offered == $count"
	cmp shuffled sorted
	reads 'out of order' time,priority,bytes 1700001200,4,90 1700000000,1,84 1700000002,2,1500
}

any_input_may_be_compressed()
{
	local tool

	python3 "$top/tests/cli/captures.py"
	save s.ini '[traffic]' 'rate = 1'
	sim s.ini --json >results
	for tool in gzip xz zstd bzip2; do
		{ printf 'time,priority,bytes\n0,1,84\n2,2,' | $tool; printf '1500\n1200,4,90\n' | $tool; } >t
		warned t '' "$usual"
		expect_equal "$tool, piped" "$($tool <all-links.pcapng | arrivals -)" \
			"$(arrivals all-links.pcapng)"
		$tool <s.ini | sim - --json | $tool | "$DAMACTL" merge - --json >merged
		expect_equal "$tool, merged" "$(jq -S . merged)" "$(jq -S . results)"
		head -c -3 t >short
		expect_refusal 1 'short: .*damaged or truncated' sim --trace short
		head -c 200000 /dev/zero | cat links/raw.pcap - | "$tool" | head -c -3 >short
		expect_refusal 1 'short: .*damaged or truncated' sim --trace short
	done
	{ gzip <s.ini | head -c -8; printf '\0\0\0\0\23\0\0\0'; } >checksum.gz
	expect_refusal 1 'checksum.gz: .*damaged' sim checksum.gz
	zstd --long=30 <s.ini >window.zst
	expect_refusal 1 'window over the limit' sim window.zst
	head -c 2000000 /dev/zero | tr '\0' '\n' | gzip >large.ini.gz
	expect_refusal 1 'larger than the limit' sim large.ini.gz
	expect_refusal 2 'goes after --trace' sim mine.pcap.gz
}

tap_run knows_the_usual_headings reads_every_form_of_priority tells_packet_numbers_from_frames \
	follows_dates_and_midnights reads_wiresharks_export columns_can_be_chosen reads_mgen_logs \
	sorts_a_long_trace any_input_may_be_compressed
