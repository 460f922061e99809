"""Decides what the figures of scores and of precision show."""

import math
import statistics
from collections.abc import Iterator

from pilotlab.figures.results import about_reference, bar, even_parts, is_clipped, marker_of, window
from pilotlab.figures.specs import Axis, Columns, Heights, Point, Ranking, Spec, Youden
from pilotlab.tables.proficiency import LaboratoryPrecisionRow, PrecisionRow
from pilotlab.views.comparison import ComparisonView, grouped
from pilotlab.views.entry import Entry
from pilotlab.views.scores import Scored, ScoredResult, paired, scored_measurands

_SYMBOLS = {"z": "$z$", "z_prime": "$z'$", "zeta": r"$\zeta$", "en": "$E_n$", "d_percent": "$D$"}
_SHADES = {"warning": 1, "straggler": 1, "action": 2, "outlier": 2}
_ABSENT = (math.nan, "")  # This stands for a laboratory that has no statistic, and so no flag.
_REACH = 2  # A score beyond this many times the action limit runs off the scale.
_MOST_BARS, _MOST_WITH_ERROR_BARS, _MOST_NAMED = 240, 120, 12


def score_figures(view: ComparisonView) -> dict[str, Spec]:
    every = scored_measurands(view)
    figures: dict[str, Spec] = {}
    for scored in every:
        figures |= figures_of_scored(scored, view)
    plots = (_youden(*pair) for pair in paired(every, view.comparison.report.pairs))
    figures |= {f"youden-{i}": spec for i, spec in enumerate(filter(None, plots), 1)}
    return figures | {
        f"mandel-{i}": spec for i, spec in enumerate(_mandel(view) if every else (), 1)
    }


def figures_of_scored(scored: Scored, view: ComparisonView) -> dict[str, Spec]:
    measurand = scored.measurand
    if not (measurand.has_reference and measurand.is_evaluated):
        return {}
    figures: dict[str, Spec] = {f"distribution-{measurand.slug}": _ranking(scored, view)}
    entries = sorted((e for e in scored.entries if math.isfinite(e.score)), key=lambda e: e.score)
    if entries:
        figures[f"scores-{measurand.slug}"] = _scores(
            [e.participant for e in entries], entries, scored
        )
    return figures


def own_scores(participant: str, view: ComparisonView) -> Columns | None:
    """Plot a participant's scores of the commonest kind, which all have the same limits."""
    every = [item.only(participant) for item in scored_measurands(view)]
    scored = [item for item in every if item.entries and math.isfinite(item.entries[0].score)]
    alike = max(
        grouped(scored, lambda item: (item.score, item.limits)).values(), key=len, default=[]
    )
    if len(alike) < 2:
        return None
    return _scores(
        [item.measurand.title for item in alike], [item.entries[0] for item in alike], alike[0]
    )


def _ranking(scored: Scored, view: ComparisonView) -> Ranking:
    measurand = scored.measurand
    factor = float(scored.measurand.values.factor)
    rows = sorted(
        (e.result for e in scored.entries if math.isfinite(e.result.d)), key=lambda r: r.d
    )

    # More error bars would merge into a block.
    of_bars = factor if len(rows) <= _MOST_WITH_ERROR_BARS else 0.0
    points = [Point(factor * r.d, of_bars * _expanded(r, view.k), marker_of(r)) for r in rows]
    limits = tuple(factor * limit for limit in scored.allowed)
    band = factor * measurand.reference.U_pt
    if limits:
        ends = [point.at for point in points if abs(point.at) < _REACH * limits[-1]]
        reach = max(limits[-1], band)
        low = min([-reach, *ends]) - 0.2 * reach
        high = max([reach, *ends]) + 0.2 * reach
    else:
        low, high = window(points, band)
    panel = about_reference(measurand, rows, points, (low, high), band, view)
    clipped = [
        r.participant
        for r, point in zip(rows, points, strict=True)
        if is_clipped(point, (low, high))
    ]
    legend = [("band", "assigned value"), *_limit_legend(limits, "warning limit", "action limit")]
    legend += (
        [("excluded", "excluded")] if any(point.marker == "excluded" for point in points) else []
    )
    legend += (
        [("other", "does not contribute")]
        if any(point.marker == "other" for point in points)
        else []
    )
    return Ranking(
        tuple(row.participant for row in rows), panel, limits, tuple(legend), tuple(clipped)
    )


def _expanded(row: Entry, k: float) -> float:
    """Return the expanded uncertainty as reported. The scatter of replicates gives none."""
    return 0.0 if row.u_from == "replicates" else bar(row.U) or bar(k * row.u)


def _limit_legend(limits: tuple[float, ...], first: str, last: str) -> list[tuple[str, str]]:
    return [("warning", first), ("action", last)][2 - len(limits) :]


def _scores(labels: list[str], entries: list[ScoredResult], scored: Scored) -> Columns:
    values, limits = [entry.score for entry in entries], scored.limits
    reach = 1.1 * min(max(limits[-1], *map(abs, values)), _REACH * limits[-1])
    panel = Heights(
        Axis(_SYMBOLS[scored.score], "%" if scored.score == "d_percent" else "", (-reach, reach)),
        tuple((value,) for value in values),
        tuple((_SHADES.get(entry.signal, 0),) for entry in entries),
        limits,
    )
    clipped = tuple(name for name, value in zip(labels, values, strict=True) if abs(value) > reach)
    return Columns(
        tuple(labels),
        (panel,),
        tuple(_limit_legend(limits, "warning limit", "action limit")),
        (),
        clipped,
    )


def _youden(first: Scored, second: Scored) -> Youden | None:
    name = "z" if first.sigma > 0 and second.sigma > 0 else first.score
    x, y = (
        {e.participant: z for e in scored.entries if math.isfinite(z := e.scores.scores[name])}
        for scored in (first, second)
    )
    sizes = {
        participant: max(abs(x[participant]), abs(y[participant]))
        for participant in x
        if participant in y
    }
    if not sizes:
        return None
    limits = first.limits_of(name)
    reach = 1.1 * min(max(limits[-1], *sizes.values()), _REACH * limits[-1])
    outside = sorted(
        (participant for participant in sizes if sizes[participant] > limits[0]),
        key=sizes.__getitem__,
    )
    return Youden(
        Axis(_SYMBOLS[name], "%" if name == "d_percent" else "", (-reach, reach)),
        tuple(
            (
                x[participant],
                y[participant],
                participant if participant in outside[-_MOST_NAMED:] else "",
            )
            for participant in sizes
        ),
        limits,
        (first.measurand.title, second.measurand.title),
        tuple(participant for participant in sizes if sizes[participant] > reach),
    )


def _mandel(view: ComparisonView) -> Iterator[Columns]:
    """Plot Mandel's h and k.

    The lines are the commonest critical values, but each bar is shaded by its own.
    """
    by_measurand = grouped(
        LaboratoryPrecisionRow.rows(view.tables.precision_laboratories), view.measurand_of
    )
    overall = [row for row in PrecisionRow.rows(view.tables.precision) if row.p > 2]
    most = max(1, min(_MOST_BARS // len(view.laboratories), 8))
    for part in even_parts(overall, most) if overall else ():
        measurands = list(map(view.measurand_of, part))
        columns = [
            {row.participant: row for row in by_measurand[measurand]} for measurand in measurands
        ]
        labels = [name for name in view.laboratories if any(name in column for column in columns)]
        cells = [[column.get(name) for column in columns] for name in labels]
        panels = []
        h = [[(row.h, row.h_flag) if row else _ABSENT for row in line] for line in cells]
        k = [[(row.k, row.k_flag) if row else _ABSENT for row in line] for line in cells]
        h_limits = statistics.mode((row.h_limit_5, row.h_limit_1) for row in part)
        k_limits = statistics.mode((row.k_limit_5, row.k_limit_1) for row in part)
        for name, lines, limits in (("h", h, h_limits), ("k", k, k_limits)):
            values = tuple(tuple(value for value, _ in line) for line in lines)
            sizes = (abs(value) for line in values for value in line if math.isfinite(value))
            reach = 1.1 * max(limits[1], *sizes, 0)
            axis = Axis(f"${name}$", "", (-reach if name == "h" else 0.0, reach))
            shades = tuple(tuple(_SHADES.get(flag, 0) for _, flag in line) for line in lines)
            panels.append(Heights(axis, values, shades, limits))
        legend = ("warning", "5 % critical value"), ("action", "1 % critical value")
        yield Columns(
            tuple(labels), tuple(panels), legend, tuple(measurand.title for measurand in measurands)
        )
