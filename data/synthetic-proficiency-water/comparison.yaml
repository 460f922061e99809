# Synthetic: every figure in this folder is made up, to show a proficiency test.
format: 1
id: SYNTHETIC.PT-1
title: Lead, cadmium and mercury in drinking water (synthetic data)
kind: proficiency
pilot: Example Provider
cover_note: A synthetic example. No laboratory made these measurements.
quantity: mass fraction
provider:
  contact: the office of the scheme
  authorised_by: the coordinator of the scheme
  outsourced: none

unit: µg/kg
measurands:
  - Lead A
  - Lead B
  - {id: Cadmium, analysis: {sigma_pt: 7.5 %}}
  - {id: Mercury, analysis: {reference: q_hampel, sigma_pt: horwitz}}

analysis:
  reference: algorithm_a
  sigma_pt: robust

# The names stay with the provider. codes.csv is the key.
participants:
  - {id: Lab 01, method: ICP-MS}
  - {id: Lab 02, method: AAS}
  - {id: Lab 03, method: ICP-MS}
  - {id: Lab 04, method: ICP-MS}
  - {id: Lab 05, method: ICP-MS}
  - {id: Lab 06, method: AAS}
  - {id: Lab 07, method: AAS}
  - {id: Lab 08, method: ICP-MS}
  - {id: Lab 09, method: ICP-MS}
  - {id: Lab 10, method: ICP-MS}
  - {id: Lab 11, method: AAS}
  - {id: Lab 12, method: AAS}
  - {id: Lab 13, method: ICP-MS}
  - {id: Lab 14, method: ICP-MS}
  - {id: Lab 15, method: ICP-MS}
  - {id: Lab 16, method: ICP-MS}
  - {id: Lab 17, method: ICP-MS}
  - {id: Lab 18, method: ICP-MS}
  - {id: Lab 19, method: ICP-MS}
  - {id: Lab 20, method: ICP-MS}
  - {id: Lab 21, method: AAS}
  - {id: Lab 22, method: AAS}
  - {id: Lab 23, method: AAS}
  - {id: Lab 24, method: ICP-MS}
  - {id: Lab 25, method: ICP-MS}
  - {id: Lab 26, method: AAS}
  - {id: Lab 27, method: AAS}
  - {id: Lab 28, method: AAS}
  - {id: Lab 29, method: ICP-MS}
  - {id: Lab 30, method: AAS}
  - {id: Lab 31, method: ICP-MS}
  - {id: Lab 32, method: AAS}
  - {id: Lab 33, method: AAS}
  - {id: Lab 34, method: ICP-MS}
  - {id: Lab 35, method: AAS}
  - {id: Lab 36, method: ICP-MS}
  - {id: Lab 37, method: ICP-MS}
  - {id: Lab 38, method: ICP-MS}
  - {id: Lab 39, method: ICP-MS}
  - {id: Lab 40, method: AAS}
