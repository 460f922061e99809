"""Read dates in the usual spellings, and keep them as ISO text so that a month stays a month."""

import calendar
import datetime
import re
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from functools import cache
from typing import Literal

from pilotlab.errors import UnlocatedError
from pilotlab.fixes import Remedy, reading_fix

DateOrder = Literal["day_first", "month_first"]

MONTHS = (
    "January",
    "February",
    "March",
    "April",
    "May",
    "June",
    "July",
    "August",
    "September",
    "October",
    "November",
    "December",
)
# Spreadsheets in German, French and Spanish write the months like this.
_OTHER_MONTHS = (
    "januar jänner janvier enero",
    "februar février febrero",
    "märz mrz mars marzo",
    "avril abril",
    "mai mayo",
    "juni juin junio",
    "juli juillet julio",
    "août agosto",
    "septembre septiembre",
    "oktober octobre octubre",
    "novembre noviembre",
    "dezember décembre diciembre",
)
_UNTIL = re.compile(r" (?:to|until) | ?[-–—/] ?")
_TIME = re.compile(
    r"[T ,]+(?P<clock>\d{1,2}:\d\d(?::\d\d)?)(?:\.\d+)? ?(?P<half>[AP]M)?"
    r" ?(?P<zone>Z|UTC|[-+]\d\d:?\d\d)?$",
    re.I,
)
_NUMERIC = re.compile(r"(\d{1,2})[-./] ?(\d{1,2})[-./] ?(\d{4}|\d\d)")


class _NotADateError(UnlocatedError):
    def __init__(self, text: str) -> None:
        super().__init__(f"'{text}' is not a date.", "Write it as 2016-09-30, or 2016-09.")


def order_shown_by(text: str) -> DateOrder | None:
    """Return the order of day and month that a date proves its author to use, if it proves one."""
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
    except UnlocatedError:
        raise
    except ValueError:
        if re.fullmatch(r"\d{5}", text):
            message = f"'{text}' is not a date, though it may be a spreadsheet's day number."
            raise UnlocatedError(
                message, "Format the cells as dates, and save the file again."
            ) from None
        raise _NotADateError(text) from None
    return date.isoformat()[: 7 if day is None else 10]


@cache
def read_period(text: str, order: DateOrder | None = None) -> str:
    """Read a date, a month, a year, or a period such as `2016-09-28 to 2016-09-30`."""
    if re.fullmatch(r"(19|20)\d\d", text):
        return text
    try:
        return read_date(text, order)
    except _NotADateError:
        for gap in _UNTIL.finditer(text):
            with suppress(_NotADateError):
                return _period(text[: gap.start()], text[gap.end() :], order)
        raise


def time_in(text: str) -> str:
    """Return the time of day that follows a date, as `15:00` or `15:00:30+02:00`, or nothing."""
    if not (match := _TIME.search(text.strip())):
        return ""
    hours, rest = match["clock"].split(":", 1)
    hour = int(hours) % 12 + 12 * (match["half"].upper() == "PM") if match["half"] else int(hours)
    zone = re.sub(r"(?i)z|utc", "+00:00", match["zone"] or "")
    try:
        datetime.time.fromisoformat(time := f"{hour:02}:{rest}{zone}")
    except ValueError:
        return ""
    return time


def with_time(text: str, read: Callable[[str], str]) -> str:
    """Read a date or a period, and keep its time of day."""
    return f"{read(text)} {time_in(text)}".strip()


def day_span(moment: str) -> tuple[Decimal, Decimal]:
    """Return the first and last instant that a moment may mean, in days. No zone means UTC."""
    first, last = day_range(read_period(moment))
    if not (time := time_in(moment)):
        return Decimal(first), Decimal(last + 1)
    clock = datetime.time.fromisoformat(time)
    ahead = (clock.utcoffset() or datetime.timedelta()).total_seconds()
    instant = first + Decimal(3600 * clock.hour + 60 * clock.minute + clock.second - ahead) / 86400
    return instant, instant


def _period(start: str, end: str, order: DateOrder | None) -> str:
    order = order_shown_by(end) or order_shown_by(start) or order
    last = read_date(end, order)
    if re.fullmatch(r"\d\d?\.?", start):  # The start is a bare day in `28-30 September 2016`.
        start = f"{last[:7]}-{start.rstrip('.')}"
    elif not re.search(r"\d{4}", start) and re.search(r"[^\W\d]", start):
        start = f"{start} {last[:4]}"  # The start lacks its year in `May to June 2016`.
    first = read_date(start, order)
    if first > last or len(first) != len(last):
        raise _NotADateError(start)
    return f"{first} to {last}"


def _parts(text: str, order: DateOrder | None) -> tuple[int, int, int | None]:
    if match := _NUMERIC.fullmatch(text):
        first, second, year = map(int, match.groups())
        order = order_shown_by(text) or order
        if order is None and first != second:
            raise UnlocatedError(
                f"in the date '{text}' the day and the month could be either way round.",
                Remedy(
                    "Set ",
                    reading_fix("Date order: day first", date_order="day_first"),
                    " or `month_first` under `reading:` in comparison.yaml.",
                    also=[reading_fix("Date order: month first", date_order="month_first")],
                ),
                code="date-order-unknown",
            )
        year = _full_year(year)
        return (year, first, second) if order == "month_first" else (year, second, first)
    if match := re.fullmatch(r"(\d{4})(\d\d)(\d\d)", text):
        return int(match[1]), int(match[2]), int(match[3])
    words = re.findall(r"[^\W\d]+|\d+", re.sub(r"(?<=\d)(st|nd|rd|th)\b| of\b| de\b", "", text))
    numbers = [int(word) for word in words if word.isdigit()]
    named = [_month(word) for word in words if not word.isdigit()]
    if named and len(numbers) == 2 and max(numbers) < 100 and words[0].isdigit():
        numbers[1] = _full_year(numbers[1])  # The year comes last in `30-Sep-16`.
    elif named and len(numbers) == 1 and re.fullmatch(r"\D+[-']\d\d", text):
        numbers[0] = _full_year(numbers[0])  # A spreadsheet shows a month as `Sep-16`.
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
        for number, names in enumerate(zip(MONTHS, _OTHER_MONTHS, strict=True), 1)
        if len(word) >= 3 and f" {word.lower()}" in " ".join(["", *names]).lower()
    )
    return number


def day_range(date: str) -> tuple[int, int]:
    """Return the ordinal numbers of the first and last day that a date or period covers."""
    if len(date) == 4:
        date = f"{date}-01 to {date}-12"
    if " to " in date:
        start, end = date.split(" to ")
        return day_range(start)[0], day_range(end)[1]
    year, month, *day = map(int, date.split("-"))
    first = datetime.date(year, month, day[0] if day else 1).toordinal()
    return first, first if day else first + calendar.monthrange(year, month)[1] - 1


def long_date(date: str) -> str:
    """Write a date for a report, as `16 July 2020` or `July 2020`."""
    if " to " in date:
        return " to ".join(map(long_date, date.split(" to ")))
    if date.isdigit():
        return date
    if time := time_in(date):
        return f"{long_date(date[:10])}, {time}"
    year, month, *day = map(int, date.split("-"))
    return " ".join([*map(str, day), MONTHS[month - 1], str(year)])
