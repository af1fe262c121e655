#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# rule deadline against the proposed rule, on seeds that it was not fitted to.
# shellcheck disable=SC2016 # jq has variables of its own

top=$(cd "$(dirname "$0")/../.." && pwd)
# shellcheck source=tests/selftests/tap_lib.sh
source "$top/tests/selftests/tap_lib.sh"
DAMACTL=$(realpath "${DAMACTL:-$top/build/damactl}")
EXAMPLES=$top/docs/examples

# beats_proposed WORKLOAD MOST_SLOTS MOST_CHANGES
beats_proposed()
{
	"$DAMACTL" sim "$EXAMPLES/$1.ini" --seed 5000 --compare proposed,deadline --json >both.json
	expect_json "$(<both.json)" ".points | .[1].mean_extra_slots <= $2 and
		.[1].slot_changes <= $3 and .[1].all.expired <= .[0].all.expired"
}

# A short form of the grid in tests/bench/rules.sh.
is_not_worse_on_both_counts()
{
	# The scenario's own expectation need not hold at every point.
	"$DAMACTL" sim "$EXAMPLES/$1.ini" --runs 10 --seed 5000 --json --output grid.json \
		--sweep load=0.1,0.5,1,2,6 --sweep slot=100,224,1000 --sweep expiry1=3,7,20 \
		--sweep grant-delay=1,3,6,10 --sweep rule=proposed,deadline 2>/dev/null || true
	expect_json "$(json_get "$(<"$top/tests/bench/rules_grid.jq")" <grid.json)" \
		'.cells == 180 and .clearly_worse == [] and .no_worse_on_either > 90 and .slots_ratio < 0.95'
}

tap_run "beats_proposed steady 1.58 50" "beats_proposed surges 0.60 60" \
	"is_not_worse_on_both_counts steady" "is_not_worse_on_both_counts surges"
