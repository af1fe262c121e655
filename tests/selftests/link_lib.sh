# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash disable=SC2016 # the links' shells expand these
#
# What a link must do on either back end, which the script names in BACKEND.
# The script moves into network and mount namespaces of its own. "The host" here
# is that namespace, and link names cannot clash with those on the machine.

HERE=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
# shellcheck source=tests/selftests/tap_lib.sh
source "$HERE/tap_lib.sh"

BUILT=$(dirname "$(realpath -m "${DAMACTL:-$HERE/../../build/damactl}")")
PATH=$BUILT:$BUILT/tests/selftests:$HERE:$PATH:/usr/sbin:/sbin

if [[ -z ${DAMA_LINK_TEST_USER-} ]]; then
	as_root=()
	((EUID == 0)) || as_root=(--map-root-user)
	DAMA_LINK_TEST_USER=$EUID exec unshare "${as_root[@]}" --net --mount bash "$0" "$@"
fi
if [[ -d /run/vm ]]; then
	mkdir -p /run/dama /run/netns
else
	mount -t tmpfs -o mode=755 none /run
fi

NEAR=198.18.0.1 FAR=198.18.0.2
FAST=(rule fixed frame 1ms base 1000000 expiry 0 0 0 0 limit 100000)

# On the real clock a busy machine may miss a frame, so a comparison is tried again.
ATTEMPTS=3
[[ -z ${DAMA_VIRTUAL_TIME-} ]] || ATTEMPTS=1

# How long dama_probe waits for a packet before it counts the rest as lost.
QUIET_MS=500

run() { damactl run --backend "$BACKEND" --quiet "$@"; }
on() { damactl link exec "$1" "$2" -- "${@:3}"; }

up()
{
	defer damactl link down "$1"
	damactl link up "$@" --backend "$BACKEND" >/dev/null 2>up.log || fail "$(<up.log)"
}

# shortened WORDS: prints the words, which make a test quick on the real clock.
# In virtual time it prints nothing, so profiles keep their true frames.
shortened() { [[ -n ${DAMA_VIRTUAL_TIME-} ]] || echo "$@"; }

# expect_time WHAT TIME LEAST MOST
# A busy machine can be late by any amount, so MOST applies only in virtual time on a stock kernel.
expect_time()
{
	local most=$4

	[[ -n ${DAMA_VIRTUAL_TIME-} ]] && ! is_debug_kernel || most=$((1 << 62))
	expect_between "$1" "$2" "$3" "$most"
}

# Runs tests at once, since they mostly wait, and fails if any does.
together()
{
	local test jobs=() failures=0 job

	for test; do
		tap_deferred='' tap_run_one "$test" "$(mktemp -d -p .)" &
		jobs+=($!)
	done
	for job in "${jobs[@]}"; do
		wait "$job" || failures=$((failures + 1))
	done
	expect_equal failures $failures 0
}

# await COMMAND...: repeats the command until it succeeds, for up to 20 s.
await()
{
	local tries=400

	until tap_failure_file=/dev/null "$@" &>/dev/null; do
		((--tries)) || fail "never so: $*"
		sleep 0.05
	done
}

# Prints each round trip in whole milliseconds, and fails if there is none.
ping_times() { sed -n 's/.* time=\([0-9]*\).*/\1/p' "$@" | grep .; }

# expect_ping MS FRAMES_EACH_WAY SET_UP_FRAMES: on the link that report.json describes.
# The bounds hold wherever in its frame the ping is sent. It is sent about 4 ms in,
# so a frame more or less breaks them.
expect_ping()
{
	local frame delay phase turn model

	read -r frame delay phase < <(json_get '[(.out.settings | .frame_ns, .delay_ns),
		.back.frame_start_ns - .out.frame_start_ns] | present | @tsv' <report.json)
	# How long the answer waits for one of the far end's frames.
	turn=$((frame - ((delay - phase) % frame + frame) % frame))
	model=$(((($3 + 2 * $2 - 1) * frame + 2 * delay + turn) / 1000000))
	((frame /= 1000000))
	echo "ping took $1 ms; from the start of its frame of $frame ms, the model says $model"
	expect_time "round trip" "$1" $((model - frame - 1)) $((model + 1 + frame / 8))
}

# ping_after N, for a link's shell: waits until N frames have ended, then pings once.
PING_AFTER='ping_after() {
	damactl monitor dama0 --frames $1 >/dev/null && ping -n -c 1 -W 60 $DAMA_PEER; }'

# ping_matches_model PROFILE FRAMES_EACH_WAY IDLE_FRAMES_FIRST WORDS...
ping_matches_model()
{
	local waited

	run --profile "$1" loss 0 "${@:4}" --report report.json -- \
		sh -c "$PING_AFTER; ping_after $3" >ping.txt
	waited=$(json_get '[.out, .back | .priorities[2].delay_histogram | length]' <report.json)
	expect_equal "frames waited each way on $1" "$waited" "[$2,$2]"
	expect_ping "$(ping_times ping.txt)" "$2" 0
}

a_call_is_paid_once_and_again_after_idling()
{
	local times

	# shellcheck disable=SC2046 # words
	run --profile hf-ale $(shortened frame 10ms delay 1ms) --report report.json -- \
		sh -c "$PING_AFTER; ping_after 1 && ping_after 1 && ping_after 376" >ping.txt
	mapfile -t times < <(ping_times ping.txt)
	expect_ping "${times[0]}" 28 245
	expect_ping "${times[1]}" 28 0
	expect_ping "${times[2]}" 28 245
}

pings_match_the_model_on_every_profile()
{
	local short

	read -ra short <<<"$(shortened frame 200ms delay 36ms)"
	ping_matches_model uhf-dama 3 1 "${short[@]}"
	ping_matches_model uhf-dama-legacy 1 8 "${short[@]}"
	ping_matches_model geo-vsat 1 1
	ping_matches_model hf-2400 3 1
	a_call_is_paid_once_and_again_after_idling
}

# The gap is 0.2 ms longer than the frame, so the packets meet every part of a frame.
# shellcheck disable=SC2154 # dama_probe sets them
a_packet_takes_the_rest_of_its_frame_and_the_delay()
{
	up path "${FAST[@]}" frame 20ms delay 50ms
	eval "$(on path near dama_probe path-far $FAR 100 20200 $QUIET_MS)"
	echo "frame 20ms delay 50ms: $delay_least, $delay_median, $delay_most us"
	expect_equal "received and reordered" "$received $reordered" "100 0"
	expect_time "least delay" "$delay_least" 50000 55000
	expect_time "median delay" "$delay_median" 58000 65000
	expect_time "most delay" "$delay_most" 69000 79000
}

curl_downloads_intact_over_uhf_dama()
{
	mkdir www
	head -c 20000 /dev/urandom >www/file
	# shellcheck disable=SC2046 # words
	run --profile uhf-dama $(shortened frame 50ms delay 9ms) --far 'busybox httpd -f -h www' \
		-- sh -c 'curl -sS --noproxy "*" -m 900 -o copy -w "%{time_total} s\n" \
			http://$DAMA_PEER/file'
	cmp www/file copy
}

iperf3_fills_geo_vsat_and_a_ping_still_passes()
{
	local idle loaded rate

	run --profile geo-vsat --far 'iperf3 -s >/dev/null 2>&1' --report report.json -- sh -c '
		urgent() { ping -Q 0xb8 -c 20 -i 0.11 $DAMA_PEER; }
		(sleep 10; urgent >loaded.txt; damactl show dama0 --json >loaded.json) &
		urgent >idle.txt &
		sleep 2
		iperf3 -c $DAMA_PEER -C cubic -O 6 -t 5 -J >iperf.json; wait'
	rate=$(json_get '.end.sum_received.bits_per_second | floor' <iperf.json)
	idle=$(ping_times idle.txt | sort -n | tail -n 1)
	loaded=$(ping_times loaded.txt | sort -n | tail -n 1)
	echo "iperf3 carried $rate of 4096000 bit/s; slowest ping $idle ms idle, $loaded ms loaded"
	expect_json "$(<loaded.json)" '.capacity == 12800 and .priorities[2].queued > 20'
	expect_between "bit/s" "$rate" $((4096000 * 9 / 10)) 4096000
	expect_time "loaded ping" "$loaded" 535 $((idle + 25 / 2))
	expect_json "$(<report.json)" '[.out, .back | .priorities[0].delay_histogram] == [[40], [40]]'
}

# probe COUNT GAP_US WORDS...: sets received, lost, bursts and so on.
probe()
{
	damactl link change path --out "loss 0 loss-burst 1 corrupt 0 jitter 0 delay 0 ${*:3}"
	eval "$(on path near dama_probe path-far $FAR "$1" "$2" $QUIET_MS)"
}

# The bounds are five standard deviations.
# shellcheck disable=SC2154 # probe sets them
loss_and_bursts_agree_with_the_settings()
{
	up path "${FAST[@]}"
	probe 8000 0 loss 10%
	echo "loss 10%: $lost of 8000 lost in $bursts bursts"
	expect_between lost "$lost" 665 935
	expect_between "hundredths of a burst" $((100 * lost / bursts)) 104 118
	expect_json "$(damactl link list path --json)" ".out.lost == $lost and .back.lost == 0"

	probe 16000 0 loss 20% loss-burst 4
	echo "loss 20% loss-burst 4: $lost of 16000 lost in $bursts bursts"
	expect_between lost "$lost" 2600 3800
	expect_between "hundredths of a burst" $((100 * lost / bursts)) 338 462

	probe 2000 0 corrupt 20%
	echo "corrupt 20%: $lost of 2000 failed a checksum"
	expect_between "failed checksums" "$lost" 290 490
	expect_equal "damaged packets delivered" "$damaged" 0

	probe 100 0 loss 100% loss-burst 3
	expect_equal "received through jamming" "$received" 0
}

# shellcheck disable=SC2154 # probe sets them
jitter_neither_drops_nor_reorders_unless_asked()
{
	up path "${FAST[@]}"
	probe 3000 0 delay 50ms jitter 40ms
	expect_equal "lost and reordered" "$lost $reordered" "0 0"
	probe 1000 100 delay 50ms jitter 40ms reorder on
	echo "delay 50ms jitter 40ms: $delay_least, $delay_median, $delay_most us"
	expect_equal lost "$lost" 0
	expect_between reordered "$reordered" 100 1000
	expect_time "least delay" "$delay_least" 10000 15000
	expect_time "median delay" "$delay_median" 44000 57000
	expect_time "most delay" "$delay_most" 87000 100000
	expect_json "$(damactl link list path --json)" '.out.settings.delay_ns == 50000000'
}

COUNTS='{frames, grants, releases, mean_extra_slots, priorities: [.priorities[] |
	{offered, sent, expired, overflowed, queued, delay_histogram, lost, corrupted}]}'

# expect_as_simulated SCENARIO ARGUMENTS...
expect_as_simulated()
{
	local simulated live attempt

	simulated=$(damactl sim "$@" --json | json_get "$COUNTS")
	for ((attempt = 0; attempt < ATTEMPTS; attempt++)); do
		live=$(run --scenario "$@" --report - | json_get ".scenario.terminals[0] | $COUNTS")
		[[ $live != "$simulated" ]] || return 0
	done
	expect_equal "counts over $BACKEND" "$live" "$simulated"
}

write_stress_scenario()
{
	cat >stress.ini <<-EOT
		[scenario]
		version = 1
		frames = 50
		[terminal]
		profile = uhf-dama
		max-slots = 3
		limit = 25
		[traffic]
		rate = 2
		size = 40-700
		priority = 1:1 2:1 3:1 4:1
		[outage]
		at = 12
		for = 9
		[event jamming]
		at = 25
		for = 6
		loss = 100%
		[event faster]
		at = 35
		slot = 448
		delay = 10ms
		[expect]
		expired >= 1
		lost >= 3
	EOT
}

a_scenario_gives_the_simulators_counts()
{
	write_stress_scenario
	# shellcheck disable=SC2046 # words
	expect_as_simulated stress.ini $(shortened frame 120ms delay 150ms)
}

both_families_cross_with_settings_for_each_way()
{
	run "${FAST[@]}" --out 'delay 300ms' --back 'delay 100ms' --subnet 10.9.8.0/24 \
		--subnet fd09::/64 --mtu 9000 --report report.json -- sh -c '
		sleep 1; test "$DAMA_PEER $DAMA_PEER6" = "10.9.8.2 fd09::2" &&
		ping -c 1 -M do -s 8972 $DAMA_PEER && ping -c 1 -Q 0xb8 $DAMA_PEER6' >ping.txt
	expect_time "IPv4 round trip" "$(ping_times ping.txt | sed -n 1p)" 400 413
	expect_time "IPv6 round trip" "$(ping_times ping.txt | sed -n 2p)" 400 413
	# Only the pings crossed the link: no ARP, neighbour discovery or MLD.
	expect_json "$(<report.json)" '[.out, .back | [.bypassed, .priorities[].offered_bytes,
		.settings.delay_ns / 1e6]] == [[0, 104, 0, 9000, 0, 300], [0, 104, 0, 9000, 0, 100]]'
}

network_state() { ip -d address; ip route show table all; ip -6 route; tc qdisc; ip netns; }

expect_no_trace()
{
	expect_equal "left in /run/dama" "$(ls /run/dama)" ""
	network_state | diff "$1" -
}

links_join_existing_namespaces_and_the_host()
{
	local container

	ip netns add mine
	defer ip netns del mine
	unshare --net sleep 600 &
	container=$!
	defer kill $container
	await test ! /proc/self/ns/net -ef /proc/$container/ns/net
	# The first subnet is taken, so a link to the host must choose the second.
	ip link set lo up
	ip route add blackhole 198.18.0.0/30
	defer ip route del blackhole 198.18.0.0/30
	network_state >before

	up out --far host "${FAST[@]}"
	up between --near mine --far $container "${FAST[@]}"
	on out near ping -c 1 -W 5 198.18.1.2 >/dev/null
	ping -c 1 -W 5 fdda:186::1 >/dev/null
	expect_match "route out" "$(on out near ip route)" "default via 198.18.1.2"
	ip netns exec mine ping -c 1 -W 5 $FAR >/dev/null
	on between far ping -c 1 -W 5 $NEAR >/dev/null
	expect_refusal 1 overlaps damactl link up third --far host --subnet 198.18.0.0/16

	damactl link down out
	damactl link down between
	expect_no_trace before
	kill -0 $container
	expect_equal "devices left" "$(ip -n mine -o link | wc -l)" 1
}

# Two "radios", each a namespace on a cable to the host.
a_bridge_joins_two_devices_and_leaves_them_as_they_were()
{
	local n

	for n in 1 2; do
		ip netns add radio$n
		defer ip netns del radio$n
		defer ip link del cable$n
		ip -batch - <<-EOT
			link add cable$n type veth peer name eth0 netns radio$n
			link set cable$n addrgenmode none
			link set cable$n up
		EOT
		ip -n radio$n -batch - <<-EOT
			address add 192.0.2.$n/24 dev eth0
			link set eth0 addrgenmode none
			link set eth0 up
		EOT
		await sh -c "ip link show cable$n | grep 'state UP'"
	done
	tc qdisc add dev cable1 root handle 7: pfifo limit 77
	network_state >before

	up wire --bridge cable1,cable2 "${FAST[@]}" delay 100ms
	ip netns exec radio1 ping -c 2 -i 0.5 -W 5 192.0.2.2 >ping.txt
	expect_time "round trip" "$(ping_times ping.txt | tail -n 1)" 200 213
	expect_json "$(damactl link list wire --json)" \
		'.out.priorities[2].sent == 2 and .out.bypassed >= 1'
	expect_refusal 1 "cannot take cable1" damactl link up again --bridge cable1,cable2
	damactl link down wire
	expect_no_trace before

	ip address add 192.0.2.9/24 dev cable2
	expect_refusal 1 "cable2 has an IP address" damactl link up wire --bridge cable1,cable2
}

a_change_is_whole_and_show_and_monitor_see_it()
{
	up sat --profile hf-2400 x1 0.5
	damactl link change sat --profile geo-vsat --back 'loss 2%'
	expect_refusal 1 max-slots damactl link change sat x2 0.7 --back 'slots 9'
	damactl --netns sat-near change dama0 span 9
	expect_json "$(damactl link list sat --json)" '[.out, .back | .settings |
		[.x1, .x2, .span, .loss, .loss_burst]] == [[0.8, 0.8, 9, 0, 1], [0.8, 0.8, 8, 0.02, 1]]'
	expect_match show "$(on sat far damactl show)" "dama0: dama .*\($BACKEND back end\)"
	expect_match monitor "$(on sat near damactl monitor dama0 --csv --frames 9)" \
		$'\n[0-9]+,0,6400,'
}

# Writes a script that starts a child which ignores SIGTERM.
write_stubborn()
{
	cat >stubborn <<-'EOT'
		#!/bin/sh
		setsid sh -c 'trap "" TERM; echo $$ >>pids; exec sleep 600' &
		echo $$ >>pids
		exec sleep 600
	EOT
	chmod +x stubborn
}

has_lines() { (($(wc -l <"$1") >= $2)); }

all_gone()
{
	local pid

	while read -r pid; do
		[[ ! -e /proc/$pid/ns/net ]] || return 1
	done <pids
}

# a_signal_leaves_nothing SIGNAL STATUS
a_signal_leaves_nothing()
{
	local status=0 damactl

	write_stubborn
	damactl run --backend "$BACKEND" --far ./stubborn --far-wait 0 -- ./stubborn 2>/dev/null &
	damactl=$!
	await has_lines pids 4
	pgrep -P $damactl >>pids
	kill "-$1" $damactl
	wait $damactl 2>/dev/null || status=$?
	expect_equal "status after SIG$1" $status "$2"
	if [[ $1 == KILL ]]; then await all_gone; else all_gone; fi
}

signals_leave_nothing()
{
	together "a_signal_leaves_nothing TERM 143" "a_signal_leaves_nothing KILL 137" \
		"a_signal_leaves_nothing HUP 129"
}

down_clears_up_after_a_kill_at_any_moment()
{
	local pause

	network_state >before
	for pause in "$@"; do
		timeout --foreground -s KILL "$pause" damactl link up cut --far host \
			--backend "$BACKEND" &>/dev/null || true
		[[ ! -d /run/dama/cut ]] || damactl link down cut
		await sh -c '! ip link show dama0'
		expect_no_trace before
	done
}

# unshare makes this an ordinary user, with no capabilities.
run_needs_no_privilege()
{
	local plain=(unshare --map-user=1000 --map-group=1000)

	expect_refusal 2 "not permitted" "${plain[@]}" ip link add x type veth
	"${plain[@]}" damactl run --backend "$BACKEND" "${FAST[@]}" -- sh -c '
		damactl change dama0 x1 0.5 && ping -c 1 -W 5 $DAMA_PEER' &>said || fail "$(<said)"
	expect_refusal 1 sudo "${plain[@]}" damactl link up x
}
