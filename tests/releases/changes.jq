# SPDX-License-Identifier: GPL-2.0-or-later
# Lists how $new differs from $old, apart from keys that only $new has.
# The positional arguments name keys whose values may differ.

def changes($was; $now; $path):
	if ($was | type) == "object" and ($now | type) == "object" then
		($was | keys_unsorted[]) as $key |
		if $now | has($key) | not then "\($path).\($key) is missing"
		elif any($ARGS.positional[]; . == $key) then empty
		else changes($was[$key]; $now[$key]; "\($path).\($key)") end
	elif ($was | type) == "array" and ($now | type) == "array" then
		if ($was | length) != ($now | length) then
			"\($path) had \($was | length) items, and now has \($now | length)"
		else range($was | length) as $i | changes($was[$i]; $now[$i]; "\($path)[\($i)]") end
	elif $was != $now then "\($path) was \($was | tojson), and is now \($now | tojson)"
	else empty end;

changes($old; $new; "output")
