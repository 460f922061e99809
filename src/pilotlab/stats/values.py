"""Values that can be compared with each other, and the covariances between them."""

from dataclasses import dataclass, replace

import numpy as np

from pilotlab.stats.linear import diagonal
from pilotlab.stats.sample import Flags, Floats, Indices, Sample


@dataclass(frozen=True)
class Values:
    sample: Sample  # Its uncertainties are those that the laboratories stated.
    loop: Indices | None = None  # Where a row holds linked loops, this gives each value's loop.
    bare: Flags | None = None  # These values came with no uncertainty. Their u is a placeholder.

    @property
    def covariance(self) -> Floats | None:
        return self.sample.covariance

    def with_covariance(self, covariance: Floats) -> "Values":
        return replace(self, sample=replace(self.sample, covariance=covariance))

    def scaled(self, scales: Floats) -> "Values":
        """Return the values times their `scales`."""
        sample = replace(self.sample, x=self.sample.x * scales, u=self.sample.u * scales)
        if self.covariance is not None:
            sample = replace(
                sample, covariance=self.covariance * scales[:, :, None] * scales[:, None, :]
            )
        return replace(self, sample=sample)

    @property
    def is_plain(self) -> bool:
        return self.covariance is None and self.loop is None

    @property
    def matrix(self) -> Floats:
        """This is the covariance matrix, which is diagonal for independent values."""
        return diagonal(self.sample.u**2) if self.covariance is None else self.covariance

    @property
    def design(self) -> Floats:
        """The design matrix X of each row says which loop each value belongs to."""
        loop = np.zeros(self.sample.x.shape, dtype=np.intp) if self.loop is None else self.loop
        return np.asarray(np.eye(loop.max() + 1)[loop])

    @property
    def testable(self) -> Sample:
        """In this sample only the values with an uncertainty contribute, as χ² needs.

        A row with no such value keeps its first, which is harmless: one value is never tested.
        """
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
            None if self.loop is None else self.loop[index],
            None if self.bare is None else self.bare[index],
        )
