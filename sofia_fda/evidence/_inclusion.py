"""How probable each block is, in the average over supports and over their common scale.

A birth-and-death process has that posterior as its long run: a block leaves at rate 1, and enters
at the rate of its odds. So even a sure one leaves now and then, and any near copy gets its turn.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.special import expit, softmax

from .._typing import Bools, Floats
from ._prior import WEAKEST
from ._supports import Supports

# The common scale moves in these steps of its logarithm, at every so many jumps.
_STEP, _EVERY = 0.8, 5
# Bounds on the cost: the jumps, at least, for each block that is in and at most, and their
# multiplications.
_JUMPS, _EACH, _MOST_JUMPS, _MOST_WORK = 600, 30, 100_000, 1.5e10
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(eq=False)
class _State:
    """A support under a scale. Logarithms are of the time spent in it, and of its visits' rate."""

    inside: Bools
    level: int
    #: The probability of each block, given the others.
    chances: Floats
    stay: float
    frequency: float
    #: The cumulative probabilities of the next jump, and the last number that was drawn for it.
    jumps: Floats
    drawn: float


def _walk(supports: Supports, start: Bools) -> Iterator[_State]:
    # A fixed seed makes the average a deterministic approximation of a sum.
    rng, known = np.random.default_rng(0), dict[tuple[bytes, int], _State]()

    def state(inside: Bools, level: int) -> _State:
        if (key := (inside.tobytes(), level)) not in known:
            strength = WEAKEST * np.exp(_STEP * (level + 0.5))
            scored = supports.scored(inside, strength / supports.strength)
            rates = np.where(inside, 0.0, scored.odds)
            jumps, own = np.cumsum(np.exp(rates - rates.max())), expit(scored.odds)
            total = float(rates.max() + np.log(jumps[-1]))
            frequency = total - (scored.score + np.log1p(strength)) / 2
            known[key] = _State(
                inside, level, own, -total, frequency, jumps / jumps[-1], rng.random()
            )
        return known[key]

    now = state(start, max(int(np.log(supports.strength / WEAKEST) / _STEP), 0))
    for _ in range(_MOST_JUMPS // _EVERY):
        for _ in range(_EVERY - 1):
            yield now
            # Repeated visits take evenly spread numbers, which is far more exact than chance.
            now.drawn = (now.drawn + _GOLDEN) % 1
            inside = now.inside.copy()
            inside[np.searchsorted(now.jumps, now.drawn)] ^= True
            now = state(inside, now.level)
        if supports.work > _MOST_WORK:
            return
        yield now
        if (level := now.level + (1 if rng.random() < 0.5 else -1)) >= 0:
            other = state(now.inside, level)
            now = other if np.log(rng.random()) < other.frequency - now.frequency else now


class Inclusion:
    """The supports that the process meets, and the time that it spends in each."""

    def __init__(self, supports: Supports, start: Bools) -> None:
        states = []
        for state in _walk(supports, start):
            states.append(state)
            if len(states) >= max(_JUMPS, _EACH * int(state.inside.sum())):
                break
        #: The most probable of them.
        self.best = max(states, key=lambda x: x.frequency + x.stay).inside
        states = states[len(states) // 6 :]  # The first still remember the start.
        self._times = softmax([x.stay for x in states])
        self._inside = np.array([x.inside for x in states])
        self._chances = np.array([x.chances for x in states])

    def of_any(self, members: Bools) -> Floats:
        """Return for each column the probability that any of the blocks that it marks is in."""
        found = []
        for own in members.T:
            inside = self._inside[:, own]
            others = inside.sum(axis=1, keepdims=True) > inside
            # Each block's chance given the others says more than whether it happened to be in.
            each = self._times @ np.maximum(self._chances[:, own], others)
            found.append(np.average(each, weights=self._times @ self._chances[:, own] + 1e-300))
        return np.minimum(found, 1.0)
