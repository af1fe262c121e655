# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# Shared by the script that records a release and the tests that compare with one.

RELEASES=$(cd "$(dirname "${BASH_SOURCE[0]}")" && pwd)

list_releases()
{
	find "$RELEASES" -mindepth 1 -maxdepth 1 -type d -printf '%f\n' | sort -V
}

# lines_of RELEASE FILE: without comments and blank lines.
lines_of()
{
	grep '^[^#]' "$RELEASES/$1/$2"
}

# Runs damactl with a line of arguments, which may have shell quotes.
run_line()
{
	eval "XDG_CONFIG_HOME=none DAMA_PROFILE_PATH= \"\$DAMACTL\" $1" </dev/null
}

# Makes the release's link "sat" and net "fleet", in a folder that has its inputs.
make_lasting()
{
	local line

	while read -r line; do
		run_line "$line --backend tun" &>up.log || fail "$(<up.log)"
	done < <(lines_of "$1" lasting)
}

# The files in /run that hold a namespace, and not data.
list_pins()
{
	findmnt --raw --noheadings --types nsfs --output TARGET | grep -E '/(sat|fleet)' | LC_ALL=C sort -u
}

# Makes each number a string, so that jq tells 1 from 1.0 and keeps every digit.
quote_numbers()
{
	perl -pe 's/"(?:\\.|[^"\\])*"(*SKIP)(*FAIL)|-?\d[\d.eE+-]*/"number $&"/g' "$1"
}

# json_changes OLD NEW [KEY...]: prints every change but an added key.
# The keys named must still be there, with any value.
json_changes()
{
	jq -nr --slurpfile old <(quote_numbers "$1") --slurpfile new <(quote_numbers "$2") \
		-f "$RELEASES/changes.jq" --args "${@:3}"
}

# csv_changes OLD NEW: prints every change but columns added at the end.
csv_changes()
{
	awk -v new="$2" '
		function cells(text) { gsub(/"[^"]*"/, "", text); return gsub(/,/, "", text) }
		(getline row <new) <= 0 { print "row " NR " is missing"; exit }
		NR == 1 { added = cells(row) - cells($0) }
		index(row ",", $0 ",") != 1 || cells(row) - cells($0) != added {
			print "row " NR " was " $0 "\nand is now " row
		}
		END { if ((getline row <new) > 0) print "there are more rows" }' "$1"
}
