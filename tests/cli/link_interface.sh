#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Links over TUN as ordinary interfaces, and their commands as ordinary jobs.
# shellcheck disable=SC2016 # the links' shells expand these

BACKEND=tun
# shellcheck source=tests/selftests/link_interface_lib.sh
source "$(dirname "$0")/../selftests/link_interface_lib.sh"

a_namespace_has_its_files_in_etc()
{
	mkdir -p etc/netns/sat-near
	echo machine >etc/hosts
	echo "192.0.2.9 mine" >etc/netns/sat-near/hosts
	up sat
	expect_match hosts "$(unshare --mount sh -c 'mount --bind etc /etc &&
		damactl link exec sat -- cat /etc/hosts')" "$FAR.far.*192.0.2.9 mine$"
}

is_in_state() { [[ $(ps -o stat= -p "$(<pid)") == "$1"* ]]; }

# at_terminal COMMAND TYPIST: script(1) provides the tty, and the function TYPIST types into it.
at_terminal()
{
	echo 'echo $$ >pid; while read -r line; do echo "$line" >>lines; done' >reader
	echo 'echo $$ >pid; exec sleep 60' >sleeper
	"$2" | SHELL=/bin/sh env --default-signal=INT,QUIT,TSTP timeout 30 script -qc "$1" /dev/null >said
}

press_ctrl_c() { await test -s pid && printf '\003' && await test ! -e "/proc/$(<pid)"; }

# ctrl_c_reaches_a_group_of_its_own [REDIRECTION]
ctrl_c_reaches_a_group_of_its_own()
{
	echo "damactl run -- timeout 60 sh sleeper ${1-}; touch went-on" >calling
	at_terminal 'bash calling' press_ctrl_c
	expect_match account "$(<said)" "no traffic"
	[[ ! -e went-on ]]
}

stop_and_go_on()
{
	echo "damactl run --quiet -- $1 sh reader"
	await test -s pid
	echo one
	await grep one lines
	printf '\032'
	await is_in_state T
	await sh -c 'ps -o stat= -p $(ps -o ppid= -p $(pgrep -s $(ps -o sid= -p $(cat pid)) dama-keeper)) | grep T'
	echo 'jobs >listed; fg; echo $? >status; exit'
	await is_in_state S
	printf 'two\n\004'
	await test -s status
}

type_with_timeout() { stop_and_go_on 'timeout 60'; }
type_plainly() { stop_and_go_on ''; }

a_job_reads_stops_and_goes_on()
{
	HISTFILE='' at_terminal 'bash --norc -i' "$1"
	expect_match jobs "$(<listed)" "Stopped .*damactl run"
	expect_equal "lines and status" "$(cat lines status | xargs)" "one two 0"
}

press_ctrl_z()
{
	await test -s pid
	printf '\032'
	echo one
	await grep one lines
	printf '\004'
	await test ! -e "/proc/$(<pid)"
}

# As under "ssh -t", where nothing could continue a stopped job.
ctrl_z_without_a_shell_stops_nothing()
{
	at_terminal "exec damactl run -- ${1-} sh reader" press_ctrl_z
	expect_match account "$(<said)" "no traffic"
}

tap_run "${INTERFACE_TESTS[@]}" a_namespace_has_its_files_in_etc \
	ctrl_c_reaches_a_group_of_its_own "ctrl_c_reaches_a_group_of_its_own '| cat'" \
	"a_job_reads_stops_and_goes_on type_"{plainly,with_timeout} \
	ctrl_z_without_a_shell_stops_nothing "ctrl_z_without_a_shell_stops_nothing 'timeout 60'"
