#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# scripts/vm, on which every kernel test's verdict depends.

TOP=$(cd "$(dirname "$0")/../.." && pwd)
VM=("$TOP/scripts/vm" --timeout 300 --virtual-time)
# shellcheck source=tests/selftests/tap_lib.sh
source "$TOP/tests/selftests/tap_lib.sh"

the_command_is_as_if_run_here()
{
	local status=0 odd=$'a \'b\'\n"$c"\r'

	mkdir shared
	# shellcheck disable=SC2016 # for the guest's shell
	"${VM[@]}" --share shared -- sh -c \
		'sleep 1d & cat; printf %s "$0$1" >/dev/stderr; touch lost shared/kept; exit 3' \
		"$odd" '' <"$BASH" >out 2>err || status=$?
	expect_equal "status ($(<err))" "$status" 3
	cmp out "$BASH"
	expect_equal "standard error" "$(<err)" "$odd"
	[[ -e shared/kept && ! -e lost ]] || fail "the wrong files reached the host"
}

a_kernel_warning_fails_the_run()
{
	expect_refusal 125 "WARNING: made up" "${VM[@]}" --bare -- \
		sh -c 'echo "<4>WARNING: made up" >/dev/kmsg'
}

bad_options_are_refused()
{
	expect_refusal 2 "not '5.4'" "${VM[@]}" --kernel 5.4 -- true
	expect_refusal 2 "needs --cpus 1" "${VM[@]}" --cpus 2 -- true
	expect_refusal 2 "needs a value" "${VM[@]}" --memory -- true
	expect_refusal 2 "no command" "${VM[@]}"
}

tap_run the_command_is_as_if_run_here a_kernel_warning_fails_the_run bad_options_are_refused
