# SPDX-License-Identifier: GPL-2.0-or-later
# Sums up sweeps whose last axis is rule=proposed,deadline. A cell is clearly
# worse if it has more slots, and more expiries by over their 95% interval.

[(., inputs).points | range(0; length; 2) as $i | .[$i:$i + 2] | {
	words: .[1].words,
	slots: map(.mean_extra_slots),
	expired: map(.all.expired),
	noise: .[0].ci95.all.expired
}] | {
	cells: length,
	no_worse_on_either: map(select(.slots[1] <= .slots[0] and .expired[1] <= .expired[0])) | length,
	worse_on_both: map(select(.slots[1] > .slots[0] and .expired[1] > .expired[0])) | length,
	clearly_worse: map(select(.slots[1] > .slots[0] and .expired[1] > .expired[0] + .noise)),
	slots_ratio: ((map(.slots[1]) | add) / (map(.slots[0]) | add)),
	expired_ratio: ((map(.expired[1]) | add) / (map(.expired[0]) | add))
}
