"""codes.csv: the key from names to codes. A code is drawn once, and never changes."""

import csv
import io
import re
import secrets
from collections.abc import Iterable
from pathlib import Path

from pilotlab.errors import Fault, InputError, located
from pilotlab.files import locked, write_file
from pilotlab.folder import CODES, STATE
from pilotlab.intake.names import tidy_name
from pilotlab.quantities.encodings import decode

_HEADER = ["participant", "code"]
_SPARE = 4  # times as many codes as participants, so that a late one's is like any other


def read_codes(root: Path) -> dict[str, str]:
    if not (root / CODES).exists():
        return {}
    with located(CODES):
        text = decode((root / CODES).read_bytes())[0]
    delimiter = next((own for own in ";\t" if own in text.partition("\n")[0]), ",")
    rows = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter)
    if [own.strip().lower() for own in next(rows, [])][:2] != _HEADER:
        raise InputError(Fault("the header is missing.", "Begin with participant,code").at(CODES))
    codes: dict[str, str] = {}
    for number, row in enumerate(rows, 2):
        name, code = (tidy_name(own) for own in (*row, "", "")[:2])
        with located(CODES, f"row {number}"):
            if bool(name) != bool(code):
                raise Fault("the row needs a name and a code.", "Complete it.")
            if name in codes or code in codes.values():
                raise Fault(f"'{name}' or its code '{code}' is given twice.", "Keep one.")
        codes |= {name.removeprefix("'"): code} if name else {}
    return codes


def completed(codes: dict[str, str], names: Iterable[str]) -> dict[str, str]:
    """With a new random code for each name that has none."""
    if not (new := [name for name in dict.fromkeys(names) if name not in codes]):
        return codes
    taken, count = {*codes, *codes.values(), *new}, len(codes) + len(new)
    in_use = [len(own) - 1 for own in codes.values() if re.fullmatch(r"P\d+", own)]
    digits = max(in_use, default=max(len(str(_SPARE * count)), 3))
    digits += 9 * 10 ** (digits - 1) < 2 * count
    free = [code for n in range(10 ** (digits - 1), 10**digits) if (code := f"P{n}") not in taken]
    return codes | dict(zip(new, secrets.SystemRandom().sample(free, len(new)), strict=True))


def keep_codes(root: Path, names: Iterable[str]) -> dict[str, str]:
    """Add the codes that are missing to the file. Jobs that run side by side get the same."""
    with locked(root / STATE / "codes.lock"):
        known = read_codes(root)
        if (codes := completed(known, names)) != known:
            # An apostrophe keeps a spreadsheet from running a name as a formula.
            rows = [("'" * (name[0] in "=+-@'") + name, code) for name, code in codes.items()]
            csv.writer(text := io.StringIO(), lineterminator="\n").writerows([_HEADER, *rows])
            write_file(root / CODES, text.getvalue().encode("utf-8-sig"))
    return codes
