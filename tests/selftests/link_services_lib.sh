# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash disable=SC2016 # the links' shells expand these
#
# --forward and --outside, on either back end. The "machine" is the script's own namespace,
# which has no device but lo, so nothing can reach a real network.

# shellcheck source=tests/selftests/link_lib.sh
source "$(dirname "${BASH_SOURCE[0]}")/link_lib.sh"

WORLD=203.0.113.7 WORLD6=2001:db8::7

# A user with no capabilities: a real one in a guest, and elsewhere one of a user namespace.
as_user()
{
	if [[ -d /run/vm ]]; then
		setpriv --reuid 1000 --regid 1000 --clear-groups "$@"
	else
		unshare --map-user=1000 --map-group=1000 "$@"
	fi
}

is_listening() { [[ $(ss -Hlun src "[$1]:$2") ]]; }

# serve dama_peer's ARGUMENTS...: until the test ends.
serve()
{
	local port=$3

	[[ $1 != dns ]] || port=53
	ip link set lo up
	dama_peer "$@" &
	defer kill $!
	await is_listening "$2" "$port"
}

add_world()
{
	ip link set lo up
	ip address replace $WORLD dev lo
	ip address replace $WORLD6 dev lo nodad
}

# For a link's shell: check HOST PORT [BYTES] sends "sent" over TCP, and a datagram in fragments.
CHECK='check() { dama_peer tcp $1 $2 <sent | cmp - sent && dama_peer udp $1 $2 ${3-3000}; }'

prepare_traffic()
{
	chmod 777 .
	head -c 100000 /dev/urandom >sent
}

# expect_crossed BYTES: each way, by report.json.
expect_crossed()
{
	expect_json "$(<report.json)" "[.out, .back | .priorities | map(.sent_bytes) | add] | min > $1"
}

forwarded_ports_appear_at_the_far_end()
{
	prepare_traffic
	serve echo 127.0.0.1 7
	serve echo ::1 8000
	as_user damactl run --backend "$BACKEND" --quiet "${FAST[@]}" --forward 7 --forward tcp/8000 \
		--forward udp/8000 --report report.json -- \
		sh -c "$CHECK; check far 7 && check far6 7 && check far 8000"
	expect_crossed 309000
}

the_outside_is_reached_by_name_across_the_link()
{
	local server

	prepare_traffic
	add_world
	serve echo $WORLD 7
	serve echo $WORLD6 7
	touch resolv.conf
	mount --bind resolv.conf /etc/resolv.conf
	defer umount /etc/resolv.conf
	for server in 127.0.0.53 $WORLD6; do
		serve dns "$server" $WORLD
		echo "nameserver $server" >resolv.conf
		as_user damactl run --backend "$BACKEND" --quiet "${FAST[@]}" --outside --priority 53=2 \
			--report report.json --far 'getent ahostsv4 www.test >seen' --far-wait 0 -- \
			sh -c "$CHECK; check www.test 7 && check $WORLD6 7 1400"
		expect_crossed 204000
		expect_json "$(<report.json)" '[.out, .back | .priorities[1].sent] | min >= 2'
		expect_equal "the machine's own file" "$(</etc/resolv.conf)" "nameserver $server"
		expect_match "at the far end" "$(<seen)" "^$WORLD"
	done
}
