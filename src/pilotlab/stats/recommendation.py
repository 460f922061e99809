"""The three tests of NIST's Decision Tree, and the procedure that they lead to."""

import math
import warnings

import numpy as np

from pilotlab.stats import simulation
from pilotlab.stats.measurand import Results
from pilotlab.stats.sample import ROUNDING, Floats

FEWEST_TO_TEST = 3
# For the answers: homogeneous, symmetric, Gaussian. None is for a question that is not asked.
TREE: dict[tuple[bool | None, ...], str] = {
    (True, None, True): "adaptive_weighted_average",
    (True, None, False): "weighted_median",
    (False, True, True): "gauss_gauss",
    (False, True, False): "laplace_gauss",
    (False, False, None): "skew_student",
}
_WORDS = ("heterogeneous", "homogeneous"), ("asymmetric", "symmetric"), ("non-Gaussian", "Gaussian")


def recommendation(
    results: Results, p_homogeneity: float, *, homogeneity_level: float, symmetry_level: float,
    normality_level: float, draws: int, seed: int, **_: object,
) -> dict[str, object]:  # fmt: skip
    """The `method`, the `path` to it, and the figures of the tests."""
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
    """Shapiro and Wilk's test of (x − median)/u."""
    from scipy.stats import shapiro

    with warnings.catch_warnings(action="ignore"):  # of a p-value that is rough above 5000 results
        w, p = shapiro((pooled.x - np.median(pooled.x)) / pooled.u)
    return {"shapiro_wilk": float(w), "p_normality": float(p)}


def symmetry(x: Floats, draws: int, seed: int) -> dict[str, float]:
    """Miao, Gel and Gastwirth's test. Its p-value comes from turning the deviations' signs.

    All patterns of signs are listed if there are no more of them than `draws`.
    """
    deviations, count = np.sort(x) - x.mean(), len(x)
    is_exact = 2 ** (count - 1) <= draws
    if is_exact:
        turned = np.arange(2 ** (count - 1))[:, None] >> np.arange(count) & 1
    else:
        turned = simulation.generator(seed).integers(2, size=(draws, count), dtype=np.int8)
    own = _asymmetry(deviations[None]).item()
    others = _asymmetry(np.where(turned, -deviations, deviations))
    p = float(np.mean(np.abs(others) >= abs(own) * (1 - ROUNDING) - ROUNDING))
    error = 0.0 if is_exact else simulation.ERROR_FACTOR * math.sqrt(p * (1 - p) / draws)
    return {"symmetry_statistic": own, "p_symmetry": p, "p_symmetry_error": error}


def _asymmetry(x: Floats) -> Floats:
    """T = √n·(mean − median)/(J·√(π/2 − 1)), where J is √(π/2) times the mean of |x − median|."""
    ordered, count = np.sort(x, axis=1), x.shape[1]
    about_median = x - (ordered[:, [(count - 1) // 2]] + ordered[:, [count // 2]]) / 2
    spread = math.sqrt(math.pi / 2 * (math.pi / 2 - 1) / count) * np.abs(about_median).mean(axis=1)
    is_spread = spread > ROUNDING * np.abs(x).max()
    return np.asarray(about_median.mean(axis=1) / np.where(is_spread, spread, np.inf))
