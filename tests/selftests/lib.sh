# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
#
# What the selftests share. Each script moves into a network namespace of its
# own, where make_link builds this for one test:
#
#	 the script's namespace              $FAR
#	+----------------------+        +----------------+
#	| near  192.0.2.1      |--veth--| far  192.0.2.2 |
#	| (dama goes here)     |        |                |
#	+----------------------+        +----------------+

HERE=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)
# shellcheck source=tests/selftests/tap_lib.sh
source "$HERE/tap_lib.sh"

# In a checkout, use what was built there. Elsewhere, what is installed.
if [[ -x $HERE/../../build/damactl ]]; then
	PATH=$HERE/../../build:$HERE/../../build/tests/selftests:$PATH
	export TC_LIB_DIR=${TC_LIB_DIR:-$HERE/../../build}
fi
[[ -e $HERE/q_dama.so ]] && export TC_LIB_DIR=${TC_LIB_DIR:-$HERE}
PATH=$PATH:$HERE:/usr/sbin:/sbin

if [[ -z ${DAMA_TEST_NAMESPACE-} ]]; then
	((EUID == 0)) || tap_skip_all "needs root"
	command -v damactl >/dev/null || tap_skip_all "needs damactl"
	[[ -d /sys/module/sch_dama ]] || modprobe -q sch_dama ||
		tap_skip_all "needs the sch_dama module"
	DAMA_TEST_NAMESPACE=1 exec unshare --net bash "$0" "$@"
fi

FAR=dama-test-$$
# shellcheck disable=SC2034 # for the scripts
FAR_ADDRESS=192.0.2.2

# The paper's frame where idle time is free, and a short one on a real clock.
if [[ -n ${DAMA_VIRTUAL_TIME-} ]]; then
	FRAME=1386670us
else
	# shellcheck disable=SC2034 # for the scripts
	FRAME=50ms
fi

# Keeps router solicitations and the like out of the counts.
silence_ipv6()
{
	local switch=/proc/sys/net/ipv6/conf/default/disable_ipv6

	[[ ! -e $switch ]] || echo 1 >$switch
}

make_link()
{
	silence_ipv6
	defer ip netns del "$FAR"
	defer ip link del near
	ip -batch - <<-EOT
		netns add $FAR
		link add near type veth peer name far netns $FAR
		address add 192.0.2.1/24 dev near
		link set near up
	EOT
	ip -n "$FAR" -batch - <<-EOT
		address add $FAR_ADDRESS/24 dev far
		link set far up
	EOT
}

# A device "near" that swallows what it is given.
make_dummy()
{
	silence_ipv6
	ip link add near up "$@" type dummy
	defer ip link del near
}

# counts NAME: that counter for each of the four classes, as in "3 0 1 0".
counts()
{
	local text values=() pattern="^ +(.* )?$1 ([0-9]+)" line

	text=$(tc -s class show dev near)
	while IFS= read -r line; do
		[[ $line =~ $pattern ]] && values+=("${BASH_REMATCH[2]}")
	done <<<"$text"
	echo "${values[*]}"
}

# qdisc_stat NAME: the first number after that word in the statistics.
qdisc_stat()
{
	local text

	text=$(tc -s qdisc show dev near)
	[[ ${text#*Sent} =~ [\ \(]$1\ ([0-9]+) ]] && echo "${BASH_REMATCH[1]}"
}

# Passes if every qdisc on the device holds nothing.
expect_no_backlog()
{
	local text

	text=$(tc -s qdisc show dev "${1:-near}")
	[[ $text == *backlog* && ${text//backlog 0b 0p/} != *backlog* ]] ||
		fail "a backlog remains: $text"
}
