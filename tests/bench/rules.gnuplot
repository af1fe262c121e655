# SPDX-License-Identifier: GPL-2.0-or-later
# Slots against expiries, from the tables that rules.sh leaves in "folder".

set terminal svg size 900,420 font "sans-serif,13" background "white"
set datafile separator tab
set multiplot layout 1,2 margins 0.07,0.98,0.25,0.9 spacing 0.09
set border 3
set tics nomirror out
set grid linecolor "#dddddd" linetype 1
set key samplen 1
set xlabel "mean extra slots"
set ylabel "packets expired in a run"
set xrange [0:4.2]
set yrange [-0.4:7]

names = "legacy proposed tuned deadline predictive 'deadline + predictive'"
colours = "#777777 #000000 #e69f00 #0072b2 #d55e00 #009e73"
places = "0.13 0.27 0.39 0.53 0.68 0.92"
shapes = "5 7 13 9 11 8"

do for [workload in "steady surges"] {
	set title workload
	plot for [i = 1:6] folder."/".workload.".tsv" every ::i-1::i-1 using 2:3 \
		with points pointtype int(word(shapes, i)) pointsize 1.1 linewidth 2 \
		linecolor rgb word(colours, i) title word(names, i) at word(places, i) + 0.0, 0.04
}
unset multiplot
