# The six results are those of CCQM-K25 (M. Schantz and S. Wise), as the NIST Consensus Builder's
# examples give them, with their degrees of freedom.
format: 1
id: CCQM-K25
title: PCB 28 in sediment
pilot: NIST
kind: key
cover_note: >
  An example, recomputed from six published results. This is not the official
  report, and its reference value is not the official one.
quantity: mass fraction

measurands:
  - {id: PCB 28, unit: ng/g}

analysis:
  reference: recommended

report:
  appendices: [bilateral, methods]

references:
  report: "M. Schantz and S. Wise, CCQM-K25: Determination of PCB congeners in sediment, Metrologia 41 (2004) 08001."
  builder: National Institute of Standards and Technology, NIST Consensus Builder, with its examples and manual.
  tree: National Institute of Standards and Technology, NIST Decision Tree, with its manual.
