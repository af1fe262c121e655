# SPDX-License-Identifier: GPL-2.0-or-later
# Prints two monitors' CSV, pasted side by side, where something happens.

function cell(side, name)
{
	return $(column[name] + side * NF / 2)
}

function event(side,    slots, pending, text)
{
	slots = cell(side, "extra_slots")
	pending = cell(side, "pending")
	if (slots != held[side])
		text = slots > held[side] ? "granted" : "released"
	if (pending != 0 && (text != "" || pending != asked[side]))
		text = text (text != "" ? ", " : "") (pending > 0 ? "requested" : "releasing")
	if (cell(side, "expired") > 0)
		text = text (text != "" ? ", " : "") "expired"
	held[side] = slots
	asked[side] = pending
	slot_frames[side] += slots
	expired[side] += cell(side, "expired")
	return text
}

NR == 1 {
	for (i = 1; i <= NF / 2; i++)
		column[$i] = i
	ROW = "%5s | %5s %3s %3s %-21s | %5s %3s %3s %s\n"
	printf "%5s | %-35s | %s\n", "", "rule proposed", "rule legacy"
	printf "%5s | %5s %7s %21s | %5s %7s\n", "", "extra", "waiting", "", "extra", "waiting"
	printf ROW, "frame", "slots", "p1", "p3", "", "slots", "p1", "p3", ""
	next
}

{
	left = event(0)
	right = event(1)
	if (left != "" || right != "" || $1 % 10 == 0)
		printf ROW, $1,
		       held[0], cell(0, "queued_1"), cell(0, "queued_3"), left,
		       held[1], cell(1, "queued_1"), cell(1, "queued_3"), right
}

END {
	printf "\nMean extra slots: %.2f under proposed, %.2f under legacy.\n",
	       slot_frames[0] / (NR - 1), slot_frames[1] / (NR - 1)
	printf "Packets expired:  %d under proposed, %d under legacy.\n", expired[0], expired[1]
}
