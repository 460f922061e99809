"""Seeded draws, and what is read from them, with its numerical error."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pilotlab.stats.sample import COVERAGE

# Most draws have single precision, which is twice as fast and far finer than a simulation's noise.
Draws = NDArray[np.floating[Any]]
ERROR_FACTOR = 2  # A numerical error is this many standard errors.
_QUANTILES = 256


def generator(seed: int, *stream: int) -> np.random.Generator:
    """Each measurand starts the same streams anew, so its numbers do not depend on the others."""
    return np.random.default_rng([seed, *stream])


@lru_cache(maxsize=4)
def normal(seed: int, stream: int, count: int, draws: int) -> Draws:
    """Draw a row of standard normal values for each result. They are cached: never change them."""
    return generator(seed, stream).standard_normal((count, draws), dtype=np.float32)


def gamma(shape: float, draws: int, seed: int, *stream: int) -> Draws:
    """Draw gamma variables that are scaled to a mean of one."""
    shape = float(np.float32(shape))  # A last digit could otherwise shift all later draws.
    drawn = generator(seed, *stream).standard_gamma(shape, draws, dtype=np.float32)
    return drawn / np.float32(shape)


@lru_cache(maxsize=64)
def _ranks(draws: int, seed: int, *stream: int) -> NDArray[np.uint8]:
    return generator(seed, *stream).integers(_QUANTILES, size=draws, dtype=np.uint8)


def rough_gamma(shape: float, draws: int, seed: int, *stream: int) -> Draws:
    """Draw gamma variables from a table of quantiles, which is far quicker but cuts the tails."""
    from scipy.special import gammaincinv

    quantiles = gammaincinv(shape, (np.arange(_QUANTILES) + 0.5) / _QUANTILES) / shape
    return np.take(np.maximum(quantiles, 1e-12).astype(np.float32), _ranks(draws, seed, *stream))


def half_width(deviations: Draws, coverage: float = COVERAGE) -> tuple[float, float]:
    """Return the percentile of the absolute values, and its numerical error."""
    count = len(deviations)
    margin = ERROR_FACTOR * math.sqrt(coverage * (1 - coverage) / count)
    ranks = [round((coverage + side * margin) * (count - 1)) for side in (-1, 0, 1)]
    largest = np.sort(np.partition(np.abs(deviations), ranks[0])[ranks[0] :])
    below, at, above = (float(largest[rank - ranks[0]]) for rank in ranks)
    return at, (above - below) / 2


def deviation_of(centred: Draws) -> tuple[float, float]:
    """Return the standard deviation of draws about zero, and its numerical error."""
    squares = centred.astype(float) ** 2
    deviation = math.sqrt(squares.mean())
    return deviation, ERROR_FACTOR * squares.std() / math.sqrt(len(squares)) / (2 * deviation)
