"""Warn where numbered columns may have been taken for the wrong thing: replicates or measurands."""

from collections import defaultdict
from statistics import mean, stdev

from pilotlab.fixes import Remedy
from pilotlab.intake.advice import IN_SETTINGS, declare_columns, some
from pilotlab.intake.result import Result
from pilotlab.intake.tables.contents import series_in
from pilotlab.intake.tables.roles import Roles
from pilotlab.intake.tables.warnings import GridWarnings
from pilotlab.settings.column_roles import READING

_FEWEST_ROWS = 4
# Two columns differ if Student's t for their differences is above the one, and agree below the
# other.
_DIFFERENT, _ALIKE = 10, 3


def check_series(
    roles: Roles, results: list[Result], listed: set[str], warnings: GridWarnings
) -> None:
    columns: dict[int, dict[int, Result]] = defaultdict(dict)
    for result in results:
        if result.value.is_finite() and not result.relation:
            columns[result.column][result.row] = result
    first = {i: next(iter(column.values())) for i, column in columns.items()}
    replicates = {
        i: role.header.text
        for i, r in first.items()
        if (role := roles.of(r.row - 1, i)).name == READING
    }
    if (
        len(replicates) > 1
        and min(_sizes_of_t([columns[i] for i in replicates]), default=0) > _DIFFERENT
    ):
        names = some([f"'{name}'" for name in replicates.values()])
        message = f"{names} are averaged as replicates, but differ in every row by much the same."
        remedy = "If they are measurands, take them out of `columns:`."
        warnings.warn(
            [warnings.at(column=min(replicates))], message, remedy, code="replicates-differ"
        )
    names_of = {r.measurand: i for i, r in first.items() if r.measurand not in listed}
    series = series_in(list(names_of))
    if series and not replicates and not any(r.uncertainty for r in results):
        sizes = _sizes_of_t([columns[names_of[name]] for name in series])
        if sizes and max(sizes) < _ALIKE and not results[0].options.layout:
            fix = declare_columns(dict.fromkeys(series, "replicate"))
            message = f"{some(series)} are read as measurands, but agree as replicates would."
            remedy = Remedy("If they are replicates, set ", fix, f" {IN_SETTINGS}.")
            area = warnings.at(column=names_of[series[0]])
            warnings.warn([area], message, remedy, code="measurands-alike")


def _sizes_of_t(columns: list[dict[int, Result]]) -> list[float]:
    """Compare each column with the first, row by row."""
    sizes = []
    for other in columns[1:]:
        steps = [float(other[row].value - r.value) for row, r in columns[0].items() if row in other]
        if len(steps) >= _FEWEST_ROWS and (scatter := stdev(steps)):
            sizes.append(abs(mean(steps)) / scatter * len(steps) ** 0.5)
    return sizes
