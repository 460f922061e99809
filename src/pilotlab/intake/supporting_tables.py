"""Read the tables that a comparison folder holds beside its results."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import pandas as pd

from pilotlab.errors import Diagnostics, InputError, UnlocatedError
from pilotlab.folder import LINK, REFERENCES, SETTINGS, SIDE_TABLES, Folder
from pilotlab.intake.budgets import Term, read_budgets
from pilotlab.intake.capabilities import Capability, read_capabilities
from pilotlab.intake.correlations import Correlation, check_loops_can_be_linked, read_correlations
from pilotlab.intake.grid import Grid
from pilotlab.intake.items import ItemValue, read_items
from pilotlab.intake.link import OtherDegree, read_link
from pilotlab.intake.names import Registers
from pilotlab.intake.references import ArtefactReference, read_references
from pilotlab.settings.comparison import Comparison


@dataclass(frozen=True)
class SupportingTables:
    correlations: list[Correlation] = field(default_factory=list)
    references: list[ArtefactReference] = field(default_factory=list)
    link: list[OtherDegree] = field(default_factory=list)
    budgets: list[Term] = field(default_factory=list)
    capabilities: list[Capability] = field(default_factory=list)
    items: list[ItemValue] = field(default_factory=list)
    files: dict[str, str] = field(default_factory=dict)  # those in use, by their usual names

    @contextmanager
    def naming_their_files(self) -> Iterator[None]:
        """The analysis knows a table by its usual name, but an error must name the real file."""
        try:
            yield
        except InputError as error:
            named = (
                replace(problem, file=self.files.get(problem.file, problem.file))
                for problem in error.problems
            )
            raise InputError(*named) from None


def read_supporting_tables(
    root: Path,
    comparison: Comparison,
    results: pd.DataFrame,
    sheets: list[Grid],
    diagnostics: Diagnostics,
) -> SupportingTables:
    """Read all side tables. `sheets` are the budgets that were found among the submissions."""
    with diagnostics.collecting(SETTINGS, "link_loops"):
        check_loops_can_be_linked(comparison, results)
    given = root, comparison, results, diagnostics
    registers = Registers.among(comparison, results)
    budgets = read_budgets(root, sheets, registers, diagnostics)
    _check_budgets(budgets, results, diagnostics)
    capabilities = read_capabilities(root, registers, diagnostics)
    return SupportingTables(
        read_correlations(*given),
        read_references(*given),
        read_link(*given),
        budgets,
        capabilities,
        read_items(*given),
        _files_in_use(root, comparison),
    )


def _files_in_use(root: Path, comparison: Comparison) -> dict[str, str]:
    is_needed = {
        LINK: bool(comparison.analysis.link),
        REFERENCES: any(method.estimator.has_own_artefacts for method in comparison.methods),
    }
    names = {
        usual: Folder(root).named(usual) for usual in SIDE_TABLES if is_needed.get(usual, True)
    }
    return {usual: name for usual, name in names.items() if (root / name).exists()}


def _check_budgets(terms: list[Term], results: pd.DataFrame, diagnostics: Diagnostics) -> None:
    sent = set(zip(results["participant"], results["measurand"], strict=True)) if terms else set()
    sent |= {(name, "") for name, _ in sent}
    first: dict[tuple[str, str], Term] = {}
    for term in terms:
        other = first.setdefault((term.participant, term.measurand), term)
        whose = f"{term.participant}'s budget" + (term.measurand and f" for {term.measurand}")
        if other.file != term.file:
            error = UnlocatedError(
                f"{whose} is also in {other.file}.", "Keep one of the two.", code="budget-twice"
            )
            diagnostics.errors.append(error.at(term.file))
        elif other is term and (term.participant, term.measurand) not in sent:
            warning = UnlocatedError(
                f"{whose} belongs to no result.",
                "Add the result, or check the names.",
                code="budget-without-result",
            )
            diagnostics.warnings.append(warning.at(term.file, term.place))
