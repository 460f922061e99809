"""Says what is to be built: one target of one comparison, with its options."""

from dataclasses import dataclass, replace
from pathlib import Path

from pilotlab.files import digest
from pilotlab.folder import STATE, Folder
from pilotlab.workflow.targets import DOCUMENTS, FORMATS


@dataclass(frozen=True)
class Job:
    root: Path  # This is the comparison's folder.
    out: Path  # This is the folder for its results.
    target: str = "final_report"
    formats: tuple[str, ...] = ("pdf",)
    engine: str | None = None  # Without one, WeasyPrint is used where it can run.
    other_roots: tuple[Path, ...] = ()  # A document that spans several comparisons reads these too.

    def for_target(self, target: str, *more_formats: str) -> "Job":
        """Return the job for a target.

        A report keeps every format in which it was built before, so that an old file never stays
        beside a new one.
        """
        job = replace(self, target=target, formats=())
        if not job.has_formats:
            return job
        # The rules know such a document by its PDF.
        asked = (*self.formats, *more_formats, *([] if job.is_report else ["pdf"]))
        formats = [name for name in FORMATS if name in asked or job.report(name).exists()]
        return replace(job, formats=tuple(formats))

    @property
    def is_report(self) -> bool:
        return self.target not in DOCUMENTS

    @property
    def has_formats(self) -> bool:
        return self.is_report or DOCUMENTS[self.target].has_formats

    @property
    def figure_types(self) -> list[str]:
        """The results always include the figures as SVG, whatever the formats need."""
        return list(dict.fromkeys(["svg", *(FORMATS[name].figure_type for name in self.formats)]))

    @property
    def state(self) -> Path:
        return self.out / STATE

    @property
    def private_state(self) -> Path:
        """The folder for working files. Names behind codes stay out of the results."""
        if Folder(self.root).may_have_codes():
            return self.root / STATE / digest(str(self.out.resolve()))[:12]
        return self.state

    @property
    def publishing_lock(self) -> Path:
        return self.state / f"{self.target}.lock"

    @property
    def out_of_date_notice(self) -> Path:
        return self.out / f"{self.target}.OUT-OF-DATE.txt"

    def report(self, format_name: str) -> Path:
        return self.out / f"{self.target}{FORMATS[format_name].suffix}"

    def main_files(self) -> list[Path]:
        """Return those files and folders among the results that a user should be told of."""
        if self.is_report:
            paths = [self.report(name) for name in self.formats]
        else:
            outputs = DOCUMENTS[self.target].outputs
            paths = [self.out / output.name for output in outputs if output.label]
        return [path for path in paths if path.exists()]
