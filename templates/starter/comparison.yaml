# yaml-language-server: $schema=comparison.schema.json
# Only the first four keys are needed. To use another, remove the # before its lines.
# `pilotlab check .` says whether all is well.
{{ entry("format") }}
{{ entry("id") }}
{{ entry("title") }}
{{ entry("pilot") }}

# A proficiency test scores coded participants. Any other comparison can have codes too.
{{ entry("kind", "kind: proficiency") }}
{{ entry("codes", "codes: true") }}
{{ entry("provider", "provider: {contact: ADDRESS, authorised_by: NAME AND FUNCTION, traceability: TEXT}") }}

# For the cover and the abstract.
{{ entry("authors", "authors: [{name: NAME, institute: LAB1}]") }}
{{ entry("place", "place: TOWN") }}
{{ entry("quantity", "quantity: step height") }}

# For every measurand that does not say otherwise.
{{ entry("unit", "unit: µm") }}
{{ entry("deviation_unit", "deviation_unit: nm") }}
{{ entry("decimals", "decimals: 3") }}
{{ entry("difference", "difference: true") }}
{% for key in ["subtract_nominal", "wraps", "conversions"] if entry(key) %}{{ entry(key) }}
{% endfor %}
# Once participants or measurands are listed, any other name in a submission is an error.
# A participant may have: name, country, region, contact, equipment, method, aliases, withdrew.
{{ entry("participants", "participants:
- {id: LAB1, name: FULL NAME, country: XX}
- {id: LAB2, aliases: [Lab 2]}") }}

# A measurand may have: unit, nominal, artefact, description, aliases, and its own analysis.
{{ entry("measurands", "measurands:
- {id: 10 µm, unit: µm, artefact: STANDARD1}") }}

# For curves, settings hold for a quantity at all its points.
{{ entry("quantities", "quantities:
- {id: Phase, unit: °}") }}
{{ entry("points", "points: [10 Hz, 20 Hz]") }}
{{ entry("point_name", "point_name: frequency") }}

# For the forms, an artefact may have: measurands, loop, participant.
{{ entry("artefacts", "artefacts:
- {id: STANDARD1, serial: NUMBER, material: quartz}") }}

# A turn may have the dates planned, received, measured, sent and reported, a loop and a run.
{{ entry("schedule", "schedule:
- {participant: LAB1, planned: 2025-01, measured: 2025-01-20}") }}

# Unless set, the reference value is the weighted mean, and no result is excluded.
# Other reference values are mean, median, dersimonian_laird, mandel_paule, power_moderated_mean, assigned, …
# With `combine: true`, each result needs a column u_systematic, or else set own_correlation.
{{ entry("analysis", "analysis:
  reference: weighted_mean
  exclusion: largest_en") }}

{% if entry("model") %}{{ entry("model") }}

{% endif %}# What the submissions leave open, and pilotlab will not guess. Its messages name the setting.
{{ entry("reading", "reading:
  files:
    LAB2.xlsx: {uncertainty: expanded, k: 2, decimal_mark: comma, date_order: day_first}") }}

{{ entry("report", "report:
  paper: A4
  decimal_mark: point
  colour: '#1f4e79'") }}

# Works that the text cites as [@protocol].
{{ entry("references", "references:
  protocol: Technical protocol of this comparison.") }}
