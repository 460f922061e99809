"""Tables of correlations, bilateral degrees of equivalence, and the link to another comparison."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from pilotlab.analysis.batches import Batch, Groups
from pilotlab.errors import Fault, located
from pilotlab.folder import LINK
from pilotlab.intake.clean import Status
from pilotlab.intake.result import Result
from pilotlab.quantities.units import convert_difference
from pilotlab.settings.comparison import Comparison
from pilotlab.stats import linking
from pilotlab.stats.sample import Floats, exceeds_one, normalised_error

MOST_PAIRS_UNASKED = 20_000


def _pairs(results: pd.DataFrame, first: object, second: object) -> pd.DataFrame:
    a, b = (results.iloc[np.asarray(rows)].reset_index(drop=True) for rows in (first, second))
    return a[["loop", "measurand"]].assign(
        participant_a=a["participant"], participant_b=b["participant"], loop_b=b["loop"]
    )


def _with_verdicts(table: pd.DataFrame, d: Floats, u_d: Floats, k: float) -> pd.DataFrame:
    en = normalised_error(d, k * u_d)
    return table.assign(d=d, u_d=u_d, U_d=k * u_d, en=en, discrepant=exceeds_one(en))


def correlation_table(results: pd.DataFrame, used: list[tuple[int, int, float]]) -> pd.DataFrame:
    if not used:
        return pd.DataFrame()
    first, second, r = zip(*sorted(used), strict=True)
    return _pairs(results, first, second).assign(r=r)


def bilateral_table(groups: Groups, batches: list[Batch], comparison: Comparison) -> pd.DataFrame:
    """Each pair of laboratories' own results, both ways round."""
    count = sum(batch.cells.size * (batch.cells.shape[1] - 1) for batch in batches)
    wanted = comparison.analysis.bilateral
    wanted = count <= MOST_PAIRS_UNASKED if wanted is None else wanted
    if not count or not (wanted or "bilateral" in comparison.report.appendices):
        return pd.DataFrame()
    parts = []
    for batch in batches:
        d, u = linking.bilateral(batch.sample)
        first, second = np.broadcast_arrays(batch.cells[:, :, None], batch.cells[:, None, :])
        kept = groups.is_principal[first] & groups.is_principal[second] & (first != second)
        parts.append([own[kept] for own in (first, second, d, u)])
    first, second, d, u = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((second, first))
    table = _pairs(groups.results, first[order], second[order])
    table["unit"] = groups.results["unit"].to_numpy()[first[order]]
    return _with_verdicts(table, d[order], u[order], comparison.analysis.k)


def link_tables(
    groups: Groups,
    batches: list[Batch],
    equivalence: pd.DataFrame,
    there: list[Result],
    comparison: Comparison,
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The offset for each measurand, and both comparisons' degrees of equivalence on one scale."""
    by_measurand: dict[str, list[Result]] = defaultdict(list)
    for entry in there:
        by_measurand[entry.measurand].append(entry)
    parts = [
        part
        for batch in (batches if there else [])
        for row, numbers in enumerate(batch.groups)
        for part in _linked(
            groups, batch, row, equivalence, by_measurand[groups.names[numbers[0]]], comparison
        )
    ]
    if not parts:
        return pd.DataFrame(), pd.DataFrame()
    parts.sort(key=lambda part: part[0])
    return pd.DataFrame([part[1] for part in parts]), pd.concat(
        [part[2] for part in parts], ignore_index=True
    )


def _linked(
    groups: Groups,
    batch: Batch,
    row: int,
    equivalence: pd.DataFrame,
    there: list[Result],
    comparison: Comparison,
) -> Iterator[tuple[int, dict[str, object], pd.DataFrame]]:
    link, k = comparison.analysis.link, comparison.analysis.k
    assert link
    cells, group = batch.cells[row], int(batch.groups[row, 0])
    here, unit = equivalence.iloc[cells], groups.units[group]
    position = {entry.participant: i for i, entry in enumerate(there)}
    if link.laboratories:
        chosen = here["participant"].isin(link.laboratories) & groups.is_principal[cells]
    else:
        chosen = here["status"].isin([Status.CONTRIBUTES, Status.COMPARED])
    is_linking = (chosen & here["participant"].isin(position)).to_numpy()
    if not is_linking.any():
        return
    names = here["participant"][is_linking].tolist()
    d, u = np.transpose([_in_unit(entry, unit) for entry in there])
    sample, partners = batch.sample.rows(np.array([row])), np.array([position[n] for n in names])
    with located(LINK, groups.names[group]):
        try:
            result = linking.link(
                sample, np.flatnonzero(is_linking), partners, d, u, link.correlation
            )
        except ArithmeticError as error:
            raise Fault(f"{error}.", "Lower the `correlation` of the link.") from None
    own = here[["loop", "measurand", "participant", "unit"]].assign(
        comparison=comparison.id, linking=is_linking
    )
    own = _with_verdicts(own, result.d, result.u_d, k)[groups.is_principal[cells]].sort_index()
    loop = groups.table["loop"][group]
    others = pd.DataFrame(
        {
            "loop": loop,
            "measurand": groups.names[group],
            "participant": list(position),
            "unit": unit,
        }
    )
    others = others.assign(comparison=link.comparison, linking=others["participant"].isin(names))
    summary = {
        "loop": loop,
        "measurand": groups.names[group],
        "unit": unit,
        "laboratories": "; ".join(dict.fromkeys(names)),
        # What is added to a value; with drift or linked loops, to a value after their corrections.
        "offset": float(result.d[0] - here["value"].iloc[0])
        if sample.t is None and sample.loop is None
        else np.nan,
        "shift": float(result.d[0] - here["d"].iloc[0]),
        "u_offset": result.u_offset,
    }
    yield group, summary, pd.concat([_with_verdicts(others, d, u, k), own])


def _in_unit(entry: Result, unit: str) -> tuple[float, float]:
    with located(LINK, entry.place):
        d = convert_difference(entry.value, entry.unit or unit, unit)
        stated = convert_difference(
            entry.uncertainty, entry.uncertainty_unit or entry.unit or unit, unit
        )
    return float(d), float(stated / entry.k)
