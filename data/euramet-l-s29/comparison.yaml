# The figures are from M. Matus et al., EURAMET.L-S2.3.n02, Metrologia 61 (2024) 04003.
format: 1
id: EURAMET.L-S29
title: Calibration of a 1 mm stage micrometer, loop 1
pilot: BEV
cover_note: >
  An example, recomputed from the data that M. Matus et al. published for the first of two loops.
  This is not the official report.
quantity: deviation of a line from its nominal position
unit: µm

participants:
  - id: BEV
    name: Bundesamt für Eich- und Vermessungswesen
    country: AT
    region: EURAMET
    uncertainty_equation: 48 nm
  - id: GUM
    name: Główny Urząd Miar
    country: PL
    region: EURAMET
    uncertainty_equation: 90 nm
  - id: INM
    name: Institutul Național de Metrologie
    country: RO
    region: EURAMET
    uncertainty_equation: Q[1000 nm, 0.0005 L]

schedule:
  - {participant: BEV, loop: 1, measured: 2020-08}
  - {participant: GUM, loop: 1, measured: 2020-09}
  - {participant: INM, loop: 1, measured: 2020-10}

artefacts:
  - id: Stage micrometer
    description: chromium lines about 3 µm wide
    material: Nextrema 724-3
    properties: {Thermal expansion: (−0.1 ± 0.7) × 10⁻⁶/K}

analysis:
  reference: weighted_mean

report:
  plots: [line 1, line 2, line 5, line 10, line 19, line 50, line 86, line 98, line 99, line 100]

references:
  report: >
    M. Matus et al., EURAMET.L-S2.3.n02 (formerly EURAMET.L-S29), Metrologia 61 (2024) 04003.

measurands:
  - {id: line 1, nominal: 10 µm}
  - {id: line 2, nominal: 20 µm}
  - {id: line 3, nominal: 30 µm}
  - {id: line 4, nominal: 40 µm}
  - {id: line 5, nominal: 50 µm}
  - {id: line 6, nominal: 60 µm}
  - {id: line 7, nominal: 70 µm}
  - {id: line 8, nominal: 80 µm}
  - {id: line 9, nominal: 90 µm}
  - {id: line 10, nominal: 100 µm}
  - {id: line 11, nominal: 110 µm}
  - {id: line 12, nominal: 120 µm}
  - {id: line 13, nominal: 130 µm}
  - {id: line 14, nominal: 140 µm}
  - {id: line 15, nominal: 150 µm}
  - {id: line 16, nominal: 160 µm}
  - {id: line 17, nominal: 170 µm}
  - {id: line 18, nominal: 180 µm}
  - {id: line 19, nominal: 190 µm}
  - {id: line 20, nominal: 200 µm}
  - {id: line 21, nominal: 210 µm}
  - {id: line 22, nominal: 220 µm}
  - {id: line 23, nominal: 230 µm}
  - {id: line 24, nominal: 240 µm}
  - {id: line 25, nominal: 250 µm}
  - {id: line 26, nominal: 260 µm}
  - {id: line 27, nominal: 270 µm}
  - {id: line 28, nominal: 280 µm}
  - {id: line 29, nominal: 290 µm}
  - {id: line 30, nominal: 300 µm}
  - {id: line 31, nominal: 310 µm}
  - {id: line 32, nominal: 320 µm}
  - {id: line 33, nominal: 330 µm}
  - {id: line 34, nominal: 340 µm}
  - {id: line 35, nominal: 350 µm}
  - {id: line 36, nominal: 360 µm}
  - {id: line 37, nominal: 370 µm}
  - {id: line 38, nominal: 380 µm}
  - {id: line 39, nominal: 390 µm}
  - {id: line 40, nominal: 400 µm}
  - {id: line 41, nominal: 410 µm}
  - {id: line 42, nominal: 420 µm}
  - {id: line 43, nominal: 430 µm}
  - {id: line 44, nominal: 440 µm}
  - {id: line 45, nominal: 450 µm}
  - {id: line 46, nominal: 460 µm}
  - {id: line 47, nominal: 470 µm}
  - {id: line 48, nominal: 480 µm}
  - {id: line 49, nominal: 490 µm}
  - {id: line 50, nominal: 500 µm}
  - {id: line 51, nominal: 510 µm}
  - {id: line 52, nominal: 520 µm}
  - {id: line 53, nominal: 530 µm}
  - {id: line 54, nominal: 540 µm}
  - {id: line 55, nominal: 550 µm}
  - {id: line 56, nominal: 560 µm}
  - {id: line 57, nominal: 570 µm}
  - {id: line 58, nominal: 580 µm}
  - {id: line 59, nominal: 590 µm}
  - {id: line 60, nominal: 600 µm}
  - {id: line 61, nominal: 610 µm}
  - {id: line 62, nominal: 620 µm}
  - {id: line 63, nominal: 630 µm}
  - {id: line 64, nominal: 640 µm}
  - {id: line 65, nominal: 650 µm}
  - {id: line 66, nominal: 660 µm}
  - {id: line 67, nominal: 670 µm}
  - {id: line 68, nominal: 680 µm}
  - {id: line 69, nominal: 690 µm}
  - {id: line 70, nominal: 700 µm}
  - {id: line 71, nominal: 710 µm}
  - {id: line 72, nominal: 720 µm}
  - {id: line 73, nominal: 730 µm}
  - {id: line 74, nominal: 740 µm}
  - {id: line 75, nominal: 750 µm}
  - {id: line 76, nominal: 760 µm}
  - {id: line 77, nominal: 770 µm}
  - {id: line 78, nominal: 780 µm}
  - {id: line 79, nominal: 790 µm}
  - {id: line 80, nominal: 800 µm}
  - {id: line 81, nominal: 810 µm}
  - {id: line 82, nominal: 820 µm}
  - {id: line 83, nominal: 830 µm}
  - {id: line 84, nominal: 840 µm}
  - {id: line 85, nominal: 850 µm}
  - {id: line 86, nominal: 860 µm}
  - {id: line 87, nominal: 870 µm}
  - {id: line 88, nominal: 880 µm}
  - {id: line 89, nominal: 890 µm}
  - {id: line 90, nominal: 900 µm}
  - {id: line 91, nominal: 910 µm}
  - {id: line 92, nominal: 920 µm}
  - {id: line 93, nominal: 930 µm}
  - {id: line 94, nominal: 940 µm}
  - {id: line 95, nominal: 950 µm}
  - {id: line 96, nominal: 960 µm}
  - {id: line 97, nominal: 970 µm}
  - {id: line 98, nominal: 980 µm}
  - {id: line 99, nominal: 990 µm}
  - {id: line 100, nominal: 1000 µm}
