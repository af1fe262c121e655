#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The shipped profiles, and users' own.

# shellcheck source=tests/selftests/tap_lib.sh
source "$(dirname "$0")/../selftests/tap_lib.sh"

DAMACTL=$(realpath "${DAMACTL:-build/damactl}")
SHIPPED=$(realpath "$(dirname "$0")/../../profiles")
export XDG_CONFIG_HOME=config DAMA_PROFILE_PATH=

values() { "$DAMACTL" profiles "$1" --json | json_get '[.settings, .back_settings]'; }

every_shipped_value_has_an_origin()
{
	local file name

	for file in "$SHIPPED"/*.ini; do
		name=$(basename "$file" .ini)
		expect_json "$("$DAMACTL" profiles "$name" --json)" \
			'is_null("file") and all(.origins[], .back_origins[]; test("^(source: |assumed)"))'
		"$DAMACTL" profiles "$name" >copy.ini
		expect_equal "$name printed" "$(values copy.ini)" "$(values "$file")"
		expect_equal "$name embedded" "$(values "$name")" "$(values "$file")"
	done
}

# grows_and_shrinks PROFILE FIRST TOP: in bit/s, under overload for a minute and then idle.
grows_and_shrinks()
{
	printf '%s\n' '[scenario]' 'duration = 120s' '[traffic]' "rate = $((2 * $3))bit" 'size = 1000' \
		'stop = 60s' >load.ini
	"$DAMACTL" sim load.ini profile "$1" --frames-csv frames.csv --json >result 2>said
	expect_equal warnings "$(<said)" ""
	expect_equal rates "$(awk -F, -v frame="$(values "$1" | json_get '.[0].frame_ns')" '
		NR == 1 { for (i = 1; i <= NF; i++) if ($i == "capacity") column = i; next }
		{ rate = $column * 8e9 / frame; first = first ? first : rate; top = rate > top ? rate : top }
		END { print first, top, rate }' frames.csv)" "$2 $3 $2"
}

users_add_their_own()
{
	mkdir -p config/dama/profiles other
	printf '\xef\xbb\xbf[Profile]\r\nsummary = my ship\r\nprofile = hf-2400\r\n%b' \
		'Loss = 10 %\r\ndelay = 1,5 s ; assumed\r\n' >config/dama/profiles/ship.ini
	echo 'profile = ship' >other/base.ini
	printf 'profile = base.ini\nbase = 60\n' >other/fast.ini
	expect_match list "$("$DAMACTL" profiles)" "ship +2400 bit/s .* my ship"
	expect_json "$(DAMA_PROFILE_PATH=other values fast)" \
		'.[0] | [.base, .loss, .loss_burst, .delay_ns] == [60, 0.1, 3, 1500000000]'
	expect_json "$("$DAMACTL" sim --poisson 1 profile ship loss 100% --json)" \
		'.priorities[0] | .lost == .sent and .sent > 0'
}

# refused TEXT REGEX
refused()
{
	printf '%b' "$1" >bad.ini
	expect_refusal 1 "$2" "$DAMACTL" profiles bad.ini
}

mistakes_name_the_file_and_line()
{
	refused '' 'names no settings'
	refused 'version = 2\n' 'bad.ini:1: .*version 1'
	refused 'x1 = 1\nspan = 0\n' 'bad.ini:2: span must be'
	refused 'x1 = 1\nx1 = 2\n' 'bad.ini:2: x1 is given twice'
	refused 'speed = 1\n' 'unknown word "speed"'
	refused '[front]\n' 'unknown section'
	refused 'outage = on\n' "link's state"
	refused 'profile = bad.ini\n' 'in a circle'
	refused 'x1 = 1\nprofile = hf-ale\n' 'before the settings'
	refused 'slots = 5\nmax-slots = 2\n' 'bad.ini: slots must not exceed'
	expect_refusal 1 'no profile "nothing"' "$DAMACTL" profiles nothing
}

tap_run every_shipped_value_has_an_origin users_add_their_own mistakes_name_the_file_and_line \
	"grows_and_shrinks geo-half-hop 2048000 4096000" "grows_and_shrinks geo-lband 32000 400000" \
	"grows_and_shrinks meo 50000000 50000000" "grows_and_shrinks leo-narrowband 2400 2400"
