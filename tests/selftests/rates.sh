#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The words rate and max-rate on a real qdisc, with tc and with damactl.

# shellcheck source=tests/selftests/lib.sh
source "$(dirname "$0")/lib.sh"

expect_settings()
{
	expect_json "$(damactl show near --json "${@:2}")" ".settings | $1"
}

# carries RATE PACKETS: times full packets as they leave, by the kernel's clock. A frame's packets
# leave together, so it measures from the start of the second burst to that of the last.
carries()
{
	local capture measured

	make_dummy
	tc qdisc add dev near root dama rate "$1bit" limit "$2"
	timeout 1000 tcpdump -Z root -i near -c "$2" -s 14 -B 16384 -w - >left 2>said &
	capture=$!
	defer kill "$capture"
	for _ in {1..100}; do
		grep -q listening said && break
		sleep 0.1
	done
	dama_inject near "ip4,bytes=1500,count=$2"
	wait "$capture"
	measured=$(tcpdump -Z root -r - -ttnq <left 2>said | awk -v rate="$1" '
		$1 - previous > 0.0002 { last = $1; packets = NR; if (++bursts == 2) { first = $1; before = NR } }
		{ previous = $1 }
		END { printf "%.0f", (packets - before) * 12000 / (last - first) / rate * 10000 }')
	echo "rate $1bit: $measured parts in 10000"
	expect_between "parts in 10000 of the rate" "$measured" 9980 10020
}

a_live_qdisc_keeps_its_frame()
{
	make_dummy
	tc qdisc replace dev near root handle 1: dama rate 64kbit
	expect_settings '.frame_ns == 10000000 and .base == 80 and .max_slots == 0'
	tc qdisc change dev near root dama rate 1gbit
	expect_settings '.frame_ns == 10000000 and .base == 1250000 and .limit > 8000'
	tc qdisc replace dev near root dama rate 8kbit max-rate 16kbit
	expect_settings '.frame_ns == 10000000 and .base == 10 and .slot * .max_slots == 10 and .limit == 32'
	damactl change near rate 4kbit
	expect_settings '.frame_ns == 10000000 and .base == 5 and .max_slots == 0'
	damactl add near --replace rate 2400bit
	expect_refusal 1 'whole bytes' tc qdisc change dev near root dama rate 75bit
	expect_refusal 1 'whole bytes' damactl change near rate 75bit
	expect_settings '.frame_ns == 10000000 and .base == 3'
	tc qdisc replace dev near root handle 2: dama rate 2400bit
	expect_settings '.frame_ns == 100000000 and .base == 30'
}

each_qdisc_of_a_device_keeps_its_own()
{
	make_dummy
	tc qdisc add dev near root handle 1: prio
	tc qdisc add dev near parent 1:1 handle 10: dama frame 20ms
	damactl add near --parent 1:2 --handle 20: rate 64kbit
	tc qdisc change dev near parent 1:1 dama rate 8kbit
	tc qdisc change dev near handle 20: dama rate 8kbit
	expect_settings '.base == 20' --handle 10:
	expect_settings '.base == 10' --handle 20:
}

# On either back end, a link works its rates out from its whole delay.
a_link_takes_rates()
{
	local name=rates$$

	defer damactl link down "$name"
	damactl link up "$name" --backend "$1" rate 8mbit max-rate 16mbit delay 300ms >/dev/null 2>&1
	expect_json "$(damactl link list "$name" --json)" \
		'.out.settings | .base == 10000 and .grant_delay == 60 and .limit == 800'
	damactl link change "$name" rate 32mbit --back 'rate 8kbit'
	expect_json "$(damactl link list "$name" --json)" \
		'[.out, .back | .settings | .frame_ns, .base, .max_slots, .limit] ==
		 [10000000, 40000, 0, 1600, 10000000, 10, 0, 32]'
}

tc_warns_of_slips()
{
	make_dummy
	expect_match warnings "$(tc qdisc add dev near root dama base 512kbit delay 400 2>&1)" \
		'type "rate 512kbit".*type "delay 400ms"'
	expect_settings '.base == 65536 and .delay_ns == 400000'
}

tests=(a_live_qdisc_keeps_its_frame each_qdisc_of_a_device_keeps_its_own tc_warns_of_slips
	"a_link_takes_rates kernel" "a_link_takes_rates tun")
[[ -z ${DAMA_VIRTUAL_TIME-} ]] || tests+=("carries 75 4" "carries 2400 11" "carries 64000 101"
	"carries 1544000 1000")
# The debug kernel cannot pass more than about 29 Mbit/s.
[[ -z ${DAMA_VIRTUAL_TIME-} ]] || is_debug_kernel ||
	tests+=("carries 100000000 4000" "carries 1000000000 8000")
tap_run "${tests[@]}"
