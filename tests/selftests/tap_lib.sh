# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# TAP for shell tests. A test is a function. It runs in a subshell, in a scratch
# folder of its own, and ends at the first command that fails:
#
#	refuses_span_0() { expect_refusal 2 span "$DAMACTL" add lo span 0; }
#	tap_run refuses_span_0 "a_function with arguments"

KSFT_SKIP=4

tap_skip_all()
{
	printf 'TAP version 13\n1..0 # SKIP %s\n' "$*"
	exit $KSFT_SKIP
}

fail()
{
	echo "$*" >&2
	exit 1
}

# defer COMMAND...: runs when the test ends, however it ends, last first.
defer()
{
	tap_deferred="${*@Q} 2>/dev/null || true; ${tap_deferred-}"
}

# expect_equal WHAT ACTUAL EXPECTED
expect_equal()
{
	[[ $2 == "$3" ]] || fail "$1: got '$2', expected '$3'"
}

# expect_between WHAT INTEGER LEAST MOST
expect_between()
{
	if ! [[ $2 =~ ^-?[0-9]+$ ]] || (($2 < $3 || $2 > $4)); then
		fail "$1: got '$2', expected $3 to $4"
	fi
}

# expect_match WHAT TEXT REGEX
expect_match()
{
	[[ $2 =~ $3 ]] || fail "$1: '$2' does not match '$3'"
}

# expect_json JSON JQ_CONDITION
expect_json()
{
	[[ $(jq "$2" <<<"$1") == true ]] || fail "not so: $2"$'\n'"in: $1"
}

# expect_refusal STATUS REGEX COMMAND...: the regex is for its standard error.
expect_refusal()
{
	local status=0 said

	said=$("${@:3}" 2>&1 >/dev/null) || status=$?
	expect_equal "status of '${*:3}' ($said)" $status "$1"
	expect_match "error from '${*:3}'" "$said" "$2"
}

tap_run_one()
(
	trap 'eval "${tap_deferred-}"' EXIT
	trap 'echo "line $LINENO failed: $BASH_COMMAND" >&2' ERR
	set -eEo pipefail
	cd "$2"
	eval "$1"
)

# Runs each test, reports, and exits.
tap_run()
{
	local number=0 failures=0 test scratch status

	printf 'TAP version 13\n1..%d\n' $#
	for test; do
		scratch=$(mktemp -d) || exit
		# Not in a condition, where the shell would ignore set -e.
		tap_run_one "$test" "$scratch" >"$scratch.log" 2>&1 </dev/null
		status=$?
		[[ -s $scratch.log ]] && sed 's/^/# /' "$scratch.log"
		((status == 0)) || { printf 'not '; failures=$((failures + 1)); }
		echo "ok $((++number)) $test"
		rm -rf "$scratch" "$scratch.log"
	done
	exit $((failures > 0))
}
