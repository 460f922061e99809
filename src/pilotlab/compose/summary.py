"""Summarises the results for the terminal."""

from pilotlab.compose.facts import Facts
from pilotlab.compose.tables.analysis import AnalysisTables
from pilotlab.compose.tables.artefacts import ArtefactTables
from pilotlab.compose.tables.builder import TableSpec
from pilotlab.compose.tables.consensus import ConsensusTables
from pilotlab.compose.tables.links import LinkTables
from pilotlab.compose.tables.methods import MethodTables
from pilotlab.compose.tables.precision import PrecisionTables
from pilotlab.compose.tables.scores import ScoreTables
from pilotlab.document.model import Block, Heading, Paragraph, Table
from pilotlab.quantities.points import joined
from pilotlab.tables.equivalence import Limitation
from pilotlab.views.comparison import ComparisonView

MOST_NAMED = 12
_LIMITS: dict[str, str] = {
    Limitation.FAILED_LINK: "The link fails its test, so no verdict",
    Limitation.SOLE_LINK: "The only linking laboratory is not tested",
    Limitation.METHOD: "|En| cannot exceed 1, so no verdict",
    Limitation.ARTEFACT: "The artefact is too unstable for a claim of agreement",
    Limitation.CANCELLING: "Errors cancel in a combined value, so no agreement is claimed for it",
    Limitation.INSTABILITY: "The artefact changed, and the analysis does not allow for that",
    Limitation.EXCLUDED_LINK: "An excluded result carries the link",
    Limitation.FAILED_LINE: "The line through the references fails its test",
    Limitation.FEW_DOF: "k is too small for the degrees of freedom",
}


def summary(view: ComparisonView) -> list[Block]:
    degrees = [] if view.comparison.is_proficiency else _of_degrees(view)
    return [Heading(1, [view.comparison.id]), *degrees, *_of_scores(view)]


def _of_scores(view: ComparisonView) -> list[Block]:
    scores, precision = ScoreTables(view), PrecisionTables(view)
    if not scores.each:
        return []
    specs = {
        "Assigned values": scores.assigned_values(),
        "Signals": scores.signals(),
        "With the limits treated in three ways": scores.censoring(),
        "Homogeneity": precision.homogeneity(),
        "Stability": precision.stability(),
        "Precision": precision.overall(),
        "The reference values under each method": MethodTables(view).methods()
        if view.comparison.is_proficiency
        else TableSpec([]),
    }
    lines = [
        f"{signal.capitalize()} for {scored.measurand.title}: {_some(names)}"
        for scored in scores.each
        for signal in ("action", "warning")
        if (names := scored.with_signal(signal))
    ]
    tables = [_captioned(caption, spec) for caption, spec in specs.items() if spec]
    return [*tables, Paragraph(["\n".join(lines) or "No score gives a signal."])]


def _of_degrees(view: ComparisonView) -> list[Block]:
    tables, facts = AnalysisTables(view), Facts(view)
    methods = ", ".join(map(str, facts.using("reference")))
    rules = ", ".join(map(str, facts.using("exclusion")))
    k = view.notation.plain(view.k)
    has_intervals = any(
        measurand.has_interval or measurand.has_intervals_of_degrees
        for measurand in view.measurands
    )
    caveat = " Where the method has its own interval, U is for 95 %." if has_intervals else ""
    blocks: list[Block] = [
        Paragraph([f"Reference: {methods}. Exclusion: {rules}. Coverage factor: k = {k}.{caveat}"]),
        *(
            _captioned(
                joined("Reference values", group[0].quantity if view.many else ""),
                tables.reference_values(group),
            )
            for group in tables.groups()
        ),
    ]
    if not view.many:
        for measurand in view.measurands:
            title = (
                f"{measurand.title}, before the link" if measurand.is_linked else measurand.title
            )
            blocks.append(_captioned(title, tables.equivalence(measurand)))
    links, compared = LinkTables(view), MethodTables(view)
    consensus = ConsensusTables(view)
    optional = {
        "The tests, and the procedure that they recommend": consensus.tests(),
        "95 % intervals and numerical errors": consensus.intervals(),
        "The artefacts": ArtefactTables(view).values(),
        "The link": links.offsets(),
        "Linked degrees of equivalence": TableSpec([]) if view.many else links.linked(),
        "The reference values under each method": compared.methods(),
        "Verdicts that depend on the method": compared.verdicts(),
    }
    blocks += [_captioned(caption, spec) for caption, spec in optional.items() if spec]
    if compared.methods() and not compared.verdicts():
        blocks.append(Paragraph(["No verdict depends on the method."]))
    remarks = {
        **{
            f"An equally large subset for {title} leaves out": names
            for title, names in facts.rival_subsets
        },
        "No reference value": facts.without_reference,
        "Only one result, so no test": facts.single,
        "No consistent subset": facts.no_consistent_subset,
        **{_LIMITS[cause]: limit.measurands for cause, limit in facts.limited.items()},
        "The uncertainties look overestimated": facts.too_little_scatter,
        "Fails the chi-squared test": facts.failing_chi2,
        **{
            f"|En| > 1 for {finding.laboratory}": finding.measurands for finding in facts.discrepant
        },
        **{
            f"|En| > 1 by stated uncertainties alone for {finding.laboratory}": finding.measurands
            for finding in facts.discrepant_as_stated
        },
    }
    lines = [f"{remark}: {_some(names)}" for remark, names in remarks.items() if names]
    return [*blocks, Paragraph(["\n".join(lines) or "No |En| exceeds 1."])]


def _captioned(caption: str, spec: TableSpec) -> Table:
    table = spec.table()
    table.caption = [caption]
    return table


def _some(names: list[str]) -> str:
    more = len(names) - MOST_NAMED
    return "; ".join(names[:MOST_NAMED]) + (f"; and {more} more" if more > 0 else "")
