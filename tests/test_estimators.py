"""Against other tools, brute force, direct matrix algebra and simulation."""

import itertools
import json
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from helpers import analyse, outside_files
from pilotlab.stats import linking, means, medians, random_effects
from pilotlab.stats.consistency import consistency
from pilotlab.stats.sample import Sample, exceeds_one
from pilotlab.stats.subset import largest_consistent_subsets

PEERS = [
    "ccqm_k25_pcb28", "ccl_k1_gauge_1mm", "cct_k7_water_triple_point", "ccem_rf_k25w_33ghz",
    "ccqm_k49_cadmium", "bipm_k1_cs134", "bipm_k1_ce139", "bipm_k1_ge68", "bipm_k1_ac225",
]  # fmt: skip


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


@pytest.mark.parametrize("name", PEERS[5:])
def test_the_bipms_power_moderated_means(name):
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
    for participant, own in printed["published_doe"].items():
        factor = 1 if own["unit"] == printed["unit"] else 1000
        assert doe["d"][participant] == to_last_digit(own["d"], factor)
        assert doe["U_d"][participant] == to_last_digit(own["U_d"], factor)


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
    assert [chi2_of(x[own], u[own]) for own in found] == approx(passing[:2])
    assert all(own.sum() == size for own in found)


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


def simulated(tau=0.0, **parts):
    random = np.random.default_rng(7)
    covariance = parts.get("r", np.eye(8)) * np.outer(U, U) + tau**2 * np.eye(8)
    x = random.multivariate_normal(np.zeros(8), covariance, DRAWS)
    x += 50 * parts.get("loop", 0) + 3 * parts.get("t", 0)
    arrays = {"u": U, "used": USED, **parts}
    return Sample(x, **{n: np.broadcast_to(a, (DRAWS, *np.shape(a))) for n, a in arrays.items()})


def scatters_by(values, u):
    """A standard deviation from 20 000 draws is itself uncertain by 0.5 %."""
    return values.std(axis=0) == approx(u[0], rel=0.02, abs=1e-12)


DRIFT = {"t": TIME, "repeat": REPEAT}
STATED_MEAN = partial(means.mean, from_scatter=False)


@pytest.mark.parametrize(
    ("estimator", "parts"),
    [
        (means.weighted_mean, {}),
        (means.weighted_mean, {"r": R}),
        (means.weighted_mean, DRIFT),
        (means.weighted_mean, {"r": R, "loop": LOOP}),
        (means.weighted_mean, {"r": R, "loop": LOOP, **DRIFT}),
        (means.weighted_mean_with_cutoff, {"cutoff": 1.1}),
        (means.weighted_mean_with_cutoff, {"r": R, **DRIFT}),
        (STATED_MEAN, {}),
        (STATED_MEAN, {"r": R, **DRIFT}),
        (means.assigned, {"source": np.arange(8) == 2}),
        (means.assigned, {"source": np.arange(8) == 2, "r": R}),
    ],
)
def test_d_scatters_by_its_uncertainty(estimator, parts):
    sample = simulated(**parts)
    estimate = estimator(sample)
    assert scatters_by(estimate.d, estimate.u_d)
    assert scatters_by(estimate.y, estimate.u_y)
    assert np.abs(estimate.d.mean(axis=0)).max() < 0.07
    assert scatters_by(*(own.reshape(DRAWS, -1) for own in linking.bilateral(sample)))
    test = consistency(sample)
    assert test.chi2.mean() == approx(test.dof[0], rel=0.02)


def test_a_given_value():
    sample = simulated()
    given = np.column_stack([np.random.default_rng(1).normal(0, 0.7, DRAWS), np.full(DRAWS, 0.7)])
    estimate = means.assigned(replace(sample, given=given))
    assert scatters_by(estimate.d, estimate.u_d)


def test_random_effects_with_a_known_tau():
    estimate = random_effects._with_tau(simulated(tau=1.5), np.full(DRAWS, 1.5**2))
    assert scatters_by(estimate.d, estimate.u_d)


def test_the_link_scatters_by_its_uncertainty():
    random, u_there, r = np.random.default_rng(3), np.array([0.7, 1.1, 2.0]), 0.5
    here, there, results = np.array([0, 5]), np.array([1, 0]), []
    for _ in range(5000):
        z, other = random.standard_normal(8), random.standard_normal(3)
        other[there] = r * z[here] + np.sqrt(1 - r**2) * other[there]
        sample = Sample((100 + U * z)[None], U[None], USED[None])
        results.append(linking.link(sample, U, here, there, other * u_there, u_there, r))
    d = np.array([own.d for own in results])
    assert d.std(axis=0) == approx(results[0].u_d, rel=0.04)  # 5000 draws: uncertain by 1 %
    assert np.abs(d.mean(axis=0)).max() < 0.1


def test_least_squares_against_the_direct_solution():
    sample = simulated(r=R, loop=LOOP).rows(np.arange(1))
    x, design = sample.x[0, USED], np.eye(2)[LOOP[USED]]
    covariance = (R * np.outer(U, U))[np.ix_(USED, USED)]
    c = np.linalg.inv(design.T @ np.linalg.inv(covariance) @ design)
    estimate = means.weighted_mean(sample)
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
    assert exceeds_one(en)[0].tolist() == [False, False, True]
