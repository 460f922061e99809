"""Reads and makes pypdf's objects from plain Python values."""

from collections.abc import Mapping
from typing import Any

from pypdf import PdfWriter, generic


def entry(dictionary: Any, key: str, default: Any = None) -> Any:
    """Return a dictionary's entry. One that is null, or unlike the default in kind, is missing."""
    if not isinstance(dictionary, dict) or key not in dictionary:
        return default
    value = dictionary[key]
    kind = (int, float) if isinstance(default, int | float) else type(default)
    if value is None or isinstance(value, generic.NullObject):
        return default
    return value if default is None or isinstance(value, kind) else default


def numbers(dictionary: Any, key: str) -> list[float]:
    items = (item.get_object() for item in entry(dictionary, key, []))
    return [float(item) for item in items if isinstance(item, int | float)]


def pdf_object(value: Any) -> Any:
    """Convert a value and all that it holds. A string becomes a name."""
    match value:
        case _ if generic.PdfObject in type(value).__mro__:
            return value
        case dict():
            return generic.DictionaryObject({pdf_object(k): pdf_object(value[k]) for k in value})
        case list() | tuple():
            return generic.ArrayObject(map(pdf_object, value))
        case str():
            return generic.NameObject(value)
        case int():
            return generic.NumberObject(value)
    return generic.FloatObject(value)


def add_object(writer: PdfWriter, value: Any) -> generic.IndirectObject:
    return writer._add_object(pdf_object(value))  # pypdf has no public way to do this.


def add_stream(
    writer: PdfWriter, content: bytes, entries: Mapping[str, Any]
) -> generic.IndirectObject:
    """Add a stream whose content is already encoded as its entries say."""
    stream = generic.StreamObject()
    stream.set_data(content)
    stream.update(pdf_object(dict(entries)))
    return add_object(writer, stream)
