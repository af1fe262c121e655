# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# What the simulator's tests share.

top=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
DAMACTL=$(realpath "${DAMACTL:-$top/build/damactl}")
# shellcheck disable=SC2034 # for the tests
examples=$top/docs/examples vectors=$top/tests/vectors
# shellcheck source=tests/selftests/tap_lib.sh
. "$top/tests/selftests/tap_lib.sh"

sim()
{
	"$DAMACTL" sim "$@"
}

# sim_json JQ_CONDITION ARGUMENT...
sim_json()
{
	local json

	json=$(sim "${@:2}" --json)
	expect_json "$json" "def near(\$x; \$d): (. - \$x | fabs) <= \$d; $1"
}

# frames_where COLUMN REGEX ARGUMENT...: the frames in which that column matches.
frames_where()
{
	sim "${@:3}" --frames-csv - | awk -F, -v name="$1" -v regex="^($2)\$" '
		NR == 1 { for (i = 1; i <= NF; i++) if ($i == name) column = i; next }
		!column { exit }
		$column ~ regex { printf "%s%s", count++ ? " " : "", $1 }
		END { if (!column || NR < 2) { print "no frames with " name >"/dev/stderr"; exit 1 } }'
}

# save FILE LINE...
save()
{
	printf '%s\n' "${@:2}" >"$1"
}

# arrivals TRACE ARGUMENT...: each second with arrivals, as SECOND:BYTES1,BYTES2,BYTES3,BYTES4.
arrivals()
{
	sim --trace "$@" frame 1s --frames-csv - | awk -F, '
		NR > 1 && $20 + $21 + $22 + $23 { printf "%s:%s,%s,%s,%s ", $1, $20, $21, $22, $23 }'
}

# warned TRACE REGEX ARRIVALS [ARGUMENT...]: one warning matches, or none comes if REGEX is empty.
warned()
{
	expect_equal "arrivals of $1" "$(arrivals "$1" "${@:4}" 2>said)" "$3"
	expect_equal "warnings of $1 ($(<said))" "$(sed -n "\\,^warning: $1: ,p" said | wc -l)" $((${#2} > 0))
	[[ -z $2 ]] || expect_match "warning of $1" "$(<said)" "$2"
}
