"""Defines the filters of the pages."""

import re
from decimal import Decimal

from markupsafe import Markup, escape

from pilotlab.intake.result import Result


def code(text: str) -> Markup:
    return Markup(re.sub(r"`([^`]+)`", r"<code>\1</code>", str(escape(text))))


def subscripts(formula: str) -> Markup:
    return Markup(re.sub(r"(?<![a-zA-Z]{2})_([a-z]+)", r"<sub>\1</sub>", str(escape(formula))))


def sentence(message: str) -> str:
    """Capitalise a message, unless it starts with a name or a symbol, which must stay as it is."""
    is_word = re.match(r"[a-z]{2,} |a ", message)
    return message[0].upper() + message[1:] if is_word else message


def as_excel_shows(text: str) -> str:
    """Shorten what a formula left, such as 85.36666666666666. All digits are used."""
    return f"{float(text):.7g}…" if re.fullmatch(r"-?\d{1,5}\.\d{11,}", text) else text


def sent_value(result: Result) -> str:
    is_read = result.words or result.value.is_finite()
    return f"{as_excel_shows(result.as_sent)} {result.unit}".strip() if is_read else "?"


def sent_uncertainty(result: Result) -> str:
    if any(key in ("u", "U", "k") for key, _ in result.errors):
        return "?"
    if not (stated := result.uncertainty):
        return "none"
    sides = (
        as_excel_shows(f"{stated.amount:f}")
        if stated.downward is None
        else f"+{stated.amount:f}/−{stated.downward:f}"
    )
    unit = stated.unit or ("" if stated.relative else result.unit)
    amount = f"{sides} {unit}".strip()
    amount += ", relative" if stated.relative and not stated.unit else ""
    return f"u = {amount}" if stated.k == Decimal(1) else f"U = {amount} (k = {stated.k})"


FILTERS = {
    function.__name__: function
    for function in (code, subscripts, sentence, sent_value, sent_uncertainty)
}
