"""Composes a notice for each laboratory and an overview for the pilot, before Draft A."""

import math
from dataclasses import replace

import pandas as pd

from pilotlab.compose.context import Context
from pilotlab.compose.layout import Layout
from pilotlab.compose.tables.analysis import REMARKS
from pilotlab.compose.tables.builder import EN, Field, TableSpec, X, if_filled, numbers
from pilotlab.compose.tables.reductions import condition_fields
from pilotlab.compose.tables.sent import (
    Stated,
    replicates_text,
    stated_of,
    uncertainty_fields,
    value_text,
)
from pilotlab.document.model import Document, Math
from pilotlab.document.templates import TemplateSet
from pilotlab.history.versions import Version
from pilotlab.intake.names import loop_title
from pilotlab.quantities.notation import Notation, Scale
from pilotlab.settings.comparison import Comparison
from pilotlab.tables.equivalence import ScreeningRow
from pilotlab.tables.results import ResultRow, Status
from pilotlab.views.comparison import ComparisonView, grouped


def compose_notice(
    templates: TemplateSet,
    comparison: Comparison,
    laboratory: str,
    results: list[ResultRow],
    asked: list[ScreeningRow],
) -> Document:
    """Compose a notice whose template can reach no other's result and no reference value."""
    reported = {row.measurand for row in results}
    as_read = _as_read(results, comparison.report.notation)
    return Layout(templates, comparison, Version("A.1")).short_document(
        "notice",
        laboratory=laboratory,
        as_read=as_read,
        own=as_read,  # Pilots' copies of the template use this name.
        missing=[m.id for m in comparison.measurands if m.id not in reported],
        to_check=[row.measurand + (row.loop and f" ({loop_title(row.loop)})") for row in asked],
    )


def _as_read(rows: list[ResultRow], notation: Notation) -> TableSpec:
    """A laboratory confirms what it sent, so a reduced result is shown as it was before."""
    as_it_is = Scale("")
    conditions, rows = condition_fields(rows, notation), list(map(_before_reduction, rows))
    stated: list[Stated | None] = [stated_of(row, as_it_is, notation) for row in rows]
    shown = (Status.REPEAT, Status.NOT_OFFERED, Status.WITHDRAWN)
    fields = if_filled(
        Field("Measurand", [row.measurand for row in rows]),
        Field("Loop", [row.loop for row in rows]),
        Field("Artefact", [row.artefact for row in rows]),
        Field("Run", [row.run for row in rows]),
        Field("Unit", [row.unit for row in rows]),
        numbers([X], [value_text(row, as_it_is, notation) for row in rows]),
        *uncertainty_fields(stated, ""),
        numbers([Math("k")], [notation.plain(sent.k if sent else math.nan) for sent in stated]),
        *conditions,
        numbers([Math("r")], [notation.plain(row.r) for row in rows]),
        numbers("Systematic part", [notation.plain(row.u_systematic) for row in rows]),
        numbers([Math(r"\nu")], [notation.plain(row.dof) for row in rows]),
        Field("Replicates", [replicates_text(row, as_it_is, notation) for row in rows]),
        Field("Date", [row.date for row in rows]),
        Field("Remark", [REMARKS[r.status] if r.status in shown else "" for r in rows]),
    )
    return TableSpec(fields)


def _before_reduction(row: ResultRow) -> ResultRow:
    if not row.reported:
        return row
    stated = row.reported_uncertainty.removesuffix(f" {row.reported_unit}")
    return replace(
        row,
        as_sent=row.reported,
        reported="",
        unit=row.reported_unit,
        replicates=row.reported_replicates,
        u=math.nan,
        uncertainty_sides="",
        u_systematic=math.nan,
        u_sent=stated if row.k == 1 else "",
        U_sent="" if row.k == 1 else stated,
        k_sent="" if row.k == 1 else repr(row.k),
    )


def compose_overview(
    templates: TemplateSet, view: ComparisonView, screening: pd.DataFrame
) -> Document:
    notation, rows = view.notation, ScreeningRow.rows(screening)
    by_laboratory = grouped(rows, lambda row: row.participant)
    sent = grouped(ResultRow.rows(view.tables.results), lambda row: row.participant)
    names = list(dict.fromkeys([*(p.id for p in view.comparison.participants), *sent]))
    screened = [by_laboratory.get(name, []) for name in names]
    files = [", ".join(dict.fromkeys(row.file for row in sent.get(name, []))) for name in names]
    asked = [row for row in rows if row.ask]
    hinted = grouped((row for row in rows if row.hint), lambda row: (row.participant, row.hint))
    return Context(templates, view, Version("A.1")).short_document(
        "overview",
        received=TableSpec(
            [
                Field("Laboratory", names),
                numbers("Results", [str(len(results)) for results in screened]),
                Field(
                    "Ask to check",
                    ["yes" if any(r.ask for r in results) else "no" for results in screened],
                ),
                Field("From", files),
            ]
        ),
        to_ask=list(dict.fromkeys(row.participant for row in asked)),
        anomalous=TableSpec(
            [
                Field("Laboratory", [row.participant for row in asked]),
                Field("Measurand", [view.measurand_of(row).title for row in asked]),
                numbers([EN], [notation.en(row.en) for row in asked]),
            ]
        ),
        hints=[
            (*key, [view.measurand_of(row).title for row in group]) for key, group in hinted.items()
        ],
    )
