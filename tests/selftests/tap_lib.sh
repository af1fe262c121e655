# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# TAP for shell tests. A test is a function. It runs in a subshell, in a scratch
# folder of its own, and ends at the first command that fails:
#
#	refuses_span_0() { expect_refusal 2 span "$DAMACTL" add lo span 0; }
#	tap_run refuses_span_0 "a_function with arguments"
#
# A command that fails inside $(...) or <(...) fails the test too, although the
# shell goes on. Write "|| true" after one that may fail.

# shellcheck source=tests/selftests/json_lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/json_lib.sh"

KSFT_SKIP=4

# It runs twenty times the instructions, so even in virtual time a program can be late by 0.5 s.
is_debug_kernel() { [[ -e /sys/kernel/debug/kmemleak ]]; }

tap_skip_all()
{
	printf 'TAP version 13\n1..0 # SKIP %s\n' "$*"
	exit $KSFT_SKIP
}

# A file carries the failure out of any subshell.
tap_note_failure()
{
	echo "$*" >>"${tap_failure_file:-/dev/stderr}"
}

# A writer that SIGPIPE ends has not failed: its reader had read enough.
tap_note_error()
{
	(($1 == 128 + 13)) || tap_note_failure "line $2 failed: $3"
}

fail()
{
	tap_note_failure "$@"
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

# expect_same FILE FILE: they are equal, and hold more than an empty JSON object.
expect_same()
{
	local one other

	one=$(cat "$1" && echo .) other=$(cat "$2" && echo .)
	[[ $one == *[[:alnum:]]* ]] || fail "there is nothing to compare in $1"
	[[ $one == "$other" ]] || fail "$(diff <(echo "$one") <(echo "$other") | head -20 || true)"
}

# expect_between WHAT INTEGER LEAST MOST
expect_between()
{
	if ! [[ "$2 $3 $4" =~ ^-?[0-9]+\ -?[0-9]+\ -?[0-9]+$ ]] || (($2 < $3 || $2 > $4)); then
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
	json_is "$2" <<<"$1" || fail "not so: $2"$'\n'"in: $1"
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
	trap 'tap_note_error $? $LINENO "$BASH_COMMAND"' ERR
	set -eEo pipefail
	cd "$2"
	eval "$1"
)

# Runs each test, reports, and exits.
tap_run()
{
	local number=0 failures=0 test scratch status tap_failure_file

	printf 'TAP version 13\n1..%d\n' $#
	for test; do
		scratch=$(mktemp -d) || exit
		tap_failure_file=$scratch.failed
		# The shell would ignore set -e if this call were part of a condition.
		tap_run_one "$test" "$scratch" >"$scratch.log" 2>&1 </dev/null
		status=$?
		[[ -e $tap_failure_file ]] && status=1 && cat "$tap_failure_file" >>"$scratch.log"
		[[ -s $scratch.log ]] && sed 's/^/# /' "$scratch.log"
		((status == 0)) || { printf 'not '; failures=$((failures + 1)); }
		echo "ok $((++number)) $test"
		rm -rf "$scratch" "$scratch.log" "$tap_failure_file"
	done
	exit $((failures > 0))
}
