"""Plots the line on which the artefacts' reference values lie, and the residuals from it."""

import math

from pilotlab.figures.results import bar, is_clipped, legend_of, marker_of, window
from pilotlab.figures.specs import Axis, Curve, Curves, Marker, Point, Positions
from pilotlab.quantities.units import unit_of_differences
from pilotlab.tables.references import ArtefactRow
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.measurand import MeasurandView

# A point on the line has a name, a response, a value, its uncertainty and a marker.
_OnLine = tuple[str, float, float, float, Marker]


def regression_lines(view: ComparisonView) -> dict[str, Curves]:
    rows = grouped(ArtefactRow.rows(view.tables.artefacts), view.measurand_of)
    fitted = (m for m in view.plotted if math.isfinite(m.reference.line_b))
    return {f"line-{m.slug}": _line(m, _points_of(m, rows[m]), view) for m in fitted}


def _points_of(measurand: MeasurandView, rows: list[ArtefactRow]) -> list[_OnLine]:
    """Return the given values or, for a line through the results, those."""
    given: list[_OnLine] = [
        (
            row.artefact or row.participant,
            row.response,
            row.given,
            row.u_given,
            "contributes" if row.in_line else "other",
        )
        for row in rows
        if math.isfinite(row.given)
    ]
    responses = {row.artefact or row.participant: row.response for row in rows}
    return given or [
        (row.participant, responses[name], row.value, row.u, marker_of(row))
        for row in measurand.evaluated
        if (name := row.artefact if row.artefact in responses else row.participant) in responses
    ]


def _line(measurand: MeasurandView, found: list[_OnLine], view: ComparisonView) -> Curves:
    names, responses, values, uncertainties, markers = zip(*found, strict=True)
    line = [measurand.reference.line_a + measurand.reference.line_b * r for r in responses]
    large, small = float(measurand.values.factor), float(measurand.deviations.factor)
    points = [Point(large * v, 0.0, marker) for v, marker in zip(values, markers, strict=True)]
    residuals = [
        Point(small * (value - y), bar(small * view.k * u), marker)
        for value, y, u, marker in zip(values, line, uncertainties, markers, strict=True)
    ]
    low, high = large * min(*values, *line), large * max(*values, *line)
    margin = 0.08 * (high - low) or 1.0
    limits = window(residuals)
    curves = (
        Curve(
            "",
            Axis("", measurand.values.unit, (low - margin, high + margin), "value"),
            tuple(points),
            tuple(large * y for y in line),
        ),
        Curve(
            "",
            Axis("", unit_of_differences(measurand.deviations.unit), limits, "residual"),
            tuple(residuals),
            (0.0,) * len(line),
            names=names,
        ),
    )
    clipped = (name for name, p in zip(names, residuals, strict=True) if is_clipped(p, limits))
    legend = (*legend_of(points), ("line", "fitted line"))
    return Curves(Positions(Axis("$r$", ""), responses), curves, legend, tuple(clipped))
