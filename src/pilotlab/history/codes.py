"""codes.csv: the key from names to codes. A code is drawn once, and never changes."""

import csv
import io
import re
import secrets
from collections.abc import Iterable, Iterator
from pathlib import Path

import pandas as pd

from pilotlab.errors import InputError, UnlocatedError, located
from pilotlab.files import locked, write_file
from pilotlab.folder import CODES, STATE
from pilotlab.history.renaming import Aliases
from pilotlab.intake.names import tidy_name
from pilotlab.quantities.encodings import decode
from pilotlab.settings.comparison import Comparison

_HEADER = ["participant", "code"]
_SPARE = 4  # times as many codes as participants, so that a late one's is like any other


def read_codes(root: Path, comparison: Comparison) -> dict[str, str]:
    """Return each name's code. A renamed laboratory has its code under both its names."""
    return Aliases(comparison).in_codes(_saved_codes(root))


def _saved_codes(root: Path) -> dict[str, str]:
    if not (root / CODES).exists():
        return {}
    with located(CODES):
        text = decode((root / CODES).read_bytes())[0]
    codes: dict[str, str] = {}
    for number, name, code in _rows(text):
        with located(CODES, f"row {number}"):
            if bool(name) != bool(code):
                raise UnlocatedError("the row needs a name and a code.", "Complete it.")
            if name in codes or code in codes.values():
                raise UnlocatedError(f"'{name}' or its code '{code}' is given twice.", "Keep one.")
        codes |= {name.removeprefix("'"): code} if name else {}
    for name, code in codes.items():
        if code != name and code in codes:
            message = f"the code of '{name}' is the name of another participant."
            raise InputError(UnlocatedError(message, "Choose another code.").at(CODES))
    return codes


def _rows(text: str) -> Iterator[tuple[int, str, str]]:
    """Yield the rows below the header, however a spreadsheet has saved them."""
    for delimiter in ",;\t":
        rows = enumerate(csv.reader(io.StringIO(text, newline=None), delimiter=delimiter), 1)
        heads = ([cell.strip().lower() for cell in row] for _, row in rows)
        if head := next((cells for cells in heads if set(_HEADER) <= set(cells)), None):
            for number, row in rows:
                cells = dict(zip(head, map(tidy_name, row), strict=False))
                yield number, cells.get("participant", ""), cells.get("code", "")
            return
    raise InputError(
        UnlocatedError("the header is missing.", "Begin with participant,code").at(CODES)
    )


def completed(codes: dict[str, str], names: Iterable[str]) -> dict[str, str]:
    """Add a new random code for each name that has none."""
    if not (new := [name for name in dict.fromkeys(names) if name not in codes]):
        return codes
    taken, count = {*codes, *codes.values(), *new}, len(codes) + len(new)
    in_use = [len(code) - 1 for code in codes.values() if re.fullmatch(r"P\d+", code)]
    digits = max(in_use, default=max(len(str(_SPARE * count)), 3))
    digits += 9 * 10 ** (digits - 1) < 2 * count
    free = [code for n in range(10 ** (digits - 1), 10**digits) if (code := f"P{n}") not in taken]
    return codes | dict(zip(new, secrets.SystemRandom().sample(free, len(new)), strict=True))


def check_unchanged(
    codes: dict[str, str], issued: pd.DataFrame, today: pd.DataFrame, version: str
) -> None:
    """An issued version holds no names, so exchanged codes show only in whose results they have."""

    def values(table: pd.DataFrame) -> dict[str, list[tuple[str, str]]]:
        groups = table.groupby("participant")
        return {
            str(name): sorted(zip(rows["measurand"], rows["value_text"], strict=True))
            for name, rows in groups
        }

    by_code, by_name = values(issued), values(today)
    for name, now in by_name.items():
        if (
            (then := by_code.get(codes.get(name, ""), now)) != now
            and then in by_name.values()
            and now in by_code.values()
        ):
            message = f"in version {version}, the code of '{name}' stands beside another's results."
            raise InputError(
                UnlocatedError(message, "Put the codes back as they were issued.").at(CODES)
            )


def keep_codes(root: Path, comparison: Comparison, names: Iterable[str]) -> dict[str, str]:
    """Add the codes that are missing to the file. Jobs that run side by side get the same."""
    with locked(root / STATE / "codes.lock"):
        known = read_codes(root, comparison)
        codes = completed(known, names)
        if new := {name: code for name, code in codes.items() if name not in known}:
            # An apostrophe keeps a spreadsheet from running a name as a formula.
            rows = [
                (("'" if name[0] in "=+-@'" else "") + name, code)
                for name, code in (_saved_codes(root) | new).items()
            ]
            csv.writer(text := io.StringIO(), lineterminator="\n").writerows([_HEADER, *rows])
            write_file(root / CODES, text.getvalue().encode("utf-8-sig"))
    return codes
