"""Write one laboratory's report over several comparisons."""

from pathlib import Path

from pilotlab.errors import Diagnostics, InputError, Problem, choices
from pilotlab.files import slug
from pilotlab.workflow.options import checked_out, engine_for
from pilotlab.workflow.participants import final_results, write_participant_report
from pilotlab.writers.pdf.engines import chosen_engine


def report_across(
    laboratory: str,
    roots: list[Path],
    out: Path,
    diagnostics: Diagnostics,
    engine: str | None = None,
) -> Path:
    parts = [final_results(root, diagnostics) for root in roots]
    for root, part in zip(roots, parts, strict=True):
        out = checked_out(root, out)
        if not part.name_of(laboratory):
            remedy = choices(laboratory, part.laboratories)
            raise InputError(Problem(str(root), "", f"'{laboratory}' has no results here.", remedy))
    if not parts:
        raise InputError(Problem("", "", "no comparison is given.", "Name one or more folders."))
    chosen = chosen_engine(engine_for(roots[0], engine), parts[0].templates, diagnostics)
    return write_participant_report(laboratory, parts, out / f"{slug(laboratory)}.pdf", chosen)
