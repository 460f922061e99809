# The figures are from A. Duță and G. Mocanu, "Results and discussions on length INM key comparisons".
format: 1
id: EUROMET.L-K1.1
title: Gauge blocks by interferometry
pilot: unknown  # the paper does not name it
cover_note: >
  An example, recomputed from the degrees of equivalence that A. Duță and G. Mocanu published.
  This is not the official report.
unit: nm

artefacts:
  - {id: steel, description: ten gauge blocks after ISO 3650, material: steel}
  - {id: carbide, description: eight gauge blocks after ISO 3650, material: tungsten carbide}

analysis:
  reference: mean
  mean_doe: subtracted

references:
  paper: A. Duță and G. Mocanu, Results and discussions on length INM key comparisons.

measurands:
  - {id: steel 0.5 mm, nominal: 0.5 mm, artefact: steel}
  - {id: steel 1.01 mm, nominal: 1.01 mm, artefact: steel}
  - {id: steel 4.5 mm, nominal: 4.5 mm, artefact: steel}
  - {id: steel 6 mm, nominal: 6 mm, artefact: steel}
  - {id: steel 7 mm, nominal: 7 mm, artefact: steel}
  - {id: steel 8 mm (a), nominal: 8 mm, artefact: steel}
  - {id: steel 8 mm (b), nominal: 8 mm, artefact: steel}
  - {id: steel 15 mm, nominal: 15 mm, artefact: steel}
  - {id: steel 80 mm, nominal: 80 mm, artefact: steel}
  - {id: steel 100 mm, nominal: 100 mm, artefact: steel}
  - {id: carbide 1.02 mm, nominal: 1.02 mm, artefact: carbide}
  - {id: carbide 6 mm, nominal: 6 mm, artefact: carbide}
  - {id: carbide 7 mm, nominal: 7 mm, artefact: carbide}
  - {id: carbide 8 mm, nominal: 8 mm, artefact: carbide}
  - {id: carbide 10 mm, nominal: 10 mm, artefact: carbide}
  - {id: carbide 12 mm, nominal: 12 mm, artefact: carbide}
  - {id: carbide 80 mm, nominal: 80 mm, artefact: carbide}
  - {id: carbide 100 mm, nominal: 100 mm, artefact: carbide}
