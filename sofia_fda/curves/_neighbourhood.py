"""The joint normal law of a predictor's scores, and of those that resemble them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy.linalg import block_diag, orth
from scipy.special import chdtri

from .._lazy import lazy
from .._typing import Floats
from ._information import Information, mean_over_rows
from ._marginal import batches

#: Bounds on the cost: the leading scores that stand for a partner, and those of all partners.
LEADING, _MOST_SCORES = 5, 24
#: To learn what a score shares with others takes this many observations.
ROWS_PER_SCORE = 8
# The chance that a predictor gets a partner which says nothing of it.
_LEVEL = 0.2
# A bound on the cost: the steps, which end when one moves by less than this many standard errors.
_STEPS, _SETTLED = 30, 0.1


def _unit(columns: Floats) -> Floats:
    """Return columns of length 1. What is no more than rounding becomes 0."""
    lengths = np.linalg.norm(columns, axis=0)
    return np.asarray(columns / np.where(lengths > 1e-6, lengths, np.inf))


class Resemblance:
    """The correlations between the leading scores that predictors have by themselves."""

    def __init__(self, leading: Mapping[int, Information], counts: Floats) -> None:
        self._leading, self._counts, mass = leading, counts, counts / counts.sum()
        sizes = [x.size for x in leading.values()]
        self._owners = np.repeat(list(leading), sizes)
        scores = np.hstack([x.means()[:, 0] for x in leading.values()])
        self._scores = _unit(np.sqrt(mass)[:, None] * (scores - mass @ scores))

    def partners(self, j: int) -> list[int]:
        """Return those that each say more of a predictor than chance would, given the others."""
        own, found = self._scores[:, self._owners == j], list[int]()
        others, owners = self._scores, self._owners
        room = min(_MOST_SCORES, self._counts.sum() / ROWS_PER_SCORE)
        while own.size and len(owners):
            positions, starts, sizes = np.unique(owners, return_index=True, return_counts=True)
            squares = self._counts.sum() * np.sum((own.T @ others) ** 2, axis=0)
            # A needless partner costs a little noise, and a missing one takes the blame.
            bars = chdtri(own.shape[1], _LEVEL / len(positions) / sizes)
            is_clear = (np.maximum.reduceat(squares, starts) > bars) & (positions != j)
            if not (is_clear := is_clear & (sizes <= room)).any():
                break
            best = np.argmax(is_clear * np.add.reduceat(squares, starts))
            found.append(int(positions[best]))
            room -= sizes[best]
            axes = orth(others[:, owners == positions[best]])
            left = np.repeat(is_clear, sizes) & (owners != positions[best])
            own, others = (_unit(x - axes @ (axes.T @ x)) for x in (own, others[:, left]))
            owners = owners[left]
        return sorted(found)

    def neighbourhood(self, j: int, own: Information) -> "Neighbourhood":
        """Return the joint law of a predictor and its partners, given all that it says itself."""
        partners = self.partners(j)
        seen = [own, *(self._leading[k] for k in partners)]
        return Neighbourhood.estimated(partners, seen, self._counts)


@dataclass(frozen=True, eq=False)
class Neighbourhood:
    """The mean and covariance of a predictor's scores, followed by its partners' leading ones."""

    partners: list[int]
    mean: Floats
    covariance: Floats

    @classmethod
    def alone(cls, size: int) -> "Neighbourhood":
        """Return the law of standard scores, of which no other predictor says anything."""
        return cls([], np.zeros(size), np.eye(size))

    @classmethod
    def estimated(
        cls, partners: list[int], seen: Sequence[Information], counts: Floats
    ) -> "Neighbourhood":
        """Return the maximum likelihood estimate, by expectation-maximisation."""
        found = cls(partners, *_by_moments(seen, counts))
        for _ in range(_STEPS):
            before, found = found, found._improved(seen, counts)
            change = before._precision @ (found.covariance - before.covariance)
            if counts.sum() * np.sum(change * change.T) <= _SETTLED**2 * change.size:
                break
        return found

    @lazy
    def _precision(self) -> Floats:
        return np.asarray(np.linalg.inv(self.covariance))

    def _posterior(self, seen: Sequence[Information]) -> tuple[Floats, Floats]:
        """Return the means and the covariances of all the scores."""
        precision = np.tile(self._precision, (max(len(x.precision) for x in seen), 1, 1))
        for x, (start, end) in zip(seen, _stretches(seen), strict=True):
            precision[:, start:end, start:end] += x.precision
        shift = np.concatenate([x.shift for x in seen], axis=2) + self._precision @ self.mean
        covariances = np.linalg.inv(precision)
        return shift @ covariances, np.asarray(covariances, float)

    def conditional(self, seen: Sequence[Information]) -> tuple[Floats, Floats]:
        """Return the means and covariances of the predictor's own scores, given whole rows."""
        (count, copies, size), width = seen[0].shift.shape, len(self.mean)
        means, covariances = np.empty((count, copies, size)), np.empty((count, size, size))
        for rows in batches(count, width * (width + copies)):
            mean, covariance = self._posterior([x.take(rows) for x in seen])
            means[rows], covariances[rows] = mean[..., :size], covariance[:, :size, :size]
        return means, covariances

    def _improved(self, seen: Sequence[Information], counts: Floats) -> "Neighbourhood":
        # One made-up row of independent scores keeps the covariance invertible.
        first, second = np.zeros(len(self.mean)), np.diag(self.covariance.diagonal())
        for rows in batches(len(counts), len(self.mean) ** 2):
            means, covariances = self._posterior([x.take(rows) for x in seen])
            first += counts[rows] @ means[:, 0]
            second += (means[:, 0].T * counts[rows]) @ means[:, 0]
            second += np.tensordot(
                counts[rows], np.broadcast_to(covariances, (len(means), *second.shape)), 1
            )
        mean = first / counts.sum()
        covariance = (second - counts.sum() * np.outer(mean, mean)) / (counts.sum() + 1)
        return Neighbourhood(self.partners, mean, (covariance + covariance.T) / 2)


def _stretches(seen: Sequence[Information]) -> list[tuple[int, int]]:
    return list(pairwise(np.cumsum([0, *(x.size for x in seen)]).tolist()))


def _by_moments(seen: Sequence[Information], counts: Floats) -> tuple[Floats, Floats]:
    """Return a start: the covariance of the predictors' own expected scores, without shrinkage."""
    mass = counts / counts.sum()
    covariances = [x.covariances() for x in seen]
    scores = np.hstack([(x.shift @ y)[:, 0] for x, y in zip(seen, covariances, strict=True)])
    unknown = block_diag(*(mean_over_rows(x, mass) for x in covariances))
    # Scores that are hardly seen stay near independence, since their moments are mostly chance.
    undone = np.linalg.inv(np.eye(len(unknown)) - unknown / (1 + 2 / np.sqrt(counts.sum())))
    products = (scores.T * mass) @ scores
    covariance = undone @ products @ undone
    for start, end in _stretches(seen):
        own = np.s_[start:end, start:end]
        covariance[own] = products[own] + unknown[own]
    values, axes = np.linalg.eigh(covariance)
    floors = np.vecdot(axes.T @ unknown, axes.T) / 10 + 1 / (counts.sum() + 1)
    return np.zeros(len(values)), (axes * np.maximum(values, floors)) @ axes.T
