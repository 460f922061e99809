"""Declare the roles that a column of results can have. Each is declared here, and nowhere else.

The readers of every layout, the choices of `columns:`, the app and `check --show` follow from this
list. A new role for text or for a number needs only its entry: its cells then arrive in
`Result.details` or in `Result.further`. The columns of a side table such as cmc.csv are declared
beside its reader.
"""

from dataclasses import dataclass
from enum import Enum, Flag, auto


class Content(Enum):
    """This says what a column's cells hold, which decides how they are read."""

    NAME = auto()  # The cell names a laboratory or what it measured.
    LABEL = auto()  # The cell tells apart a laboratory's results for one measurand.
    VALUE = auto()
    UNCERTAINTY = auto()  # The cell holds the whole uncertainty of the value.
    PART = auto()  # A part of the uncertainty serves to check the whole or to make it up.
    NUMBER = auto()  # Any other number is kept in `Result.further`.
    TEXT = auto()  # Text is kept in `Result.details`.
    SPECIAL = auto()  # `ResultReader` has code for this one role.
    NOTHING = auto()


class Trait(Flag):
    """Traits say where a role's cells may stand, and how the readers treat them."""

    NONE = 0
    LINE_ABOVE = auto()  # A line such as `Unit: nm` gives the role for the rows below.
    UNDER_NAME = auto()  # In a wide table, each name along the top may have such a column.
    ROW_START = auto()  # In a wide table, it may stand before the numbers and hold for the row.
    ROW_END = auto()  # In a wide table, it may stand after the numbers and hold for the row.
    AFTER_QUANTITIES = auto()  # One such column after several quantities holds for them all.
    FILLS_DOWN = auto()  # With `fill_down`, an empty cell repeats the one above it.
    REPEATS = auto()  # A table may have several such columns.
    KEPT = auto()  # This part of the uncertainty is kept in `Result.further` as well.
    WORDS = auto()  # A bare number here, in a row with no result, may be a value that has slipped.
    DISPENSABLE = auto()  # If a cell cannot be read, the remedy suggests ignoring the column.
    RARE = auto()  # An unknown header is not taken for a misspelling of this role.


@dataclass(frozen=True)
class ColumnRole:
    content: Content
    # This regular expression matches the header, in lower case. Any space in it is optional.
    words: str = ""
    traits: Trait = Trait.NONE
    title: str = ""  # If it is given, `check --show` and the app show it instead of the name.
    choice: str = ""  # If it is given, the app's button shows it instead of the title.
    colour: str = ""  # If it is given, the app's cells have this colour instead of their content's.
    only_in: str = ""  # If it is given, only this kind of table knows the `words`.
    is_declarable: bool = True  # Its name is a choice under `columns:`.


UNDECLARED = "uncertainty"  # The header does not say whether it is standard or expanded.
CONDITION = "condition"
READING = "reading"  # It is one of several values side by side, which are replicates.

# These words for an uncertainty are part of many headers.
UNC = r"(?:measurement )?(?:uncertainty|uncertainties|uncert|unc|u)"
_REPLICATE = r"(?:replicate|rep|trial|determination|aliquot)"
_FOR_ROWS = Trait.LINE_ABOVE | Trait.ROW_START

# The app lists the roles in this order, with the first nine in view.
COLUMN_ROLES = {
    "participant": ColumnRole(
        Content.NAME,
        r"(?:participants?|participating \w+|lab|labs|laboratory|laboratories|nmi|nmi di"
        r"|institutes?|institution|organi[sz]ation)(?: (?:name|id|i|code|acronym))?|acronym"
        r"|labor|teilnehmer|laboratoire|laborat[oó]rio",
        _FOR_ROWS | Trait.FILLS_DOWN | Trait.WORDS,
        title="laboratory",
    ),
    "measurand": ColumnRole(
        Content.NAME,
        r"(?:measurands?|artefact|artifact|standard|sample|item|point|measurement point"
        r"|analyte|quantity|nominal(?: \w+)?|nennmass|nennwert|messgrösse|messpunkt)"
        r"(?: (?:name|id))?",
        _FOR_ROWS | Trait.FILLS_DOWN | Trait.WORDS,
    ),
    "value": ColumnRole(
        Content.VALUE,
        r"(?:(?:measured|reported|measurement|mean) )?(?:values?|results?)(?: x)?"
        r"|x|x ?i|x lab|mean|measured|measurement|deviation(?: from nominal(?: \w+)?)?|e ?i"
        r"|(?:mass|amount) fraction|(?:mess)?(?:wert|abweichung)|valeur|valor",
    ),
    "u": ColumnRole(
        Content.UNCERTAINTY,
        rf"(?:combined )?(?:standard|std|stand|st) {UNC}(?: u| uc| u c)?|combined {UNC}"
        rf"|{UNC} (?:standard|std)|standard(?:mess)?unsicherheit|incertitude type"
        r"|incertidumbre (?:típica|estándar)",
        title="standard uncertainty",
        choice="standard uncertainty u",
    ),
    "U": ColumnRole(
        Content.UNCERTAINTY,
        rf"(?:expanded|exp|extended) {UNC}(?: u)?|{UNC} (?:expanded|exp)|u ?95"
        r"|erweiterte (?:mess)?unsicherheit|incertitude élargie|incertidumbre expandida",
        title="expanded uncertainty",
        choice="expanded uncertainty U",
    ),
    "k": ColumnRole(
        Content.SPECIAL,
        r"k|k factor|coverage(?: factor)?(?: k)?",
        _FOR_ROWS | Trait.UNDER_NAME | Trait.AFTER_QUANTITIES,
        title="coverage factor",
        colour="uncertainty",
    ),
    "unit": ColumnRole(
        Content.SPECIAL,
        r"units?(?: of measure(?:ment)?)?|uom|einheit|unité|unidad",
        _FOR_ROWS | Trait.FILLS_DOWN,
    ),
    "dof": ColumnRole(
        Content.SPECIAL,
        r"dof|df|d o f|(?:effective |eff )?(?:degrees? of freedom|dof)|(?:ν|nu|v) ?eff|ν|nu",
        Trait.UNDER_NAME | Trait.DISPENSABLE,
        title="degrees of freedom",
        colour="uncertainty",
    ),
    "date": ColumnRole(
        Content.SPECIAL,
        r"(?:dates?|year|period)(?: of measurements?| measured)?|measured on|datum|fecha"
        r"|measurement (?:dates?|year|period)",
        _FOR_ROWS | Trait.UNDER_NAME | Trait.AFTER_QUANTITIES | Trait.DISPENSABLE,
    ),
    "run": ColumnRole(Content.LABEL, r"run|repeat|repetition", _FOR_ROWS),
    "loop": ColumnRole(Content.LABEL, r"loop|petal|circulation", _FOR_ROWS | Trait.FILLS_DOWN),
    "contributes": ColumnRole(
        Content.SPECIAL,
        r"contributes?|contributing|included?(?: in \w+)?|in [ks]crv",
        Trait.UNDER_NAME | Trait.AFTER_QUANTITIES,
    ),
    "excluded": ColumnRole(
        Content.SPECIAL, r"excluded?(?: from \w+)?", Trait.UNDER_NAME | Trait.AFTER_QUANTITIES
    ),
    "reason": ColumnRole(Content.TEXT, r"reason", Trait.WORDS),
    "equipment": ColumnRole(
        Content.TEXT,
        r"equipment|instrument|method|technique",
        _FOR_ROWS | Trait.ROW_END | Trait.REPEATS | Trait.WORDS,
    ),
    "source": ColumnRole(
        Content.TEXT,
        r"source(?: file)?|(?:typed|copied) from",
        Trait.LINE_ABOVE | Trait.ROW_END | Trait.WORDS | Trait.RARE,
        title="source file",
    ),
    "uncertainty_unit": ColumnRole(
        Content.SPECIAL, rf"units? (?:of|for) (?:the )?{UNC}|{UNC} units?"
    ),
    "replicate": ColumnRole(
        Content.LABEL,
        rf"{_REPLICATE}(?: (?:no|number|id))?",
        Trait.ROW_START | Trait.ROW_END | Trait.REPEATS | Trait.RARE,
    ),
    "sign": ColumnRole(Content.SPECIAL, r"sign|qualifier|operator", Trait.RARE, colour="value"),
    "artefact": ColumnRole(
        Content.LABEL,
        r"(?:cylinder|lamp|resistor|ampoule|mixture|(?:travell?ing|transfer) standard)"
        r"(?: (?:name|id|no|number))?",
        _FOR_ROWS | Trait.FILLS_DOWN | Trait.RARE,
        colour="name",
    ),
    "u_systematic": ColumnRole(
        Content.PART,
        rf"{UNC} (?:sys|syst|systematic|correlated)|(?:systematic|correlated)(?: {UNC})?",
        Trait.KEPT,
    ),
    "u_random": ColumnRole(
        Content.PART,
        rf"{UNC} (?:ran|rand|random|uncorrelated)|(?:random|uncorrelated)(?: {UNC})?",
        Trait.KEPT,
    ),
    "component": ColumnRole(
        Content.PART, rf"{UNC} (?:prep|grav|ver|stab|hom|purity)\w*", only_in="references"
    ),
    "response": ColumnRole(Content.NUMBER, r"response", only_in="references"),
    "u_response": ColumnRole(Content.NUMBER, rf"{UNC} response", only_in="references"),
    # Its header is known from `reduction:`, or as one of the room's usual conditions.
    CONDITION: ColumnRole(
        Content.SPECIAL,
        traits=_FOR_ROWS
        | Trait.UNDER_NAME
        | Trait.ROW_END
        | Trait.AFTER_QUANTITIES
        | Trait.REPEATS,
    ),
    "quantity": ColumnRole(Content.NAME),
    "point": ColumnRole(Content.NAME),
    # This role needs a complex measurand, since elsewhere R may well be a measurand's name.
    "r": ColumnRole(
        Content.NUMBER,
        r"(?:r|rho|ρ|corr|correlation(?: coefficient)?)(?: ?\([^)]*\))?",
        choice="correlation",
        only_in="complex results",
    ),
    "ignore": ColumnRole(
        Content.NOTHING, traits=Trait.ROW_START | Trait.REPEATS, choice="not needed"
    ),
    UNDECLARED: ColumnRole(
        Content.UNCERTAINTY,
        r"(?:measurement )?(?:uncertainty|uncertainties|uncert|unc)|±"
        r"|(?:mess)?unsicherheit|incertitude|incertidumbre",
        is_declarable=False,
    ),
    READING: ColumnRole(
        Content.VALUE,
        rf"(?:{_REPLICATE}s?|readings?|measurements|messungen|mesures|mediciones)(?: no)? \d\d?",
        Trait.REPEATS | Trait.RARE,
        title="replicate value",
        is_declarable=False,
    ),
    # These two may stand anywhere in a header, so `read_header` looks for them itself.
    "type_a": ColumnRole(Content.PART, title="type A part", is_declarable=False),
    "type_b": ColumnRole(Content.PART, title="type B part", is_declarable=False),
    "u_reference": ColumnRole(
        Content.NUMBER, rf"{UNC} (?:reference|ref|[ks]crv)", only_in="link", is_declarable=False
    ),
    "u_result": ColumnRole(Content.NUMBER, rf"{UNC} result", only_in="link", is_declarable=False),
    "weight": ColumnRole(Content.NUMBER, r"weight|w", only_in="link", is_declarable=False),
    "note": ColumnRole(
        Content.NOTHING,
        r"comments?|remarks?|notes?|country|description|no|nr|index",
        Trait.ROW_START | Trait.REPEATS | Trait.RARE,
        is_declarable=False,
    ),
}
DECLARABLE = tuple(name for name, role in COLUMN_ROLES.items() if role.is_declarable)

# Every role with such content has these traits, beside those in its entry.
_TRAITS_OF_CONTENT = {
    Content.VALUE: Trait.UNDER_NAME,
    Content.UNCERTAINTY: Trait.UNDER_NAME,
    Content.PART: Trait.UNDER_NAME | Trait.REPEATS | Trait.RARE,
    Content.NUMBER: Trait.UNDER_NAME | Trait.KEPT | Trait.RARE,
}
_COLOURS = {
    Content.NAME: "name",
    Content.VALUE: "value",
    Content.UNCERTAINTY: "uncertainty",
    Content.PART: "uncertainty",
    Content.NUMBER: "uncertainty",
    Content.NOTHING: "idle",
}


def roles_holding(*contents: Content) -> tuple[str, ...]:
    return tuple(name for name, role in COLUMN_ROLES.items() if role.content in contents)


def roles_with(trait: Trait) -> tuple[str, ...]:
    return tuple(
        name
        for name, role in COLUMN_ROLES.items()
        if trait in role.traits | _TRAITS_OF_CONTENT.get(role.content, Trait.NONE)
    )


def header_words(table: str = "") -> dict[str, str]:
    """Return the pattern for each role that a kind of table knows by its header."""
    return {
        name: role.words
        for name, role in COLUMN_ROLES.items()
        if role.words and role.only_in in ("", table)
    }


def title_of(name: str) -> str:
    """Return what a role is called. A side table's roles are called by their names."""
    role = COLUMN_ROLES.get(name)
    return role.title if role and role.title else name.replace("_", " ")


def choice_of(name: str) -> str:
    role = COLUMN_ROLES.get(name)
    return role.choice if role and role.choice else title_of(name)


def colour_of(name: str) -> str:
    role = COLUMN_ROLES.get(name)
    return (role.colour or _COLOURS.get(role.content, "detail")) if role else "detail"
