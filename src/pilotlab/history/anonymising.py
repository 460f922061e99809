"""Takes out of a version whatever would tell who is behind a code.

All is computed with the names. Only what is to be sent out passes through here.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import replace
from functools import cached_property

import pandas as pd

from pilotlab.analysis.tables import Tables, filled
from pilotlab.errors import InputError, UnlocatedError
from pilotlab.folder import SETTINGS
from pilotlab.settings.analysis import Assigned, Method
from pilotlab.settings.comparison import Comparison

_NAMES = ["participant", "participant_a", "participant_b"]
_LISTS = ["excluded", "alternative"]  # of names, in `iterations`
_LABELS = ["loop", "measurand", "run", "artefact"]
_SECTIONS = ["after", "line", "loop", "measurand"]  # within which rows are sorted by code
_PRIVATE: dict[str, str | int] = {"file": "", "sheet": "", "row": 0, "equipment": ""}
# These quote a laboratory's own words or its public claims, or single out the pilot.
_WITHHELD = ("stability", "budgets", "budget_terms", "cmc", "cmc_claims", "uncertainty_equations")
_WITHHELD_SETTINGS = {"participants", "schedule", "reading"}
_ON_THE_COVER = ("id", "pilot", "authors", "provider")  # who wrote or helped, not who has a code
_TITLES = ("Lab", "Laboratory", "Participant")  # before a name that is a mere number or letter
_FILE = re.compile(r"\S+\.(?:csv|tsv|txt|xlsx?|ods|xml|pdf|docx?)\b", re.IGNORECASE)
_REWORD = "Leave the name out."


class Anonymiser:
    def __init__(self, comparison: Comparison, codes: dict[str, str]) -> None:
        self._comparison, self.codes = comparison, codes

    def comparison(self) -> Comparison:
        own = self._comparison
        if any(method.assigned and method.assigned.participant for method in own.methods):
            own = own.with_method(self._method)
        artefacts = [artefact.without("participant") for artefact in own.artefacts]
        own = own.changed(analysis=own.analysis.without("exclude"), artefacts=artefacts)
        return own.without(*_WITHHELD_SETTINGS).changed()

    def _method(self, method: Method) -> Method:
        if not (name := method.assigned and method.assigned.participant):
            return method
        return method.model_copy(
            update={"assigned": Assigned(participant=self.codes.get(name, "?"))}
        )

    def tables(self, tables: Tables) -> Tables:
        self._check_labels(tables.results)
        for key, own in self.comparison().as_record().items():
            if key not in _ON_THE_COVER:
                self.check("\n".join(_texts_in(own)), SETTINGS, key)
        tables = replace(renamed(tables, self.codes), **dict.fromkeys(_WITHHELD, pd.DataFrame()))
        details = {own for name in ("file", "equipment") for own in tables.results[name].unique()}
        details |= {own.rpartition("/")[2] for own in details if "." in own}
        details |= {
            text
            for own in self._comparison.participants
            for text in (own.equipment, own.contact, own.country)
        }
        stand_ins = dict.fromkeys(filter(_is_telling, details), "…") | self._spellings
        stand_ins |= dict.fromkeys(self._of_pilot, "…")  # who acts in a reason is easily guessed
        return replace(
            tables, **{name: self._table(own, stand_ins) for name, own in filled(tables).items()}
        )

    def doubts(self, results: pd.DataFrame) -> Iterator[UnlocatedError]:
        """What the scheme itself shows, whatever the names."""
        own = results[results["participant"] == self._comparison.pilot]
        if own.duplicated("measurand").any():
            message = "the pilot measured more than once, which shows its code."
            yield UnlocatedError(message, "Make sure that it agrees to this.")
        if any(method.estimator.has_own_artefacts for method in self._comparison.methods):
            message = "each code stands beside its own artefact, which can give it away."
            yield UnlocatedError(message, "Tell each participant of its own artefact alone.")

    def _table(self, table: pd.DataFrame, stand_ins: dict[str, str]) -> pd.DataFrame:
        table = table.assign(**{name: own for name, own in _PRIVATE.items() if name in table})
        table = without_dates(table, self._comparison)
        if "reason" in table:
            pattern, texts = _pattern(stand_ins, 2), table["reason"].unique()
            folded = {name.lower(): own for name, own in stand_ins.items()}
            coded = {
                own: pattern.sub(lambda m: folded.get(m[0].lower(), "…"), _FILE.sub("…", own))
                for own in texts
            }
            table["reason"] = table["reason"].map(coded)
        if not (names := [name for name in _NAMES if name in table]):
            return table
        sections = [name for name in _SECTIONS if name in table]
        rank = table.groupby(sections, sort=False, dropna=False).ngroup() if sections else 0
        order = table[names].assign(rank=rank).sort_values(["rank", *names], kind="stable").index
        return table.loc[order].reset_index(drop=True)

    def check(self, text: str, file: str, place: str = "", remedy: str = _REWORD) -> None:
        """That the pilot's own words name no participant. The pilot is named anyway."""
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
        listed = (own for own in self._comparison.participants if own.id in self.codes)
        others = {name: self.codes[own.id] for own in listed for name in (own.name, *own.aliases)}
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
        pilot = self._comparison.participant(self._comparison.pilot)
        return list(filter(_is_telling, (pilot.id, pilot.name, *pilot.aliases)))

    @cached_property
    def _any_spelling(self) -> re.Pattern[str]:
        return _pattern(self._spellings)

    def _check_labels(self, results: pd.DataFrame) -> None:
        for column in _LABELS:
            for label in results[column].unique():
                if names := self._any_spelling.findall(label):
                    message = f"the {column} '{label}' would give {names[0]} away."
                    raise InputError(
                        UnlocatedError(message, "Give it another name.").at(SETTINGS, "codes")
                    )


def without_dates(table: pd.DataFrame, comparison: Comparison) -> pd.DataFrame:
    """Participants know who measured when. Only a drift cannot do without the dates."""
    if not comparison.is_coded or any(method.drift != "none" for method in comparison.methods):
        return table
    return table.assign(**{name: "" for name in ("date", "old_date", "new_date") if name in table})


def renamed(tables: Tables, names: Mapping[str, str]) -> Tables:
    def of_list(text: str) -> str:
        return "; ".join(sorted(names.get(own, own) for own in text.split("; ")))

    def changed(table: pd.DataFrame) -> pd.DataFrame:
        single = {n: table[n].map(lambda own: names.get(own, own)) for n in _NAMES if n in table}
        return table.assign(**single, **{n: table[n].map(of_list) for n in _LISTS if n in table})

    return replace(tables, **{name: changed(table) for name, table in filled(tables).items()})


def _texts_in(settings: object) -> Iterator[str]:
    if isinstance(settings, dict | list):
        for own in settings.values() if isinstance(settings, dict) else settings:
            yield from _texts_in(own)
    elif isinstance(settings, str):
        yield settings


def _is_telling(name: str) -> bool:
    """A single letter or a number is as likely to mean something else."""
    return len(name) > 1 and any(map(str.isalpha, name))


def _pattern(names: Mapping[str, str], short: int = 4) -> re.Pattern[str]:
    """Whole words. A short name, such as IN or NO, counts only as it is written."""
    longest_first = sorted(names, key=len, reverse=True)
    options = (f"(?i:{re.escape(n)})" if len(n) > short else re.escape(n) for n in longest_first)
    return re.compile(rf"(?<![^\W_])(?:{'|'.join(options) or '(?!)'})(?![^\W_])")
