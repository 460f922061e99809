"""Plots complex results as ellipses in the plane."""

import math

import numpy as np

from pilotlab.figures.results import FLATTENING, bars, marker_of
from pilotlab.figures.specs import Axis, Ellipse, Marker, Plane
from pilotlab.stats.bivariate import CHI2_95, covariance_of
from pilotlab.tables.references import ReferenceRow
from pilotlab.views.comparison import ComparisonView
from pilotlab.views.entry import Entry
from pilotlab.views.measurand import MeasurandView


def plane(measurand: MeasurandView, view: ComparisonView) -> Plane:
    scale = measurand.deviations

    def ellipse(
        row: Entry | ReferenceRow, name: str, centre: tuple[float, float], marker: Marker
    ) -> Ellipse:
        u = np.array([row.u_real, row.u_imaginary]) * float(scale.factor)
        variances, directions = np.linalg.eigh(covariance_of(u, row.r))
        first, second = (2 * np.sqrt(CHI2_95 * variances)).tolist()
        x, y = (part * float(scale.factor) for part in centre)
        return Ellipse(
            name,
            (x, y),
            (first, second),
            math.degrees(math.atan2(directions[1, 0], directions[0, 0])),
            marker,
        )

    results = [
        ellipse(r, r.participant, (r.d_real, r.d_imaginary), marker_of(r))
        for r in measurand.evaluated
    ]
    reaches = [math.hypot(*result.centre) + max(result.axes) / 2 for result in results]
    # A huge ellipse may run off the plot, but no centre does.
    reach = max(
        *(size for size in reaches if size <= FLATTENING * np.median(reaches)),
        *(math.hypot(*result.centre) for result in results),
    )
    limits = -1.1 * reach, 1.1 * reach
    return Plane(
        (
            Axis(r"$\mathrm{Re}\,d$", scale.unit, limits),
            Axis(r"$\mathrm{Im}\,d$", scale.unit, limits),
        ),
        ellipse(measurand.reference, "", (0.0, 0.0), "other"),
        tuple(results),
        bars(measurand, view),
    )
