# Synthetic: every figure in this folder is made up, to show drift and linked loops.
format: 1
id: SYNTHETIC-1
title: Two drifting gauge blocks in two linked loops (synthetic data)
pilot: Pilot
cover_note: A synthetic example. No laboratory made these measurements.
quantity: deviation from nominal length
unit: nm

participants:
  - {id: Pilot, contributing_run: second}
  - Lab A
  - Lab B
  - Lab C
  - Lab D
  - Lab E
  - Lab F
  - Lab G

analysis:
  exclusion: largest_en
  drift: linear
  link_loops: true  # through Pilot and Lab A; see correlations.csv

report:
  appendices: [bilateral]
