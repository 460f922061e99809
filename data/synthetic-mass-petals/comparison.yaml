# Synthetic: every figure in this folder is made up, to show petals of weights and a link.
format: 1
id: SYNTHETIC.M-K2
title: Stainless steel weights of 1 kg and 100 g in three petals (synthetic data)
pilot: Pilot
cover_note: A synthetic example. No laboratory made these measurements.
quantity: deviation from nominal mass
artefact_name: mass standard
unit: mg
deviation_unit: µg

participants: [Pilot, Lab A, Lab B, Lab C, Lab D, Lab E, Lab F, Lab G, Lab H, Lab I, Lab J, Lab K]
measurands: [1 kg, 100 g]

analysis:
  combine: true  # one value for each laboratory, from both weights of its petal
  drift: linear
  exclusion: largest_en
  link: {comparison: SYNTHETIC.M-K1, correlation: 0.6}  # its results are in link.csv
