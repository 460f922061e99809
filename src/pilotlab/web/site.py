"""Holds the comparison that is open, and what has been computed from its files as they are now."""

import threading
from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

from pilotlab.editing.documents import Seen
from pilotlab.editing.journal import Journal
from pilotlab.errors import InputError
from pilotlab.files import as_received, digest, visible_files
from pilotlab.folder import (
    ACTIONS_FILE,
    APPROVALS,
    COMMENTS,
    CONFIG,
    DATA,
    ISSUED,
    PRESENTATION,
    SETTINGS,
    VERSIONS,
    Folder,
    style_files,
)
from pilotlab.intake.answers import mark_of
from pilotlab.reviewing.reports import Review
from pilotlab.web.tasks import Task
from pilotlab.workflow.options import default_out

T = TypeVar("T")
OF_NUMBERS = (*DATA, VERSIONS, ISSUED)
_EVERYTHING = (*OF_NUMBERS, *PRESENTATION, ACTIONS_FILE, COMMENTS, APPROVALS, CONFIG)


class Recent(OrderedDict[Hashable, Any]):
    """Keeps the last few things that were made."""

    def __init__(self, most: int) -> None:
        super().__init__()
        self.most = most

    def made(self, key: Hashable, make: Callable[[], T]) -> T:
        if key not in self:
            self[key] = make()
        self.move_to_end(key)
        if len(self) > self.most:
            self.popitem(last=False)
        return cast(T, self[key])


class Site:
    """Nothing here outlives a change of the files, so the folder stays the only state."""

    def __init__(self, folder: Path) -> None:
        self.root = folder.resolve()
        self.lock = threading.Lock()  # pandas and matplotlib are not made for threads.
        self.task: Task | None = None
        self.formats: list[str] = []  # These were ticked last.
        self.note = ""  # This tells the next page what was just done.
        self.review: Review | None = None  # This is of the last report that was dropped.
        self.computed, self.shown = Recent(6), Recent(200)
        self.figures, self.pictures = Recent(2000), Recent(200)

    @property
    def is_open(self) -> bool:
        return (self.root / SETTINGS).is_file()

    @property
    def out(self) -> Path:
        return default_out(self.root).resolve()

    @property
    def journal(self) -> Journal:
        return Journal(self.root)

    def when_free(self, work: Callable[[], object]) -> None:
        """Do work for a later page while the pilot reads this one."""

        def run() -> None:
            with self.lock, suppress(InputError):  # The page that needs it will say what is wrong.
                work()

        threading.Thread(target=run, daemon=True).start()

    def seen(self, name: str) -> Seen:
        """Read a file, and remember it to show later what others have changed in it."""
        seen = Seen.of(self.root, name)
        return self.shown.made((name, seen.digest), lambda: seen)

    def mark_of(self, file: str) -> str:
        """Return a mark of a file's content, so that an answer is not taken for another file."""
        path = self.root / as_received(file)
        return mark_of(path) if path.resolve().is_relative_to(self.root) else ""

    def state(self, parts: tuple[str, ...] = _EVERYTHING) -> str:
        """Return a digest that changes with any of the files.

        It uses their sizes and times, since reading them all would take too long to ask often.
        """
        marks: list[object] = [self.root]
        with suppress(OSError):  # A file is being replaced, and the next look will differ.
            style = Folder(self.root).style() if parts == _EVERYTHING else None
            paths = [path for part in parts for path in visible_files(self.root / part)]
            for path in paths + (style_files(style) if style and style.is_dir() else []):
                stat = path.stat() if path.exists() else path.lstat()
                marks += [path, stat.st_size, stat.st_mtime_ns, stat.st_ctime_ns, stat.st_ino]
        return digest(repr(marks))[:16]
