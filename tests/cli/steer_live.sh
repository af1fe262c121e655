#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# damactl tune and damactl predict on a terminal over TUN, on the real clock.
# shellcheck disable=SC2016 # the links' shells and jq expand these

BACKEND=tun
# shellcheck source=tests/selftests/link_lib.sh
source "$(dirname "$0")/../selftests/link_lib.sh"

# steer COMMAND...: runs that damactl command at the near end, and prints [status, log].
steer()
{
	run --scenario link.ini frame 20ms -- sh -c 'damactl "$@" --dev $DAMA_DEVICE --json >log &&
		damactl show $DAMA_DEVICE --json >status' sh "$@" 2>said || fail "$(<said)"
	echo "[$(<status), $(jq -s . log)]"
}

tune_changes_the_terminal()
{
	printf '[scenario]\nframes = 150\n[traffic]\nrate = 1.5\n' >link.ini
	expect_json "$(steer tune --frames 150 --interval 40 --evaluations 30 --runs 2 --bound span=8:10)" \
		'. as [$now, $log] | ($log | map(select(.applied)) | last.settings) as $set |
		 ($now.settings | {x1, x2, x3, x4, span}) == $set and $set.span >= 8 and $set.span <= 10'
}

# Nothing is sent, so only an early request can have brought a slot.
predict_requests_and_rolls_back()
{
	printf '[scenario]\nframes = 150\n[traffic]\nrate = 0\n' >link.ini
	printf '[traffic]\nstart = 30\ninterval = 35\nburst = 16\n' >plan.ini
	expect_json "$(steer predict --frames 150 --schedule plan.ini)" \
		'. as [$now, $log] | $now.grants > 0 and ($now | is_null("reserved")) and
		 ($log | last | .reactive.slot_changes == 0 and .prediction.rollbacks > 0)'
}

tap_run "together tune_changes_the_terminal predict_requests_and_rolls_back"
