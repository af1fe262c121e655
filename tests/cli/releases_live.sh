#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
# Today's damactl lists, shows and removes the link and the net that each release recorded.
# shellcheck disable=SC2016 # the links' shells and jq expand these

# shellcheck source=tests/selftests/link_lib.sh
source "$(dirname "$0")/../selftests/link_lib.sh"
# shellcheck source=tests/releases/lib.sh
source "$HERE/../releases/lib.sh"

DAMACTL=$BUILT/damactl

# These figures come from the running terminals, and not from the records.
RUNNING=(frames frame_start_ns capacity_bytes)
RUNNING_IN_A_NET=(capacity extra_slots mean_extra_slots max_extra_slots grants releases slot_changes
	pending request pool_used_percent waiting_percent slot_fairness)

# A device's index depends on which tunnel modules the machine has loaded.
correct_indexes()
{
	local side namespace device index

	for side in near far; do
		read -r namespace device < <(jq -r ".$side | [.namespace, .device] | @tsv" "$1")
		index=$(ip -n "$namespace" -o link show "$device")
		jq ".$side.ifindex = ${index%%:*}" "$1" >corrected
		cat corrected >"$1"
	done
}

# Namespaces and devices cannot be stored. So today's damactl makes them, and
# the release's records then take the place of all that it wrote.
revive()
{
	local record

	cp -r "$RELEASES/$1/inputs/." .
	defer damactl link down sat
	defer damactl net down fleet
	make_lasting "$1"
	damactl net stop fleet
	list_pins | diff "$RELEASES/$1/pins" -
	find /run/dama /run/dama-net -type f -size +0 -delete
	cp -r "$RELEASES/$1/run/." /run
	for record in /run/dama/*/link.json; do
		correct_indexes "$record"
	done
}

# expect_listed RELEASE KIND NAME KEY...: the keys' values may differ.
expect_listed()
{
	damactl "$2" list "$3" --json >listed.json
	json_changes "$RELEASES/$1/listed/$3.json" listed.json "${@:4}" >changed
	[[ ! -s changed ]] || fail "$(<changed)"
}

expect_all_removed()
{
	damactl net down fleet
	damactl link down sat
	expect_equal "left in /run" "$(find /run -name 'sat*' -o -name 'fleet*')" ""
}

has_restarted_twice()
{
	damactl net list fleet --json | json_is '.restarts == 2'
}

uses_the_link_and_net_of()
{
	revive "$1"
	expect_json "$(damactl link list --json)" \
		'map(.name) == ["fleet.1", "fleet.2", "fleet.3", "sat"] and all(.state == "up")'
	expect_json "$(damactl net list --json)" 'map([.name, .state]) == [["fleet", "up"]]'
	expect_listed "$1" link sat "${RUNNING[@]}"
	expect_listed "$1" net fleet "${RUNNING[@]}" "${RUNNING_IN_A_NET[@]}"
	expect_match show "$(on sat far damactl show)" "dama0: dama .*tun back end"
	expect_equal address "$(damactl net exec fleet boat.2 -- sh -c 'echo $DAMA_ADDRESS')" 198.18.2.1

	damactl link change sat --out 'loss 7%'
	expect_json "$(damactl link list sat --json)" '[.out, .back | .settings.loss] == [0.07, 0.02]'
	damactl net start fleet
	await has_restarted_twice
	expect_all_removed
}

# As after a crash, the records are there and their namespaces are gone.
clears_up_the_records_of()
{
	cp -r "$RELEASES/$1/run/." /run
	expect_match links "$(damactl link list)" 'link "sat" is broken'
	expect_match nets "$(damactl net list)" 'fleet: .*terminals 3, pool 1, policy precedence'
	expect_all_removed
}

tests=()
for release in $(list_releases); do
	tests+=("uses_the_link_and_net_of $release" "clears_up_the_records_of $release")
done
tap_run "${tests[@]}"
