"""Open mails and zip files. Nothing in them is written to the disk, run or fetched."""

import io
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from html import unescape
from itertools import count
from typing import TYPE_CHECKING, NamedTuple

from pilotlab.errors import UnlocatedError
from pilotlab.files import INSIDE
from pilotlab.intake.grid import MOST_UNPACKED, TYPE_IT, over_limit

if TYPE_CHECKING:
    from email.message import MIMEPart

MOST_MEMBERS, MOST_DEPTH = 1000, 4
ZIP, OLE = (b"PK\x03\x04", b"PK\x05\x06"), b"\xd0\xcf\x11\xe0"
_OUTLOOK = "__substg1.0_".encode("utf-16-le")
_HEADER = re.compile(
    rb"(?im)^(from|to|date|subject|mime-version|received|message-id|content-type):"
)
# Systems and mail programs add these files, which never hold results.
_LITTER = re.compile(
    r"(?i)(?:^|/)(?:\.|~\$|__MACOSX/|thumbs\.db$|desktop\.ini$|ATT\d+\.(?:txt|html?)$)"
    r"|\.(?:p7s|asc|sig|vcf|ics)$"
)
NOT_INCLUDED = b"\0not included"  # This stands for an attachment whose content is not in the mail.


class Member(NamedTuple):
    name: str
    content: bytes
    received: str = ""  # This is the date of the mail that brought it.
    is_message: bool = False  # It is the mail's own text.


@dataclass
class _Opened:
    files: list[tuple[str, bytes]] = field(default_factory=list)
    date: str = ""
    message: str = ""


def members_of(name: str, content: bytes) -> list[Member]:
    """Return the files in a container and in those inside it. Any other file is its own member."""
    return list(_Unpacker().members(Member(name, content), 0))


class _Unpacker:
    def __init__(self) -> None:
        self.count = self.size = 0

    def members(self, outer: Member, depth: int) -> Iterator[Member]:
        if (opened := self._opened(outer.content)) is None:
            yield outer
            return
        if depth >= MOST_DEPTH:
            raise over_limit(f"{MOST_DEPTH} containers inside each other")
        # A mail that was forwarded came when it was first sent.
        received, taken = opened.date or outer.received, set[str]()
        if opened.message.strip():
            yield Member(
                f"{outer.name}{INSIDE}message",
                opened.message.encode(errors="replace"),
                received,
                True,
            )
            taken.add("message")
        for name, content in opened.files:
            name = " ".join(name.replace("\\", "/").replace(">", "_").split()).strip("/")
            name = re.sub(r"^(?:\.{1,2}/)+", "", name.encode(errors="replace").decode())
            if not _LITTER.search(name):
                names = (f"{i}/{name}" if i > 1 else name for i in count(1))
                taken.add(name := next(other for other in names if other not in taken))
                yield from self.members(
                    Member(f"{outer.name}{INSIDE}{name}", content, received), depth + 1
                )

    def _admit(self, sizes: list[int]) -> None:
        self.count, self.size = self.count + len(sizes), self.size + sum(sizes)
        if self.count > MOST_MEMBERS:
            raise over_limit(f"{MOST_MEMBERS} files in a container")
        if self.size > MOST_UNPACKED:
            raise over_limit(f"{MOST_UNPACKED // 10**6} MB unpacked")

    def _opened(self, content: bytes) -> _Opened | None:
        try:
            if content.startswith(ZIP):
                return self._zip(content)
            if content.startswith(OLE):
                opened = _outlook(content) if _OUTLOOK in content else None
            else:
                opened = _mail(content) if _is_mail(content) else None
        except (UnlocatedError, MemoryError):
            raise
        except Exception:  # Each library fails in many ways of its own on a damaged file.
            raise UnlocatedError(
                "the mail or zip file is damaged.", "Ask for it again.", code="file-damaged"
            ) from None
        self._admit([len(content) for _, content in opened.files] if opened else [])
        return opened

    def _zip(self, content: bytes) -> _Opened | None:
        from zipfile import BadZipFile, ZipFile

        try:
            archive = ZipFile(io.BytesIO(content))
        except BadZipFile:  # It may as well be a workbook, whose reader says what to do.
            return None
        if {"[Content_Types].xml", "word/document.xml", "mimetype", "content.xml"} & set(
            archive.namelist()
        ):
            return None
        files = [entry for entry in archive.infolist() if not entry.is_dir()]
        self._admit([entry.file_size for entry in files])
        if any(entry.flag_bits & 1 for entry in files):
            raise UnlocatedError(
                "the zip file has a password.",
                f"Unpack it, and put its files in this folder. {TYPE_IT}",
                code="file-has-password",
            )
        # The stated size bounds each read, whatever the packed data would grow to.
        return _Opened([(e.filename, archive.open(e).read(e.file_size + 1)) for e in files])


def _is_mail(content: bytes) -> bool:
    """A table may have lines such as `Date:` above it, but none that only a mail has."""
    head = re.split(rb"\r?\n\r?\n", content[:100_000], maxsplit=1)[0]
    if not re.match(rb"(?:\xef\xbb\xbf)?(?:From |[\w-]+:)", head):
        return False
    names = {name.lower() for name in _HEADER.findall(head)}
    is_technical = names & {b"mime-version", b"message-id", b"content-type"}
    return len(names) > 1 and bool(is_technical or (b"from" in names and b"@" in head))


def _mail(content: bytes) -> _Opened:
    from email import message_from_bytes, policy

    if len(re.findall(rb"(?im)^content-type:", content)) > 3 * MOST_MEMBERS:
        raise over_limit(f"{MOST_MEMBERS} files in a container")
    mail = message_from_bytes(content.removeprefix(b"\xef\xbb\xbf"), policy=policy.default)
    sent = getattr(mail["date"], "datetime", None)
    opened = _Opened(date=sent.date().isoformat() if sent else "")
    _add_parts(mail, opened, mail.get_body(("plain", "html")))
    return opened


def _add_parts(part: "MIMEPart", opened: _Opened, body: object) -> None:
    kind, name = part.get_content_type(), part.get_filename()
    if kind == "message/rfc822":
        opened.files.append((name or "forwarded.eml", part.get_content().as_bytes()))
    elif part.is_multipart():
        for inner in part.iter_parts():
            _add_parts(inner, opened, body)
    elif isinstance(content := part.get_payload(decode=True), bytes):
        is_logo = kind.startswith("image/") and part["content-id"] and not part.is_attachment()
        if kind in ("text/plain", "text/html") and not name and not part.is_attachment():
            if part is body:
                text = (
                    part.get_content() if part.get_content_charset() else content.decode("latin-1")
                )
                opened.message = _without_tags(text) if kind == "text/html" else text
        elif not is_logo:
            opened.files.append((name or "attachment", content))


def _without_tags(markup: str) -> str:
    return unescape(re.sub(r"(?i)<style[^<]*|<[^<>]*>", " ", markup))


def _outlook(content: bytes) -> _Opened | None:
    from olefile import OleFileIO
    from oxmsg import Message

    with OleFileIO(io.BytesIO(content)) as storage:
        if not storage.exists("__properties_version1.0"):  # It is a file with a mail inside it.
            return None
    mail = Message.load(io.BytesIO(content))
    sent = mail.sent_date
    opened = _Opened(date=sent.date().isoformat() if sent else "")
    opened.message = mail.body or _without_tags(mail.html_body or "")
    for attachment in mail.attachments:
        name = attachment.file_name or "attachment"
        if not re.fullmatch(r"image\d{3}\.\w+", name):  # Outlook names a signature's logo so.
            opened.files.append((name, attachment.file_bytes or NOT_INCLUDED))
    return opened
