"""Takes out of a version whatever would tell who is behind a code.

All is computed with the names. Only what is to be sent out passes through here.
"""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import cache, cached_property

import pandas as pd

from pilotlab.errors import InputError, Problem, UnlocatedError
from pilotlab.files import INSIDE
from pilotlab.folder import SETTINGS
from pilotlab.history.name_search import name_hits
from pilotlab.settings.analysis import Assigned, Method
from pilotlab.settings.comparison import Comparison
from pilotlab.tables.catalogue import TABLES, Tables, filled
from pilotlab.tables.columns import NAME_SEPARATOR, Kind, Row
from pilotlab.tables.results import ResultRow

_SECTIONS = ["after", "line", "loop", "measurand"]  # Within these, rows are sorted by code.
WITHHELD_SETTINGS = {"participants", "schedule", "reading", "harmless"}
ON_THE_COVER = ("id", "pilot", "authors", "provider")  # who wrote or helped, not who has a code
_TITLES = ("Lab", "Laboratory", "Participant")  # before a name that is a mere number or letter
_FILE = re.compile(r"\S+\.(?:csv|tsv|txt|xlsx?|ods|xml|pdf|docx?|eml|msg|zip)\b", re.IGNORECASE)
# Whatever keeps the names of a coded comparison says so in its first line and in its file's name.
HAS_NAMES = "Confidential, for the provider alone: this has the participants' names."
NAMES_INSIDE = "CONFIDENTIAL-with-names"
_REWORD = "Leave the name out."


class Anonymiser:
    def __init__(self, comparison: Comparison, codes: dict[str, str]) -> None:
        self.original, self.codes = comparison, codes

    def comparison(self) -> Comparison:
        comparison = self.original
        if any(method.assigned and method.assigned.participant for method in comparison.methods):
            comparison = comparison.with_method(self._method)
        artefacts = [artefact.without("participant") for artefact in comparison.artefacts]
        comparison = comparison.changed(
            analysis=comparison.analysis.without("exclude"), artefacts=artefacts
        )
        return comparison.without(*WITHHELD_SETTINGS).changed()

    def _method(self, method: Method) -> Method:
        if not (name := method.assigned and method.assigned.participant):
            return method
        return method.model_copy(
            update={"assigned": Assigned(participant=self.codes.get(name, "?"))}
        )

    def tables(self, tables: Tables) -> Tables:
        self._check_labels(tables.results)
        for key, setting in self.comparison().as_record().items():
            if key not in ON_THE_COVER:
                self.check("\n".join(texts_in(setting)), SETTINGS, key)
        as_published = self.prose(tables.results)
        coded = {
            name: self._table(TABLES[name], table, as_published)
            for name, table in filled(renamed(tables, self.codes)).items()
            if not TABLES[name].is_withheld_under_codes
        }
        return Tables(**coded)

    def prose(self, results: pd.DataFrame | None = None) -> Callable[[str], str]:
        """Return a function that puts codes for names in the pilot's words, and hides details."""
        columns = (
            [] if results is None else [results[n] for n in ("file", "equipment") if n in results]
        )
        details = {text for column in columns for text in column.unique()}
        details |= {part for detail in details for part in detail.split(INSIDE)}
        details |= {detail.rpartition("/")[2] for detail in details if "." in detail}
        details |= {
            text
            for participant in self.original.participants
            for text in (
                participant.equipment,
                participant.contact,
                participant.country,
                *participant.email,
            )
        }
        stand_ins = dict.fromkeys(filter(_is_telling, details), "…") | self._spellings
        stand_ins |= dict.fromkeys(self._of_pilot, "…")  # Who acts in a reason is easily guessed.
        pattern = _pattern(stand_ins, 2)
        folded = {name.lower(): stand_in for name, stand_in in stand_ins.items()}

        @cache
        def coded(text: str) -> str:
            return pattern.sub(
                lambda match: folded.get(match[0].lower(), "…"), _FILE.sub("…", text)
            )

        return coded

    def hits(self, texts: Iterable[tuple[str, str]]) -> Iterator[Problem]:
        """Find the parts of names that are left in these texts, each of which has its source."""
        return name_hits(self.original, self.codes, texts)

    def warnings(self, results: pd.DataFrame) -> Iterator[UnlocatedError]:
        """Warn of what the scheme itself shows, whatever the names."""
        of_pilot = results[results["participant"] == self.original.pilot]
        if of_pilot.duplicated("measurand").any():
            message = "the pilot measured more than once, which shows its code."
            yield UnlocatedError(message, "Make sure that it agrees to this.")
        if any(
            entry.since for block in self.original.reductions for entry in block.inputs.values()
        ):
            message = "the reduction shows when each code measured, which can give it away."
            yield UnlocatedError(message, "Tell no participant when the others measured.")
        if any(method.estimator.has_own_artefacts for method in self.original.methods):
            message = "each code stands beside its own artefact, which can give it away."
            yield UnlocatedError(message, "Tell each participant of its own artefact alone.")

    def _table(
        self, declaration: type[Row], table: pd.DataFrame, as_published: Callable[[str], str]
    ) -> pd.DataFrame:
        """The declaration says what each column needs, so an undeclared one is refused."""
        table = _blanked(declaration, declaration.checked(table), Kind.PRIVATE)
        table = table if shows_dates(self.original) else _blanked(declaration, table, Kind.DATE)
        for name in table.columns.intersection(declaration.names_of(Kind.PROSE)):
            table = table.assign(**{name: table[name].map(as_published)})
        names = declaration.names_of(Kind.LABORATORY)
        names += [
            name
            for name in declaration.names_of(Kind.LABORATORIES)
            if name in declaration.key_columns and name in table
        ]
        if not names:
            return table
        sections = [name for name in _SECTIONS if name in table]
        rank = table.groupby(sections, sort=False, dropna=False).ngroup() if sections else 0
        order = table[names].assign(rank=rank).sort_values(["rank", *names], kind="stable").index
        return table.loc[order].reset_index(drop=True)

    def check(self, text: str, file: str, place: str = "", remedy: str = _REWORD) -> None:
        """Check that the pilot's own words name no participant. The pilot is named anyway."""
        for name in self._any_spelling.findall(text):
            if name.lower() not in map(str.lower, self._of_pilot):
                raise InputError(
                    UnlocatedError(f"'{name}' would give a participant away.", remedy).at(
                        file, place
                    )
                )

    @cached_property
    def _spellings(self) -> dict[str, str]:
        """Each way in which a participant may be named, and its code."""
        listed = (
            participant
            for participant in self.original.participants
            if participant.id in self.codes
        )
        others = {
            name: self.codes[participant.id]
            for participant in listed
            for name in (participant.name, *participant.aliases)
        }
        return {
            spelling: code
            for name, code in (others | self.codes).items()
            for spelling in (
                [name] if _is_telling(name) else [f"{word} {name}" for word in _TITLES]
            )
            if name != code
        }

    @cached_property
    def _of_pilot(self) -> list[str]:
        pilot = self.original.participant(self.original.pilot)
        return list(filter(_is_telling, (pilot.id, pilot.name, *pilot.aliases)))

    @cached_property
    def _any_spelling(self) -> re.Pattern[str]:
        return _pattern(self._spellings)

    def _check_labels(self, results: pd.DataFrame) -> None:
        for column in results.columns.intersection(ResultRow.names_of(Kind.LABEL)):
            for label in results[column].unique():
                if names := self._any_spelling.findall(label):
                    message = f"the {column} '{label}' would give {names[0]} away."
                    raise InputError(
                        UnlocatedError(message, "Give it another name.").at(SETTINGS, "codes")
                    )


def shows_dates(comparison: Comparison) -> bool:
    """Participants know who measured when, so under codes only a drift has its dates shown."""
    return not comparison.is_coded or any(method.drift != "none" for method in comparison.methods)


def _blanked(declaration: type[Row], table: pd.DataFrame, kind: Kind) -> pd.DataFrame:
    names = table.columns.intersection(declaration.names_of(kind))
    return table.assign(**{name: declaration.columns()[name].blank for name in names})


def renamed(tables: Tables, names: Mapping[str, str]) -> Tables:
    """Replace the name in each column that is declared to hold one, or several."""

    def of_one(name: str) -> str:
        return names.get(name, name)

    def of_several(text: str) -> str:
        return NAME_SEPARATOR.join(sorted(map(of_one, text.split(NAME_SEPARATOR))))

    def changed(declaration: type[Row], table: pd.DataFrame) -> pd.DataFrame:
        for kind, rename in ((Kind.LABORATORY, of_one), (Kind.LABORATORIES, of_several)):
            columns = table.columns.intersection(declaration.names_of(kind))
            table = table.assign(**{column: table[column].map(rename) for column in columns})
        return table

    if not names:
        return tables
    return Tables(**{name: changed(TABLES[name], table) for name, table in filled(tables).items()})


def texts_in(settings: object) -> Iterator[str]:
    if isinstance(settings, dict | list):
        for part in settings.values() if isinstance(settings, dict) else settings:
            yield from texts_in(part)
    elif isinstance(settings, str):
        yield settings


def _is_telling(name: str) -> bool:
    """A single letter or a number is as likely to mean something else."""
    return len(name) > 1 and any(map(str.isalpha, name))


def _pattern(names: Mapping[str, str], short: int = 4) -> re.Pattern[str]:
    """Match whole words. A short name, such as IN or NO, counts only as it is written."""
    longest_first = sorted(names, key=len, reverse=True)
    options = (f"(?i:{re.escape(n)})" if len(n) > short else re.escape(n) for n in longest_first)
    return re.compile(rf"(?<![^\W_])(?:{'|'.join(options) or '(?!)'})(?![^\W_])")
