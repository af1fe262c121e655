#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# The netlink specification must agree with the uapi header.

TOP=$(cd "$(dirname "$0")/../.." && pwd)
# shellcheck source=tests/selftests/tap_lib.sh
source "$TOP/tests/selftests/tap_lib.sh"

SPEC=$TOP/kernel/dama.yaml HEADER=$TOP/include/uapi/linux/dama.h

# Each fact in the specification becomes an assertion for the compiler.
# shellcheck disable=SC2016 # jq's variables
ASSERTIONS='
def c: gsub("-"; "_");
def numbered($prefix; $first):
	to_entries[] | "\($prefix + .value | c | ascii_upcase) == \(.key + $first)";
def counted($prefix):
	numbered($prefix; 1), "\($prefix + "max" | c | ascii_upcase) == \(length)";
def size: .len // (.type[1:] | tonumber / 8);
def layout:
	"struct \(.name | c)" as $struct | .members as $all |
	"sizeof(\($struct)) == \($all | map(size) | add)",
	($all | keys[] as $i | .[$i] | "((\($struct) *)0)->\(.name | c)" as $member |
		"__builtin_offsetof(\($struct), \(.name | c)) == \($all[:$i] | map(size) | add // 0)",
		(select(.len | not) | "_Generic(\($member), __\(.type): 1)"));

"!__builtin_strcmp(DAMA_GENL_NAME, \"\(.name)\")", "DAMA_GENL_VERSION == \(.version)",
(.definitions[] | select(.type == "enum") | ."name-prefix" as $prefix | .entries |
	numbered($prefix; 0)),
"TC_DAMA_RULE_MAX + 1 == \(.definitions[] | select(.name == "rule") | .entries | length)",
(.definitions[] | select(.type == "struct") | layout),
(."attribute-sets"[] | ."name-prefix" as $prefix | [.attributes[].name] | counted($prefix)),
(.operations | ."name-prefix" as $prefix | [.list[].name] | counted($prefix))
| "_Static_assert(\(.), \(tojson));"'

numbers_and_layouts_agree()
{
	yq -r "$ASSERTIONS" "$SPEC" >assertions.c
	expect_between assertions "$(wc -l <assertions.c)" 150 1000
	gcc -fsyntax-only -include "$HEADER" assertions.c
}

# The header gives each attribute's type in a comment.
types_agree()
{
	# shellcheck disable=SC2016 # jq's variable
	yq -r '."attribute-sets"[] | ."name-prefix" as $prefix | .attributes[] |
		select(.type != "pad") | "\($prefix + .name | ascii_upcase) \(
		.struct // (.checks."exact-len" | values | "u8[\(.)]") // .type)" |
		gsub("-"; "_")' "$SPEC" | sort >specified
	sed -nE 's/^\t((TCA_DAMA|DAMA_A)_\w+),\s+\/\* (struct )?([^ ,]+).*/\1 \4/p' "$HEADER" |
		sort >declared
	expect_between attributes "$(wc -l <declared)" 40 1000
	diff specified declared
}

tap_run numbers_and_layouts_agree types_agree
