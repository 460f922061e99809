"""Tables of correlations, bilateral degrees of equivalence, and the link to another comparison."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pilotlab.analysis.batches import GROUP, Batch, Groups
from pilotlab.errors import Fault, InputError, located
from pilotlab.folder import LINK
from pilotlab.intake.result import Result
from pilotlab.intake.statuses import Status
from pilotlab.intake.uncertainties import own_unit, standard_uncertainty
from pilotlab.quantities.units import convert_difference
from pilotlab.settings.comparison import Comparison
from pilotlab.stats import linking
from pilotlab.stats.sample import Floats, Sample, exceeds_one, normalised_error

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
        kept = groups.is_judged[first] & groups.is_judged[second] & (first != second)
        parts.append([own[kept] for own in (first, second, d, u)])
    first, second, d, u = map(np.concatenate, zip(*parts, strict=True))
    order = np.lexsort((second, first))
    table = _pairs(groups.results, first[order], second[order])
    table["unit"] = groups.results["unit"].to_numpy()[first[order]]
    return _with_verdicts(table, d[order], u[order], comparison.analysis.k)


@dataclass
class Linker:
    """Puts both comparisons' degrees of equivalence on one scale."""

    groups: Groups
    references: pd.DataFrame
    equivalence: pd.DataFrame
    comparison: Comparison

    def tables(
        self, batches: list[Batch], there: list[Result]
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        """The offset for each measurand, and the degrees of equivalence."""
        by_measurand: dict[str, list[Result]] = defaultdict(list)
        for entry in there:
            by_measurand[entry.measurand].append(entry)
        parts = {
            group: (summary, rows)
            for batch in (batches if there else [])
            for row, numbers in enumerate(batch.groups)
            for group, summary, rows in self._linked(
                batch, row, by_measurand[self.groups.names[numbers[0]]]
            )
        }
        if not parts:
            return pd.DataFrame(), pd.DataFrame()
        summaries, tables = zip(*(parts[group] for group in sorted(parts)), strict=True)
        return pd.DataFrame(summaries), pd.concat(tables, ignore_index=True)

    def _linked(
        self, batch: Batch, row: int, there: list[Result]
    ) -> Iterator[tuple[int, dict[str, object], pd.DataFrame]]:
        groups, link, k = self.groups, self.comparison.analysis.link, self.comparison.analysis.k
        assert link
        cells, first = batch.cells[row], int(batch.groups[row, 0])
        here, position = (
            self.equivalence.iloc[cells],
            {own.participant: i for i, own in enumerate(there)},
        )
        if link.laboratories:
            chosen = here["participant"].isin(link.laboratories) & groups.is_principal[cells]
        else:
            chosen = here["status"].isin([Status.CONTRIBUTES, Status.COMPARED])
        is_linking = (chosen & here["participant"].isin(position)).to_numpy() & groups.is_judged[
            cells
        ]
        if not (names := here["participant"][is_linking].tolist()):
            return
        d, u = np.transpose([_in_unit(own, groups.units[first], self.comparison) for own in there])
        sample, partners = self._sample(batch, row), np.array([position[name] for name in names])
        try:
            result = linking.link(
                sample,
                np.nan_to_num(groups.u[cells]),
                np.flatnonzero(is_linking),
                partners,
                d,
                u,
                link.correlation,
            )
        except ArithmeticError as error:
            fault = Fault(
                f"through {', '.join(dict.fromkeys(names))}, {error}.",
                "Lower the link's `correlation`.",
            )
            raise InputError(fault.at(LINK, groups.names[first])) from None
        own = here[[*GROUP, "participant", "unit"]].assign(
            comparison=self.comparison.id, linking=is_linking
        )
        own = _with_verdicts(own, result.d, np.where(here["u"].isna(), np.nan, result.u_d), k)
        others = pd.DataFrame({"participant": list(position), "comparison": link.comparison})
        others = _with_verdicts(others.assign(linking=others["participant"].isin(names)), d, u, k)
        for group in batch.groups[row].tolist():
            in_loop, about = (
                groups.number[cells] == group,
                {name: groups.table[name][group] for name in (*GROUP, "unit")},
            )
            shift = float((result.d - here["d"])[in_loop].iloc[0])
            summary = {**about, "laboratories": "; ".join(dict.fromkeys(names)), "shift": shift}
            summary |= {
                "offset": shift - self.references["value"][group],
                "u_offset": result.u_offset,
            }
            rows = [
                others.assign(**about)[own.columns],
                own[in_loop & groups.is_principal[cells]].sort_index(),
            ]
            yield group, summary, pd.concat(rows)

    def _sample(self, batch: Batch, row: int) -> Sample:
        """With τ, where the comparison's own verdicts include it."""
        sample = batch.sample.rows(np.array([row]))
        if batch.method.reference not in ("dersimonian_laird", "mandel_paule"):
            return sample
        tau = np.full_like(sample.u, self.references["tau"][batch.groups[row, 0]])
        return replace(
            sample, u_extra=tau if sample.u_extra is None else np.hypot(tau, sample.u_extra)
        )


def _in_unit(entry: Result, unit: str, comparison: Comparison) -> tuple[float, float]:
    with located(LINK, entry.place):
        d = convert_difference(entry.value, own_unit(entry, unit), unit)
        return float(d), float(
            standard_uncertainty(entry, comparison.measurand(entry.measurand), unit)
        )
