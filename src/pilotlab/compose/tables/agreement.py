"""Builds the tables of approvals and of comments with their replies."""

from collections.abc import Callable, Sequence

from pilotlab.compose.tables.builder import Field, TableSpec, if_filled, once
from pilotlab.compose.wording import counted, listed, sentence
from pilotlab.document.model import Inlines, LineBreak, Styled, text
from pilotlab.history.agreement import Agreement
from pilotlab.history.versions import Version, label_of
from pilotlab.settings.agreement import Comment
from pilotlab.views.comparison import grouped


def approvals_table(agreement: Agreement, version: Version, until: str | None) -> TableSpec:
    """Tabulate who agreed to the versions up to this one. Under codes they are only counted."""
    comparison = agreement.comparison
    versions = agreement.versions
    last = versions.index(version.name) if version.name in versions else len(versions)
    approvals = [
        approval
        for approval in agreement.approvals
        if approval.version in versions[: last + (not until)] and approval.date <= (until or "9")
    ]
    rows = []
    for name, given in grouped(
        sorted(approvals, key=lambda a: (versions.index(a.version), a.date)), lambda a: a.version
    ).items():
        label = label_of(name, comparison.is_proficiency)
        is_hidden = comparison.is_coded
        hidden = [
            a
            for a in given
            if is_hidden
            and a.by != comparison.pilot
            and (a.by in agreement.laboratories or not agreement.laboratories)
        ]
        if hidden:
            dates = " to ".join(dict.fromkeys((hidden[0].date, hidden[-1].date)))
            rows.append((label, counted({a.by for a in hidden}, "participant"), dates))
        by_date = grouped((a for a in given if a not in hidden), lambda a: a.date)
        rows += [(label, listed([a.by for a in same]), date) for date, same in by_date.items()]
    labels, rules = once(row[0] for row in rows)
    fields = [
        Field("Agreed to by", [row[1] for row in rows]),
        Field("Date", [row[2] for row in rows]),
    ]
    return TableSpec([Field("Version", labels), *fields], rules=rules)


def responses_table(
    agreement: Agreement, comments: Sequence[tuple[int, Comment]], published: Callable[[str], str]
) -> TableSpec:
    """Each comment comes with its number. `published` takes the names out under codes."""
    is_coded = agreement.comparison.is_coded

    def lines(*parts: Inlines) -> Inlines:
        return [inline for part in parts if part for inline in (LineBreak(), *part)][1:]

    def said(comment: Comment) -> Inlines:
        place, marked = published(comment.place), published(comment.marked)
        where = ": ".join(filter(None, (place, marked and f"“{marked}”")))
        return lines(
            [Styled("emphasis", text(where))] if where else [], text(published(comment.text))
        )

    def answered(comment: Comment) -> Inlines:
        led_to = ""
        if entry := agreement.correction_of(comment):
            whose = f" for {entry.participant}" if entry.participant and not is_coded else ""
            led_to = f"It led to a correction{whose}: {sentence(published(entry.reason))}"
        status = Styled("strong", [f"{comment.status.capitalize()}."])
        return lines([status, *text(f" {published(comment.reply)}".rstrip())], text(led_to))

    senders = [
        c.sender + (c.author and f" ({c.author})") if c.author != c.sender else c.sender
        for _, c in comments
    ]
    fields = if_filled(
        Field("No.", [str(number) for number, _ in comments]),
        Field("From", [""] * len(senders) if is_coded else senders),
        Field("Comment", [said(comment) for _, comment in comments]),
        Field("Reply", [answered(comment) for _, comment in comments]),
    )
    return TableSpec(fields, rules=set(range(1, len(comments))))
