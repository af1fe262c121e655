#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# dama as the child of other qdiscs. Whatever it drops, and whenever, every
# level's qlen and backlog must return to zero, and traffic must go on.
#
# Class 1:1 holds dama (handle da:) and class 1:2, where there is one, a FIFO.

# shellcheck source=tests/selftests/lib.sh
source "$(dirname "$0")/lib.sh"

ROUNDS=$([[ -n ${DAMA_DEEP-} ]] && echo 5 || echo 1)
WORDS="frame 10ms rule fixed base 3000 limit 20 expiry 2 3 4 5 delay 15ms"

# two_classes KIND CLASS_WORDS
two_classes()
{
	cat <<-EOT
		qdisc add dev near root handle 1: $1
		class add dev near parent 1: classid 1:1 $1 $2
		class add dev near parent 1: classid 1:2 $1 $2
		filter add dev near parent 1: matchall classid 1:1
	EOT
}

parent_commands()
{
	case $1 in
	htb) two_classes htb "rate 8mbit quantum 1514" ;;
	hfsc) two_classes hfsc "sc rate 8mbit" ;;
	drr) two_classes drr "" ;;
	qfq)
		# Classes of different weights are scheduled apart.
		two_classes qfq "maxpkt 16384"
		echo "class change dev near classid 1:2 qfq maxpkt 16384 weight 2"
		;;
	ets) echo "qdisc add dev near root handle 1: ets bands 2 priomap" 0{,,,,,,,,,,,,,,,} ;;
	prio) echo "qdisc add dev near root handle 1: prio priomap" 0{,,,,,,,,,,,,,,,} ;;
	tbf) echo "qdisc add dev near root handle 1: tbf rate 8mbit burst 20k limit 1m" ;;
	mq) echo "qdisc add dev near root handle 1: mq" ;;
	netem) echo "qdisc add dev near root handle 1: netem delay 1ms" ;;
	duplicating) echo "qdisc add dev near root handle 1: netem delay 1ms duplicate 50%" ;;
	nested)
		two_classes drr ""
		cat <<-EOT
			qdisc add dev near parent 1:1 handle 2: htb default 1
			class add dev near parent 2: classid 2:1 htb rate 8mbit quantum 1514
		EOT
		;;
	esac
}

# dama VERB WORDS...
dama()
{
	tc qdisc "$1" dev near parent "$slot" handle da: dama "${@:2}"
}

flood()
{
	dama_inject near ip4,dscp={8,0,26,46},bytes=700,count=15 ip4,bytes=9040,mss=1000 \
		arp ip4,priority=0x10002,count=3
}

# Reads only the root, since reading dama would itself put its counts right.
expect_drained()
{
	local tries text

	for ((tries = 0; tries < 50; tries++)); do
		sleep 0.2
		text=$(tc -s qdisc show dev near root)
		[[ $text == *"backlog 0b 0p"* ]] && break
	done
	expect_match "the root after $1" "$text" "backlog 0b 0p"
	expect_no_backlog
}

expect_flow()
{
	local before

	before=$(dama_sent)
	dama_inject near ip4,dscp=46
	expect_drained "one packet"
	(($(dama_sent) > before)) || fail "no traffic flows after $1"
}

dama_sent()
{
	[[ $(tc -s class show dev near classid da:1) =~ \ sent\ ([0-9]+) ]]
	echo "${BASH_REMATCH[1]}"
}

# shellcheck disable=SC2086 # WORDS is a list
one_round()
{
	dama replace $WORDS
	flood
	expect_drained overload

	# Now the last packet always goes by expiry or by being pushed out.
	dama change outage on limit 1
	flood
	expect_drained expiry
	dama change outage off limit 20
	expect_flow expiry

	dama change outage on expiry 0 0 0 0
	flood
	dama change expiry 1 1 1 1 window 500
	expect_drained "a change"

	dama change expiry 0 0 0 0
	flood
	tc qdisc del dev near parent "$slot" handle da:
	expect_drained deletion
}

under()
{
	local slot=1:1 round

	[[ $1 == nested ]] && slot=2:1
	if [[ $1 == mq ]]; then
		make_dummy numtxqueues 2
		# Send everything to the queue that has dama.
		tc qdisc add dev near clsact
		tc filter add dev near egress matchall action skbedit queue_mapping 0
	else
		make_dummy
	fi
	parent_commands "$1" | tc -batch -
	for ((round = 0; round < ROUNDS; round++)); do
		one_round
	done
}

# tbf counts the segments of a GSO packet only after it has passed them all on.
pushing_out_during_a_parents_segmenting()
{
	make_dummy
	tc -batch - <<-EOT
		$(parent_commands hfsc)
		qdisc add dev near parent 1:1 handle 2: tbf rate 8mbit burst 3k limit 1m
		qdisc add dev near parent 2:1 handle da: dama frame 500ms base 9000 limit 2
	EOT
	dama_inject near ip4,dscp=8,count=2 ip4,dscp=46,bytes=4040,mss=1000
	expect_drained segmenting
	expect_flow segmenting
}

# Queuing 900 segments takes several frames, so the first expire before the last arrive.
SEGMENTS=ip4,dscp=46,bytes=9040,mss=10 BRIEF="frame 100us history 1 outage on expiry 1 0 5000 0"

expiring_during_our_segmenting()
{
	make_dummy
	tc -batch - <<-EOT
		$(parent_commands qfq)
		qdisc add dev near parent 1:1 dama $BRIEF
	EOT
	dama_inject near "$SEGMENTS" ip4,priority=0x10002
	expect_drained segmenting
}

expiring_during_a_parents_segmenting()
{
	make_dummy
	tc -batch - <<-EOT
		$(parent_commands hfsc)
		qdisc add dev near parent 1:1 handle 2: tbf rate 8mbit burst 3k limit 1m
		qdisc add dev near parent 2:1 dama $BRIEF
	EOT
	dama_inject near ip4 "$SEGMENTS"
	expect_drained segmenting
}

# siblings_flow_under KIND: true of parents that allow for a shaper's silence.
siblings_flow_under()
{
	make_dummy
	tc -batch - <<-EOT
		$(parent_commands "$1")
		qdisc add dev near parent 1:1 dama outage on expiry 0 0 0 0
	EOT
	dama_inject near ip4 ip4,priority=0x10002,count=3
	expect_match "the root" "$(tc -s qdisc show dev near root)" " 3 pkt .*backlog 114b 1p"
}

# siblings_resume_under KIND: true also of parents that wait for a silent child.
siblings_resume_under()
{
	make_dummy
	tc -batch - <<-EOT
		$(parent_commands "$1")
		qdisc add dev near parent 1:1 dama outage on frame 100ms expiry 2 0 0 0
	EOT
	dama_inject near ip4,dscp=46 ip4,priority=0x10002,count=3
	expect_drained expiry
	dama_inject near ip4 ip4,priority=0x10002,count=3
	tc qdisc del dev near parent 1:1
	expect_drained deletion
	expect_match "the root" "$(tc -s qdisc show dev near root)" " 6 pkt "
}

# A report made inside the parent's dequeue would hang htb here. qfq is left
# out, since it asks only the sibling.
a_last_packet_expires_beside_a_silent_sibling()
{
	make_dummy
	tc -batch - <<-EOT
		$(parent_commands "$1")
		qdisc add dev near parent 1:1 dama outage on frame 100ms expiry 0 0 2 0
		qdisc add dev near parent 1:2 dama outage on frame 100ms expiry 0 0 0 0
	EOT
	dama_inject near ip4 ip4,priority=0x10002
	sleep 1
	expect_match "the root" "$(tc -s qdisc show dev near root)" "dropped 1,.*backlog 114b 1p"
}

# taprio takes no reports from its children, and counts what they refuse.
taprio_counts_only_what_is_held()
{
	make_dummy numtxqueues 2
	tc -batch - <<-EOT
		qdisc add dev near root handle 1: taprio num_tc 1 map 0 queues 1@0 base-time 0 \
			sched-entry S 01 1000000000 clockid CLOCK_TAI
		qdisc replace dev near parent 1:1 handle da: dama $WORDS
	EOT
	flood
	expect_drained overload
	tc qdisc change dev near parent 1:1 dama outage on limit 5 expiry 0 0 0 0
	dama_inject near ip4,dscp={8,46},count=9
	expect_match "the root" "$(tc -s qdisc show dev near root)" "backlog 570b 5p"
}

segments_count_once()
{
	local text

	make_dummy
	tc -batch - <<-EOT
		$(parent_commands prio)
		qdisc add dev near parent 1:1 dama frame 10ms base 1m
	EOT
	dama_inject near ip4,bytes=7040,mss=1000
	expect_drained segmenting
	text=$(tc -s qdisc show dev near)
	expect_equal "qdiscs that sent seven" "$(grep -c "Sent 7378 bytes 7 pkt" <<<"$text")" 2
}

tap_run pushing_out_during_a_parents_segmenting segments_count_once \
	expiring_during_our_segmenting expiring_during_a_parents_segmenting \
	taprio_counts_only_what_is_held "siblings_flow_under "{htb,prio} \
	"siblings_resume_under "{drr,qfq,ets,hfsc} \
	"a_last_packet_expires_beside_a_silent_sibling "{htb,drr,ets,hfsc} \
	"under "{htb,hfsc,drr,qfq,ets,prio,tbf,mq,netem,duplicating,nested}
