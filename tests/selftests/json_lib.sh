# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash disable=SC2016 # jq has variables of its own
#
# jq for tests, in which a missing value is an error.
#
# Plain jq gives null for a missing key. It takes null as less than any number,
# equal to another null, and nothing in a sum, so a check may pass on no data.
# jq compiles each operator to a call such as _less(a; b). These definitions
# replace those calls, and tests/cli/checks.sh shows that they take effect.

STRICT_JQ='
def is_null($key): has($key) and .[$key] == null;
def present: if any(..; . == null) then error("a value is missing in \(tojson[:200])") else . end;
def number: if type == "number" then . else error("\(tojson[:200]) is not a number") end;
def filled: if length > 0 then . else error("there are no items") end;

def loose_equal(a; b): a == b;
def loose_less(a; b): a < b;
def loose_plus(a; b): a + b;
def loose_all(items; condition): all(items; condition);
def loose_length: length;
def loose_not: not;
def loose_add: add;
def loose_max: max;
def loose_unique: unique;

def _equal(a; b): loose_equal(a | present; b | present);
def _notequal(a; b): a == b | not;
def _less(a; b): loose_less(a | number; b | number);
def _greater(a; b): b < a;
def _lesseq(a; b): b < a | not;
def _greatereq(a; b): a < b | not;
def _plus(a; b): loose_plus(a | present; b | present);
def all(items; condition): loose_all([items] | filled[]; condition);
def all(condition): all(.[]; condition);
def all: all(.);
def length: (values // present) | loose_length;
def not: present | loose_not;
def add: filled | present | loose_add;
def max: filled | present | loose_max;
def unique: filled | present | loose_unique;
'

# json_is [OPTION...] CONDITION: whether it holds for the JSON on standard input.
json_is()
{
	local answer

	answer=$(jq "${@:1:$#-1}" "$STRICT_JQ ${!#}") && [[ $answer == true ]]
}

# json_get [OPTION...] FILTER: prints values from the JSON on standard input.
# It fails if there is none, or if one has a null in it.
json_get()
{
	local values

	values=$(jq -rc "${@:1:$#-1}" "$STRICT_JQ (${!#}) | present") && [[ $values ]] &&
		printf '%s\n' "$values"
}
