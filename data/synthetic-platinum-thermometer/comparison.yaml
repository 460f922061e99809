# Synthetic: every figure in this folder is made up, to show a reduction to the nominal points.
format: 1
id: SYNTHETIC.T-S1
title: Calibration of a platinum resistance thermometer from −40 °C to 300 °C (synthetic data)
pilot: Pilot
cover_note: A synthetic example. No laboratory made these measurements.
quantity: deviation from the nominal characteristic
artefact_name: thermometer
point_name: temperature
unit: mK
difference: true

participants: [{id: Pilot, contributing_run: before}, Lab A, Lab B, Lab C, Lab D, Lab E]

# Each laboratory sent resistances at its own actual temperatures.
reading: {columns: {Resistance: value}}
reduction:
  formula: (x - R0) / s - (t - nominal)
  point: t
  inputs:
    t: {column: Temperature, description: "Actual temperature, as reported"}
    R0: {description: Resistance of the nominal characteristic}
    s: {u: 0.1 %, description: Sensitivity of the thermometer}
measurands:
  - {id: −40 °C, reduction: {inputs: {R0: 84.2707 Ω, s: 0.39576 Ω/K}}}
  - {id: 0 °C, reduction: {inputs: {R0: 100.0000 Ω, s: 0.39083 Ω/K}}}
  - {id: 50 °C, reduction: {inputs: {R0: 119.3971 Ω, s: 0.38506 Ω/K}}}
  - {id: 100 °C, reduction: {inputs: {R0: 138.5055 Ω, s: 0.37928 Ω/K}}}
  - {id: 150 °C, reduction: {inputs: {R0: 157.3251 Ω, s: 0.37350 Ω/K}}}
  - {id: 200 °C, reduction: {inputs: {R0: 175.8560 Ω, s: 0.36773 Ω/K}}}
  - {id: 300 °C, reduction: {inputs: {R0: 212.0515 Ω, s: 0.35618 Ω/K}}}

analysis:
  exclusion: largest_en
