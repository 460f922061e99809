# Synthetic: every figure in this folder is made up, to show two quantities at many points.
format: 1
id: SYNTHETIC.V-K4
title: Charge sensitivity of an accelerometer from 10 Hz to 10 kHz (synthetic data)
pilot: Pilot
cover_note: A synthetic example. No laboratory made these measurements.
quantity: magnitude and phase of the charge sensitivity
artefact_name: accelerometer

participants:
  - {id: Pilot, contributing_run: before}
  - Lab A
  - Lab B
  - Lab C
  - Lab D
  - Lab E

# Each laboratory sent a row for each frequency, with both quantities side by side.
quantities:
  - {id: Sensitivity, unit: pC/(m/s²), analysis: {doe: relative}}
  - {id: Phase, unit: °}

analysis:
  exclusion: largest_en
