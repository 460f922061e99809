# What `pilotlab new --scheme NAME` starts with. A file is written with its header alone.
one-artefact:
  about: One artefact goes round, and each laboratory gives one result.
  analysis: {reference: weighted_mean}
petals:
  about: Several artefacts go round, in one loop or more, and the pilot measures each before and after.
  also: [combine, combined, several-artefacts]
  analysis: {combine: true, drift: linear}
own-artefact:
  about: Each laboratory has an artefact of its own, whose reference value is known.
  also: [cylinders]
  analysis: {reference: own_artefact}
  files:
    references.csv: artefact,participant,measurand,value,u,unit
regression:
  about: Each laboratory has an artefact of its own, and the pilot compares them all.
  analysis: {reference: regression}
  files:
    references.csv: artefact,participant,measurand,response,u_response,value,u,unit
proficiency:
  about: A proficiency test, in which coded participants are scored against an assigned value.
  also: [proficiency-test, pt]
  settings: {kind: proficiency, title: Proficiency test}
  analysis: {reference: algorithm_a, sigma_pt: robust, score: z}
link:
  about: The results are carried to the reference value of a CIPM comparison.
  also: [linked]
  analysis:
    link: {comparison: to be named}
  files:
    link.csv: participant,measurand,D,U,k,u_reference,contributes,unit
