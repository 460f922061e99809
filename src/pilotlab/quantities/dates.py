"""Dates in the usual spellings, kept as ISO text so that a month alone stays a month."""

import calendar
import datetime
import re
from functools import cache
from typing import Literal

from pilotlab.errors import Fault

DateOrder = Literal["day_first", "month_first"]

MONTHS = (
    "January", "February", "March", "April", "May", "June", "July", "August", "September",
    "October", "November", "December",
)  # fmt: skip
_TIME = re.compile(r"[T ,]+\d{1,2}:\d\d(:\d\d(\.\d+)?)? ?([AP]M)? ?(Z|UTC|[-+]\d\d:?\d\d)?$", re.I)
_NUMERIC = re.compile(r"(\d{1,2})[-./] ?(\d{1,2})[-./] ?(\d{4}|\d\d)")


def order_shown_by(text: str) -> DateOrder | None:
    """The order of day and month that a date proves its author to use, if it proves one."""
    match = _NUMERIC.fullmatch(_TIME.sub("", text.strip()))
    if not match or max(int(match[1]), int(match[2])) <= 12:
        return None
    return "day_first" if int(match[1]) > 12 else "month_first"


@cache
def read_date(text: str, order: DateOrder | None = None) -> str:
    """Return `2016-09-30`, or `2016-09` for a month alone."""
    try:
        year, month, day = _parts(_TIME.sub("", text.strip()), order)
        date = datetime.date(year, month, 1 if day is None else day)
        if not 1875 <= year <= 2200:
            raise ValueError
    except Fault:
        raise
    except ValueError:
        raise Fault(f"'{text}' is not a date.", "Write it as 2016-09-30, or 2016-09.") from None
    return date.isoformat()[: 7 if day is None else 10]


def _parts(text: str, order: DateOrder | None) -> tuple[int, int, int | None]:
    if match := _NUMERIC.fullmatch(text):
        first, second, year = map(int, match.groups())
        order = order_shown_by(text) or order
        if order is None and first != second:
            raise Fault(
                f"in the date '{text}' the day and the month could be either way round.",
                "Set `date_order: day_first` or `month_first` under `reading:` in comparison.yaml.",
            )
        year = _full_year(year)
        return (year, first, second) if order == "month_first" else (year, second, first)
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return int(match[1]), int(match[2]), int(match[3])
    words = re.findall(r"[^\W\d]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b| of\b", "", text))
    numbers = [int(word) for word in words if word.isdigit()]
    named = [_month(word) for word in words if not word.isdigit()]
    if named and len(numbers) == 2 and max(numbers) < 100 and words[0].isdigit():
        numbers[1] = _full_year(numbers[1])  # 30-Sep-16
    (year,) = (number for number in numbers if number > 999)
    month, *day = named + [number for number in numbers if number <= 999]
    if len(day) > 1 or len(named) > 1:
        raise ValueError
    return year, month, day[0] if day else None


def _full_year(year: int) -> int:
    return year if year >= 100 else year + (1900 if year >= 69 else 2000)


def _month(word: str) -> int:
    (number,) = (
        number
        for number, name in enumerate(MONTHS, 1)
        if len(word) >= 3 and name.lower().startswith(word.lower())
    )
    return number


def day_range(date: str) -> tuple[int, int]:
    """The ordinal numbers of the first and last day that an ISO date or month covers."""
    year, month, *day = map(int, date.split("-"))
    first = datetime.date(year, month, day[0] if day else 1).toordinal()
    return first, first if day else first + calendar.monthrange(year, month)[1] - 1


def long_date(date: str) -> str:
    """`16 July 2020`, or `July 2020`."""
    year, month, *day = map(int, date.split("-"))
    return " ".join([*map(str, day), MONTHS[month - 1], str(year)])
