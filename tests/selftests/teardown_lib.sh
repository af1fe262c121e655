# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# A tree is deleted or replaced while a dama inside it drops packets. The
# verdict is the kernel's: a drop reported to a dying tree gives a warning.

# Commands for tc. The tree has one to three levels of parents, and dama below
# them. Each round deletes or replaces the root, a level or dama, and rebuilds.
rounds()
{
	awk -v count="$1" '
	function pick(n) { return int(rand() * n) }
	function place(level) { return level ? "parent " handles[level - 1] ":1" : "root" }

	# Handles alternate, so that a new qdisc can replace the old.
	function replace(level, words) {
		handles[level] = (handles[level] == 10 + level ? 20 : 10) + level
		print "qdisc replace dev near " place(level) " handle " handles[level] ": " words
	}
	function build(level,    kind) {
		for (depth = level ? depth : 1 + pick(2) * (1 + pick(2)); level < depth; level++) {
			kind = kinds[1 + pick(4)]
			replace(level, kind (kind ~ /^h/ ? " default 1" : ""))
			print "class add dev near classid " handles[level] ":1 " kind " " rates[kind]
			if (kind !~ /^h/)
				print "filter add dev near parent " handles[level] ": matchall" \
					" classid " handles[level] ":1"
		}
		replace(depth, "dama frame 100us history 1 outage on limit " 1 + pick(3) \
			" expiry 1 1 1 " 1 + pick(20))
	}
	BEGIN {
		srand(1)
		split("drr qfq htb hfsc", kinds)
		rates["htb"] = "rate 9mbit quantum 1514"
		rates["hfsc"] = "sc rate 9mbit"
		build(0)
		for (round = 0; round < count; round++) {
			if (!pick(10))
				print "qdisc show dev near"
			level = pick(depth + 1)
			if (pick(2))
				print "qdisc del dev near " place(level)
			build(level)
		}
	}'
}

# deleting_and_replacing_while_dropping TIMES MICROSECONDS_BETWEEN_PACKETS
deleting_and_replacing_while_dropping()
{
	local tainted

	tainted=$(</proc/sys/kernel/tainted)
	make_dummy
	rounds "$1" >commands
	# A listener runs between a tree's removal and its reset, and widens that gap.
	chrt --fifo 1 tc monitor >/dev/null &
	defer kill $!
	chrt --fifo 1 dama_inject -r 100000000 -p "$2" near ip4,dscp={8,46},count=2 &
	defer kill $!
	tc -s -batch commands >shown
	kill $! || fail "the traffic ended before the commands"
	expect_between "dumps of a dama that had dropped" \
		"$(grep -A 1 "^qdisc dama" shown | grep -c "dropped [1-9]" || true)" \
		$(($1 / 100)) "$1"
	# Linux 6.1's qfq warns of any shaper below it. The guest's log then shows other warnings.
	if [[ $(dmesg) == *"qfq_dequeue: non-workconserving leaf"* ]]; then
		echo "qfq has warned, so only the kernel's log can tell"
		return
	fi
	expect_equal "the kernel's taint" "$(</proc/sys/kernel/tainted)" "$tainted"
}
