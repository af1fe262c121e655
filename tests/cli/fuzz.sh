#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Runs each libFuzzer target from a fixed seed, starting from the project's own files.

TOP=$(cd "$(dirname "$0")/../.." && pwd)
# shellcheck source=tests/selftests/tap_lib.sh
source "$TOP/tests/selftests/tap_lib.sh"
DAMACTL=$(realpath "${DAMACTL:-$TOP/build/damactl}")
LENGTH=-runs=2000
[[ -n ${DAMA_DEEP-} ]] && LENGTH=-max_total_time=${DAMA_FUZZ_SECONDS:-30}

# A pcap file with one IPv4 packet in Ethernet, cut to its headers.
write_capture()
{
	printf '\xd4\xc3\xb2\xa1\2\0\4\0\0\0\0\0\0\0\0\0\xff\xff\0\0\1\0\0\0'
	printf '\1\0\0\0\0\0\0\0\x22\0\0\0\x72\0\0\0%012d\x08\0\x45\xb8\0\x64%016d' 0 0
}

write_seeds()
{
	case $1 in
	engine) head -c 300 "$TOP/COPYING" >text ;;
	headers) write_capture | tail -c 34 >ipv4 ;;
	words)
		echo "rule call x1 0.95 frame 1.5ms slot 2k burst-rate 9.6kbit loss 1%" >units
		echo "profile hf-ale expiry 1 2 3 4 dscp ef:1,8-15:4,all:2,default" >lists
		;;
	profile) cp "$TOP"/profiles/*.ini . ;;
	scenario) find "$TOP/docs/examples" -name '*.ini' -exec cp -t . {} + ;;
	trace)
		cp "$TOP/tests/vectors/fig2.trace.csv" .
		printf 'Log\r\nTime;Priority;Bytes\r\n0,5;1;"84"\r\n' | iconv -t UTF-16 >sheet
		write_capture >capture
		;;
	results)
		"$DAMACTL" sim --poisson 1 --frames 9 --json --frames-csv rows >one
		"$DAMACTL" sim --poisson 1 --frames 9 --json --sweep x1=0.98,0.99 --shard 1/2 >shard
		;;
	esac
}

fuzz()
{
	mkdir corpus
	(cd corpus && write_seeds "$1")
	"$TOP/build/sanitize/tests/fuzz/$1" -seed=1 "$LENGTH" -timeout=60 -max_len=2048 \
		-artifact_prefix="$TOP/build/fuzz/$1-" corpus 2>log || fail "$(tail -n 40 log)"
	grep -q "^Done [1-9][0-9]* runs" log
}

mkdir -p "$TOP/build/fuzz"
flock "$TOP/build/.lock" make -s -j2 -C "$TOP" fuzzers >/dev/null || exit

tests=()
for target in "$TOP"/tests/fuzz/*.c; do
	tests+=("fuzz $(basename "$target" .c)")
done
tap_run "${tests[@]}"
