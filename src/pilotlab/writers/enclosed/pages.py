"""Copies a PDF as a viewer shows it, with nothing of what the viewer hides."""

import io
import zlib
from contextlib import closing
from pathlib import Path
from typing import Any

from pypdf import PageObject, PdfWriter, Transformation
from pypdf.generic import DictionaryObject, IndirectObject, NameObject

from pilotlab.pdfs import opened_pdf, unencrypted
from pilotlab.writers.enclosed.marks import prepare_marks
from pilotlab.writers.enclosed.objects import add_stream, entry, pdf_object

_LONGER_SIDE = 2600  # These pixels give about 300 dots per inch in the report's frame.
_LARGEST_LOSSLESS = 1_000_000  # A picture of more bytes is a scan or a photograph.


def as_shown(path: Path) -> bytes:
    """Return a PDF of upright, cropped pages, with no links, scripts, attachments or encryption.

    A page with marks, fields, layers or text that is cropped off becomes a picture, so that
    nothing hidden can be copied from it. Any other page keeps its text.
    """
    with opened_pdf(path.read_bytes()) as document:
        source = PdfWriter(clone_from=io.BytesIO(unencrypted(document)))
    marked = prepare_marks(source)
    copy = PdfWriter()
    with opened_pdf(_saved(source)) as document:
        document.init_forms()
        _remove_field_tint(document)
        for number, page in enumerate(source.pages):
            with closing(document[number]) as view:
                if number in marked or _has_layers(page) or _has_text_outside(view):
                    _add_picture(copy, view)
                else:
                    _add_drawing(copy, page, view)
    return _saved(copy)


def _saved(writer: PdfWriter) -> bytes:
    stream = io.BytesIO()
    writer.write(stream)
    return stream.getvalue()


def _remove_field_tint(document: Any) -> None:
    """Remove the colour with which a viewer invites its user to fill a field."""
    import pypdfium2

    if document.formenv:
        pypdfium2.raw.FPDF_RemoveFormFieldHighlight(document.formenv)


def _has_layers(page: PageObject) -> bool:
    """Tell whether a page has optional content. Only its own file says which of that shows."""
    waiting, seen = [page.get("/Resources")], set()
    while waiting:
        item = waiting.pop()
        item = item.get_object() if isinstance(item, IndirectObject) else item
        if id(item) in seen or not isinstance(item, dict | list):
            continue
        seen.add(id(item))
        if isinstance(item, dict) and entry(item, "/Type") in ("/OCG", "/OCMD"):
            return True
        waiting += item.values() if isinstance(item, dict) else item
    return False


def _has_text_outside(view: Any) -> bool:
    left, bottom, right, top = view.get_bbox()
    with closing(view.get_textpage()) as text:
        boxes = map(text.get_charbox, range(text.count_chars()))
        return any(
            x0 < x1 and y0 < y1 and (x1 < left or x0 > right or y1 < bottom or y0 > top)
            for x0, y0, x1, y1 in boxes
        )


def _add_picture(copy: PdfWriter, view: Any) -> None:
    width, height = view.get_size()
    with closing(view.render(scale=_LONGER_SIDE / max(width, height))) as bitmap:
        image = bitmap.to_pil().convert("RGB")
    content, encoding = zlib.compress(image.tobytes()), "/FlateDecode"
    if len(content) > _LARGEST_LOSSLESS:
        stream = io.BytesIO()
        image.save(stream, "JPEG", quality=85)
        if stream.tell() < len(content):
            content, encoding = stream.getvalue(), "/DCTDecode"
    entries = {
        "/Subtype": "/Image",
        "/Width": image.width,
        "/Height": image.height,
        "/ColorSpace": "/DeviceRGB",
        "/BitsPerComponent": 8,
        "/Filter": encoding,
    }
    placing = Transformation().scale(width, height)
    _add_page(copy, view, add_stream(copy, content, entries), placing)


def _add_drawing(copy: PdfWriter, page: PageObject, view: Any) -> None:
    """Add a page's own content, and nothing else that hangs on the page."""
    contents = page.get_contents()
    content = b"" if contents is None else contents.get_data()
    left, bottom, right, top = box = view.get_bbox()
    entries = {
        "/Subtype": "/Form",
        "/BBox": box,
        "/Resources": _resources_used(page).clone(copy),
        "/Filter": "/FlateDecode",
    }
    if group := entry(page, "/Group"):
        entries["/Group"] = group.clone(copy)
    width, height = view.get_size()
    placing = (
        Transformation()
        .translate(-(left + right) / 2, -(bottom + top) / 2)
        .rotate(-view.get_rotation())
        .translate(width / 2, height / 2)
    )
    _add_page(copy, view, add_stream(copy, zlib.compress(content), entries), placing)


def _resources_used(page: PageObject) -> DictionaryObject:
    """Leave out the images and forms of other pages, which may be blacked out there."""
    resources = DictionaryObject(entry(page, "/Resources", {}))
    listed, contents = entry(resources, "/XObject", {}), page.get_contents()
    if listed:
        operations = [] if contents is None else contents.operations
        drawn = {name for names, operator in operations if operator == b"Do" for name in names}
        used = {name: entry(listed, name, {}) for name in drawn}.values()
        # A form with no resources of its own may draw any of the page's.
        if all(entry(item, "/Subtype") != "/Form" or "/Resources" in item for item in used):
            kept = {name: item for name, item in listed.items() if name in drawn}
            resources[NameObject("/XObject")] = DictionaryObject(kept)
    return resources


def _add_page(copy: PdfWriter, view: Any, shown: IndirectObject, placing: Transformation) -> None:
    page = copy.add_blank_page(*view.get_size())
    matrix = " ".join(f"{number:.5f}" for number in placing.ctm)
    contents = add_stream(copy, f"q {matrix} cm /Enclosed Do Q".encode(), {})
    page.update(
        pdf_object({"/Resources": {"/XObject": {"/Enclosed": shown}}, "/Contents": contents})
    )
