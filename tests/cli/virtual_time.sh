#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck disable=SC2016 # for the shells on the link
# damactl run --virtual-time. Each boot takes seconds, so each test checks much.

TOP=$(cd "$(dirname "$0")/../.." && pwd)
DAMACTL=$(realpath "${DAMACTL:-$TOP/build/damactl}")
# shellcheck source=tests/selftests/tap_lib.sh
source "$TOP/tests/selftests/tap_lib.sh"

DAMA_KERNEL_ROOT=$("$TOP/scripts/kernel" 6.12) || exit
export DAMA_KERNEL_ROOT
RUN=("$DAMACTL" run --virtual-time)

# as_user COMMAND...: root's cache is closed to other users, so it is mounted at ../kernel.
as_user()
{
	if ((EUID)); then
		"$@"
		return
	fi
	mkdir ../kernel
	chown -R nobody ..
	unshare --mount sh -c 'mount --bind "$DAMA_KERNEL_ROOT" ../kernel &&
		DAMA_KERNEL_ROOT=../kernel exec setpriv --reuid nobody --regid nogroup --clear-groups "$@"' \
		sh "$@"
}

a_lone_copy_runs_the_command_as_if_here()
{
	local status=0 odd=$'a \'b\'\n"$c"\r'

	mkdir 'a,b c'
	cp "$DAMACTL" damactl
	cd 'a,b c'
	ODD=$odd as_user ../damactl run --virtual-time --quiet --report ../report \
		--pcap ../capture --html ../page -- sh -c \
		'cat; printf %s "$0$ODD" >/dev/stderr; sleep 1h; echo kept >kept; touch ../lost
		bash -c "echo >/dev/udp/$DAMA_PEER/9"; sleep 9
		cat /proc/uptime /usr/include/linux/*.h /proc/uptime | sed -n "1p; \$p" >times
		exit 3' \
		"$odd" <"$BASH" >out 2>err || status=$?
	expect_equal "status ($(<err))" "$status" 3
	cmp out "$BASH"
	expect_equal "standard error" "$(<err)" "$odd$odd"
	expect_equal "the file" "$(<kept)" kept
	expect_equal "its owner" "$(stat -c %U kept)" "$(stat -c %U .)"
	[[ ! -e ../lost ]] || fail "a file outside the folder reached the host"
	# Virtual time would leap by seconds if the guest idled while the host read files.
	expect_json "$(jq -s . times)" 'length == 4 and .[2] - .[0] < 1'
	expect_json "$(<../report)" '.status == 3 and .duration_ns > 3600e9 and .command[0] == "sh" and
		.time_ns.idle > 3600e9 and .time_ns.unmeasured == 0'
	expect_match capture "$(tshark -r ../capture -c 1 -T fields -e udp.dstport -e frame.comment)" \
		'^9.priority 3, delivered after'
	grep -q 'with the link idle' ../page
}

a_closed_pipe_and_a_signal_reach_the_command()
{
	local status=0 run

	mkfifo pipe
	timeout 200 head -n 1 pipe >line &
	"${RUN[@]}" --quiet -- sh -c 'trap "exit 7" TERM; yes; echo $? >closed
		for i in $(seq 100000); do sleep 1; done' >pipe &
	run=$!
	defer kill -KILL "$run"
	timeout 200 sh -c 'until [ -s closed ]; do sleep 0.1; done'
	kill -TERM "$run"
	wait "$run" || status=$?
	expect_equal "the line, the writer's end, and the status" "$(<line) $(<closed) $status" "y 141 7"
}

a_terminal_is_lent_and_given_back()
{
	timeout 200 python3 - "${RUN[@]}" --quiet -- \
		sh -c 'stty size; read -r word; echo "got $word" >/dev/tty; read -r word' <<-'END'
		import os, pty, signal, sys, termios

		def expect(text, seen=b''):
		    while text not in seen:
		        seen += os.read(terminal, 1)

		child, terminal = pty.fork()
		if not child:
		    termios.tcsetwinsize(0, (31, 97))
		    signal.signal(signal.SIGINT, signal.SIG_DFL)
		    os.execv(sys.argv[1], sys.argv[1:])
		expect(b'31 97\r\n')
		os.write(terminal, b'hello\r')
		expect(b'hello\r\ngot hello\r\n')
		os.write(terminal, b'\3')
		assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGINT
		assert termios.tcgetattr(terminal)[3] & termios.ICANON
	END
}

# The second guest makes the first one's runs again, and in another order.
one_seed_gives_one_duration()
{
	local status=0

	head -c 6000 /dev/zero >file
	"${RUN[@]}" --compare uhf-dama,uhf-dama,hf-ale --runs 3 --jobs 2 loss 10% --timeout 140s \
		--report report --html page --far 'busybox httpd -f' -- \
		sh -c 'exec busybox wget -qO /dev/null http://$DAMA_PEER/file' >table 2>err || status=$?
	expect_equal "status ($(<err))" "$status" 1
	expect_json "$(<report)" '[.runs[].duration_ns] as $d | ($d[:3] | max / min > 1.02) and
		all(range(3); $d[.] / $d[. + 3] - 1 | fabs < 0.001)'
	expect_json "$(<report)" '.links[0].succeeded > 0 and all(.runs[6:][]; .timed_out)'
	expect_match table "$(<table)" 'hf-ale +0 of 3 .*hf-ale, seed 1 timed out after 140.00 s'
	grep -q 'The slowest run (.*) timed out after 140 s, and spent' page
}

what_is_missing_is_named()
{
	local modules=old/lib/modules/6.1.0-cloud

	mkdir -p "$modules"
	touch "$modules"/vmlinuz
	echo old >report
	expect_refusal 1 "install qemu-system-x86" env PATH=/nowhere "${RUN[@]}" -- true
	DAMA_KERNEL_ROOT=$PWD expect_refusal 1 "no kernel.*linux-image-amd64" \
		"${RUN[@]}" --report report -- true
	DAMA_KERNEL_ROOT=old expect_refusal 1 "module virtio_pci.*linux-image-amd64" "${RUN[@]}" -- true
	expect_refusal 1 "cannot be /" env -C / "${RUN[@]}" -- true
	expect_equal "the old report" "$(<report)" old
}

a_guest_that_cannot_boot_shows_its_log()
{
	local tree=("$DAMA_KERNEL_ROOT"/lib/modules/*)

	mkdir -p lib/modules boot
	ln -s "${tree[0]}" lib/modules/broken
	echo rubbish >boot/vmlinuz-broken
	DAMA_KERNEL_ROOT=. expect_refusal 1 "qemu.*stopped before the command ended" "${RUN[@]}" -- true
}

tap_run a_lone_copy_runs_the_command_as_if_here a_closed_pipe_and_a_signal_reach_the_command \
	a_terminal_is_lent_and_given_back one_seed_gives_one_duration what_is_missing_is_named \
	a_guest_that_cannot_boot_shows_its_log
