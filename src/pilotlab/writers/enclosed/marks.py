"""Finds the annotations that a viewer shows, and readies them for PDFium to draw."""

from typing import Any

from pypdf import PdfWriter
from pypdf.generic import NameObject

from pilotlab.writers.enclosed.appearances import drawable
from pilotlab.writers.enclosed.objects import entry, numbers, pdf_object

_HIDDEN, _NO_VIEW = 2, 32  # These are flags of an annotation.
# These kinds only lead elsewhere, so they count as marks only if they bring an appearance.
_LEADING_ELSEWHERE = ("/Link", "/FileAttachment", "/Sound", "/Movie", "/Screen", "/RichMedia")


def prepare_marks(source: PdfWriter) -> set[int]:
    """Leave only the annotations that show, and return the numbers of the pages that have any."""
    marked, layers = set(), entry(entry(source.root_object, "/OCProperties"), "/D")
    for number, page in enumerate(source.pages):
        marks = [
            mark
            for listed in entry(page, "/Annots", [])
            if _shows(listed.get_object()) and _is_on(entry(listed.get_object(), "/OC"), layers)
            for mark in drawable(source, listed)
        ]
        page[NameObject("/Annots")] = pdf_object(marks)
        if marks:
            marked.add(number)
    # PDFium fills fields only in a file that has a form, and it cannot draw one in XFA.
    form: dict[str, Any] = {"/Fields": [], **entry(source.root_object, "/AcroForm", {})}
    form.pop("/XFA", None)
    source.root_object[NameObject("/AcroForm")] = pdf_object(form)
    return marked


def _shows(annotation: Any) -> bool:
    kind, box = entry(annotation, "/Subtype"), numbers(annotation, "/Rect")
    if kind == "/Popup" or int(entry(annotation, "/F", 0)) & (_HIDDEN | _NO_VIEW):
        return False
    if len(box) != 4 or box[:2] == box[2:]:  # An invisible signature has no extent.
        return False
    return kind not in _LEADING_ELSEWHERE or "/AP" in annotation


def _is_on(layer: Any, layers: Any) -> bool:
    """Tell whether a layer shows as the file opens. PDFium does not ask this of a field's layer."""
    if not layer or "/VE" in layer:  # An expression over layers is left to PDFium.
        return True
    if entry(layer, "/Type") == "/OCMD":
        members = entry(layer, "/OCGs") or []
        members = members if isinstance(members, list) else [members]
        states = [_is_on(member.get_object(), layers) for member in members]
        policy = entry(layer, "/P", "/AnyOn")
        test = all if policy.startswith("/All") else any
        return not states or test(state == policy.endswith("On") for state in states)
    on, off = (
        any(listed.get_object() is layer for listed in entry(layers, state, []))
        for state in ("/ON", "/OFF")
    )
    return not off and (on or entry(layers, "/BaseState") != "/OFF")
