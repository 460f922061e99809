"""Read Digital Calibration Certificates (DCC), whose quantities are in the D-SI form."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from pilotlab.errors import Diagnostics, UnlocatedError
from pilotlab.fixes import Fix, Remedy, as_yaml, quoted_if_needed
from pilotlab.intake.grid import Grid
from pilotlab.quantities.numbers import Exact
from pilotlab.quantities.units import ONE, conversion, is_convertible, registry, tidy_unit
from pilotlab.settings.reading import CertificateQuantity, ReadingOptions

_UNCERTAINTY_TAGS = {
    "uncertainty": "U",
    "valueExpandedMU": "U",
    "coverageFactor": "k",
    "valueStandardMU": "u",
    "standardUnc": "u",
}
_SYMBOLS = {"degreecelsius": "°C", "degree": "°", "litre": "L", "arcsecond": "arcsec", "ppm": "ppm"}
_PREFIXES = (
    "yocto|zepto|atto|femto|pico|nano|micro|milli|centi|deci"
    "|deca|hecto|kilo|mega|giga|tera|peta|exa"
)
_NAMED = ("Ω", "V", "W", "F", "H", "J", "N", "Pa")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")


_CHOOSE_QUANTITIES = Fix("Choose the quantities", path=("reading", "dcc"))

RELATIVE = "relative uncertainty"
COLUMNS = ("measurand", "value", "u", "U", "k", RELATIVE, "unit", "date")


class Certificate(Grid):
    """This grid holds one quantity, with a row for each value and the `COLUMNS`."""

    def place(self, row: int | None = None, column: int | None = None) -> str:
        return f"quantity '{self.sheet}'" + ("" if row is None else f", value {row + 1}")


@dataclass(frozen=True)
class _Quantity:
    names: list[str]
    ref_types: list[str]
    ref_ids: list[str]
    entries: list[dict[str, str]]

    def matches(self, wanted: CertificateQuantity) -> bool:
        return (
            wanted.ref_type in (None, *self.ref_types)
            and wanted.ref_id in (None, *self.ref_ids)
            and wanted.name in (None, *self.names)
        )

    @property
    def title(self) -> str:
        return next(iter(self.names + self.ref_types + self.ref_ids), "quantity")

    def __str__(self) -> str:
        keys = {"ref_type": self.ref_types, "ref_id": self.ref_ids, "name": self.names}
        return as_yaml({key: quoted_if_needed(names[0]) for key, names in keys.items() if names})


def read_certificate(
    name: str, content: bytes, options: ReadingOptions, diagnostics: Diagnostics
) -> Iterator[Certificate]:
    root = _parsed(content)
    quantities = [
        quantity
        for item in root.iterfind("{*}measurementResults/{*}measurementResult")
        for result in item.iterfind("{*}results/{*}result")
        for data in result.iterfind("{*}data")
        for quantity in _quantities(data, result, item, {})
    ]
    date = root.findtext("{*}administrativeData/{*}coreData/{*}endPerformanceDate", "").strip()
    selected = options.dcc or [CertificateQuantity()]
    chosen = [_chosen(quantities, wanted) for wanted in selected]
    if others := [str(other) for other in quantities if other not in chosen]:
        diagnostics.readings.append(f"{name}: not selected: {'; '.join(dict.fromkeys(others))}")
    for quantity, wanted in zip(chosen, selected, strict=True):
        grid = Certificate(name, quantity.title, [], "calibration certificate")
        for row, measurand in enumerate(_measurands(quantity, wanted, options)):
            entry = quantity.entries[row] | {"measurand": measurand, "date": date[:10]}
            if measurand == "skip" or "value" not in entry:
                diagnostics.readings.append(f"{name}: {grid.place(row)} is skipped or is NaN")
                entry = {}
            grid.rows.append([entry.get(column, "") for column in COLUMNS])
        yield grid


def _parsed(content: bytes) -> Element:
    try:
        root: Element = fromstring(content, forbid_dtd=True)
    except DefusedXmlException:
        raise UnlocatedError(
            "the XML has a DOCTYPE or entities.",
            "Ask for a file without them.",
            code="xml-has-doctype",
        ) from None
    except (ParseError, LookupError, ValueError) as error:
        raise UnlocatedError(
            f"the XML is damaged: {error}.", "Ask for the file again.", code="file-damaged"
        ) from None
    if _tag(root) != "digitalCalibrationCertificate":
        message = "the file is XML or HTML, but not a Digital Calibration Certificate."
        raise UnlocatedError(
            message,
            "Save its table as xlsx, ods or CSV, or move it out of this folder.",
            code="xml-not-certificate",
        )
    return root


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2].removesuffix("XMLList")


def _names(element: Element) -> list[str]:
    contents = sorted(element.iterfind("{*}name/{*}content"), key=lambda c: c.get("lang") != "en")
    return [" ".join((content.text or "").split()) for content in contents]


def _quantities(
    parent: Element, result: Element, item: Element, above: dict[str, str]
) -> Iterator[_Quantity]:
    """Yield the quantities in `data` and its lists, not the deeper tolerances and conditions."""
    for child in parent:
        attributes = {key: child.get(key) or above.get(key, "") for key in ("refId", "id")}
        if _tag(child) == "list":
            yield from _quantities(child, result, item, attributes)
        elif _tag(child) == "quantity" and (entries := real_entries(child)):
            outer = (element.get(key, "") for element in (result, item) for key in ("refId", "id"))
            ids = [*attributes.values(), *outer]
            types = child.get("refType") or result.get("refType", "")
            labels = [label.text or "" for label in child.iterfind("{*}real/{*}label")]
            names = _names(child) + labels + _names(result)
            # The item's name alone would not name the quantity.
            names += _names(item) if names else []
            yield _Quantity(
                names, types.split(), " ".join(ids).split(), _with_relative(child, entries)
            )


def _with_relative(quantity: Element, entries: list[dict[str, str]]) -> list[dict[str, str]]:
    """Add the relative uncertainty that stands beside the values, with no coverage factor."""
    element = quantity.find("{*}relativeUncertainty/*")
    shares = [] if element is None or _has_uncertainty(entries) else _entries(element)
    if len(shares) not in (1, len(entries)):
        return entries
    texts = [Exact(f"{share.get('value', '')} {share.get('unit', '')}".strip()) for share in shares]
    return [
        entry | {RELATIVE: text} for entry, text in zip(entries, texts * len(entries), strict=False)
    ]


def real_entries(holder: Element) -> list[dict[str, str]]:
    """Return the values in an element, each with its unit and uncertainty. NaN counts as absent."""
    branches = [*holder, *holder.iterfind("{*}hybrid/*")]
    reals = [branch for branch in branches if _tag(branch) in ("real", "realList", "constant")]
    # Of a hybrid's branches, which say the same in several units, take one with an uncertainty.
    return max(map(_entries, reals), key=_has_uncertainty, default=[])


def _has_uncertainty(entries: list[dict[str, str]]) -> bool:
    return any(entry.keys() & {"u", "U", RELATIVE} for entry in entries)


def _entries(real: Element) -> list[dict[str, str]]:
    columns = {
        _tag(child): (child.text or "").split()
        for child in real
        if _tag(child) in ("value", "unit")
    }
    for element in real.iter():
        if field := _UNCERTAINTY_TAGS.get(_tag(element)):
            standard = _tag(real) == "constant" and field == "U"
            columns["u" if standard else field] = (element.text or "").split()
    count = len(columns.get("value", []))
    entries: list[dict[str, str]] = [{} for _ in range(count)]
    for field, texts in columns.items():
        if len(texts) not in (1, count):
            message = f"a list has {count} values, but {len(texts)} entries for '{field}'."
            raise UnlocatedError(
                message,
                "Ask the laboratory to correct the certificate.",
                code="list-lengths-differ",
            )
        for entry, text in zip(entries, texts * count, strict=False):
            if field == "unit":
                entry[field] = unit_symbol(text)
            elif text != "NaN":
                entry[field] = Exact(text) if _NUMBER.fullmatch(text) else text
    return entries


@cache
def unit_symbol(d_si: str) -> str:
    r"""Turn `\milli\metre` into `mm`. A unit that is not understood stays as it is, as a label."""
    text = re.sub(rf"({_PREFIXES})\\", r"\1", re.sub(r"^/", r"\\", d_si).lower())
    factors, sign = [], 1
    for name, power in re.findall(r"\\([a-z]+)(?:\\tothe\{(-?\d+)\})?", text):
        if name == "per":
            sign = -1
        elif name != "one":
            symbol = _SYMBOLS.get(name) or (name in registry() and f"{registry().Unit(name):~P}")
            if not symbol:
                return d_si
            exponent = sign * int(power or 1)
            factors.append(tidy_unit(symbol) + (f"^{exponent}" if exponent != 1 else ""))
    if re.sub(r"\\[a-z]+(\\tothe\{-?\d+\})?", "", text):
        return d_si
    unit = " ".join(factors) or ONE
    named = (name for name in _NAMED if len(factors) > 2 and _is_same(unit, name))
    return next(named, re.sub(r"\^(-?\d+)", lambda m: m[1].translate(_RAISED), unit))


_RAISED = str.maketrans("0123456789-", "⁰¹²³⁴⁵⁶⁷⁸⁹⁻")


def _is_same(unit: str, other: str) -> bool:
    return is_convertible(unit, other) and conversion(unit, other)[0] == 1


def _chosen(quantities: list[_Quantity], wanted: CertificateQuantity) -> _Quantity:
    usable = [
        quantity for quantity in quantities if _has_uncertainty(quantity.entries)
    ] or quantities
    found = [quantity for quantity in usable if quantity.matches(wanted)]
    if len(found) == 1:
        return found[0]
    available = "; ".join(map(str, found or usable)) or "none"
    raise UnlocatedError(
        f"{len(found) or 'no'} quantities with an uncertainty match the selection.",
        Remedy(
            "Select one under `reading:` in comparison.yaml, as in `dcc: [{ref_type: NAME}]`."
            f" The certificate has: {available}.",
            also=[_CHOOSE_QUANTITIES],
        ),
        code="certificate-selection",
    )


def _measurands(
    quantity: _Quantity, wanted: CertificateQuantity, options: ReadingOptions
) -> list[str]:
    count = len(quantity.entries)
    if wanted.measurands is None:
        if count == 1:
            return [options.measurand or quantity.title]
        return [f"{quantity.title} {number}" for number in range(1, count + 1)]
    if len(wanted.measurands) != count:
        raise UnlocatedError(
            f"'{quantity.title}' has {count} values, but {len(wanted.measurands)} measurands"
            " are named.",
            Remedy(
                "Name one for each value under `dcc:`, with `skip` for a value that is not wanted.",
                also=[_CHOOSE_QUANTITIES],
            ),
            code="certificate-measurands",
        )
    return wanted.measurands
