"""Add the comments in a returned file to comments.yaml. Reading it twice adds nothing twice."""

import re
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pilotlab.editing.documents import Seen
from pilotlab.editing.journal import Journal
from pilotlab.errors import Diagnostics, UnlocatedError, choices, located
from pilotlab.files import digest
from pilotlab.folder import COMMENTS, check_is_comparison
from pilotlab.history.agreement import Agreement
from pilotlab.intake.returned.remark import Remark, Returned
from pilotlab.intake.returned.remarks import read_returned
from pilotlab.intake.submissions import read_submissions, submitted_files
from pilotlab.settings.comparison import load_comparison

_VERSION = re.compile(
    r"(?:Draft|Preliminary Report|Protocol) ([ABP](?:\.\d+)?)\b|Final Report(?:, revision (\d+))?"
)


def agreement_of(root: Path) -> Agreement:
    check_is_comparison(root)
    comparison = load_comparison(root)
    needs_files = not comparison.participants and submitted_files(root)
    files = read_submissions(root, comparison, Diagnostics()) if needs_files else {}
    senders = dict.fromkeys(result.participant for results in files.values() for result in results)
    return Agreement(root, comparison, senders)


def add_comments(root: Path, name: str, content: bytes, sender: str = "", version: str = "") -> str:
    """Return a sentence that says what was added."""
    agreement, seen = agreement_of(root), Seen.of(root, COMMENTS)
    known = {comment.read_as for comment in agreement.comments}
    with located(name):
        entries = [
            entry
            for returned in read_returned(name, content)
            for entry in _entries(returned, name, sender, version, agreement)
        ]
    if not entries:
        return f"{name} holds no comment and no tracked change."
    new = list({e["read_as"]: e for e in entries if e["read_as"] not in known}.values())
    Journal(root).save(
        f"reading the comments in {name}", seen.with_data([*(seen.data or []), *new])
    )
    whose = ", ".join(dict.fromkeys(f"{e['from']} on {e['version']}" for e in entries))
    again = f" {len(entries) - len(new)} had been read before." if len(new) < len(entries) else ""
    return f"Added {len(new)} comment{'' if len(new) == 1 else 's'} of {whose}.{again}"


def _entries(
    returned: Returned, file: str, sender: str, version: str, agreement: Agreement
) -> Iterator[dict[str, Any]]:
    version = agreement.version_named(version or _version_in(returned.head, agreement))
    sender = sender and agreement.name_of(sender, version)
    counts: Counter[Remark] = Counter()
    for remark in returned.remarks:
        counts[remark] += 1
        # A page's number may change when the file is saved again.
        place = re.sub(r"(?:, )?page \d+$", "", remark.place)
        whose = sender or _sender_of(remark.author, file, agreement)
        mark = digest(repr((version, whose, remark.text, place, remark.marked, counts[remark])))
        entry = {"version": version, "from": whose, "author": remark.author, "place": remark.place}
        entry |= {
            "marked": remark.marked,
            "text": remark.text,
            "status": "open",
            "read_as": mark[:10],
        }
        yield {key: text for key, text in entry.items() if text}


def _version_in(head: str, agreement: Agreement) -> str:
    if match := _VERSION.search(head):
        if _letters(agreement.comparison.id) not in _letters(head):
            message = f"this is a {match[0]}, but not one of {agreement.comparison.id}."
            remedy = "Check the file and the folder. If both are right, name the version."
            raise UnlocatedError(message, remedy, "other-comparison")
        return match[1] or (f"Final.{int(match[2]) + 1}" if match[2] else "Final")
    if not agreement.versions:
        raise UnlocatedError(
            "no version has been issued.", "Issue one first.", "version-not-issued"
        )
    return agreement.versions[-1]


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.casefold()))


def _sender_of(author: str, file: str, agreement: Agreement) -> str:
    """Find the one participant that the author's name or else the file's name points to."""
    entries = [agreement.comparison.participant(name) for name in agreement.laboratories]
    # A file that has come back may still have the comparison's identifier in its name.
    bare = re.sub(r"(?i)draft[ _-]?[ab]|" + re.escape(agreement.comparison.id), "", Path(file).stem)
    for text in (author, bare):
        found = [
            entry.id
            for entry in entries
            if any(_stands_in(name, text) for name in (entry.id, *entry.aliases, *entry.email))
            or (
                text is author and len(author) > 3 and author.casefold() in entry.contact.casefold()
            )
        ]
        if len(found) == 1:
            return found[0]
    message = f"it is not clear which laboratory '{author or 'the author'}' writes for."
    remedy = f"Name it with --from. {choices(author, agreement.laboratories)}"
    raise UnlocatedError(message, remedy, "sender-unknown")


def _stands_in(name: str, text: str) -> bool:
    """Find a name as a whole word. One with a dot after it is more likely a person's initial."""
    spellings = "[ _-]?".join(map(re.escape, name.split()))
    return bool(re.search(rf"(?i)(?<![^\W_]){spellings}(?![^\W_]|\.)", text))
