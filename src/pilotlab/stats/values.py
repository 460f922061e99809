"""What the first step gives: values that can be compared, and how they depend on each other."""

from dataclasses import dataclass, replace

import numpy as np

from pilotlab.stats.linear import diagonal
from pilotlab.stats.sample import Flags, Floats, Indices, Sample


@dataclass(frozen=True)
class Values:
    sample: Sample  # with each laboratory's own uncertainty
    covariance: Floats | None = None  # unless the values are independent
    loop: Indices | None = None  # of each value, where a row holds linked loops
    bare: Flags | None = None  # the values that came with no uncertainty; their u only stands in

    @property
    def is_plain(self) -> bool:
        return self.covariance is None and self.loop is None

    @property
    def matrix(self) -> Floats:
        """The covariance matrix, also of independent values."""
        return diagonal(self.sample.u**2) if self.covariance is None else self.covariance

    @property
    def design(self) -> Floats:
        """X: for each row, a matrix that says which loop each value belongs to."""
        loop = np.zeros(self.sample.x.shape, dtype=np.intp) if self.loop is None else self.loop
        return np.asarray(np.eye(loop.max() + 1)[loop])

    @property
    def testable(self) -> Sample:
        """With only those contributing that have an uncertainty. One alone is never tested."""
        if self.bare is None:
            return self.sample
        used = self.sample.used & ~self.bare
        used[used.sum(axis=1) == 0, 0] = True
        return replace(self.sample, used=used)

    def using(self, used: Flags) -> "Values":
        return replace(self, sample=replace(self.sample, used=used))

    def rows(self, index: Indices) -> "Values":
        return Values(
            self.sample.rows(index),
            None if self.covariance is None else self.covariance[index],
            None if self.loop is None else self.loop[index],
            None if self.bare is None else self.bare[index],
        )
