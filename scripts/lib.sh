# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash
# Shared by the scripts that run on the host.

top=$(cd "$(dirname "$(readlink -f "${BASH_SOURCE[0]}")")/.." && pwd -P)
cache=$(realpath -m "${DAMA_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/sch_dama}")
# Debian leaves depmod and tc off an ordinary user's PATH.
PATH=$PATH:/usr/sbin:/sbin
export top cache

say()
{
	printf '%s: %s\n' "${0##*/}" "$*" >&2
}

die()
{
	say "$@"
	exit 1
}

usage_error()
{
	say "$@"
	say "try '$0 --help'"
	exit 2
}

# Print the calling script's opening comment, which is its manual.
show_help()
{
	sed -n '3,/^$/s/^# \?//p' "$0"
	exit 0
}

# quietly LOG COMMAND...: show COMMAND's output only if it fails.
quietly()
{
	local log=$1

	shift
	"$@" >"$log" 2>&1 </dev/null && return
	tail -n 60 "$log" >&2
	die "failed: $*"
}
