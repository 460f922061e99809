"""Define the problems that the user can mend, each with its place and its remedy."""

import difflib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any

from pilotlab.fixes import Fix, Remedy

FAILED, BAD_INPUT = 1, 2  # These are the exit statuses.
MOST_PROBLEMS_SHOWN = 200


@dataclass(frozen=True)
class Problem:
    """A problem says what is wrong (`message`), where (`file`, `place`) and what to do (`remedy`).

    These four are for people, and decide whether two problems are equal. The rest is for programs,
    which should never have to read the wording: `code` names the kind of problem, such as
    `unit-missing`; `fixes` holds the changes that the remedy suggests; and `subject` is the name
    that the problem is about, where a caller needs it.
    """

    file: str
    place: str
    message: str
    remedy: str
    code: str = field(default="", compare=False)
    fixes: tuple[Fix, ...] = field(default=(), compare=False)
    subject: str = field(default="", compare=False)

    def __post_init__(self) -> None:
        if isinstance(self.remedy, Remedy):
            object.__setattr__(self, "fixes", self.fixes + self.remedy.fixes)
            object.__setattr__(self, "remedy", str(self.remedy))

    def __str__(self) -> str:
        where = ", ".join(part for part in (self.file, self.place) if part)
        remedy = self.remedy.replace("\n", "\n  ")
        return f"{where + ': ' if where else ''}{self.message}\n  {remedy}".rstrip()

    def with_advice(self, *parts: str | Fix) -> "Problem":
        """Return the same problem with more at the end of its remedy."""
        return replace(self, remedy=Remedy(self.remedy, *parts))

    def to_json(self) -> dict[str, Any]:
        """Return the problem as plain data, in which it can pass to another process."""
        return vars(self) | {"fixes": [fix.to_json() for fix in self.fixes]}

    @classmethod
    def from_json(cls, data: Mapping[str, Any]) -> "Problem":
        """Rebuild the problem that `to_json` wrote."""
        return cls(**{**data, "fixes": tuple(map(Fix.from_json, data["fixes"]))})


def without_echoes(problems: Iterable[Problem]) -> Iterator[Problem]:
    """Leave out a remedy that is the same as the one above it, for a list in the terminal."""
    above = ""
    for problem in problems:
        yield replace(problem, remedy="") if problem.remedy == above else problem
        above = problem.remedy


class InputError(Exception):
    """The comparison cannot be evaluated or reported as it stands; see `problems`."""

    def __init__(self, *problems: Problem) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        lines = [
            f"Error: {problem}" for problem in without_echoes(self.problems[:MOST_PROBLEMS_SHOWN])
        ]
        if len(self.problems) > MOST_PROBLEMS_SHOWN:
            lines.append(f"… and {len(self.problems) - MOST_PROBLEMS_SHOWN} more.")
        return "\n".join(lines)


class InputWarning(UserWarning):
    """Something in the comparison may be a slip. It does not stop the work."""


class BuildError(Exception):
    """The input is sound, but this machine could not finish: a full disk, a missing library."""


class UnlocatedError(ValueError):
    """Code that does not know a problem's place raises this, and a caller adds the place."""

    def __init__(self, message: str, remedy: str, code: str = "", subject: str = "") -> None:
        super().__init__(message, remedy)
        self.message = message
        self.remedy = remedy
        self.code = code
        self.subject = subject

    @property
    def fixes(self) -> tuple[Fix, ...]:
        return Remedy(self.remedy).fixes

    def at(self, file: str, place: str = "") -> Problem:
        return Problem(file, place, self.message, self.remedy, self.code, subject=self.subject)

    def with_advice(self, *parts: str | Fix) -> "UnlocatedError":
        """Return the same error with more at the end of its remedy."""
        return UnlocatedError(self.message, Remedy(self.remedy, *parts), self.code, self.subject)


@contextmanager
def located(file: str, place: str = "") -> Iterator[None]:
    """Give a place to any `UnlocatedError` raised inside."""
    try:
        yield
    except UnlocatedError as error:
        raise InputError(error.at(file, place)) from None


class Diagnostics:
    """This collects errors and warnings, so that one run can report them all."""

    def __init__(self) -> None:
        self.errors: list[Problem] = []
        self.warnings: list[Problem] = []
        self.readings: list[str] = []  # These lines say how each file was read.
        self.unwritten: dict[str, str] = {}  # The report lacks these sections, which is no slip.
        self.standings: dict[
            str, str
        ] = {}  # This says of each file in the folder whether it counts.
        # This holds, for each file read, the settings under `reading:` that matched something.
        self.matched: dict[str, set[tuple[str, str]]] = defaultdict(set)
        # A caller that wants the roles of a file's cells enters its name here beforehand.
        self.roles: dict[str, list[Any]] = {}

    @contextmanager
    def collecting(self, file: str = "", place: str = "") -> Iterator[None]:
        try:
            yield
        except UnlocatedError as error:
            self.errors.append(error.at(file, place))
        except InputError as error:
            self.errors.extend(error.problems)

    def raise_errors(self) -> None:
        if self.errors:
            raise InputError(*dict.fromkeys(self.errors))


def choices(wrong: str, allowed: Iterable[str]) -> str:
    """Word a remedy that suggests the nearest allowed name, and lists the others."""
    names = list(allowed)
    by_folded = {name.casefold(): name for name in names}
    nearest = difflib.get_close_matches(wrong.casefold(), by_folded, n=1)
    guess = f"Did you mean '{by_folded[nearest[0]]}'? " if nearest else ""
    shown = ", ".join(f"'{name}'" for name in names[:25]) + (", …" if len(names) > 25 else "")
    return f"{guess}Known: {shown or 'none'}."
