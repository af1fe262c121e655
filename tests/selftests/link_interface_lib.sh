# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash disable=SC2016 # the links' shells expand these
#
# What programs expect of an ordinary interface, a wire or "ip netns exec", on either back end.

# shellcheck source=tests/selftests/link_services_lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/link_services_lib.sh"

# Priority 3 has all else, and ICMP errors would have priority 1.
SENT='[.out, .back | [.priorities[].sent]]'

# expect_priorities COUNTS HOST BYTES OPTION...: for a datagram to port 5060 and one to port 7.
expect_priorities()
{
	expect_json "$(run "${FAST[@]}" "${@:4}" --report - --far-port 7 \
		--far 'dama_peer echo :: 5060 & sleep 0.1; dama_peer echo :: 7' -- \
		sh -c "dama_peer udp $2 5060 $3 && dama_peer udp $2 7 $3")" "$SENT == [$1, $1]"
}

ports_choose_the_priority_both_ways()
{
	local host fragments='[3, 0, 3, 0]'

	# A tc filter has no memory, so it can match only the fragment that holds the ports.
	[[ $BACKEND == tun ]] || fragments='[1, 0, 5, 0]'
	for host in far far6; do
		expect_priorities '[1, 0, 0, 1]' $host 100 --priority udp/5060=1 --priority 7=4
		expect_priorities "$fragments" $host 4000 --priority udp/5060=1 --priority tcp/7=2
	done
	up sat "${FAST[@]}" --priority tcp/9=2
	expect_refusal 1 refused on sat near dama_peer tcp far 9
	expect_json "$(damactl link list sat --json)" "$SENT == [[0, 1, 0, 0], [0, 1, 0, 0]]"
	expect_match listing "$(damactl link list sat)" "tcp/9 has priority 2"
}

neighbours_are_found_by_link_local_multicast_and_broadcast()
{
	run "${FAST[@]}" --far 'dama_peer echo 239.255.255.250 1900 & sleep 0.1; dama_peer echo :: 7' \
		--far-port 7 -- sh -c 'dama_peer udp 239.255.255.250 1900 9 &&
		for all in 255.255.255.255 198.18.0.3 ff02::1%dama0 fe80::2%dama0; do
			dama_peer udp $all 7 9 || exit
		done; ip address show dama0' >shown
	expect_match addresses "$(<shown)" "brd 198.18.0.3 .*fe80::1/64 scope link"
}

the_ends_have_names_and_their_own_sys()
{
	local look='for name in near far near6 far6 localhost; do getent ahosts $name | sed "s/ .*//;q"; done
		ls /sys/class/net; cat /sys/class/net/dama0/mtu'
	local seen="$NEAR $FAR fdda:186::1 fdda:186::2 (127.0.0.1|::1) .*dama0 .*lo .*1400"

	cp /etc/hosts hosts
	# A mount here would spread to this script, were it not kept apart.
	mount --make-rshared /
	defer mount --make-rprivate /
	run --mtu 1400 --far "{ $look; } >far; dama_peer echo :: 7" -- sh -c "$look" >near
	up sat --mtu 1400
	expect_match near "$(xargs <near)" "$seen"
	expect_match far "$(xargs <far)" "$seen"
	expect_match "link exec" "$(on sat far sh -c "$look" | xargs)" "$seen"
	expect_same hosts /etc/hosts
	[[ ! -e /sys/class/net/dama0 ]]
	expect_equal "control groups" "$(on sat near ls /sys/fs/cgroup)" "$(ls /sys/fs/cgroup)"
}

an_ordinary_user_keeps_the_id_and_runs_the_link()
{
	chmod 777 .
	as_user damactl run --backend "$BACKEND" --quiet "${FAST[@]}" --priority 9=2 \
		--far 'dama_peer echo 0.0.0.0 80' -- sh -ec '
		test "$(id -u):$(id -g)" = 1000:1000
		ip route add 192.0.2.0/24 dev dama0
		tc qdisc add dev lo root pfifo
		echo 9 >/proc/sys/net/ipv4/ip_default_ttl
		damactl change dama0 x1 0.5 delay 1ms
		ping -c 100 -i 0.2 far >/dev/null &
		tcpdump -c 1 -ni dama0 -w capture icmp
		dama_peer udp far 80 9' &>said || fail "$(<said)"
	[[ -s capture ]]
}

# Makes the bridge "wire" between the devices port1 and port2.
bridge_ports()
{
	local n

	for n in 1 2; do
		defer ip link del cable$n
		ip -batch - <<-EOT
			link add cable$n type veth peer name port$n
			link set cable$n addrgenmode none up
			link set port$n addrgenmode none up
		EOT
	done
	up wire --bridge cable1,cable2 "${FAST[@]}" "$@"
}

# capture COUNT TCPDUMP...: starts it in the background, to print each frame in hex into "frames".
capture()
{
	{ "${@:2}" -Z root -U -c "$1" -nqt -xx 2>said | tr -d '\n' |
		sed -E 's/\t0x0000:/\n/g' | sed -E '1d; s/\t0x....://g; s/ //g' >frames; } &
	await grep listening said
}

a_bridge_passes_what_a_wire_does()
{
	local frame body

	body=$(printf %0100d 0)
	bridge_ports
	capture 6 timeout 10 tcpdump -i port2
	# Spanning tree, LACP, 802.1X, LLDP, MVRP and a tagged frame.
	for frame in 0180c2000000:0032 0180c2000002:8809 0180c2000003:888e 0180c200000e:88cc \
		0180c2000021:88f5 020000000002:8100000788b5; do
		dama_peer frames port1 1 "${frame/:/020000000001}$body"
		echo "${frame/:/020000000001}$body" >>sent
	done
	wait
	expect_equal frames "$(grep -cFf sent frames)" 6
}

# expect_corrupted HEADER: every frame in "frames" has it, and none has the body of zeroes.
expect_corrupted()
{
	expect_equal "intact headers" "$(grep -c "^$1" frames)" 100
	expect_equal "intact bodies" "$(grep -c "^$1$BODY" frames || true)" 0
}

BODY=$(printf %092d 0)

corruption_spares_the_ethernet_header()
{
	local header=02da0186000102da0186000188b5

	if [[ $BACKEND == tun ]]; then
		header=0200000000020200000000018100000788b5
		bridge_ports corrupt 100%
		capture 100 timeout 10 tcpdump -i port2
		dama_peer frames port1 100 "$header$BODY"
	else
		up sat "${FAST[@]}"
		damactl link change sat corrupt 1%
		damactl link change sat corrupt 100% delay 50ms
		capture 100 on sat far timeout 10 tcpdump -i dama0
		on sat near dama_peer frames dama0 100 "$header$BODY"
	fi
	wait
	expect_corrupted $header
}

# shellcheck disable=SC2034 # for the scripts
INTERFACE_TESTS=(ports_choose_the_priority_both_ways
	neighbours_are_found_by_link_local_multicast_and_broadcast the_ends_have_names_and_their_own_sys
	an_ordinary_user_keeps_the_id_and_runs_the_link a_bridge_passes_what_a_wire_does
	corruption_spares_the_ethernet_header)
