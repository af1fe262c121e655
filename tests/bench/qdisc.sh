#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# The qdisc's cost, size and accuracy, beside stock qdiscs in the same guest.
# In virtual time a nanosecond is an instruction, so pktgen's elapsed time
# counts them, its own and the stack's included.
set -euo pipefail

if [[ -z ${DAMA_VIRTUAL_TIME-} ]]; then
	exec "$(dirname "$0")/../../scripts/vm" --virtual-time --memory 2048 -- "$0" "$@"
fi

PACKETS=100000
INSTANCES=1000
AMPLE=(frame 1ms base 1mb)
missed=0

# judge WHAT VALUE MOST
judge()
{
	local verdict=ok

	awk "BEGIN { exit !($2 <= $3) }" || { verdict=MISSED; missed=1; }
	printf '  %-58s %8s  (at most %s) %s\n' "$1" "$2" "$3" "$verdict"
}

calculate()
{
	awk "function abs(x) { return x < 0 ? -x : x } BEGIN { printf \"%.3f\", $1 }"
}

fresh_device()
{
	ip link del bench 2>/dev/null || true
	ip link add bench up type dummy
}

pktgen()
{
	echo "$2" >"/proc/net/pktgen/$1"
}

# Prints the instructions a packet under the qdisc that is on the device.
cost()
{
	local setting

	pktgen kpktgend_0 "add_device bench"
	for setting in "xmit_mode queue_xmit" "count $PACKETS" "pkt_size 224" "dst 192.0.2.2"; do
		pktgen bench "$setting"
	done
	pktgen pgctrl start
	[[ $(tc -s qdisc show dev bench) != *"dropped "[1-9]* ]] || { echo dropped >&2; exit 1; }
	[[ $(</proc/net/pktgen/bench) =~ Result:\ OK:\ ([0-9]+) ]]
	echo $((BASH_REMATCH[1] * 1000 / PACKETS))
	pktgen kpktgend_0 rem_device_all
}

cost_of()
{
	fresh_device
	tc qdisc add dev bench root handle 1: "$@"
	[[ $1 != netem ]] || tc qdisc add dev bench parent 1:1 prio
	cost
}

# The queued packets are of priority 4, and so large that few leave in the run.
cost_behind()
{
	fresh_device
	tc qdisc add dev bench root dama frame 1ms rule fixed base 64kb limit 200000 \
		expiry 0 0 0 0 overhead 65535 outage on
	dama_inject bench "ip4,dscp=8,count=$(($1 + 100))"
	tc qdisc change dev bench root dama overhead 0 outage off
	cost
}

bench_cost()
{
	local pfifo netem dama few many long

	pfifo=$(cost_of pfifo)
	netem=$(cost_of netem slot 1ms 1ms)
	dama=$(cost_of dama "${AMPLE[@]}")
	long=$(cost_of dama "${AMPLE[@]}" window 8700)
	few=$(cost_behind 10)
	many=$(cost_behind 100000)

	echo "Instructions a packet"
	printf '  %-58s %8d\n' pfifo "$pfifo" "netem slot 1ms 1ms over prio" "$netem" \
		"dama" "$dama" "dama, window 8700" "$long" \
		"dama, 10 packets queued" "$few" "dama, 100,000 packets queued" "$many" \
		"dama, rule deadline" "$(cost_of dama "${AMPLE[@]}" rule deadline)"
	judge "dama / netem" "$(calculate "$dama / $netem")" 0.84
	judge "change from window 87 to 8700, %" "$(calculate "100 * abs($long / $dama - 1)")" 10
	judge "change from 10 to 100,000 queued, %" "$(calculate "100 * abs($many / $few - 1)")" 10
}

for_each_instance()
{
	seq "$INSTANCES" | sed "s/.*/$2/" | $1 -batch -
}

kernel_kilobytes()
{
	awk '/^(SUnreclaim|VmallocUsed|Percpu):/ { sum += $2 } END { print sum }' /proc/meminfo
}

bench_instances()
{
	local before devices delivered

	echo "$INSTANCES instances at default settings"
	for_each_instance ip "link add many& up type dummy"
	sleep 5
	before=$(kernel_kilobytes)
	for_each_instance tc "qdisc add dev many& root dama"
	sleep 5
	judge "KB each, idle" "$(calculate "($(kernel_kilobytes) - $before) / $INSTANCES")" 16

	mapfile -t devices < <(seq -f many%g "$INSTANCES")
	dama_inject "$(IFS=,; echo "${devices[*]}")" ip4,count=2
	sleep 12
	delivered=$(awk '/many/ && $11 == 2' /proc/net/dev | wc -l)
	judge "instances that did not deliver both their packets" $((INSTANCES - delivered)) 0
	judge "timers when idle again" "$(grep -c qdisc_watchdog /proc/timer_list || true)" 0
}

# Sets "sample" to the microsecond and the packets delivered by then.
take_sample()
{
	local packets

	read -r packets </sys/class/net/bench/statistics/tx_packets
	sample=("${EPOCHREALTIME/./}" "$packets")
}

# rate_error BITS_A_SECOND FRAME BYTES_A_FRAME PACKET_BYTES PACKETS
rate_error()
{
	local first sample seconds

	seconds=$(calculate "0.8 * $5 * $4 * 8 / $1")
	fresh_device
	tc qdisc add dev bench root dama rule fixed frame "$2" base 0 slot "$3" \
		expiry 0 0 0 0 limit "$5" memlimit 1g
	dama_inject bench "ip4,bytes=$4,count=$5"
	tc qdisc change dev bench root dama slots 1
	take_sample
	first=("${sample[@]}")
	sleep "$seconds"
	take_sample
	judge "error at $1 bit/s, %" "$(calculate "100 * abs((${sample[1]} - ${first[1]}) * $4 * 8e6 / \
		(${sample[0]} - ${first[0]}) / $1 - 1)")" 0.1
}

bench_rate()
{
	echo "Delivered against granted rate"
	rate_error 75 320ms 3 1 3000
	rate_error 2400 80ms 24 40 3000
	rate_error 1000000 10ms 1250 1500 5000
	rate_error 1000000000 100us 12500 1500 100000
}

modprobe -a pktgen dummy
echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
echo "Linux $(uname -r)"
(($#)) || set -- cost rate instances
for part; do
	"bench_$part"
done
exit $missed
