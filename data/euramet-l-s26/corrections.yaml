- after: A.1
  participant: VNIIMS
  reason: >
    The laboratory mended a mistake of units in its uncertainty budget. Its earlier figures
    were not published, so the corrected ones stand in every version here.

# submissions/GUM.csv holds twice the published uncertainties, as they stood up to Draft A.2.
- after: A.2
  participant: GUM
  scale_uncertainty: 0.5
  reason: The laboratory had sent expanded uncertainties as standard ones.
