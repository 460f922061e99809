"""Against other tools, brute force, direct matrix algebra and simulation."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from helpers import analyse, outside_files
from pilotlab.analysis.batches import drift_of
from pilotlab.analysis.evaluators import Estimated, Given, LeastSquares, OneLaboratory
from pilotlab.settings.estimators import ESTIMATORS
from pilotlab.stats import linking, medians, random_effects, references
from pilotlab.stats.drift import Drift
from pilotlab.stats.sample import Sample, exceeds_one
from pilotlab.stats.subset import largest_consistent_subsets, largest_dependent_subsets
from pilotlab.stats.values import Values

PEERS = [
    "ccqm_k25_pcb28",
    "ccl_k1_gauge_1mm",
    "cct_k7_water_triple_point",
    "ccem_rf_k25w_33ghz",
    "ccqm_k49_cadmium",
    "bipm_k1_cs134",
    "bipm_k1_ce139",
    "bipm_k1_ge68",
    "bipm_k1_ac225",
]


def peer(name):
    folder = outside_files("peers")
    return folder / f"{name}.csv", json.loads((folder / "expected.json").read_text())[name]


@pytest.mark.parametrize("name", PEERS)
def test_against_metafor_and_metrology(name):
    path, expected = peer(name)
    for method in ("weighted_mean", "mean", "median", "dersimonian_laird", "mandel_paule"):
        tables = analyse(path, reference=method)
        row, doe = tables.reference_values.iloc[0], tables.degrees_of_equivalence
        tolerance = 1e-6 * expected["weighted_mean"]["u"]
        u_d = expected[method].pop("u_d", {})
        assert bool(u_d) == (method in ("weighted_mean", "dersimonian_laird"))
        for column, value in expected[method].items():
            assert row[column] == approx(value, abs=tolerance, rel=1e-9), (method, column)
        for participant, value in u_d.items():
            assert doe.set_index("participant")["u_d"][participant] == approx(value, abs=tolerance)
    tables, subset = (
        analyse(path, exclusion="largest_consistent_subset"),
        expected["largest_consistent_subset"],
    )
    dropped = tables.degrees_of_equivalence.query("status == 'excluded_by_rule'")["participant"]
    assert sorted(dropped) == sorted(subset["dropped"])
    assert tables.reference_values["value"][0] == approx(subset["value"], abs=tolerance)


@pytest.mark.parametrize(("name", "degrees"), list(zip(PEERS[5:], [2, 8, 16, 0], strict=True)))
def test_the_bipms_power_moderated_means(name, degrees):
    path, expected = peer(name)
    printed, tables = (
        expected["power_moderated_mean"],
        analyse(path, reference="power_moderated_mean"),
    )

    def to_last_digit(text, factor=1):
        places = len(text.partition(".")[2]) if "." in text else len(text.rstrip("0")) - len(text)
        return approx(float(text) * factor, abs=10.0**-places * factor)

    assert tables.reference_values["u"][0] == to_last_digit(printed["published_u"])
    assert tables.reference_values["value"][0] == to_last_digit(printed["published_value"])
    doe = tables.degrees_of_equivalence.set_index("participant")
    assert len(printed["published_doe"]) == degrees
    for participant, degree in printed["published_doe"].items():
        factor = 1 if degree["unit"] == printed["unit"] else 1000
        assert doe["d"][participant] == to_last_digit(degree["d"], factor)
        assert doe["U_d"][participant] == to_last_digit(degree["U_d"], factor)


def chi2_of(x, u):
    return (((x - np.average(x, weights=u**-2.0)) / u) ** 2).sum()


@pytest.mark.parametrize("seed", range(60))
def test_the_subset_against_brute_force(seed):
    random = np.random.default_rng(seed)
    count = random.integers(3, 10)
    x, u = random.normal(0, 3, count), random.uniform(0.2, 2, count)
    if seed % 3 == 0:  # equal values and equal parabolas
        x, u = np.round(x), np.ceil(u)
    passing = []
    for size in range(count, 1, -1):
        every = (
            chi2_of(x[list(s)], u[list(s)]) for s in itertools.combinations(range(count), size)
        )
        limit = stats.chi2.ppf(0.95, size - 1)
        if passing := sorted(chi2 for chi2 in every if chi2 <= limit):
            break
    found = largest_consistent_subsets(x, u)
    assert [chi2_of(x[subset], u[subset]) for subset in found] == approx(passing[:2])
    assert [subset.sum() for subset in found] == [size] * len(passing[:2])


@pytest.mark.parametrize("seed", range(20))
def test_the_subset_of_correlated_values_against_brute_force(seed):
    """The last value is far off, because this search starts only after the whole set has failed."""
    random = np.random.default_rng(seed)
    x, u = np.append(random.normal(0, 2, 6), 50), random.uniform(0.5, 2, 7)
    covariance = np.outer(u, u) * (0.3 + 0.7 * np.eye(7))

    def chi2(members):
        inverse = np.linalg.inv(covariance[np.ix_(members, members)])
        d = x[members] - (inverse @ x[members]).sum() / inverse.sum()
        return d @ inverse @ d

    for size in range(6, 1, -1):
        subsets = sorted(map(list, itertools.combinations(range(7), size)), key=chi2)
        limit = stats.chi2.ppf(0.95, size - 1)
        if passing := [members for members in subsets[:2] if chi2(members) <= limit]:
            break
    assert passing
    found = largest_dependent_subsets(x, covariance)
    assert [np.flatnonzero(subset).tolist() for subset in found] == passing


def test_the_subset_of_a_hundred():
    random = np.random.default_rng(1)
    u = random.uniform(0.5, 2, 100)
    x = random.normal(0, 0.7 * u) + 40 * (np.arange(100) % 3 == 0)
    assert largest_consistent_subsets(x, u)[0].tolist() == [i % 3 != 0 for i in range(100)]


U = np.array([1.0, 2.0, 0.5, 1.5, 1.0, 1.2, 0.8, 1.0])
USED = np.array([1, 1, 1, 0, 1, 1, 1, 0], dtype=bool)
LOOP = np.array([0, 0, 0, 0, 1, 1, 1, 1])
TIME = np.array([0.0, 0.4, 1.5, 2.0, 0.1, 0.9, 1.1, 1.8])
REPEAT = np.array([1, 0, 0, 1, 1, 0, 0, 1], dtype=bool)
R = np.eye(8)
for (i, j), r in {(0, 4): 0.6, (1, 2): 0.4, (3, 2): -0.3}.items():
    R[i, j] = R[j, i] = r
DRAWS = 20_000


def simulated(tau=0.0, r=None, loop=None, drifts=False):
    """Return simulated values, and the drift of their artefacts."""
    random = np.random.default_rng(7)
    covariance = (np.eye(8) if r is None else r) * np.outer(U, U)
    x = random.multivariate_normal(np.zeros(8), covariance + tau**2 * np.eye(8), DRAWS)
    x += (0 if loop is None else 50 * loop) + 3 * TIME * drifts
    stated = None if r is None else each(covariance)
    values = Values(
        Sample(x, each(U), each(USED), None, stated), None if loop is None else each(loop)
    )
    if not drifts:
        return values, None
    # Every row has the same times and uncertainties, so one fit serves them all.
    drift = drift_of(values.rows(ROWS[:1]), (TIME - TIME.mean())[None], REPEAT[None])
    return values, Drift(values, each(drift.t[0]), each(drift.to_slopes[0]))


def each(array):
    return np.broadcast_to(array, (DRAWS, *np.shape(array)))


def scatters_by(values, u):
    """A standard deviation from 20 000 draws is itself uncertain by 0.5 %."""
    return values.std(axis=0) == approx(u[0], rel=0.02, abs=1e-12)


ROWS = np.arange(DRAWS)
EVALUATORS = {
    "weighted": lambda _: Estimated(ESTIMATORS["weighted_mean"]),
    "least squares": lambda values: LeastSquares(values.matrix),
    "cut-off": lambda _: Estimated(ESTIMATORS["weighted_mean"], {"cutoff": each(1.1)}),
    "mean": lambda _: Estimated(ESTIMATORS["mean"], {"mean_uncertainty": "stated"}),
    "one laboratory": lambda _: OneLaboratory(each(np.arange(8) == 2)),
}


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("weighted", {}),
        ("weighted", {"drifts": True}),
        ("least squares", {"r": R}),
        ("least squares", {"r": R, "loop": LOOP}),
        ("least squares", {"r": R, "loop": LOOP, "drifts": True}),
        ("cut-off", {}),
        ("cut-off", {"r": R, "drifts": True}),
        ("mean", {}),
        ("mean", {"r": R, "drifts": True}),
        ("one laboratory", {}),
        ("one laboratory", {"r": R}),
    ],
)
def test_d_scatters_by_its_uncertainty(name, parts):
    values, drift = simulated(**parts)
    evaluator = replace(EVALUATORS[name](values), drift=drift)
    values = drift.corrected() if drift else values
    estimate, test = evaluator(values, ROWS)
    assert scatters_by(estimate.d, estimate.u_d)
    assert scatters_by(estimate.y, estimate.u_y)
    assert np.abs(estimate.d.mean(axis=0)).max() < 0.07
    comparable = evaluator.comparable(values, ROWS)
    pairs = linking.bilateral(comparable.x, comparable.covariance)
    assert scatters_by(*(array.reshape(DRAWS, -1) for array in pairs))
    assert test.chi2.mean() == approx(test.dof[0], rel=0.02)


def test_a_given_value():
    given = Given(np.random.default_rng(1).normal(0, 0.7, DRAWS), each(0.7))
    estimate, _ = given(simulated()[0], ROWS)
    assert scatters_by(estimate.d, estimate.u_d)


def test_random_effects_with_a_known_tau():
    estimate = random_effects._with_tau(simulated(tau=1.5)[0].sample, each(1.5**2))
    assert scatters_by(estimate.d, estimate.u_d)


def test_least_squares_against_the_direct_solution():
    values = simulated(r=R, loop=LOOP)[0].rows(np.arange(1))
    x, design = values.sample.x[0, USED], np.eye(2)[LOOP[USED]]
    covariance = (R * np.outer(U, U))[np.ix_(USED, USED)]
    c = np.linalg.inv(design.T @ np.linalg.inv(covariance) @ design)
    estimate = references.least_squares(values, values.matrix)
    assert estimate.y[0] == approx(c @ design.T @ np.linalg.inv(covariance) @ x)
    assert estimate.u_y[0] ** 2 == approx(np.diag(c))
    assert estimate.u_d[0, USED] ** 2 == approx(np.diag(covariance - design @ c @ design.T))


def test_medians():
    x, used = np.array([[1.0, 2.0, 4.0, 8.0, 16.0]]), np.ones((1, 5), dtype=bool)
    estimate = medians.median(Sample(x, np.ones((1, 5)), used))
    assert (estimate.y[0], estimate.u_y[0]) == approx(
        (4, np.sqrt(np.pi / 2) * 1.4826 * 3 / np.sqrt(5))
    )
    # The median of two results is their mean, for which everything is known.
    pair = Sample(np.array([[0.0, 2.0]]), np.array([[3.0, 4.0]]), used[:, :2])
    estimate = medians.monte_carlo_median(pair, draws=200_000, seed=1)
    assert (estimate.y[0], estimate.u_y[0]) == approx((1, 2.5), abs=0.02)
    length = estimate.of_results["d_high"] - estimate.of_results["d_low"]
    assert length[0] / 2 == approx([1.96 * 2.5] * 2, rel=0.01)
    skewed = Sample(np.array([[0.0, 8.0, 20.0]]), np.array([[5.0, 0.01, 1.0]]), used[:, :3])
    en = medians.monte_carlo_median(skewed, draws=20_000, seed=1).en(2)
    assert np.isfinite(en).all()
    assert exceeds_one(en)[0].tolist() == [False, False, True]


def test_the_simulated_medians_numerical_error_is_twice_the_scatter_between_seeds():
    """A standard deviation from 400 seeds is itself uncertain by 3.5 %."""
    sample = Sample(np.array([[0.0, 0.5, 1.0]]), np.ones((1, 3)), np.ones((1, 3), dtype=bool))
    runs = [medians.monte_carlo_median(sample, draws=500, seed=seed) for seed in range(400)]
    for name, values in (("value", [run.y for run in runs]), ("u", [run.u_y for run in runs])):
        stated = np.mean([run.of_reference[f"{name}_error"] for run in runs])
        assert stated == approx(2 * np.std(values), rel=0.12)
