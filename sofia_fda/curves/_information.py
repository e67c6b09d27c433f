"""What rows say of their normal scores, in the natural parameters of the likelihood."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from .._typing import Floats, Ints


@dataclass(frozen=True, eq=False)
class Information:
    """Each row's log likelihood of its scores z, which is ``shift'z - z'precision z / 2``.

    Copies of a row were seen at the same points, and so share its precision.
    """

    #: Of shape (rows, scores, scores), or with one row if all were seen alike.
    precision: Floats
    #: Of shape (rows, copies, scores).
    shift: Floats

    @property
    def size(self) -> int:
        """The number of scores."""
        return int(self.shift.shape[2])

    def take(self, rows: Ints | slice) -> "Information":
        """Return that of some rows."""
        precision = self.precision if len(self.precision) == 1 else self.precision[rows]
        return Information(precision, self.shift[rows])

    def erased(self) -> "Information":
        """Return that of as many rows, of which nothing was seen."""
        return Information(0 * self.precision[:1], 0 * self.shift)

    def covariances(self, prior_precision: float = 1.0) -> Floats:
        """Return the scores' posterior covariances, if they are independent beforehand."""
        return np.asarray(np.linalg.inv(self.precision + prior_precision * np.eye(self.size)))

    def means(self, prior_precision: float = 1.0) -> Floats:
        """Return their posterior means."""
        return self.shift @ self.covariances(prior_precision)

    def leading(self, count: int) -> "Information":
        """Return that of the first scores, with the others integrated out."""
        if count >= self.size:
            return self
        own, rest = slice(count), slice(count, None)
        others = Information(self.precision[:, rest, rest], self.shift[..., rest])
        gain = others.covariances() @ self.precision[:, rest, own]
        precision = self.precision[:, own, own] - self.precision[:, own, rest] @ gain
        return Information(precision, self.shift[..., own] - others.shift @ gain)

    def blurred(self, covariance: Floats) -> "Information":
        """Return that of scores from which these differ by an independent normal error."""
        left = np.linalg.inv(np.eye(self.size) + self.precision @ covariance)
        precision = left @ self.precision
        return Information((precision + precision.mT) / 2, self.shift @ left.mT)

    def pooled(self, groups: Ints) -> "Information":
        """Return for each row what all the rows of its group say."""
        count = len(groups)
        members = sparse.csr_array((np.ones(count), (groups, np.arange(count))))

        def summed(values: Floats) -> Floats:
            each = np.broadcast_to(values, (count, *values.shape[1:]))
            return np.reshape(np.asarray(members @ each.reshape(count, -1))[groups], each.shape)

        return Information(summed(self.precision), summed(self.shift))


def mean_over_rows(values: Floats, mass: Floats) -> Floats:
    """Return the mean along a first axis, which has one entry if all rows share it."""
    return np.asarray(values[0] if len(values) == 1 else np.tensordot(mass, values, 1))
