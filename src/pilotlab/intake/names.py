"""Resolve the names of laboratories and measurands."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache

import pandas as pd

from pilotlab.errors import UnlocatedError, choices
from pilotlab.fixes import EDIT_PARTICIPANTS, NAME, Fix, Quoted, Remedy, reading_fix
from pilotlab.intake.advice import (
    IN_SETTINGS,
    declare_columns,
    ignore_column,
    state_name,
)
from pilotlab.intake.grid import Grid
from pilotlab.intake.nominal_points import NominalPoints
from pilotlab.intake.tables.headers import name_and_unit
from pilotlab.quantities.points import Points, joined, split_name
from pilotlab.quantities.units import is_unit, tidy_unit
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.entries import Measurand, MeasuredQuantity, Participant

_LOOK_ALIKES = str.maketrans(
    "АВЕКМНОРСТХУІЅЈаеорсхуіѕјΑΒΕΖΗΙΚΜΝΟΡΤΥΧοµμ−–",
    "ABEKMHOPCTXYISJaeopcxyisjABEZHIKMNOPTYXouu--",
)
SOLE_MEASURAND = "measurand"
SUMMARY_NAME = re.compile(
    r"[ks]?c?rv|reference(?: values?)?|x ?_?ref|(?:weighted |arithmetic )?(?:mean|average)|median"
    r"|birge(?: ratio)?|(?:standard|std?\.?) ?dev(?:iation|\.)?|χ²|chi(?:2|²|[- ]squared?)",
    re.I,
)
# These may also be part of a measurand's name, and so count only among laboratories.
_SUMMARY_WORD = re.compile(
    r"\b(?:assigned|consensus|certified|target|nominal|true value|ref(?:\.|erence)? ?val(?:ue)?"
    r"|[ks]crv|mean|average|median|robust|total|overall|minimum|maximum|mittelwert|referenzwert"
    r"|gravimetric|preparation|formulation|(?<= )value|sollwert"
    r"|moyenne|promedio|valeur de référence|valor de referencia)\b"
    r"|^(?:x ?_?pt|min|max|sd|rsd|all|media|sum)$",
    re.I,
)
_RAISED, _POWER = re.compile("⁽(.)⁾"), re.compile("([²³])")
_MILLI_OR_MEGA = re.compile(r"(?<=\d)M(?=(?:Ω|[Oo]hm|V|W|Hz|Pa|N|Bq|J)\b)")


@lru_cache(1000)
def tidy_name(text: str) -> str:
    return " ".join(text.replace("μ", "µ").split())


def loop_title(loop: str) -> str:
    return loop if loop.lower().startswith(("loop", "petal")) else f"loop {loop}"


def is_like_a_summary(name: str) -> bool:
    return bool(SUMMARY_NAME.fullmatch(name) or _SUMMARY_WORD.search(name))


def summary_error(name: str) -> UnlocatedError:
    return UnlocatedError(
        f"'{name}' looks like a summary, not a result.",
        Remedy(
            "Set ", ignore_column(name), f" {IN_SETTINGS}, or list it there if it is a participant."
        ),
        code="summary-as-result",
    )


class Register:
    """A register knows the listed participants or measurands. If none are, it takes any name."""

    def __init__(
        self,
        what: str,
        entries: Sequence[Participant | Measurand],
        quantities: Sequence[MeasuredQuantity] = (),
    ) -> None:
        self.what = what
        self.ids = [entry.id for entry in entries]
        self.known = {name: entry.id for entry in entries for name in (entry.id, *entry.aliases)}
        self.listed = set(self.known)
        spellings = [
            (name, quantity.id)
            for quantity in quantities
            for name in (quantity.id, *quantity.aliases)
        ]
        spellings += [(part, part) for quantity in quantities for part in quantity.parts]
        self.quantities = {skeleton(name): listed for name, listed in spellings}
        self._points = Points()
        for name in self.known if what == "measurand" else ():
            self._points.add(name, self.known[name])

    def _as_known(self, name: str) -> str:
        """Return a name with the quantity as listed, and the point as it was first written."""
        quantity, point = split_name(name)
        if listed := self.quantities.get(skeleton(quantity)):
            name = joined(listed, point)
        if point or self.ids:
            self._points.add(name, name)
            return self._points.find(name) or name
        return name

    def resolve(self, text: str) -> str:
        if text in self.known:
            return self.known[text]
        name = tidy_name(text)
        name = name if name in self.known or not self.ids else _RAISED.sub(_lowered, name)
        if name not in self.known and (typed := _POWER.sub(_lowered, name)) in self.known:
            name = typed
        if self.what == "measurand" and name not in self.known:
            name = self._as_known(name)
        if not self.ids or name in self.known:
            return self.known.setdefault(text, self.known.get(name, name))
        if self.what == "participant" and is_like_a_summary(name):
            raise summary_error(name)
        raise self._unlisted(name)

    def _unlisted(self, name: str) -> UnlocatedError:
        """Return the error that asks the pilot whether a name is a new one or an alias."""
        key = f"{self.what}s"
        twins = (known for known in self.ids if skeleton(known) == skeleton(name))
        as_new = Fix("Yes, add it", {key: [name]})
        as_alias = Fix("No, it is another name for", {NAME: {"aliases": [name]}}, (key,), (NAME,))
        remedy = Remedy(
            choices(next(twins, name), self.ids),
            f" List it under `{key}:`, or among the `aliases:` of the one that is meant.",
            also=[as_new, as_alias, *([EDIT_PARTICIPANTS] if self.what == "participant" else [])],
        )
        message = f"the {self.what} '{name}' is not listed in comparison.yaml."
        code = "participant-unlisted" if self.what == "participant" else "measurand-unlisted"
        return UnlocatedError(message, remedy, code=code, subject=name)

    def could_be(self, text: str) -> bool:
        """Return whether the text is listed or, if nothing is, a quantity such as `10 mm`."""
        if self.ids:
            return tidy_name(text) in self.listed
        quantity = re.fullmatch(r"[-+−]?[\d.,]+ ?(\D.*)", text)
        return bool(quantity and is_unit(tidy_unit(quantity[1])))

    def numbered(self, number: str, unit: str, heading: str) -> str:
        """Return the name for a bare number under a heading such as `Length/mm` or `Line`."""
        word = heading[:1].lower() + heading[1:] if heading[1:].islower() else heading
        names = ([f"{number} {unit}"] if unit else []) + ([f"{word} {number}"] if heading else [])
        names += [number, f"{heading} {number}"]
        return next((name for name in names if name in self.listed), names[0])

    def named_in(self, text: str) -> list[str]:
        """Return the listed names that a file's or sheet's name holds as whole words."""
        words = f" {_words(text)} "
        hits = {
            n: listed
            for n, listed in self.known.items()
            if listed in self.ids and f" {_words(n)} " in words
        }
        return sorted(
            {listed for n, listed in hits.items() if not any(n != m and n in m for m in hits)}
        )


@dataclass
class Registers:
    comparison: Comparison
    participants: Register
    measurands: Register

    @cached_property
    def points(self) -> NominalPoints:
        return NominalPoints(self.comparison)

    @cached_property
    def condition_columns(self) -> list[str]:
        return list(
            dict.fromkeys(name for block in self.comparison.reductions for name in block.columns)
        )

    def is_listed(self, text: str) -> bool:
        return text in self.participants.listed or text in self.measurands.listed

    def is_only_an_artefact(self, text: str) -> bool:
        """Unless the measurands are listed, an artefact's name may be that of a measurand too."""
        is_artefact = any(artefact.id == text for artefact in self.comparison.artefacts)
        return is_artefact and bool(self.measurands.ids) and not self.is_listed(text)

    def is_quantity(self, text: str) -> bool:
        return skeleton(text) in self.measurands.quantities

    @classmethod
    def of(cls, comparison: Comparison) -> "Registers":
        participants = Register("participant", comparison.participants)
        measurands = Register("measurand", comparison.measurands, comparison.quantities)
        return cls(comparison, participants, measurands)

    @classmethod
    def among(cls, comparison: Comparison, results: pd.DataFrame) -> "Registers":
        """Return the registers for other files: the listed names, or else those in the results."""
        participants = comparison.participants or [
            Participant(id=name) for name in results["participant"].unique()
        ]
        measurands = comparison.measurands or [
            Measurand(id=name) for name in results["measurand"].unique()
        ]
        return cls(
            comparison,
            Register("participant", participants),
            Register("measurand", measurands, comparison.quantities),
        )


def _lowered(mark: re.Match[str]) -> str:
    """Lower a raised mark, since a listed name may have been typed without raising it."""
    return unicodedata.normalize("NFKC", mark[1])


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


@cache
def skeleton(name: str) -> str:
    """Return a name without case, accents, spaces, incidental punctuation and look-alikes."""
    plain = _MILLI_OR_MEGA.sub("mega", name.replace(" ", "")).translate(_LOOK_ALIKES)
    plain = unicodedata.normalize("NFKD", plain).casefold()
    plain = re.sub(r"(?<=\d),(?=\d)", ".", plain)
    return re.sub(r"[\u0300-\u036f_,*]|(?<!\d)[./]|[./](?!\d)|-(?!\d)", "", plain)


def missing_name(field: str, grid: Grid, candidates: Sequence[str] = ()) -> UnlocatedError:
    """Return the error for a table that does not name its laboratory or measurand.

    `candidates` are the headers of columns that are not read, and could hold the names.
    """
    remedy = Remedy(f"Name the file's {field} {IN_SETTINGS}: ", state_name(grid.file, field), ".")
    for candidate in reversed(candidates):
        fix = declare_columns({candidate: field})
        remedy = Remedy(f"If it is '{candidate}', set ", fix, f" {IN_SETTINGS}. ", remedy)
    if grid.sheet:
        fix = reading_fix(f"Sheet names: {field}", sheet_names=field)
        each = "each table's caption names one" if grid.prose else "each sheet is named for one"
        remedy = Remedy(remedy, f" If {each}, set ", fix, " there.")
    code = "column-missing" if candidates else f"{field}-unnamed"
    return UnlocatedError(f"the column '{field}' is missing.", remedy, code=code)


def missing_point(column: str, grid: Grid, candidates: Sequence[str]) -> UnlocatedError:
    """Return the error for a table that has neither measurands nor the actual points."""
    remedy = Remedy("Add it, or a column of measurands.")
    for header in reversed(candidates[:3]):
        named: dict[str, str] = {Quoted(name_and_unit(header)[0]): Quoted(column)}
        fix = reading_fix(f"“{header}” is {column}", conditions=named).for_file(grid.file)
        remedy = Remedy(f"If it is '{header}', set ", fix, f" {IN_SETTINGS}. ", remedy)
    message = f"the column '{column}' is missing, which the reduction needs for the actual point."
    return UnlocatedError(message, remedy, code="condition-missing")
