#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# damactl run --virtual-time: its start-up, its speed, how well it repeats, and a
# comparison of an HTTPS client. Every figure includes the start-up.
# shellcheck disable=SC2016 # for the shells on the link

set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../../scripts/lib.sh"

: "${DAMA_KERNEL_ROOT:=$("$top/scripts/kernel" 6.12)}"
export DAMA_KERNEL_ROOT
scratch=$(mktemp -d)
trap 'rm -r "$scratch"' EXIT
cd "$scratch"

# timed TITLE ARGUMENT...: a run, whose real and processor times go to the file "times".
timed()
{
	/usr/bin/time -o times -f '%e %U %S' "$top/build/damactl" run --virtual-time --quiet \
		--report report "${@:2}" </dev/null
	jq -r --arg title "$1" --slurpfile times times '
		([.runs[]? // . | .duration_ns] | add / 1e9) as $link |
		"\($title): \($link * 1e3 | round / 1e3) s on the link, in \($times[0]) s " +
		"(\($times[1] + $times[2] | . * 10 | round / 10) s of CPU), " +
		"\($link / $times[0] | round) times real speed"' report
}

head -c 400000 /dev/urandom >large
head -c 20000 /dev/urandom >small
openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=far -keyout key.pem -out cert.pem 2>/dev/null

timed "start-up" -- true
for round in 1 2; do
	timed "400 kB over uhf-dama with 2% loss" --profile uhf-dama loss 2% --seed 1 \
		--far 'busybox httpd -f' -- sh -c 'curl -fsS -o copy http://$DAMA_PEER/large'
	cmp large copy
	mv report "report$round"
done
jq -rs '"the two differ by \(.[0].duration_ns / .[1].duration_ns - 1 | fabs * 1e8 | round / 1e6)%"' \
	report1 report2
timed "HTTPS, 3 profiles by 5 seeds" --compare geo-vsat,uhf-dama,hf-2400 --runs 5 loss 2% \
	--far 'openssl s_server -quiet -WWW -accept 443 -key key.pem -cert cert.pem' -- \
	sh -c 'curl -fsS -o /dev/null --cacert cert.pem --resolve far:443:$DAMA_PEER https://far/small'
