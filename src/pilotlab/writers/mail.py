"""Writes a message as an unsent draft, which a mail program opens for sending."""

import mimetypes
from collections.abc import Mapping, Sequence
from email.headerregistry import Address
from email.message import EmailMessage
from email.policy import SMTP
from pathlib import Path

from pilotlab.document.model import Block, Paragraph, plain
from pilotlab.files import write_file


def write_draft(
    blocks: Sequence[Block], to: Sequence[str], attachments: Mapping[str, bytes], path: Path
) -> Path:
    """The first paragraph is the subject."""
    subject, *body = (plain(block.content) for block in blocks if isinstance(block, Paragraph))
    message = EmailMessage(SMTP)
    message["X-Unsent"] = "1"
    # A reader of headers would take `=?` for the start of an encoded word.
    message["Subject"] = " ".join(subject.split()).replace("=?", "=\u2060?")
    if to:
        message["To"] = [Address(addr_spec=address) for address in to]
    message.set_content(
        "\n\n".join(" ".join(part.split()) for part in body) + "\n", cte="quoted-printable"
    )
    for name, content in attachments.items():
        kind = mimetypes.types_map.get(Path(name).suffix, "application/octet-stream")
        message.add_attachment(content, *kind.split("/"), filename=name)
    return write_file(path, message.as_bytes())
