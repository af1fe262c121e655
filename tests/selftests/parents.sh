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
	qfq) two_classes qfq "maxpkt 16384" ;;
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
	# The kernel does not restart a parent that waited for the deleted child.
	dama_inject near ip4,priority=0x10002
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

tap_run pushing_out_during_a_parents_segmenting "siblings_flow_under "{htb,prio} \
	"under "{htb,hfsc,drr,qfq,prio,tbf,mq,netem,duplicating,nested}
