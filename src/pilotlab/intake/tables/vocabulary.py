"""The words by which headers name what a column holds."""

import re
from collections.abc import Mapping

Vocabulary = Mapping[str, str]  # field: the pattern of its synonyms, in lower case

UNDECLARED = "uncertainty"  # neither standard nor expanded
UNCERTAINTIES = ("u", "U", UNDECLARED)
READING = "reading"  # one of several values side by side, which are replicates
FIGURES = ("value", READING, *UNCERTAINTIES)
PARTS = ("type_a", "type_b", "u_random", "u_systematic", "component")  # of the uncertainty
# Figures beside a result that some schemes need.
FURTHER = (
    "u_systematic",
    "u_random",
    "u_reference",
    "u_result",
    "weight",
    "response",
    "u_response",
    "r",
)
ARTEFACT = r"artefact|artifact|standard"  # alone, such a column names the measurand

# Headers of what a curve runs along.
POINT = re.compile(
    r"(?:frequency|wavelength|temperature|pressure|flow(?: rate)?|angle|position|level|current"
    r"|voltage|force|torque|energy|distance|speed|point|freq|f|λ)(?![^\W_])",
    re.I,
)

# Names along the top of a table that no laboratory has.
QUANTITY = re.compile(
    r"(?i:(?:\w+ )?(?:sensitivity|responsivity|magnitude|modulus|amplitude|gain|attenuation|phase)"
    r"(?: shift| angle)?|re|im|real|imag|imaginary)|CO2?|NO[2x]?|SO2|O[23]|N2O|CH4|H2S|NH3"
)

YES = {"yes", "y", "true", "1", "x", "✓", "ja", "oui", "wahr", "vrai"}
NO = {"no", "n", "false", "0", "nein", "non", "falsch", "faux"}

_UNC = r"(?:measurement )?(?:uncertainty|uncertainties|uncert|unc|u)"
_REPLICATE = r"(?:replicate|rep|trial|determination|aliquot)"

RESULT_FIELDS: Vocabulary = {
    "participant": r"(?:participants?|participating \w+|lab|labs|laboratory|laboratories|nmi|nmi di"
    r"|institutes?|institution|organi[sz]ation)(?: (?:name|id|i|code|acronym))?|acronym"
    r"|labor|teilnehmer|laboratoire|laborat[oó]rio",
    "measurand": r"(?:measurands?|artefact|artifact|standard|sample|item|point|measurement point"
    r"|analyte|quantity|nominal(?: \w+)?)(?: (?:name|id))?",
    "value": r"(?:(?:measured|reported|measurement|mean) )?(?:values?|results?)(?: x)?"
    r"|x|x ?i|mean|measured|measurement|deviation(?: from nominal(?: \w+)?)?|e ?i"
    r"|(?:mass|amount) fraction|(?:mess)?wert|valeur|valor",
    "u": rf"(?:combined )?(?:standard|std|stand|st) {_UNC}(?: u| uc| u c)?|combined {_UNC}"
    rf"|{_UNC} (?:standard|std)|standard(?:mess)?unsicherheit|incertitude type"
    r"|incertidumbre (?:típica|estándar)",
    "U": rf"(?:expanded|exp|extended) {_UNC}(?: u)?|{_UNC} (?:expanded|exp)|u ?95"
    r"|erweiterte (?:mess)?unsicherheit|incertitude élargie|incertidumbre expandida",
    UNDECLARED: r"(?:measurement )?(?:uncertainty|uncertainties|uncert|unc)|±"
    r"|(?:mess)?unsicherheit|incertitude|incertidumbre",
    "u_systematic": (
        rf"{_UNC} (?:sys|syst|systematic|correlated)"
        rf"|(?:systematic|correlated)(?: {_UNC})?"
    ),
    "u_random": rf"{_UNC} (?:ran|rand|random|uncorrelated)|(?:random|uncorrelated)(?: {_UNC})?",
    "k": r"k|k factor|coverage(?: factor)?(?: k)?",
    "unit": r"units?(?: of measure(?:ment)?)?|uom|einheit|unité|unidad",
    "uncertainty_unit": rf"units? (?:of|for) (?:the )?{_UNC}|{_UNC} units?",
    "dof": r"dof|df|d o f|(?:effective |eff )?(?:degrees? of freedom|dof)|(?:ν|nu|v) ?eff|ν|nu",
    "date": r"(?:dates?|year|period)(?: of measurements?| measured)?|measured on|datum|fecha"
    r"|measurement (?:dates?|year|period)",
    "run": r"run|repeat|repetition",
    "replicate": rf"{_REPLICATE}(?: (?:no|number|id))?",
    READING: rf"(?:{_REPLICATE}|reading)(?: no)? \d\d?",
    "loop": r"loop|petal|circulation",
    "artefact": r"(?:cylinder|lamp|resistor|ampoule|mixture|(?:travell?ing|transfer) standard)"
    r"(?: (?:name|id|no|number))?",
    "sign": r"sign|qualifier|operator",
    "contributes": r"contributes?|contributing|included?(?: in \w+)?|in [ks]crv",
    "excluded": r"excluded?(?: from \w+)?",
    "reason": r"reason",
    "equipment": r"equipment|instrument|method|technique",
    "note": r"comments?|remarks?|notes?|country|description|no|nr|index",
}

# Only where a measurand is complex, since R may well be the name of a measurand.
COMPLEX_FIELDS: Vocabulary = {
    **RESULT_FIELDS,
    "r": r"(?:r|rho|ρ|corr|correlation(?: coefficient)?)(?: ?\([^)]*\))?",
}

LINK_FIELDS: Vocabulary = {
    "u_reference": rf"{_UNC} (?:reference|ref|[ks]crv)",
    "u_result": rf"{_UNC} result",
    "weight": r"weight|w",
    **RESULT_FIELDS,
    "value": RESULT_FIELDS["value"] + "|d|d i|doe|degree of equivalence",
}

_REFERENCE = r"(?:reference|ref|x ref)"
REFERENCE_FIELDS: Vocabulary = {
    "artefact": rf"(?:{ARTEFACT}|sample|item)(?: (?:name|id))?|{RESULT_FIELDS['artefact']}",
    "response": r"response",
    "u_response": rf"{_UNC} response",
    "component": rf"{_UNC} (?:prep|grav|ver|stab|hom|purity)\w*",
    **{field: own for field, own in RESULT_FIELDS.items() if field != "artefact"},
    "value": RESULT_FIELDS["value"] + rf"|{_REFERENCE}(?: value)?|x (?:prep|grav)",
}

BUDGET_FIELDS: Vocabulary = {
    "participant": RESULT_FIELDS["participant"],
    "measurand": r"measurands?|artefact|artifact",
    "quantity": r"(?:input |influence )?quantity|(?:uncertainty )?(?:component|source|term)s?"
    r"|source of uncertainty|input|effect",
    "distribution": r"(?:probability )?distribution|pdf",
    "contribution": rf"(?:{_UNC} )?contribution|c ?i? ?[*·×]? ?u ?i?",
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
