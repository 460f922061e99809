# The figures are from H. M. Akram et al., "Development and Characterization of Volume Expansion
# Vacuum Standard".
format: 1
id: Vacuum expansion
title: A volume expansion standard against a transfer gauge
pilot: unknown  # a calibration, not a comparison
cover_note: >
  An example, recomputed from the data that H. M. Akram et al. published.
  This is not the official report.
unit: mbar

analysis:
  reference: assigned
  doe: relative
  ratio: true

model:
  symbol: P
  formula: P_fill * R * f_V * f_T * f_out
  inputs:
    P_fill: {description: pressure of the argon before it expands}
    R:
      formula: V_r/(V_r + V_1) * V_1/(V_1 + V_2) * V_2/(V_2 + V_3) * V_3/(V_3 + V_4)
      description: expansion ratio
    V_r: {value: 0.0198 L, description: small starting volume}
    V_1: {value: 4.665 L, description: first volume}
    V_2: {value: 32.599 L, description: second volume}
    V_3: {value: 4.667 L, description: third volume}
    V_4: {value: 59.078 L, description: last volume}
    f_V: {value: 1, u: 0.0001, description: factor that carries the uncertainty of the ratio of volumes}
    f_T: {value: 1, u: 0.0001, description: ratio of the last volume's temperature to the first's}
    f_out: {value: 1, u: 0.000001, description: factor for outgassing}
  alternatives:
    the volumes by gas expansion:
      {V_r: 0.0198 L, V_1: 4.668 L, V_2: 32.587 L, V_3: 4.670 L, V_4: 59.061 L}

references:
  paper: H. M. Akram et al., Development and Characterization of Volume Expansion Vacuum Standard.

measurands:
  - {id: point 1, model: {inputs: {P_fill: 5 mbar}}}
  - {id: point 2, model: {inputs: {P_fill: 15 mbar}}}
  - {id: point 3, model: {inputs: {P_fill: 25 mbar}}}
  - {id: point 4, model: {inputs: {P_fill: 30 mbar}}}
  - {id: point 5, model: {inputs: {P_fill: 150 mbar}}}
  - {id: point 6, model: {inputs: {P_fill: 200 mbar}}}
  - {id: point 7, model: {inputs: {P_fill: 500 mbar}}}
  - {id: point 8, model: {inputs: {P_fill: 1000 mbar}}}
  - {id: point 9, model: {inputs: {P_fill: 1279 mbar}}}
  - id: point 10
    model:
      inputs:
        P_fill: 50 mbar
        R: &from_V_1 {formula: V_1/(V_1 + V_2) * V_2/(V_2 + V_3) * V_3/(V_3 + V_4)}
  - {id: point 11, model: {inputs: {P_fill: 77 mbar, R: *from_V_1}}}
  - {id: point 12, model: {inputs: {P_fill: 124 mbar, R: *from_V_1}}}
