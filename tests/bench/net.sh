#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The cost of one terminal's frame in a net of 1,000, compared with a terminal alone.

set -euo pipefail
shopt -s inherit_errexit
damactl=$(realpath "${DAMACTL:-$(dirname "$0")/../../build/damactl}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
status=0
steady=(--poisson 1.5 started drop --json)

# Instructions for one frame of one terminal, from a process that plays a million.
instructions()
{
	valgrind --tool=callgrind --callgrind-out-file=counts "$damactl" sim "${steady[@]}" \
		--frames $((1000000 / $1)) "${@:2}" >/dev/null 2>log
	awk '$1 == "summary:" { print int($2 / 1000000) }' counts
}

# The same cost in processor time. It is the best of three runs of ten million.
nanoseconds()
{
	for _ in 1 2 3; do
		command time -f '%U %S' -a -o times "$damactl" sim "${steady[@]}" \
			--frames $((10000000 / $1)) "${@:2}" >/dev/null
	done
	awk '{ print int(100 * ($1 + $2)) }' times | sort -n | head -1
	rm times
}

# row WHAT TERMINALS ARGUMENT...: later rows are judged against the first two.
row()
{
	local count time verdict=ok

	count=$(instructions "${@:2}") time=$(nanoseconds "${@:2}")
	counts+=("$count") times+=("$time")
	((count > 0 && time > 0 && count <= 2 * counts[0] && time <= 2 * ${times[1]-$time})) ||
		verdict=MISSED status=1
	printf '%-46s %12d %5d  %s\n' "$1" "$count" "$time" $verdict
}

counts=() times=()
echo 'At most twice the instructions of the first row, and twice the time of the second.'
printf '%-46s %12s %5s\n' 'a terminal-frame' instructions ns
row 'one terminal, with no net' 1
row 'a net of one' 1 --terminals 1 --pool 2
row '1,000, with an ample pool' 1000 --terminals 1000
row '1,000 on 1,500 slots, first come' 1000 --terminals 1000 --pool 1500
row '1,000 on 1,500 slots, fair share, 10% lost' 1000 --terminals 1000 --pool 1500 \
	--policy fair-share --net orderwire-loss=10% --net orderwire-jitter=1
exit $status
