"""The three tests of NIST's Decision Tree, and the procedure that they lead to."""

import math
import warnings

import numpy as np

from pilotlab.stats import simulation
from pilotlab.stats.measurand import Results
from pilotlab.stats.sample import ROUNDING, Floats

FEWEST_TO_TEST = 3
# A key answers three questions: are the results homogeneous, symmetric and Gaussian? None stands
# for a question that is not asked.
TREE: dict[tuple[bool | None, ...], str] = {
    (True, None, True): "adaptive_weighted_average",
    (True, None, False): "weighted_median",
    (False, True, True): "gauss_gauss",
    (False, True, False): "laplace_gauss",
    (False, False, None): "skew_student",
}
_WORDS = ("heterogeneous", "homogeneous"), ("asymmetric", "symmetric"), ("non-Gaussian", "Gaussian")


def recommendation(
    results: Results,
    p_homogeneity: float,
    *,
    homogeneity_level: float,
    symmetry_level: float,
    normality_level: float,
    draws: int,
    seed: int,
    **_: object,
) -> dict[str, object]:
    """Return the `method`, the `path` that leads to it, and the tests' statistics and p-values.

    Source: the NIST Decision Tree (Possolo, Koepke, Newton and Winchester, J. Res. NIST, 2021).
    """
    pooled = results.contributing
    if len(pooled.x) < FEWEST_TO_TEST:
        return {"method": TREE[True, None, True], "path": "too few results to test"}
    if np.ptp(pooled.x) <= ROUNDING * pooled.u.min():
        return {"method": TREE[True, None, True], "path": "all values equal"}
    tests = normality(pooled) | symmetry(pooled.x, draws, seed)
    homogeneous = bool(p_homogeneity >= homogeneity_level)
    symmetric = None if homogeneous else tests["p_symmetry"] >= symmetry_level
    gaussian = None if symmetric is False else tests["p_normality"] >= normality_level
    answers = homogeneous, symmetric, gaussian
    path = [
        words[answer] for words, answer in zip(_WORDS, answers, strict=True) if answer is not None
    ]
    return {"method": TREE[answers], "path": ", ".join(path), **tests}


def normality(pooled: Results) -> dict[str, float]:
    """Apply the test of Shapiro and Wilk (Biometrika, 1965) to (x − median)/u."""
    from scipy.stats import shapiro

    # SciPy warns that the p-value is rough above 5000 results.
    with warnings.catch_warnings(action="ignore"):
        w, p = shapiro((pooled.x - np.median(pooled.x)) / pooled.u)
    return {"shapiro_wilk": float(w), "p_normality": float(p)}


def symmetry(x: Floats, draws: int, seed: int) -> dict[str, float]:
    """Apply the test of symmetry of Miao, Gel and Gastwirth (2006), as the Decision Tree does.

    The p-value comes from flipping the signs of the deviations. All patterns of signs are listed if
    there are no more of them than `draws`.
    """
    deviations, count = np.sort(x) - x.mean(), len(x)
    is_exact = 2 ** (count - 1) <= draws
    if is_exact:
        flipped = np.arange(2 ** (count - 1))[:, None] >> np.arange(count) & 1
    else:
        flipped = simulation.generator(seed).integers(2, size=(draws, count), dtype=np.int8)
    observed = _asymmetry(deviations[None]).item()
    others = _asymmetry(np.where(flipped, -deviations, deviations))
    p = float(np.mean(np.abs(others) >= abs(observed) * (1 - ROUNDING) - ROUNDING))
    error = 0.0 if is_exact else simulation.ERROR_FACTOR * math.sqrt(p * (1 - p) / draws)
    return {"symmetry_statistic": observed, "p_symmetry": p, "p_symmetry_error": error}


def _asymmetry(x: Floats) -> Floats:
    """Return T = √n·(mean − median)/(J·√(π/2 − 1)), where J = √(π/2)·mean |x − median|."""
    ordered, count = np.sort(x, axis=1), x.shape[1]
    about_median = x - (ordered[:, [(count - 1) // 2]] + ordered[:, [count // 2]]) / 2
    spread = math.sqrt(math.pi / 2 * (math.pi / 2 - 1) / count) * np.abs(about_median).mean(axis=1)
    is_spread = spread > ROUNDING * np.abs(x).max()
    return np.asarray(about_median.mean(axis=1) / np.where(is_spread, spread, np.inf))
