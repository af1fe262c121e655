#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# guest: debug
# guest: smp
#
# Random settings and orders under traffic, from one seed after another.

# shellcheck source=tests/selftests/lib.sh
source "$(dirname "$0")/lib.sh"

LENGTH=$([[ -n ${DAMA_DEEP-} ]] && echo "${DAMA_FUZZ_SECONDS:-600}" || echo 5)

random_requests()
{
	local seed=0 end=$((SECONDS + LENGTH))

	make_dummy
	while ((SECONDS < end)); do
		dama_netlink near random 1000 $((++seed)) || fail "with seed $seed"
		tc qdisc del dev near root
	done
	echo "$seed seeds"
}

tap_run random_requests
