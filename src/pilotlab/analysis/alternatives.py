"""The reference values under every method that applies, and whose verdict depends on the choice."""

from dataclasses import replace
from functools import partial

import pandas as pd

from pilotlab.analysis.evaluate import evaluate
from pilotlab.errors import InputError
from pilotlab.intake.supporting_tables import SupportingTables
from pilotlab.settings.analysis import Method, Reference
from pilotlab.settings.comparison import Comparison
from pilotlab.settings.estimators import ESTIMATORS, INTERCHANGEABLE
from pilotlab.tables.catalogue import Tables, checked
from pilotlab.tables.keys import GROUP, KEY
from pilotlab.tables.references import MethodRow


def with_alternatives(
    tables: Tables, comparison: Comparison, supporting: SupportingTables
) -> Tables:
    """Each alternative keeps the measurand's other settings, its exclusion rule among them."""
    correlated = set(tables.correlations["measurand"])
    names = tables.reference_values["measurand"].unique().tolist()
    references, verdicts = [], []
    wholes = {name: comparison.whole_of(name) for name in tables.results["measurand"].unique()}
    complex_ones = {name: whole[0] for name, whole in wholes.items() if whole}
    judged_as = tables.results["measurand"].replace(complex_ones)
    needed = replace(supporting, budgets=[], capabilities=[])

    def evaluated(some: list[str], changed: Comparison) -> list[Tables]:
        """Leave out the measurands that a method cannot serve, as with too few results."""
        try:
            results = tables.results[judged_as.isin(some)].reset_index(drop=True)
            return [evaluate(results, changed, needed)]
        except InputError:
            return [found for name in some if some[1:] for found in evaluated([name], changed)]

    for reference in ESTIMATORS:
        for is_correlated in (False, True):
            change = partial(_alternative, reference=reference, correlated=is_correlated)
            changed = comparison.with_method(change)
            applicable = [
                name
                for name in names
                if (name in correlated) == is_correlated
                and _can_replace(reference, comparison.method(name), len(tables.reference_values))
                and not changed.method(name).objection(is_correlated)
                and (reference == "weighted_mean" or name not in complex_ones.values())
            ]
            for alternative in evaluated(applicable, changed) if applicable else ():
                table = alternative.reference_values
                options = [
                    _options(changed.method(name), found)
                    for name, found in zip(table["measurand"], table["method"], strict=True)
                ]
                references.append(table.assign(method=reference, options=options))
                verdicts.append(alternative.equivalence.assign(method=reference))
    every = pd.concat(verdicts)
    every = every[every["conclusive"]]
    depends = every.groupby(KEY)["discrepant"].transform("nunique") > 1
    side_by_side = pd.concat(references).dropna(subset="value")
    side_by_side = side_by_side.reindex(columns=MethodRow.required())
    sensitive = every.loc[depends.to_numpy(), [*KEY, "method", "en", "discrepant"]]
    compared = replace(
        tables,
        method_comparison=tables.reference_values[GROUP].merge(side_by_side, on=GROUP),
        method_verdicts=tables.equivalence[KEY].merge(sensitive, on=KEY),
    )
    return checked(compared)


def _can_replace(reference: Reference, method: Method, count: int) -> bool:
    """Results on artefacts of their own have no common value for an estimator to find."""
    is_general = reference in INTERCHANGEABLE and not method.estimator.has_own_artefacts
    is_general &= bool(method.sigma_pt) or not ESTIMATORS[reference].is_robust
    most = ESTIMATORS[reference].most_compared
    return (is_general and (most is None or count <= most)) or reference == method.reference


def _options(method: Method, found: str) -> str:
    options = {
        ESTIMATORS[found].title: found != method.reference,
        "Knapp-Hartung": method.interval != "normal",
        "flat prior": method.prior == "flat",
        f"cut-off {method.cutoff}": bool(method.cutoff),
        "stated uncertainties": method.mean_uncertainty == "stated",
        f"{method.draws} draws, seed {method.seed}": "draws" in ESTIMATORS[found].options,
    }
    return ", ".join(words for words, holds in options.items() if holds)


def _alternative(method: Method, reference: Reference, correlated: bool) -> Method:
    update = method.without_fractions
    related = correlated or method.corrects_for_drift
    if reference == "mean" and related and method.reference != "mean":
        update["mean_uncertainty"] = "stated"  # the only mean that can allow for these
    return method.unscored.with_reference(reference).model_copy(update=update)
