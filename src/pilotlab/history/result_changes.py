"""How the results changed from one version to the next, and for which stated reason."""

import json
import math
from collections import defaultdict
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import dataclass, fields, replace
from decimal import Decimal

import pandas as pd

from pilotlab.errors import Problem, UnlocatedError
from pilotlab.files import as_received
from pilotlab.fixes import MAKE_CORRECTION, Remedy
from pilotlab.folder import CORRECTIONS
from pilotlab.quantities.numbers import is_not_measured
from pilotlab.quantities.units import convert_difference, convert_value
from pilotlab.settings.analysis import KEY_FIELDS, Key
from pilotlab.settings.history import Correction
from pilotlab.tables.changes import ChangeRow
from pilotlab.tables.results import ResultRow, Status, read_named

UNEXPLAINED = "unexplained"
# The file is as it was, so a setting or an earlier entry is the cause.
BY_PILOT = "read_differently"
REASON_TO_FILL_IN = "  reason: Say here why it changed."
_PILOTS_ENTRIES = {"reinstate": ["  reinstate: true"], BY_PILOT: ["  about: settings"]}


@dataclass(frozen=True)
class State:
    """What an evaluation takes from one result. The default is a result that is not there."""

    value_text: str = "NaN"
    u: float = math.nan
    status: str = ""
    date: str = ""
    as_sent: str = ""  # a limit, or what stood in place of a value
    further: str = ""  # a systematic part, a correlation or what was reduced, in words
    dof: float = math.nan

    def _has_value_of(self, other: "State") -> bool:
        first, second = Decimal(self.value_text), Decimal(other.value_text)
        if first.is_nan() or second.is_nan():
            return first.is_nan() and second.is_nan() and self.as_sent == other.as_sent
        # A spreadsheet's sixteenth digit is no change, if it is far below the uncertainty.
        return first == second or float(abs(first - second)) < min(
            1e-6 * self.u, 1e-14 * float(abs(first))
        )

    def differences(self, other: "State") -> set[str]:
        if not self.status or not other.status:
            return _ALL if self.status != other.status else set()
        same = {
            "value_text": self._has_value_of(other),
            "u": math.isclose(self.u, other.u, rel_tol=1e-12)
            or (math.isnan(self.u) and math.isnan(other.u)),
            "status": self.status == other.status,
            "date": self.date == other.date,
            # A version may have been issued before its file's column was understood.
            "further": self.further == other.further or not (self.further and other.further),
            "dof": self.dof == other.dof or (math.isnan(self.dof) and math.isnan(other.dof)),
        }
        return {name for name, equal in same.items() if not equal}


_ALL = {field.name for field in fields(State)}
_ABSENT = State()


class ChangeLog:
    """Follows the results from an earlier version through each correction.

    Whatever then still differs from today's results was changed with no reason on record.
    """

    def __init__(
        self, earlier: pd.DataFrame, recomputed: pd.DataFrame, after: str, with_dates: bool = True
    ) -> None:
        self.after, self.with_dates = after, with_dates
        self.units: dict[str, str] = dict(
            zip(recomputed["measurand"], recomputed["unit"], strict=True)
        )
        rows = ResultRow.rows(earlier)
        self.accounted = self._states(rows)
        self._earlier_files = {row.key: row.file for row in rows}
        is_same = recomputed is earlier
        self.now = dict(self.accounted) if is_same else self._states(ResultRow.rows(recomputed))
        self._sent: dict[str | None, dict[str, set[Key]]] = defaultdict(lambda: defaultdict(set))
        self._note_keys(self.now | self.accounted)
        self.rows: list[dict[str, object]] = []

    def _note_keys(self, keys: Iterable[Key]) -> None:
        for key in keys:
            self._sent[key[0]][key[1]].add(key)

    def _picked_by(self, correction: Correction) -> list[Key]:
        sent = self._sent[correction.participant]
        names = sent if correction.measurand in (None, ["all"]) else correction.measurand or ()
        return [key for name in list(names) for key in sorted(sent[name]) if correction.picks(key)]

    def _states(self, rows: list[ResultRow]) -> dict[Key, State]:
        states = {}
        for row in rows:
            value, u = Decimal(row.value_text), Decimal(repr(row.u))
            unit = self.units.setdefault(row.measurand, row.unit)
            with suppress(UnlocatedError):  # a unit that was only relabelled
                value = convert_value(value, row.unit, unit)
                u = convert_difference(u, row.unit, unit)
            as_sent = row.as_sent if value.is_nan() else ""
            states[row.key] = State(
                f"{value:f}",
                float(u),
                row.status,
                row.date if self.with_dates else "",
                as_sent,
                _further(row),
                row.dof,
            )
        return states

    def record(self, correction: Correction, rows: list[ResultRow]) -> None:
        """`rows` are those that the correction may have changed, as it left them."""
        states = self._states(rows)
        before = {
            key: self.now.get(key, _ABSENT) for key in [*states, *self._picked_by(correction)]
        }
        self.now |= states
        self._note_keys(states)
        count = len(self.rows)
        for key, was in before.items():
            old, now = self.accounted.get(key, _ABSENT), self.now.get(key, _ABSENT)
            if now == was == old:
                continue
            explained = was.differences(now)
            explained |= _named_by(correction) if correction.picks(key) else set()
            explained |= {"as_sent"} if "value_text" in explained else set()
            new = replace(old, **{name: getattr(now, name) for name in explained})
            if correction.scale_uncertainty and "u" in explained:
                # What a reduction adds is not scaled.
                factor = now.u / was.u if now.further else float(correction.scale_uncertainty)
                new = replace(new, u=old.u * factor)
            if old.differences(new):
                is_pilots = correction.reinstate and old.status == Status.EXCLUDED_BY_PILOT
                by = correction.by or ("pilot" if is_pilots else correction.decided_by)
                self._add(key, old, new, correction.action, correction.reason, correction.line, by)
                self.accounted[key] = new
        if len(self.rows) == count:
            self.note(correction)

    def note(self, correction: Correction) -> None:
        key = correction.participant or "", ", ".join(correction.measurand or []), "", "", ""
        self._add(key, _ABSENT, _ABSENT, "note", correction.reason, correction.line, "")

    def add_the_rest(self, results: pd.DataFrame, unchanged_files: Collection[str]) -> None:
        """Add what no correction accounts for. `results` is today's clean table."""
        today = {row.key: row for row in ResultRow.rows(results)}
        files = self._earlier_files | {key: row.file for key, row in today.items()}
        for key in self.now | self.accounted:
            old, new = self.accounted.get(key, _ABSENT), self.now.get(key, _ABSENT)
            differences = old.differences(new)
            if math.isnan(old.dof):  # its column may not have been understood then
                differences = differences - {"dof"}
            if not old.status and is_not_measured(new.as_sent or "0"):
                continue  # an issued version may lack `n.d.`, which it took for no result
            if differences == {"status"} and new.status == Status.EXCLUDED_BY_PILOT:
                self._add(key, old, new, "exclude", today[key].reason, 0, "pilot")  # a setting
            elif differences == {"status"} and old.status == Status.EXCLUDED_BY_PILOT:
                self._add(key, old, new, "reinstate", "", 0, "pilot")
            elif differences and as_received(files.get(key, "")) in unchanged_files:
                self._add(key, old, new, BY_PILOT, "", 0, "pilot")
            elif differences:
                self._add(key, old, new, UNEXPLAINED, "", 0, "")

    def table(self) -> pd.DataFrame:
        return ChangeRow.checked(pd.DataFrame(self.rows))

    def _add(
        self, key: Key, old: State, new: State, action: str, reason: str, line: int, by: str
    ) -> None:
        row: dict[str, object] = {"after": self.after, **dict(zip(KEY_FIELDS, key, strict=True))}
        row |= {
            "action": action,
            "unit": self.units.get(key[1], ""),
            "reason": reason,
            "line": line,
        }
        for prefix, state in (("old", old), ("new", new)):
            row[f"{prefix}_value"] = float(state.value_text)
            row |= {f"{prefix}_{name}": value for name, value in vars(state).items()}
        self.rows.append(row | {"decided_by": by})


def _further(row: ResultRow) -> str:
    numbers = {"systematic part": row.u_systematic, "correlation": row.r}
    parts = [f"{words} {x:.6g}" for words, x in numbers.items() if math.isfinite(x)]
    if row.reported:
        parts += [f"reported {row.reported} {row.reported_unit}".strip()]
        parts += [f"{name} {text}" for name, text in read_named(row.conditions).items()]
    return ", ".join(parts)


def _named_by(correction: Correction) -> set[str]:
    """Name what an entry accounts for, also if the submission was edited to say the same."""
    if correction.edited or correction.file:
        return _ALL
    if correction.reinstate or correction.exclude:
        return {"status"}
    given = correction.set.model_fields_set if correction.set else set()
    named = {
        "value_text": {"value", "unit", "limit"},
        "u": {"u", "U", "k", "unit"},
        "date": {"date"},
        "further": {"u_systematic", "conditions"},
        "dof": {"dof"},
    }
    return {name for name, keys in named.items() if given & keys}


def unexplained_changes(changes: pd.DataFrame, after: str) -> list[Problem]:
    """Where a laboratory's results changed with no reason, offer an entry that would give one."""
    problems = []
    lacking = changes[(changes["after"] == after) & (changes["reason"] == "")]
    for (participant, action), rows in lacking.groupby(["participant", "action"], sort=False):
        measurands = list(dict.fromkeys(rows["measurand"]))
        entry = [f"- after: {after}", f"  participant: {_quoted(str(participant))}"]
        if len(measurands) <= 10:
            names = ", ".join(map(_quoted, measurands))
            entry.append(f"  measurand: {names if len(measurands) == 1 else f'[{names}]'}")
        entry += [*(_PILOTS_ENTRIES.get(str(action)) or _action(rows)), REASON_TO_FILL_IN]
        problems.append(
            Problem(
                CORRECTIONS,
                "",
                f"the results of {participant} differ from those in version {after}, and no"
                " correction gives a reason.",
                Remedy(
                    _advice(str(action), rows),
                    " add this entry:\n",
                    "\n".join(entry),
                    also=[MAKE_CORRECTION],
                ),
                code="change-without-reason",
            )
        )
    return problems


def _advice(action: str, changes: pd.DataFrame) -> str:
    if action in _PILOTS_ENTRIES:
        return (
            "The laboratory's file is not the cause. Restore the setting or the earlier entry, or"
        )
    if (changes["new_status"] == "").all():
        return (
            "If a name has changed, list the earlier one under `aliases:`. Or restore the file, or"
        )
    return "Restore the file that was received, and any earlier correction, or"


def _action(changes: pd.DataFrame) -> list[str]:
    row, *others = ChangeRow.rows(changes)
    old = State(row.old_value_text, row.old_u, row.old_status, row.old_date)
    differences = old.differences(
        State(row.new_value_text, row.new_u, row.new_status, row.new_date)
    )
    has_numbers = math.isfinite(row.new_value + row.new_u + row.old_value)
    if (
        others
        or row.run
        or row.loop
        or row.artefact
        or not has_numbers
        or "reported" in row.new_further
        or not differences
        or not differences <= {"value_text", "u"}
    ):
        return ["  edited: true"]
    numbers = {"value_text": ("value", row.new_value_text), "u": ("u", f"{row.new_u:.15g}")}
    given = [
        f"{key}: {_quoted(f'{number} {row.unit}'.strip())}"
        for name, (key, number) in numbers.items()
        if name in differences
    ]
    return [f"  set: {{{', '.join(given)}}}"]


def _quoted(text: str) -> str:
    is_plain = text[:1].isalnum() and not set(text) & set(",:#[]{}\"'") and text != "null"
    return text if is_plain else json.dumps(text, ensure_ascii=False)
