"""List the header words that each kind of table knows, and groups of roles that readers share."""

import re
from collections.abc import Mapping

from pilotlab.settings.column_roles import READING as READING
from pilotlab.settings.column_roles import (
    UNC,
    Content,
    Trait,
    header_words,
    roles_holding,
    roles_with,
)

Vocabulary = Mapping[str, str]  # It maps each field to the pattern of its headers in lower case.

# If a result has several, the first in this order counts.
UNCERTAINTIES = roles_holding(Content.UNCERTAINTY)
NUMBER_FIELDS = roles_holding(Content.VALUE, Content.UNCERTAINTY)
PARTS = roles_holding(Content.PART)
FURTHER = roles_with(Trait.KEPT)
IDLE = roles_holding(Content.NOTHING)
# Together, these roles say which result a row holds.
IDENTIFYING = roles_holding(Content.NAME, Content.LABEL)
ARTEFACT = r"artefact|artifact|standard"  # Alone, such a column names the measurand.

# Such a column tells apart the portions of one material, and never holds results.
BOTTLE = re.compile(
    r"(?i)(?:bottle|flask|vial|ampoule|flasche|flacon|frasco)(?:[ _]?(?:no\.?|number|id|#))?"
)
SERIAL_NUMBER = re.compile(r"(?i)serial(?:[ _]?(?:no\.?|number|#))?|s/n")
COUNT = re.compile(r"[nN]|(?i:count|(?:number|no\.?) of \w+)")

USUAL_CONDITION = re.compile(
    r"(?i)(?:(?:ambient|room|air|lab(?:oratory)?|oil|bath|relative|rel\."
    r"|barometric|atmospheric)[ _]){0,2}"
    r"(?:temperature|temp\.?|humidity|pressure|temperatur|température|feuchte)"
    r"|(?:applied|actual|generated)[ _]\w+"
)

# These headers name what a curve runs along.
POINT = re.compile(
    r"(?:frequency|wavelength|temperature|pressure|flow(?: rate)?|angle|position|level|current"
    r"|voltage|force|torque|energy|distance|speed|point|freq|f|λ)(?![^\W_])",
    re.I,
)

# No laboratory has one of these names, which may stand along the top of a table.
QUANTITY = re.compile(
    r"(?i:(?:\w+ )?(?:sensitivity|responsivity|magnitude|modulus|amplitude|gain|attenuation|phase)"
    r"(?: shift| angle)?|re|im|real|imag|imaginary)|CO2?|NO[2x]?|SO2|O[23]|N2O|CH4|H2S|NH3"
)

YES = {"yes", "y", "true", "1", "x", "✓", "ja", "oui", "wahr", "vrai"}
NO = {"no", "n", "false", "0", "nein", "non", "falsch", "faux"}

RESULT_FIELDS: Vocabulary = header_words()
COMPLEX_FIELDS: Vocabulary = header_words("complex results")
LINK_FIELDS: Vocabulary = header_words("link") | {
    "value": RESULT_FIELDS["value"] + "|d|d i|doe|degree of equivalence"
}

# Here `sample` and `item` name the artefact, so its words are tried before the measurand's.
REFERENCE_FIELDS: Vocabulary = {
    "artefact": rf"(?:{ARTEFACT}|sample|item)(?: (?:name|id))?|{RESULT_FIELDS['artefact']}",
    **{field: words for field, words in header_words("references").items() if field != "artefact"},
    "measurand": RESULT_FIELDS["measurand"] + "|component|gas|element",
    "value": RESULT_FIELDS["value"] + r"|(?:reference|ref|x ref)(?: value)?|x (?:prep|grav)",
}

BUDGET_FIELDS: Vocabulary = {
    "participant": RESULT_FIELDS["participant"],
    "measurand": r"measurands?|artefact|artifact",
    "quantity": r"(?:input |influence )?quantity|(?:uncertainty )?(?:component|source|term)s?"
    r"|source of uncertainty|input|effect",
    "distribution": r"(?:probability )?distribution|pdf",
    "contribution": rf"(?:{UNC} )?contribution|c ?i? ?[*·×]? ?u ?i?",
    "u": RESULT_FIELDS["u"],
    "half_width": r"half (?:width|range)|semi range|limits?|a",
    "sensitivity": r"sensitivity(?: coefficient)?|c|c ?i",
    "readings": r"(?:repeated )?readings|observations",
    "proportional": r"proportional(?: to(?: the)? nominal(?: value)?)?|length dependent",
    "unit": RESULT_FIELDS["unit"],
    "dof": RESULT_FIELDS["dof"],
    "estimate": r"estimate|value",  # of an input quantity, which has no part in a budget's sum
    "note": RESULT_FIELDS["note"] + "|type|symbol",
}
