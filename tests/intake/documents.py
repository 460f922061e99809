"""Makes Word files, mails and zip files as laboratories would send them."""

import io
import struct
import zipfile
from email.message import EmailMessage
from itertools import pairwise

import docx
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls

HEAD = ["Measurand", "Value / nm", "U (k = 2) / nm"]
ROWS = [["10 mm", "12.5", "20"], ["20 mm", "-3.25", "22"], ["50 mm", "140.0", "30"]]
READ = [
    ["10 mm", "PTB", 12.5, 10, "nm"],
    ["20 mm", "PTB", -3.25, 11, "nm"],
    ["50 mm", "PTB", 140, 15, "nm"],
]


def word(*blocks, style="Table Grid", change=lambda document: None):
    """A block is a paragraph, or a table as a list of rows. Text that begins with < is markup."""
    document = docx.Document()
    for block in blocks:
        if isinstance(block, str):
            _fill(document.add_paragraph(), block)
            continue
        table = document.add_table(len(block), max(map(len, block)), style)
        for row, texts in zip(table.rows, block, strict=True):
            for cell, text in zip(row.cells, texts, strict=False):
                _fill(cell.paragraphs[0], text)
    change(document)
    document.save(stream := io.BytesIO())
    return stream.getvalue()


def _fill(paragraph, text):
    if text.startswith(("<w:", "<m:")):
        paragraph._p.extend(list(parse_xml(f"<w:p {nsdecls('w', 'm')}>{text}</w:p>")))
    else:
        paragraph.add_run(text)


def run(text, look="", tag="t"):
    return f'<w:r><w:rPr>{look}</w:rPr><w:{tag} xml:space="preserve">{text}</w:{tag}></w:r>'


def raised(text):
    return run(text, '<w:vertAlign w:val="superscript"/>')


def symbol(text):
    return run(text, '<w:rFonts w:ascii="Symbol" w:hAnsi="Symbol"/>')


def mail(attachments, text="Please find our results attached."):
    message = EmailMessage()
    message["From"], message["To"] = "laboratory@example.org", "pilot@example.org"
    message["Subject"], message["Date"] = "Results", "Tue, 05 Mar 2024 23:30:00 -0800"
    message.set_content(text)
    for name, content in attachments.items():
        message.add_attachment(content, "application", "octet-stream", filename=name)
    return message.as_bytes()


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def outlook_mail(name, content):
    """Return a mail of 5 March 2024 with one attachment, laid out as in Microsoft's MS-OXMSG."""
    sent = (1709640000 + 11644473600) * 10**7
    title = name.encode("utf-16-le")

    def fields(*entries):
        return b"".join(struct.pack("<IIQ", tag, 6, value) for tag, value in entries)

    attachment = {
        "__properties_version1.0": bytes(8)
        + fields((0x37050003, 1), (0x3707001F, len(title) + 2), (0x37010102, len(content))),
        "__substg1.0_3707001F": title,
        "__substg1.0_37010102": content,
    }
    header = struct.pack("<8x4I8x", 0, 1, 0, 1) + fields((0x00390040, sent))
    return compound_file(
        {"__properties_version1.0": header, "__attach_version1.0_#00000000": attachment}
    )


def compound_file(tree):
    """Return a small compound file, in which all streams lie in the mini stream."""
    end, free, entries, mini, links = 0xFFFFFFFE, 0xFFFFFFFF, [], bytearray(), []

    def add(name, item):
        entry = {"name": name, "kind": 1, "right": free, "child": free, "start": 0, "size": 0}
        entries.append(entry)
        index = len(entries) - 1
        if isinstance(item, dict):
            children = [add(*pair) for pair in item.items()]
            entry["child"] = children[0]
            for one, following in pairwise(children):
                entries[one]["right"] = following
        else:
            assert 0 < len(item) < 4096
            count = -(-len(item) // 64)
            entry |= {"kind": 2, "start": len(links), "size": len(item)}
            links.extend([*range(len(links) + 1, len(links) + count), end])
            mini.extend(item.ljust(64 * count, b"\0"))
        return index

    def directory():
        for e in entries:
            name = e["name"].encode("utf-16-le")
            fields = name, len(name) + 2, e["kind"], 1, free, e["right"], e["child"]
            yield struct.pack("<64sHBBIII36xIQ", *fields, e["start"], e["size"])

    add("Root Entry", tree)
    entries[0] |= {"kind": 5, "start": 1, "size": len(mini)}
    table, starts, body = [0xFFFFFFFD], [], b""
    for part in (bytes(mini), struct.pack(f"<{len(links)}I", *links), b"".join(directory())):
        count = -(-len(part) // 512)
        starts.append((len(table), count))
        table += [*range(len(table) + 1, len(table) + count), end]
        body += part.ljust(512 * count, b"\0")
    counts = 0, 1, starts[2][0], 0, 4096, *starts[1], end, 0, 0
    head = struct.pack(
        "<8s16x5H6x10I", bytes.fromhex("d0cf11e0a1b11ae1"), 62, 3, 0xFFFE, 9, 6, *counts
    )
    sectors = struct.pack(f"<{len(table)}I", *table).ljust(512, b"\xff")
    return head.ljust(512, b"\xff") + sectors + body
