# The figures are from U. Brand et al., EURAMET.L-S26 Final Report, Braunschweig, July 2020.
format: 1
id: EURAMET.L-S26
title: Groove depth standards in the range 1 µm to 1 mm
pilot: PTB
place: Braunschweig
cover_note: >
  An example, recomputed from the data that U. Brand et al. published.
  This is not the official report.
quantity: groove depth
unit: µm
deviation_unit: nm

participants:
  - id: PTB
    name: Physikalisch-Technische Bundesanstalt
    country: DE
    region: EURAMET
    equipment: MarSurf LD120 stylus instrument; the reference instrument HRTS as a control
  - id: VNIIMS
    name: All-Russian Research Institute of Metrological Service
    country: RU
    region: COOMET
    equipment: Form Talysurf PGI 420
  - id: NMISA
    name: National Metrology Institute of South Africa
    country: ZA
    region: AFRIMETS
    equipment: Form Talysurf PGI 840
  - id: UME
    name: TÜBİTAK Ulusal Metroloji Enstitüsü
    country: TR
    region: EURAMET
    equipment: MarSurf XCR 20
  - id: VTT
    name: VTT Technical Research Centre of Finland
    country: FI
    region: EURAMET
    equipment: Bruker GT-K optical profiler
  - id: BEV
    name: Bundesamt für Eich- und Vermessungswesen
    country: AT
    region: EURAMET
    equipment: SIOS NMM-1 with a laser focus sensor
  - id: INRIM
    name: Istituto Nazionale di Ricerca Metrologica
    country: IT
    region: EURAMET
    equipment: Talysurf II
  - id: GUM
    name: Główny Urząd Miar
    country: PL
    region: EURAMET
    equipment: Form Talysurf i-Series
  - id: CEM
    name: Centro Español de Metrología
    country: ES
    region: EURAMET
    equipment: KLA Tencor P-6
  - id: RISE
    name: RISE Research Institutes of Sweden
    country: SE
    region: EURAMET
    equipment: Form Talysurf 120

schedule:
  - {participant: PTB, planned: 2016-09-01, measured: 2016-09, note: opening run}
  - {participant: VNIIMS, planned: 2016-10-01, measured: 2016-10, reported: 2017-04-10}
  - {participant: NMISA, planned: 2016-12-01, measured: 2016-12, reported: 2017-02-02}
  - participant: UME
    planned: 2017-02-01
    reported: 2017-06-23
    note: the published month, 2016-04, is before the circulation
  - {participant: VTT, planned: 2017-06-01, measured: 2017-06, reported: 2017-08-24, note: first run}
  - {participant: BEV, planned: 2017-07-15, measured: 2017-07, reported: 2017-07-26}
  - {participant: INRIM, planned: 2017-09-01, measured: 2017-09, reported: 2018-02-28}
  - {participant: GUM, planned: 2017-10-15, measured: 2017-11, reported: 2018-01-12}
  - {participant: CEM, planned: 2017-12-01, measured: 2018-01, reported: 2018-04-27}
  - {participant: RISE, planned: 2018-02-15, measured: 2018-03, reported: 2018-05-09}
  - {participant: VTT, measured: 2018-08-03, reported: 2018-08-08, note: second run}
  - {participant: PTB, measured: 2018-10-22, reported: 2018-10-29, note: closing run}

artefacts:
  - id: SN 497
    description: one etched groove, by SiMetrics
    material: silicon
    properties: &silicon {Thermal expansion: (2.56 ± 0.5) × 10⁻⁶/K}
  - id: SN 499
    description: one etched groove, by SiMetrics
    material: silicon
    properties: *silicon
  - id: SN 502
    description: one etched groove, by SiMetrics
    material: silicon
    properties: *silicon
  - id: EN19_7
    description: diamond-turned grooves, by PTB
    material: nickel-coated copper
    properties: {Thermal expansion: (16.6 ± 0.5) × 10⁻⁶/K}

measurands:
  - {id: 5 µm, artefact: SN 497, description: depth of a groove 1.772 mm wide}
  - {id: 20 µm, artefact: SN 499, description: depth of a groove 1.749 mm wide}
  - {id: 50 µm, artefact: SN 502, description: depth of a groove 1.708 mm wide}
  - {id: 200 µm, artefact: EN19_7, description: depth of a groove 0.300 mm wide}
  - {id: 600 µm, artefact: EN19_7, description: depth of a groove 0.300 mm wide}
  - {id: 900 µm, artefact: EN19_7, description: depth of a groove 0.300 mm wide}

analysis:
  reference: weighted_mean
  exclusion: largest_en
  stability_runs: [start, end]  # the control with HRTS used another instrument

references:
  report: U. Brand et al., EURAMET.L-S26 Final Report (EURAMET project 1407), Braunschweig, July 2020.
  iso5436: ISO 5436-1, on material measures for calibrating surface texture instruments.
