"""Holds what all pages share: the visit that a handler gets, and the answers that it can give."""

import difflib
import operator
import re
import traceback
from collections.abc import Awaitable, Callable, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any
from urllib.parse import urlencode

import jinja2
from starlette.concurrency import run_in_threadpool
from starlette.datastructures import FormData, UploadFile
from starlette.requests import Request
from starlette.responses import HTMLResponse, RedirectResponse, Response

from pilotlab.editing.documents import Seen
from pilotlab.editing.journal import ChangedElsewhereError
from pilotlab.errors import BuildError, InputError, Problem, UnlocatedError
from pilotlab.folder import FURTHER_TABLES, SETTINGS
from pilotlab.quantities.encodings import decode
from pilotlab.settings.yaml_file import MOST_BYTES
from pilotlab.web.forms import choice_label, label_of
from pilotlab.web.site import Site
from pilotlab.web.wording import FILTERS

_PLACE = ("at", "file", "sheet", "page", "case", "result", "section", "stage", "old", "new")
_WITHOUT_A_COMPARISON = ("/", "/start", "/state", "/font", "/review", "/review/download")


def url(path: str, **query: Any) -> str:
    given = {key: value for key, value in query.items() if value not in (None, "", [], ())}
    return f"{path}?{urlencode(given, doseq=True)}" if given else path


PAGES = jinja2.Environment(
    loader=jinja2.FileSystemLoader(Path(__file__).with_name("pages")),
    autoescape=True,
    undefined=jinja2.StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
PAGES.globals |= {"url": url, "label_of": label_of, "choice_label": choice_label}
PAGES.globals["further_tables"] = FURTHER_TABLES
PAGES.filters |= FILTERS
PAGES.tests["contains"] = operator.contains


@dataclass
class Visit:
    site: Site
    path: str
    values: FormData  # These come from the address and from the form.
    state: str = field(init=False)  # This is the state of the files before anything was read.

    def __post_init__(self) -> None:
        self.state = self.site.state()

    def __getitem__(self, name: str) -> str:
        value = self.values.get(name, "")
        return value if isinstance(value, str) else ""

    def all(self, name: str) -> list[str]:
        return [value for value in self.values.getlist(name) if isinstance(value, str)]

    def number(self, name: str) -> int:
        return int(self[name]) if re.fullmatch("[0-9]{1,9}", self[name]) else 0

    @property
    def address(self) -> str:
        """Return the address of this page, to come back to."""
        return url(self.path, **{name: self.all(name) for name in _PLACE})

    @property
    def typed(self) -> list[str]:
        """Return what the pilot typed into the form, to show it if it cannot be saved."""
        names = (name for name in self.values if re.match("f:|(text|reason|typed)$", name))
        return [self[name] for name in names if self[name].strip()]

    def kept_text(self, name: str) -> str | None:
        """Return the earlier text of a file that the address asks to bring back, if it does."""
        journal = self.site.journal
        if any(text[:2] == (name, self["kept"]) for text in journal.texts()):
            return decode(journal.content(self["kept"]))[0]
        return None

    def page(self, name: str, status: int = 200, /, **values: object) -> Response:
        site = self.site
        note, site.note = site.note, ""
        name_of = site.root.name if site.is_open else ""
        with suppress(InputError, TypeError, KeyError):
            name_of = name_of and str(site.seen(SETTINGS).data["id"])
        shared = {
            "visit": self,
            "identifier": name_of,
            "site": site,
            "note": note,
            "status": status,
        }
        return HTMLResponse(PAGES.get_template(f"{name}.html").render(shared | values), status)

    def upload(self) -> tuple[str, bytes]:
        """Return the name and the content of the one file that was sent."""
        upload = self.values.get("file")
        if not isinstance(upload, UploadFile) or not upload.filename:
            raise refuse("no file was chosen.")
        return upload.filename.replace("\\", "/").rpartition("/")[2], upload.file.read()

    def go(self, address: str, note: str = "") -> Response:
        self.site.note = note
        is_local = re.fullmatch(r"/(?![/\\])[!-~]*", address)
        return RedirectResponse(address if is_local else "/", 303)

    def earlier(self, name: str) -> Seen | None:
        """Return the file as the page showed it, if it is still remembered."""
        seen: Seen | None = self.site.shown.get((name, self["seen"]))
        return seen

    def is_saved(self, now: Seen) -> bool:
        """Tell whether the text that was sent is the file's already, as after a double click."""
        return self["text"].replace("\r\n", "\n").rstrip() == now.text.rstrip()

    def changed_elsewhere(self, now: Seen) -> list[str]:
        """Return how the file differs from what the pilot last saw, if it does."""
        if now.digest == (self["noticed"] or self["seen"]):
            return []
        before = self.site.shown.get((now.name, self["noticed"] or self["seen"]))
        old = before.text.splitlines() if before else []
        new = now.text.splitlines()
        lines = list(difflib.unified_diff(old, new, n=1, lineterm=""))[2:]
        return [line for line in lines if not line.startswith("@@")] or ["(Only line ends differ.)"]


def refuse(message: str, remedy: str = "") -> InputError:
    return InputError(UnlocatedError(message, remedy, code="request-refused").at(""))


Handler = Callable[[Visit], Response]


def endpoint(
    site: Site, handler: Handler, waits: bool = True
) -> Callable[[Request], Awaitable[Response]]:
    def handle(path: str, values: FormData) -> Response:
        with site.lock if waits else nullcontext():
            visit = Visit(site, path, values)
            if not site.is_open and path not in _WITHOUT_A_COMPARISON:
                return visit.go("/")
            problems: Sequence[Problem]
            try:
                return handler(visit)
            except InputError as error:
                problems = error.problems
                status = 409 if isinstance(error, ChangedElsewhereError) else 400
            except (BuildError, OSError) as error:
                problems = [Problem("", "", str(error), "", code="build-failed")]
                status = 500
            except Exception:
                traceback.print_exc()
                remedy = "Please report it, with what the window of `pilotlab serve` shows."
                problems = [
                    Problem("", "", "this is a fault in pilotlab.", remedy, code="internal-error")
                ]
                status = 500
            return visit.page("stopped", status, problems=problems, typed=visit.typed)

    async def respond(request: Request) -> Response:
        async with request.form(max_fields=200_000, max_part_size=MOST_BYTES) as form:
            values = FormData([*request.query_params.multi_items(), *form.multi_items()])
            return await run_in_threadpool(handle, request.url.path, values)

    return respond
