# The figures are from R. Sharma et al., APMP.L-S7 Final Report, CSIR-NPL India.
format: 1
id: APMP.L-S7
title: Step height standards
pilot: CSIR-NPLI
cover_note: >
  An example, recomputed from the data that R. Sharma et al. published.
  This is not the official report.
quantity: step height

participants:
  - id: CSIR-NPLI
    name: CSIR National Physical Laboratory
    country: IN
    equipment: Wyko NT 9800
  - id: NIMT
    name: National Institute of Metrology (Thailand)
    country: TH
    equipment: interference microscope; SIOS NMM-1
  - id: NMC, A*STAR
    name: National Metrology Centre
    country: SG
    equipment: Zygo NewView
  - id: BEV
    name: Bundesamt für Eich- und Vermessungswesen
    country: AT
    equipment: SIOS NMM-1
  - id: NMIJ/AIST
    name: National Metrology Institute of Japan
    country: JP
    equipment: Mirau interference microscope
  - id: NIS
    name: National Institute of Standards
    country: EG
    withdrew: The customs carnet was about to expire before its turn.

schedule:
  - {participant: CSIR-NPLI, planned: 2015-01, sent: 2015-02-18, reported: 2015-01-01}
  - {participant: NIMT, planned: 2015-02, received: 2015-04-17, sent: 2015-05-19, reported: 2015-07-06}
  - {participant: "NMC, A*STAR", planned: 2015-02, received: 2015-05-26, sent: 2015-07-05, reported: 2015-06-24}
  - {participant: BEV, planned: 2015-03, received: 2015-07-22, sent: 2015-10-15, reported: 2015-08-25}
  - {participant: NMIJ/AIST, planned: 2015-05, received: 2015-10-20, sent: 2015-12-04, reported: 2015-12-24}
  - {participant: CSIR-NPLI, received: 2015-12-15, reported: 2016-02-09}

artefacts:
  - {id: SHS-80 QC, serial: "5904-97-06", material: chromium-coated quartz}
  - {id: SHS-180 QC, serial: "5904-80-24", material: chromium-coated quartz}
  - {id: SHS-880 QC, serial: "8897-37-16", material: chromium-coated quartz}
  - {id: SHV, serial: 2727, material: chromium-coated quartz}

measurands:
  - {id: 8 nm, unit: nm, artefact: SHS-80 QC}
  - {id: 18 nm, unit: nm, artefact: SHS-180 QC}
  - {id: 88 nm, unit: nm, artefact: SHS-880 QC}
  - {id: 10 µm, unit: µm, deviation_unit: nm, artefact: SHV}

analysis:
  reference: weighted_mean
  exclusion: largest_en

references:
  report: R. Sharma et al., APMP.L-S7 Final Report, CSIR-NPL India.
  iso5436: ISO 5436-1, on material measures for calibrating surface texture instruments.
