"""Numbers the parts of a document and resolves the references to them, once for all formats."""

from collections import Counter

from pilotlab.document.model import (
    Bibliography,
    Block,
    Contents,
    Equation,
    Figure,
    Heading,
    Reference,
    Source,
    Table,
    inlines_in,
    plain,
    walk,
)
from pilotlab.errors import InputError, Problem, choices
from pilotlab.quantities.notation import NBSP

CITATION = "ref:"
# A mention leads here if its part is left out for having too little to show.
_STAND_INS = {"sec:changes": "sec:control", "fig:cmc-": "tab:cmc-claims"}


def without_empty_sections(blocks: list[Block]) -> list[Block]:
    kept: list[Block] = []
    for block in reversed(blocks):
        following = kept[-1] if kept else None
        is_empty = isinstance(block, Heading) and (
            following is None or (isinstance(following, Heading) and following.level <= block.level)
        )
        if not is_empty:
            kept.append(block)
    return kept[::-1]


def number(blocks: list[Block]) -> None:
    parts = list(walk(blocks))
    headings = [part for part in parts if isinstance(part, Heading)]
    mentions: dict[str, str] = {}
    problems = []
    for numbered, mention in [*_number_headings(headings), *_number_floats(parts)]:
        if numbered.label in mentions:
            message = f"the label '{numbered.label}' is used twice."
            problems.append(_problem(numbered.source, message, "Rename one of them."))
        numbered.label = numbered.label or f"part:{len(mentions) + 1}"
        mentions[numbered.label] = mention
    references = [i for part in parts for i in inlines_in(part) if isinstance(i, Reference)]
    for part in parts:
        if isinstance(part, Contents):
            part.headings = [h for h in headings if h.level <= 2 and h.kind != "unlisted"]
        elif isinstance(part, Bibliography):
            cited = [reference.label for reference in references if reference.label in part.works]
            part.works = {label: part.works[label] for label in [*cited, *part.works]}
            mentions |= {label: str(i) for i, label in enumerate(part.works, 1)}
    for reference in references:
        if reference.label not in mentions:
            stand_ins = (
                label for start, label in _STAND_INS.items() if reference.label.startswith(start)
            )
            reference.label = next(
                (label for label in stand_ins if label in mentions), reference.label
            )
        reference.text = mentions.get(reference.label, "")
        if not reference.text:
            problems.append(_unknown(reference, mentions))
    if problems:
        raise InputError(*problems)


def _number_headings(headings: list[Heading]) -> list[tuple[Heading, str]]:
    mentions = []
    top: Counter[str] = Counter()
    path: list[str] = []
    for heading in headings:
        if heading.level == 1:
            top[heading.kind] += 1
            count = top[heading.kind]
            path = {"numbered": [str(count)], "appendix": [chr(64 + count)]}.get(heading.kind, [])
        elif path and heading.kind == "numbered":
            heading.level = min(heading.level, len(path) + 1)
            last = int(path[heading.level - 1]) if len(path) >= heading.level else 0
            path = [*path[: heading.level - 1], str(last + 1)]
        if path and heading.kind in ("numbered", "appendix"):
            heading.number = ".".join(path)
        word = "Appendix" if heading.number[:1].isalpha() else "Section"
        mention = (
            f"{word}{NBSP}{heading.number}" if heading.number else f"“{plain(heading.content)}”"
        )
        heading.prefix = mention if heading.kind == "appendix" else heading.number
        mentions.append((heading, mention))
    return mentions


def _number_floats(parts: list[Block]) -> list[tuple[Table | Figure | Equation, str]]:
    mentions: list[tuple[Table | Figure | Equation, str]] = []
    counts: Counter[str] = Counter()
    for part in parts:
        if isinstance(part, Equation):
            counts["equation"] += 1
            part.number = str(counts["equation"])
            mentions.append((part, f"equation{NBSP}({part.number})"))
        elif isinstance(part, Table) and part.continued:
            part.number = str(counts["Table"])
            part.prefix = part.continuation if part.caption else ""
        elif isinstance(part, Table | Figure) and (part.caption or part.label):
            word = type(part).__name__
            counts[word] += 1
            part.number = str(counts[word])
            part.prefix = f"{word}{NBSP}{part.number}"
            mentions.append((part, part.prefix))
    return mentions


def _unknown(reference: Reference, mentions: dict[str, str]) -> Problem:
    kind, _, name = reference.label.partition(":")
    known = [label.partition(":")[2] for label in mentions if label.startswith(f"{kind}:")]
    if reference.label.startswith(CITATION):
        message = f"the citation [@{name}] is not under `references:` in comparison.yaml."
    else:
        message = f"@{reference.label} refers to nothing in this report."
    return _problem(reference.source, message, choices(name, known))


def _problem(source: Source | None, message: str, remedy: str) -> Problem:
    source = source or Source("")
    return Problem(source.file, f"line {source.line}" if source.line else "", message, remedy)
