"""Declares the documents that can be built, and the formats of a report.

The rules, the commands and the app all follow these lists. A new kind of document needs an entry in
`DOCUMENTS`, a script of the same name in scripts/documents/, and its template.
"""

from dataclasses import dataclass

from pilotlab.folder import ACTIONS_FILE, APPROVALS, CMC_FOLLOW_UP, COMMENTS, PROTOCOL, STAGES


@dataclass(frozen=True)
class Format:
    label: str
    suffix: str
    figure_type: str = "svg"  # Not every format can hold SVG.


FORMATS = {
    "pdf": Format("PDF", ".pdf"),
    "html": Format("HTML", ".html"),
    "xlsx": Format("Excel", ".xlsx"),
    "docx": Format("Word", ".docx", figure_type="png"),
    "latex": Format("LaTeX", ".latex.pdf", figure_type="pdf"),
}


@dataclass(frozen=True)
class Output:
    """A file among the results, or a folder of files such as `notices/*.pdf`.

    The commands name an output that has a label, and the app offers it under that label.
    """

    pattern: str
    label: str = ""

    @property
    def name(self) -> str:
        return self.pattern.partition("/")[0]

    @property
    def is_folder(self) -> bool:
        return "/" in self.pattern


@dataclass(frozen=True)
class DocumentKind:
    """A target other than the three reports. One script writes all of its files."""

    title: str
    description: str
    outputs: tuple[Output, ...]
    needs_results: bool = True
    needs_names: bool = False  # A coded comparison cannot have it.
    has_formats: bool = False  # It comes in each format that is asked for, as a report does.
    goes_by_date: bool = False  # What it holds depends on the day.
    also_reads: tuple[str, ...] = ()  # These are input files on which no report depends.
    spans_comparisons: bool = False  # A batch also gets one set that covers all its comparisons.


_AS_ZIP = "All, as a zip file"

DOCUMENTS = {
    PROTOCOL: DocumentKind(
        "Technical protocol",
        "What will be measured and how it will be evaluated",
        tuple(Output(PROTOCOL + format.suffix, format.label) for format in FORMATS.values()),
        needs_results=False,
        has_formats=True,
    ),
    "forms": DocumentKind(
        "Report forms",
        "A form for each participant to fill in, for Excel and for Word",
        (
            Output("forms/*.xlsx", "For Excel, as a zip file"),
            Output("word_forms/*.docx", "For Word, as a zip file"),
        ),
        needs_results=False,
    ),
    "notices": DocumentKind(
        "Notices",
        "Ask each laboratory to confirm its results",
        (
            Output("notices/*.pdf", _AS_ZIP),
            Output("pilot_overview.pdf", "Your own overview"),
            Output("pilot_overview.csv"),
        ),
    ),
    "responses": DocumentKind(
        "Responses",
        "Each comment with its reply",
        (Output("responses.pdf", "PDF"),),
        needs_results=False,
        also_reads=(COMMENTS,),
    ),
    "mail": DocumentKind(
        "Mail",
        "The messages that are due, as drafts to open and send",
        (Output("mail/*.eml", _AS_ZIP),),
        needs_results=False,
        goes_by_date=True,
        also_reads=(COMMENTS, APPROVALS),
    ),
    "submission": DocumentKind(
        "Submission",
        "All that the database and the journal ask for",
        (Output("submission/*", _AS_ZIP),),
        also_reads=(APPROVALS,),
    ),
    "participant_reports": DocumentKind(
        "Participants’ reports",
        "Each laboratory’s own results",
        (Output("participant_reports/*.pdf", _AS_ZIP),),
        spans_comparisons=True,
    ),
    "executive_report": DocumentKind(
        "Executive report",
        "Confidential, with the CMC verdicts",
        (Output("executive_report.pdf", "PDF"),),
        needs_names=True,
        also_reads=(ACTIONS_FILE, CMC_FOLLOW_UP),
    ),
}

TARGETS = (*STAGES, *DOCUMENTS)


def outputs_of(target: str) -> tuple[Output, ...]:
    """Return what a target can put among the results, apart from a report's folders."""
    if target in DOCUMENTS:
        return DOCUMENTS[target].outputs
    suffixes = [*(format.suffix for format in FORMATS.values()), ".json", ".schema.json"]
    return tuple(Output(target + suffix) for suffix in suffixes)
