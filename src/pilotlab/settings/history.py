"""corrections.yaml says what changed, and versions.yaml says what was sent out."""

import math
import re
from pathlib import Path
from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import AfterValidator, Field, PlainValidator, model_validator

from pilotlab.errors import InputError, Problem, UnlocatedError, choices
from pilotlab.folder import ACTIONS_FILE, CORRECTIONS, ISSUED, MANIFEST, STAGES, VERSIONS, Stage
from pilotlab.quantities.dates import long_date
from pilotlab.quantities.numbers import is_infinite, read_number
from pilotlab.quantities.statements import is_limit, read_limit
from pilotlab.settings.analysis import Selection
from pilotlab.settings.base import (
    SCALAR,
    Amount,
    Date,
    Model,
    Moment,
    Name,
    Positive,
    PositiveAmount,
    Text,
    about,
    validate,
)
from pilotlab.settings.reading import StatedUnit
from pilotlab.settings.yaml_file import read_yaml

ACTIONS = (
    "set",
    "scale_uncertainty",
    "resubmit",
    "add",
    "exclude",
    "withdraw",
    "reinstate",
    "edited",
)
_IN_WORDS = {
    "set": "set {}",
    "scale_uncertainty": "uncertainty multiplied by {}",
    "resubmit": "resubmitted in {}",
    "add": "sent late in {}",
    "exclude": "excluded",
    "withdraw": "withdrawn",
    "reinstate": "reinstated",
    "edited": "file changed",
    "note": "note",
}
Subject = Literal["references", "link", "correlations", "cmc", "items", "budgets", "settings"]
VERSION_NAME = re.compile(r"(A|B|Final)(?:\.(\d+))?")
AGREED = "All participants agreed to this on"
PROTOCOL_NAME = re.compile(r"P\.\d+")
_STAGE_OF: dict[str, Stage] = dict(zip(("A", "B", "Final"), STAGES, strict=True))


def _checked_limit(text: str) -> str:
    if not is_limit(text):
        raise UnlocatedError(
            f"'{text}' is no limit.",
            "Write it like <0.10, >9, <LOQ or n.d.",
            code="limit-unreadable",
        )
    read_limit(text)
    return text


def _as_dof(text: Any) -> float:
    dof = math.inf if is_infinite(str(text)) else float(read_number(str(text)))
    if dof <= 0:
        raise UnlocatedError(
            f"{text} is not greater than zero.",
            "Give a positive number, or inf.",
            code="number-not-positive",
        )
    return dof


class NewNumbers(Model):
    """New figures for a result."""

    value: Amount | None = about("In the unit sent.")
    u: PositiveAmount | None = about("Standard, in the unit sent.")
    U: PositiveAmount | None = about("Expanded, in the unit sent.")
    k: Positive | None = about("Coverage factor.")
    u_systematic: Amount | None = None
    unit: StatedUnit | None = None
    limit: Annotated[str, AfterValidator(_checked_limit)] | None = about("Such as <0.10.")
    dof: Annotated[float, PlainValidator(_as_dof), SCALAR] | None = None
    date: Moment | None = None
    conditions: dict[Name, Amount] | None = about("Such as Temperature: 23.1 °C.")

    @model_validator(mode="after")
    def _says_one_thing(self) -> Self:
        if not self.model_fields_set:
            raise UnlocatedError(
                "nothing is set.",
                "Give value, u, U, k, u_systematic, unit, limit, dof, date or conditions.",
                code="correction-empty",
            )
        if self.value and self.limit:
            raise UnlocatedError(
                "a value is given together with a limit.",
                "Give one of the two.",
                code="settings-conflict",
            )
        if self.u and (self.U or self.k):
            raise UnlocatedError(
                "u is given together with U or k.",
                "Give either u, or U with k.",
                code="settings-conflict",
            )
        return self


class Correction(Selection):
    after: Name | None = about("The issued version that this follows; none before the first.")
    replicate: Name | None = about("The replicate whose figures are set.")
    reason: Text = Field(min_length=1, description="As the report will state it.")
    set: NewNumbers | None = about("New figures.")
    scale_uncertainty: Positive | None = about("A factor for the uncertainty.")
    resubmit: str | None = about("A file in submissions/ that replaces earlier results.")
    add: str | None = about("A file in submissions/ with results that came late.")
    exclude: bool = about("Keep the result out of the reference value.", False)
    withdraw: bool = about("The laboratory takes the result back.", False)
    reinstate: bool = about("Undo an earlier exclusion or withdrawal.", False)
    edited: bool = about("The submission itself was changed or replaced.", False)
    by: Literal["pilot", "laboratory"] | None = about(
        "Whose decision it was. By default a laboratory's for its results, else the pilot's."
    )
    agreed: Date | None = about("The date on which all participants agreed to it.")
    about: Subject | None = about("What was changed, other than results.")
    line: int = Field(0, exclude=True)

    @property
    def action(self) -> str:
        return next((name for name in ACTIONS if getattr(self, name)), "note")

    @property
    def decided_by(self) -> str:
        """A laboratory answers for its results and its claims, and the pilot for the rest."""
        is_pilots = (
            self.exclude or not self.participant or self.about not in (None, "cmc", "budgets")
        )
        return self.by or ("pilot" if is_pilots else "laboratory")

    @property
    def in_words(self) -> str:
        if self.about:
            return f"the reason for a change of the {self.about}"
        given = self.model_dump(mode="json", exclude_unset=True).get(self.action)
        if isinstance(given, dict):
            given = " and ".join(f"{name} to {value}" for name, value in given.items())
        return _IN_WORDS[self.action].format(given)

    def with_agreement(self) -> Self:
        """Return the entry with its reason as a report states it."""
        if not self.agreed:
            return self
        reason = self.reason if self.reason.endswith((".", "!", "?")) else f"{self.reason}."
        agreement = f"{AGREED} {long_date(self.agreed)}."
        return self.model_copy(update={"reason": f"{reason} {agreement}"})

    @property
    def file(self) -> str | None:
        name = self.resubmit or self.add
        return name and "submissions/" + name.replace("\\", "/").removeprefix("submissions/")

    @model_validator(mode="after")
    def _does_one_thing(self) -> Self:
        actions = [name for name in ACTIONS if getattr(self, name)]
        if idle := [name for name in ACTIONS if name in self.model_fields_set - set(actions)]:
            remedy = "Remove it. To undo an exclusion or a withdrawal, write `reinstate: true`."
            raise UnlocatedError(
                f"`{idle[0]}: false` has no effect.", remedy, code="setting-without-effect"
            )
        if len(actions) > 1:
            raise UnlocatedError(
                f"the entry has both {' and '.join(actions)}.",
                "Make an entry of each.",
                code="correction-several-actions",
            )
        if self.about and (actions or not (self.after or self.about == "settings")):
            raise UnlocatedError(
                "`about` gives the reason for a change that was made in another file, after a"
                " version was issued.",
                "Give `after`, and make any correction of results an entry of its own.",
                code="settings-conflict",
            )
        if self.replicate and not self.set:
            raise UnlocatedError(
                "`replicate` goes only with `set`.", "Remove it.", code="setting-without-effect"
            )
        if actions and not self.participant:
            raise UnlocatedError(
                "the entry names no laboratory.",
                "Add `participant:`.",
                code="correction-participant-missing",
            )
        return self


class IssuedVersion(Model):
    version: Name = Field(description="A.1, A.2, B.1, Final, Final.2 and so on.")
    date: Date | None = None
    note: Text = about("A remark for the table of document control.", "")
    redated: Text = about("Why the date is not the one on the issued copy.", "")
    issued_as: str = Field("", exclude=True)  # the date on that copy, where it is wrong
    frozen: bool = about("Set by `pilotlab issue`: a copy is kept in issued/.", False)
    line: int = Field(0, exclude=True)

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: Any) -> Any:
        return {"version": data} if isinstance(data, str) else data

    @model_validator(mode="after")
    def _well_named(self) -> Self:
        if not VERSION_NAME.fullmatch(self.version):
            raise UnlocatedError(
                f"'{self.version}' is no name for a version.",
                "Use A.1, A.2, … for Draft A; B or B.1, B.2, … for Draft B; Final, Final.2,"
                " … after that.",
                code="version-name-invalid",
            )
        return self

    @property
    def stage(self) -> Stage:
        return stage_of(self.version)


def stage_of(version: str) -> Stage:
    return _STAGE_OF[version.partition(".")[0]]


def load_versions(root: Path) -> list[IssuedVersion]:
    versions = load_entries(root / VERSIONS, IssuedVersion)
    for i, entry in enumerate(versions):
        earlier = versions[:i]
        if any(entry.version == other.version for other in earlier):
            message = f"version {entry.version} is listed twice."
        elif earlier and STAGES.index(entry.stage) < STAGES.index(earlier[-1].stage):
            message = f"version {entry.version} is listed after {earlier[-1].version}."
        else:
            continue
        remedy = "List each version once, oldest first."
        raise InputError(
            Problem(VERSIONS, f"line {entry.line}", message, remedy, code="versions-out-of-order")
        )
    return versions


def protocol_names(root: Path) -> list[str]:
    """Return the issued versions of the protocol, the oldest first."""
    found = (path.parent.name for path in (root / ISSUED).glob(f"P.*/{MANIFEST}"))
    return sorted(filter(PROTOCOL_NAME.fullmatch, found), key=lambda name: int(name[2:]))


def without_notes(corrections: list[Correction]) -> list[Correction]:
    return [correction for correction in corrections if correction.action != "note"]


def load_corrections(root: Path, versions: list[IssuedVersion]) -> list[Correction]:
    """Return the corrections in the order in which they apply: by version, then as listed."""
    corrections = load_entries(root / CORRECTIONS, Correction)
    order = [None, *(entry.version for entry in versions)]
    protocols = protocol_names(root)
    corrections = [
        entry.model_copy(update={"after": None}) if entry.after in protocols else entry
        for entry in corrections
    ]
    corrections = [
        entry.model_copy(update={"after": f"{entry.after}.1"})
        if entry.after not in order and f"{entry.after}.1" in order
        else entry
        for entry in corrections
    ]
    problems = [
        Problem(
            CORRECTIONS,
            f"line {correction.line}",
            f"version '{correction.after}' has not been issued.",
            choices(correction.after, (entry.version for entry in versions))
            + f" List it in {VERSIONS} if it was sent out; before any version, leave `after` out.",
            code="version-not-issued",
        )
        for correction in corrections
        if correction.after and correction.after not in order
    ]
    problems += [
        Problem(
            CORRECTIONS,
            f"line {correction.line}",
            "`about` gives the reason for a change after a version, and none is named.",
            "Give `after`.",
            code="settings-conflict",
        )
        for correction in corrections
        if correction.about and not (correction.after or protocols)
    ]
    if problems:
        raise InputError(*problems)
    return sorted(corrections, key=lambda correction: order.index(correction.after))


def load_actions(root: Path, laboratories: list[str]) -> dict[str, str]:
    """Return the corrective actions for the executive report, by laboratory."""
    if not (root / ACTIONS_FILE).exists() or (file := read_yaml(root / ACTIONS_FILE)).data is None:
        return {}
    actions = validate(dict[Name, Text], file)
    for name in actions:
        if name not in laboratories:
            message = f"'{name}' has no results."
            raise InputError(
                Problem(
                    ACTIONS_FILE,
                    file.place((name,)),
                    message,
                    choices(name, laboratories),
                    code="action-without-results",
                )
            )
    return actions


Entry = TypeVar("Entry", bound=Model)


def load_entries(path: Path, kind: type[Entry]) -> list[Entry]:
    if not path.exists() or (file := read_yaml(path)).data is None:
        return []
    entries: list[Entry] = validate(list[kind], file)  # type: ignore[valid-type]
    return [entry.model_copy(update={"line": file.lines[(i,)]}) for i, entry in enumerate(entries)]
