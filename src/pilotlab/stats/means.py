"""Reference values that are weighted sums of the results."""

import numpy as np

from pilotlab.stats.sample import Estimate, Floats, Sample


def normalised(weights: Floats, sample: Sample) -> Floats:
    kept = np.where(sample.used, weights, 0.0)
    return np.asarray(kept / kept.sum(axis=1, keepdims=True))


def weighted_sum(sample: Sample, w: Floats) -> Estimate:
    """y = Σ w·x, with u²(d) = u² + u²(y) − 2 cov(x, y) for contributing and other results alike."""
    y = (w * sample.x).sum(axis=1)
    shares = (w * sample.u) ** 2
    variance = shares.sum(axis=1)
    # Own and others' parts are summed, not subtracted, so that no digits cancel.
    others = np.maximum(variance[:, None] - shares, 0.0)
    u_d = np.sqrt(((1 - w) * sample.u) ** 2 + others)
    return Estimate(y, np.sqrt(variance), sample.x - y[:, None], u_d)


def weighted_mean(sample: Sample) -> Estimate:
    """Weights 1/u². Then u²(d) = u² − u²(y) for a contributing result, and u² + u²(y) otherwise."""
    return weighted_sum(sample, normalised(sample.u**-2.0, sample))
