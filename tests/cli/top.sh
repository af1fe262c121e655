#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# damactl top, in a real terminal and without one, and the table of damactl monitor.

BACKEND=tun
# shellcheck source=tests/selftests/link_lib.sh
source "$(dirname "$0")/../selftests/link_lib.sh"

term() { tmux -S "$PWD/tmux" -f /dev/null "$@"; }

# start COMMAND: runs it in a terminal of 80 by 24, which then shows its status.
start()
{
	defer term kill-server
	term new-session -d -x 80 -y 24 "stty -g >before; $1; echo status \$?; stty -g >after; sleep 60"
}

# shows REGEX: waits until the screen matches, and leaves it in the file "screen".
shows()
{
	for _ in {1..100}; do
		term capture-pane -p >screen
		[[ $(<screen) =~ $1 ]] && return
		sleep 0.1
	done
	fail "the screen does not match '$1':"$'\n'"$(<screen)"
}

# flood LINK PACKETS: sends that many of 1028 bytes from the near end.
flood()
{
	# shellcheck disable=SC2016 # the link's shell expands these
	on "$1" near bash -c 'for ((i = 0; i < $1; i++)); do printf %1000s >/dev/udp/$0/9; done' \
		"${3:-$FAR}" "$2"
}

a_link_is_drawn_resized_and_scrolled()
{
	up sat rate 8kbit limit 100
	flood sat 120
	start 'damactl top sat --interval 200ms'
	shows 'out +8000 bit/s +0 bit/s +8000 bit/s ######## +0/0 +(100|[0-9]{2}) +[12][0-9]'
	shows 'priority 3 +0 bit/s +[0-9.]+ s .*overflowed the queue \(limit 100\)'
	term resize-window -x 40 -y 6
	shows $'^link sat.*\nback +8000 bit/s +0 bit/s[^\n]*\nq quits; arrows'
	term send-keys End
	shows $'\\(limit\n100\\).*\nq quits; arrows'
	term resize-window -x 80 -y 24
	shows $'^link sat.*drops\n.*\nq quits$'
	term send-keys q
	shows '^status 0$'
	expect_same before after
}

it_ends_with_the_link_or_a_signal()
{
	up sat rate 64kbit
	start 'damactl top sat --interval 100ms; damactl link exec sat -- damactl top --interval 100ms'
	shows '^link sat'
	kill -TERM "$(pgrep -P "$(term display -p '#{pane_pid}')" -x damactl)"
	shows '^all devices.*64 kbit/s'
	term send-keys q
	shows '^status 0$'
	expect_same before after
	term respawn-pane -k 'damactl top sat --interval 100ms; echo status $?; sleep 60'
	shows '^link sat'
	damactl link down sat
	shows $'^damactl: link sat: no terminal is left\nstatus 0$'
}

a_net_outlives_a_terminal()
{
	defer damactl net down fleet
	damactl net up fleet --backend tun --terminals 3 --pool 2 rate 8kbit max-rate 16kbit >/dev/null 2>&1
	flood fleet.2 30 "$(damactl link list fleet.2 --json | json_get .far.address)"
	start 'damactl top fleet --interval 100ms'
	shows "^net fleet, up [0-9]+ s, 1 of the pool's 2 slots in use.*\.2 +16 kbit/s .* 1/1 "
	damactl link down fleet.3
	shows '\.1 +8000 bit/s.*\.3 +gone'
}

without_a_terminal_it_prints()
{
	up sat rate 1gbit
	flood sat 3
	damactl top sat >once
	expect_equal "views" "$(grep -c '^link sat' once)" 1
	expect_between "columns" "$(wc -L <once)" 70 80
	expect_match view "$(<once)" '^[[:print:][:space:]]*out +1000 Mbit/s[[:print:][:space:]]*$'
	expect_equal "views" "$(damactl top sat --count 3 --interval 10ms | grep -c '^link sat')" 3
	start 'TERM=dumb damactl top sat'
	shows 'out +1000 Mbit/s.*status 0'
	expect_refusal 1 'no link or net "nothing": no device' damactl top nothing
	expect_refusal 1 'no dama terminals' damactl top
	expect_refusal 2 'such as 2s' damactl top sat --interval 2
}

monitor_keeps_a_readable_pace()
{
	local device

	up sat --profile geo-vsat limit 5
	device=$(damactl link list sat --json | json_get .near.device)
	on sat near damactl monitor "$device" --frames 90 >table
	expect_equal rows "$(grep -cE '^ *[0-9]+\.[0-9] +2048 kbit/s' table)" 3
	on sat near damactl monitor "$device" --frames 7 --interval 1frame >table
	expect_equal rows "$(grep -c '2048 kbit/s' table)" 7
	damactl link change sat outage on
	flood sat 9
	on sat near damactl monitor "$device" --history --frames 140 >table
	expect_match cause "$(<table)" 'overflowed the queue \(limit 5\)'
	expect_refusal 2 'every frame' damactl monitor "$device" --csv --interval 1s
}

tap_run a_link_is_drawn_resized_and_scrolled it_ends_with_the_link_or_a_signal \
	a_net_outlives_a_terminal without_a_terminal_it_prints monitor_keeps_a_readable_pace
