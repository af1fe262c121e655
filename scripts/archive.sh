# SPDX-License-Identifier: GPL-2.0-or-later
# shellcheck shell=bash disable=SC2154 # lib.sh sets cache
# Reads any suite of Debian's archive, at the address that the host's apt uses.
# The package lists are our own, so this needs no root and changes nothing in
# the host's package set-up.

host_suite()
{
	sed -n 's/^VERSION_CODENAME=//p' /etc/os-release
}

# host_source REGEX: the address of the host's first source whose suite matches.
host_source()
{
	# shellcheck disable=SC2016 # apt's own variables
	apt-get indextargets --no-release-info --format '$(RELEASE) $(REPO_URI)' 2>/dev/null |
		awk -v suite="^($1)\$" '$1 ~ suite && /debian/ && !found++ { print $2 }' | grep .
}

# address_of SUITE
address_of()
{
	local main

	main=$(host_source "$(host_suite)|oldstable|stable|testing|unstable|sid") ||
		die "guest kernels come from Debian's archive, which is not among apt's sources;" \
			"use 'scripts/vm --kernel host' to boot an installed kernel"
	[[ $1 == *-security ]] || { echo "$main" && return; }
	host_source '.*-security' || echo "${main%/}-security"
}

# use_suites ARCHITECTURE SUITE...: makes the functions below read these suites.
use_suites()
{
	local arch=$1 state suite address

	shift
	state=$cache/apt/$arch-$1
	mkdir -p "$state"/{lists/partial,none}
	apt_options=(-c "$state/apt.conf")
	(
		flock 8
		# Lists are shared for an hour, since one run fetches several things.
		[[ $(find "$state/fresh" -mmin -60 2>/dev/null) ]] && exit
		for suite; do
			address=$(address_of "$suite") || exit
			echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]" \
				"$address $suite main"
		done >"$state/sources.list"
		cat >"$state/apt.conf" <<-EOT
			Dir::State "$state";
			Dir::State::Lists "$state/lists";
			Dir::State::status "/dev/null";
			Dir::Cache "$state";
			Dir::Cache::pkgcache "pkgcache.bin";
			Dir::Etc::sourcelist "$state/sources.list";
			Dir::Etc::sourceparts "$state/none";
			Dir::Etc::preferences "/dev/null";
			Dir::Etc::preferencesparts "$state/none";
			APT::Architectures "amd64,$arch";
			APT::Default-Release "";
			APT::Sandbox::User "$(id -un)";
			Acquire::Languages "none";
			#clear APT::Update::Pre-Invoke;
			#clear APT::Update::Post-Invoke;
			#clear APT::Update::Post-Invoke-Success;
		EOT
		if apt-get "${apt_options[@]}" -qq --error-on=any update >"$state/log" 2>&1; then
			touch "$state/fresh"
		else
			say "cannot read all of Debian's $*: $(head -n 1 "$state/log")"
		fi
	) 8>"$state/lock"
}

# packages REGEX: the names that match, newest version in the name first.
packages()
{
	apt-cache "${apt_options[@]}" pkgnames | grep -xE "$1" | sort -ruV
}

is_offered()
{
	[[ $(apt-cache "${apt_options[@]}" show "$1" 2>/dev/null) == *Filename:* ]]
}

# dependencies PACKAGE REGEX: what it depends on, of the names that start so.
dependencies()
{
	apt-cache "${apt_options[@]}" depends "$1" 2>/dev/null |
		sed -nE "s/^ *Depends: <?(($2)[^>:]*).*/\1/p" | sort -u
}

# with_dependencies PACKAGE...: all that installing them on an empty system takes.
with_dependencies()
{
	apt-get "${apt_options[@]}" -s --no-install-recommends install "$@" |
		awk '$1 == "Inst" { print $2 }'
}

# unpack FOLDER PACKAGE...
unpack()
{
	local into=$1 debs deb

	shift
	debs=$(mktemp -d "$into/debs.XXXXXX")
	(cd "$debs" && apt-get "${apt_options[@]}" -qq download "$@" >&2) ||
		die "cannot download from Debian's archive: $*"
	for deb in "$debs"/*.deb; do
		dpkg-deb -x "$deb" "$into"
	done
	rm -r "$debs"
}
