#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# guest: 6.12
# The runner plays a chain of three nodes alike in the simulator and on both back ends.
#
#	node 1 --first--> node 2 --second--> node 0

# shellcheck source=tests/selftests/lib.sh
source "$(dirname "$0")/lib.sh"

# is_as_simulated BACKEND LOSS DELIVERED: netem has random numbers of its own, so it gets no loss.
is_as_simulated()
{
	cat >chain.ini <<-EOT
		[scenario]
		frames = 60
		[terminal]
		frame = 100ms
		[terminal first]
		rule = fixed
		slots = 8
		delay = 230ms
		loss = $2
		[terminal second]
		window = 4
		span = 4
		expiry = 3 3 3 3
		delay = 20ms
		[traffic]
		terminal = first
		interval = 0.5
		stop = 40
		size = 64-300
		priority = 1-4
	EOT
	dama_chain sim chain.ini >simulated
	dama_chain "$1" chain.ini >live
	diff simulated live | head -20
	expect_equal "frames of both hops" "$(grep -c '^[01],' live)" 120
	expect_match deliveries "$(tail -1 live)" "^delivered $3 [1-7][0-9]$"
}

tap_run "is_as_simulated kernel 0 80" "is_as_simulated tun 20% 70"
