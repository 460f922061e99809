# Synthetic: every figure in this folder is made up, to show an artefact for each laboratory.
format: 1
id: SYNTHETIC.QM-K3
title: Carbon dioxide, carbon monoxide and propane in nitrogen (synthetic data)
pilot: Pilot
cover_note: A synthetic example. No laboratory made these measurements.
quantity: amount fraction
artefact_name: cylinder

participants: [Pilot, Lab A, Lab B, Lab C, Lab D, Lab E, Lab F, Lab G, Lab H, Lab I]
measurands:
  - {id: carbon dioxide, unit: mmol/mol}
  - {id: carbon monoxide, unit: mmol/mol}
  - {id: propane, unit: µmol/mol}

analysis:
  reference: own_artefact  # each cylinder's values are in references.csv
  doe: relative
