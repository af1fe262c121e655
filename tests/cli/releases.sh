#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Today's damactl reads each release's files, and prints what that release printed.

# shellcheck source=tests/cli/sim_lib.sh
. "$(dirname "$0")/sim_lib.sh"
# shellcheck source=tests/releases/lib.sh
. "$top/tests/releases/lib.sh"

unpack()
{
	cp -r "$RELEASES/$1/inputs/." "$RELEASES/$1/outputs" .
	xz -d outputs/*
}

# changes OLD NEW [JSON_KEY...]
changes()
{
	if cmp -s "$1" "$2"; then
		return
	elif [[ $1 == *.json ]]; then
		json_changes "$@"
	else
		csv_changes "$1" "$2"
	fi
}

prints_the_same_as()
{
	local output expected arguments status free=() commands=0

	unpack "$1"
	[[ $("$DAMACTL" --version) == "damactl $1" ]] || free=(fingerprint)
	while read -r output expected arguments; do
		status=0 commands=$((commands + 1))
		run_line "$arguments" >new 2>said || status=$?
		expect_equal "status of $arguments ($(<said))" "$status" "$expected"
		changes "outputs/$output" new "${free[@]}" >changed
		[[ ! -s changed ]] || printf 'damactl %s\n%s\n' "$arguments" "$(head -4 changed)"
	done < <(lines_of "$1" commands) >failures
	[[ ! -s failures ]] || fail "$(<failures)"
	expect_equal "commands run" "$commands" "$(find outputs -type f | wc -l)"
}

# page_text FILE...: the words of their report, with no markup.
page_text()
{
	"$DAMACTL" report "$@" | sed 's/<[^>]*>/ /g' | tr -s ' \t\n' ' '
}

# The plots depend on gnuplot's version, so this looks only for each page's content.
reports_on_the_results_of()
{
	local counts

	unpack "$1"
	expect_match sweep "$(page_text outputs/shard-{1,2}.json)" \
		'Choosing X1 and S.*Slots against expiries'
	expect_match net "$(page_text outputs/net.json)" 'Eight terminals.*pre-emptions.*boat\.4'
	counts=$(json_get '.all | " all [0-9.]+ ms [0-9.]+ s \(.offered) \(.sent) \(.expired) "' <outputs/fade.json)
	expect_match run "$(page_text outputs/fade.json outputs/fade-frames.csv)" \
		"A rain fade.*$counts.*Backlog.*Delays at priority 4"
}

# compares KIND OLD NEW REGEX: the regex is for the changes found.
compares()
{
	printf '%b' "$2" >"old.$1"
	printf '%b' "$3" >"new.$1"
	changes "old.$1" "new.$1" >changed
	expect_match "changes from '$2' to '$3'" "$(<changed)" "$4"
}

only_additions_are_allowed()
{
	local old='{"a": [1, {"b": null}]}'

	compares json "$old" '{"new": 1, "a": [1, {"b": null, "c": 2}]}' '^$'
	compares json "$old" '{"a": [1, {}]}' 'b is missing'
	compares json "$old" '{"a": [1.0, {"b": null}]}' 'was "number 1"'
	compares json "$old" '{"a": ["1", {"b": null}]}' 'was "number 1"'
	compares json "$old" '{"a": [1, {"b": null}, 3]}' 'now has 3'
	compares json "$old" '' 'now has 0'
	compares csv 'a,b\n1,2\n' 'a,b,c\n1,2,"3,4"\n' '^$'
	compares csv 'a,b\n1,2\n' 'a,b\n1,23\n' 'row 2'
	compares csv 'a,b\n1,2\n' 'a,b\n1,2,3\n' 'row 2'
	compares csv 'a,b\n1,2\n' 'a,c,b\n1,2,2\n' 'row 1'
	compares csv 'a,b\n1,2\n' 'a,b\n1,2\n3,4\n' 'more rows'
	compares csv 'a,b\n1,2\n' '' 'row 1 is missing'
}

tests=(only_additions_are_allowed)
for release in $(list_releases); do
	tests+=("prints_the_same_as $release" "reports_on_the_results_of $release")
done
tap_run "${tests[@]}"
