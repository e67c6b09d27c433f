"""How well risks rank survival times, without forming all the pairs."""

import numpy as np

from .._typing import Floats, Ints

# Risks this close are tied, as in scikit-survival.
_TIED = 1e-8


def _below(ranks: Ints, weights: Floats, ends: Ints, limits: Ints) -> Floats:
    """Return the weight of the rows before each end whose rank is under a limit.

    The rows before an end are one stretch for each of its binary digits, as in Fenwick's tree.
    """
    count = len(ranks)
    ends, limits = np.broadcast_arrays(ends, limits)
    found = np.zeros(ends.shape)
    for digit in range(count.bit_length()):
        order = np.argsort(keys := (np.arange(count) >> digit) * (count + 1) + ranks, kind="stable")
        sums, has = np.append(0.0, np.cumsum(weights[order])), (ends >> digit) % 2 == 1
        stretches = (ends[has] >> digit) - 1
        places = np.searchsorted(keys[order], stretches * (count + 1) + limits[has])
        found[has] += sums[places] - sums[stretches << digit]
    return found


def concordance(y: Floats, risks: Floats, weights: Floats) -> float:
    """Return Harrell's index: the share of comparable pairs in which the higher risk ends first.

    A pair is comparable if one has its event while the other is known to go on in its stratum.
    A tie in risk counts as half. Without any such pair the index is NaN.
    """
    times, events, entries, strata, _ = y
    # One whole number orders the rows by stratum and time, with the censored after their ties.
    distinct, moments = np.unique(np.append(times, entries), return_inverse=True)
    span, ended = 2 * len(distinct), events > 0
    starts = span * np.unique(strata, return_inverse=True)[1]
    exits, arrivals = starts + 2 * moments.reshape(2, -1)
    exits += ~ended
    arrivals += entries > 0  # A row that enters at an event's time was not at risk of it.
    ranked, own = np.sort(risks), risks[ended]
    lower, tied = (
        np.searchsorted(ranked, own - _TIED),
        np.searchsorted(ranked, own + _TIED, "right"),
    )
    limits = np.array([lower, tied, 0 * lower + len(risks)])

    def after(keys: Ints) -> Floats:
        order = np.argsort(keys)
        ends = np.searchsorted(keys[order], [exits[ended] + 1, starts[ended] + span])
        sums = _below(np.searchsorted(ranked, risks[order]), weights[order], ends[:, None], limits)
        return np.asarray((sums[1] - sums[0]) @ weights[ended])

    fewer, no_more, total = after(exits) - after(arrivals)
    exists = total > 1e-13 * weights[ended].sum() * weights.sum()
    return float(np.clip((fewer + no_more) / (2 * total), 0.0, 1.0)) if exists else np.nan
