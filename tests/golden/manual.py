"""Writes the manual's list of tables and columns from their declarations. `make golden` runs it."""

import textwrap
from inspect import cleandoc

from helpers import ROOT
from pilotlab.tables.catalogue import TABLES
from pilotlab.tables.columns import Kind

PAGE = ROOT / "docs" / "tables.md"
MARK = "<!-- `make golden` writes the rest of this page from src/pilotlab/tables. -->\n"
HEADS = {
    "Values": (Kind.LEVEL,),
    "Differences and uncertainties": (Kind.DIFFERENCE,),
    "Other numbers": (Kind.NUMBER, Kind.DOF),
    "True or false": (Kind.FLAG,),
    "Laboratories": (Kind.LABORATORY, Kind.LABORATORIES),
    "Text": (Kind.TERM, Kind.LABEL, Kind.PROSE, Kind.DATE),
    "Blank under codes": (Kind.PRIVATE,),
}


def page():
    introduction = PAGE.read_text(encoding="utf-8").partition(MARK)[0]
    return introduction + MARK + "".join(map(_section, TABLES))


def _section(name):
    declaration = TABLES[name]
    text = " ".join(cleandoc(declaration.__doc__).split())
    if declaration.is_withheld_under_codes:
        text += " A version with codes does not have this table."
    lines = [f"- Key: {_listed(declaration, declaration.key_columns)}"]
    lines = lines if declaration.key_columns else []
    for head, kinds in HEADS.items():
        names = [n for n in declaration.names_of(*kinds) if n not in declaration.key_columns]
        lines += [f"- {head}: {_listed(declaration, names)}"] if names else []
    items = "\n".join(textwrap.fill(line, 100, subsequent_indent="  ") for line in lines)
    return f"\n## {name}\n\n{textwrap.fill(text, 100)}\n\n{items}\n"


def _listed(declaration, names):
    required = declaration.required()
    return ", ".join(f"`{name}`" if name in required else f"(`{name}`)" for name in names)


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8", newline="\n")
