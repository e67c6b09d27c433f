"""Who is at risk of each event, as index arrays that make every sum linear in the rows."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .._lazy import lazy
from .._typing import Bools, Floats, Ints

# A bound on the cost: more tied events than this are split into this many terms.
_MOST_TERMS = 200


@dataclass(frozen=True, eq=False)
class RiskSets:
    """A *date* is a time with an event in a stratum. Dates rise, stratum by stratum.

    The likelihood has one *term* for each date under Breslow's rule. Under Efron's it has one for
    each of the date's events, from which a growing fraction of those has left.
    """

    #: Each row is at risk from its first date until before its second.
    starts: Ints
    stops: Ints
    #: The rows whose events have weight, by date, and where each date's begin.
    events: Ints
    firsts: Ints
    #: The number of terms of each date, and each term's fraction.
    sizes: Ints
    fractions: Floats

    @classmethod
    def of(cls, y: Floats, weights: Floats) -> "RiskSets":
        """Return those of a response of Cox's loss."""
        return _cached(np.ascontiguousarray(y, float).tobytes(), (weights > 0).tobytes())

    @lazy
    def dates(self) -> Ints:
        """The date of each term."""
        return np.repeat(np.arange(len(self.sizes)), self.sizes)

    @lazy
    def ended(self) -> Floats:
        """1 for a row whose event has weight, and otherwise 0."""
        return np.bincount(self.events, minlength=len(self.stops)).astype(float)

    @lazy
    def _orders(self) -> list[tuple[Ints, Ints]]:
        ends = [self.stops, self.starts] if self.starts.any() else [self.stops]
        beyond = [
            len(x) - np.cumsum(np.bincount(x, minlength=len(self.sizes)))[: len(self.sizes)]
            for x in ends
        ]
        return [
            (np.argsort(-x, kind="stable"), count) for x, count in zip(ends, beyond, strict=True)
        ]

    def tied(self, terms: Floats) -> Floats:
        """Return the sum of some rows' values over each date's events."""
        return np.add.reduceat(terms[..., self.events], self.firsts, axis=-1)

    def by_date(self, terms: Floats) -> Floats:
        """Return the sum of some terms' values over each date."""
        return np.add.reduceat(terms, np.cumsum(self.sizes) - self.sizes, axis=-1)

    def at_risk(self, terms: Floats) -> Floats:
        """Return the sum of some rows' values over each term's risk set."""
        sums, *later = (_from_zero(terms[..., order])[..., count] for order, count in self._orders)
        sums = (sums - sum(later))[..., self.dates]
        return (
            sums - self.fractions * self.tied(terms)[..., self.dates]
            if self.fractions.any()
            else sums
        )

    def exposed(self, terms: Floats) -> Floats:
        """Return the sum of some terms' values over those that each row is at risk in."""
        sums = _from_zero(self.by_date(terms))
        found = sums[..., self.stops] - sums[..., self.starts]
        return found - self.own(self.fractions * terms) if self.fractions.any() else found

    def own(self, terms: Floats) -> Floats:
        """Return the sum of some terms' values over the date of each row's event, if any."""
        return np.asarray(self.ended * self.by_date(terms)[..., self.stops - 1])


def _from_zero(terms: Floats) -> Floats:
    sums = np.zeros((*terms.shape[:-1], terms.shape[-1] + 1))
    np.cumsum(terms, axis=-1, out=sums[..., 1:])
    return sums


@lru_cache(maxsize=8)
def _cached(response: bytes, weighted: bytes) -> RiskSets:
    used: Bools = np.frombuffer(weighted, bool)
    y = np.frombuffer(response).reshape(-1, len(used))
    times, events, entries, strata, copies = np.vstack([y, np.zeros((5 - len(y), len(used)))])
    # One number orders the strata, and the times within them.
    entries = np.where(entries > 0, entries, -1.0)
    ranks = np.unique([times, entries], return_inverse=True)[1].reshape(2, -1)
    ends, begins = ranks + 2 * len(used) * strata.astype(np.intp)
    rows = np.flatnonzero(used & (events > 0))
    dates, firsts = np.unique(
        ends[rows := rows[np.argsort(ends[rows], kind="stable")]], return_index=True
    )
    tied = np.maximum(np.add.reduceat(copies[rows], firsts), 1.0)
    sizes = np.minimum(tied, _MOST_TERMS).astype(np.intp)
    places = np.arange(sizes.sum()) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    fractions = (places + 0.5) / np.repeat(sizes, sizes) - 0.5 / np.repeat(tied, sizes)
    starts, stops = np.searchsorted(dates, [begins, ends], "right")
    return RiskSets(starts, stops, rows, firsts, sizes, fractions)
