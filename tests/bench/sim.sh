#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The simulator's cost: instructions a frame, growth with the input, and peak memory.

set -euo pipefail
shopt -s inherit_errexit
damactl=$(realpath "${DAMACTL:-$(dirname "$0")/../../build/damactl}")
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
status=0
steady=(--poisson 1.5 started drop)

# report WHAT VALUE MOST
report()
{
	local verdict=ok

	[[ $2 =~ ^[1-9][0-9]*$ ]] && (($2 <= $3)) || verdict=MISSED status=1
	printf '%-62s %6d  (at most %d) %s\n' "$@" $verdict
}

instructions()
{
	valgrind --tool=callgrind --callgrind-out-file=counts "$damactl" sim "$@" >/dev/null 2>log
	awk '$1 == "summary:" { print $2 }' counts
}

kilobytes()
{
	command time -f %M -o peak "$damactl" "$@" >/dev/null
	cat peak
}

trace()
{
	awk -v rows="$1" 'BEGIN {
		print "frame,priority,bytes"
		for (i = 0; i < rows; i++)
			printf "%d,%d,224\n", i / 1.5, i % 4 + 1
	}'
}

short=$(instructions "${steady[@]}" --frames 100000)
long=$(instructions "${steady[@]}" --frames 1000000)
report 'instructions a frame, whole process, 1 million frames' $((long / 1000000)) 600
report 'instructions for 10 times the frames, %' $((100 * long / short)) 1000

short=$(trace 20000 | instructions --trace -)
long=$(trace 200000 | instructions --trace -)
report 'instructions for 10 times the rows, %' $((100 * long / short)) 1050

limit=$((32 * 1000))
frames=(sim "${steady[@]}" --frames 10000000)
report 'peak kB, 10 million frames' "$(kilobytes "${frames[@]}")" $limit
report 'peak kB, 10 million rows' "$(trace 10000000 | kilobytes sim --trace -)" $limit
report 'peak kB, 10 million frames with --frames-csv and --html' \
	"$(kilobytes "${frames[@]}" --frames-csv - --html page.html)" $limit
report 'peak kB, report on a recording of 10 million frames' \
	"$("$damactl" "${frames[@]}" --frames-csv - | kilobytes report -)" $limit
exit $status
