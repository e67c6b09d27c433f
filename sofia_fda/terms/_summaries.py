"""What happened along a curve, whenever it did: its extremes, its spread and its changes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.stats import rankdata

from .._checks import check_number
from .._typing import Floats
from ..design import DATE, ELAPSED, Sample, distance_words
from ._explanation import Dots, Explanation, Fitted
from ._nearness import LENGTH, Nearness
from ._part import Site
from ._reading import Continued, read_site
from ._term import BaseTerm, unless_curve

_LEVELS = (0.0, 0.1, 0.25, 0.5, 0.75, 0.9, 1.0)
# The share of an effect's variance above which one summary describes it.
_ALONE = 0.8
_KNOTS = np.linspace(0, 1, 33)


def _lags(count: int) -> list[int]:
    return [2**k for k in range(max(count // 2, 1).bit_length()) if 2**k < count]


def _summaries(values: Floats) -> Floats:
    """Return those of each row, in the order of ``_names``."""
    last = values.shape[1] - 1
    found = [values.mean(axis=1), values.std(axis=1)]
    found += list(np.sort(values, axis=1)[:, [round(x * last) for x in _LEVELS]].T)
    for lag in _lags(last + 1):
        changes = values[:, lag:] - values[:, :-lag]
        found += [changes.max(axis=1), -changes.min(axis=1), np.abs(changes).mean(axis=1)]
        found.append(np.sqrt(np.vecdot(changes, changes) / changes.shape[1]))
    return np.column_stack(found)


def _span(grid: Floats, lag: int, argument: str | None) -> str:
    """Return over how long a stretch a change is taken."""
    if lag == 1:
        return "from one reading to the next"
    length = distance_words(grid[lag] - grid[0], argument)
    if argument in (DATE, ELAPSED):
        return f"within {length}"
    return f"as {argument} advances by {length}" if argument else f"over a stretch of {length}"


def _names(name: str, grid: Floats, argument: str | None) -> list[str]:
    levels = ["lowest value", "10th percentile", "lower quartile", "median", "upper quartile"]
    nouns = ["mean", "spread", *levels, "90th percentile", "highest value"]
    found = [f"the {x} of {name}" for x in nouns]
    for lag in _lags(len(grid)):
        span = _span(grid, lag, argument)
        found += [f"the largest {x} of {name} {span}" for x in ("rise", "fall")]
        # The mean and the root mean square are too alike to be told apart in words.
        found += 2 * [f"how much {name} typically changes {span}"]
    return found


@dataclass(frozen=True, eq=False)
class Ranked:
    """A curve's summaries, each placed by the mean of its rank and its size, and standardised."""

    #: For each summary, its training quantiles and their places.
    knots: Floats
    places: Floats

    @classmethod
    def learn(cls, values: Floats, mass: Floats) -> "Ranked":
        """Return the places that suit some training curves."""
        rows, mass = _summaries(values[mass > 0]), mass[mass > 0]
        order = np.argsort(rows, axis=0)
        # The rounding keeps a sum's last digit from choosing between two rows.
        below = np.cumsum(mass[order], axis=0).round(9)
        picks = np.minimum(np.sum(below[None] < _KNOTS[:, None, None], axis=1), len(rows) - 1)
        knots = np.take_along_axis(rows, np.take_along_axis(order, picks, 0), 0).T
        ranges, ties = np.ptp(knots, axis=1, keepdims=True), knots[:, None] == knots[..., None]
        varies = ranges > 1e-5 * ranges.max()  # Standardised curves differ in rounding alone.
        places = varies * (
            ties @ _KNOTS / ties.sum(axis=2)
            + (knots - knots[:, :1]) / np.where(varies, ranges, 1.0)
        )
        placed = cls(knots, places)._placed(rows)
        spreads = np.sqrt(mass @ (placed - mass @ placed) ** 2)
        return cls(knots, places / np.where(spreads, spreads, 1.0)[:, None])

    def _placed(self, rows: Floats) -> Floats:
        return np.column_stack(list(map(np.interp, rows.T, self.knots, self.places)))

    def of(self, values: Sequence[Floats]) -> Floats:
        """Return the places of some curves' summaries."""
        return self._placed(_summaries(values[0]))


@dataclass(frozen=True)
class Summaries(BaseTerm):
    """What happened along a curve, whenever it did: the kind ``"summaries"``.

    These are the curve's mean, spread and seven quantiles, and the largest and the typical
    changes over 1, 2, 4, ... steps. See :doc:`/nonlinear`.

    Parameters
    ----------
    length : float, optional
        Makes the effect any smooth function of the summaries, of this length in units of their
        spread. By default it is their weighted sum, and the strongest curves are offered that too.

    See Also
    --------
    sofia_fda.terms.Joint : Interactions within and between predictors.

    Examples
    --------
    >>> import numpy as np
    >>> from skfda import FDataGrid
    >>> from sofia_fda import SOFIARegressor
    >>> rain = np.random.default_rng(0).normal(size=(200, 24))
    >>> model = SOFIARegressor(effects="summaries").fit({"rain": FDataGrid(rain)}, rain.max(axis=1))
    >>> model.terms_["description"][0]
    'the highest value of rain'
    """

    length: float | None = None

    kind, has_kernel, is_whole = "summaries", False, True

    def __post_init__(self) -> None:
        if self.length is not None:
            check_number("length", self.length, "(0, inf)")

    def refusal(self, column: Any) -> str | None:
        return unless_curve(column)

    def probes(self, values: Floats, centred: Floats) -> Floats:
        changes = np.diff(values, axis=0) if len(values) > 1 else values
        extremes = [end(axis=0) for x in (values, changes) for end in (x.min, x.max)]
        return np.array([*extremes, np.abs(changes).sum(axis=0)])

    def later(self, paired: bool) -> list[BaseTerm]:
        return [] if paired or self.length else [replace(self, length=LENGTH)]

    def encoder(self, site: Site) -> Continued:
        design = site.design
        readers, values = read_site(site)
        ranked = [Ranked.learn(x, design.mass) for x in values]
        features = (
            ranked[0]
            if self.length is None
            else Nearness.learn(ranked, values, design.mass, self.length)
        )
        return Continued.learn(readers, features, values, design.mass)

    def slopes(
        self, encoder: Continued, samples: Sequence[Sample], masses: Floats, k: int, changes: Sample
    ) -> Floats:
        if self.length is None:
            return super().slopes(encoder, samples, masses, k, changes)
        nearness, values = encoder.features, encoder.values(samples)
        places, own = nearness.features[k].of, values[k]
        moves = (
            (places([own + x]) - places([own - x])) / 2 for x in encoder.readers[k].values(changes)
        )
        return np.asarray(nearness.slopes(values, masses, k, moves))

    def explanation(self, fitted: Fitted) -> Explanation:
        grids = (x.grids[0] for x in fitted.main.encoder.readers)
        names = [x for own in map(_names, fitted.names, grids, fitted.arguments) for x in own]
        values = np.hstack(list(map(_summaries, fitted.values()))).T
        ranks = rankdata(values, axis=1) / values.shape[1] - 0.5
        shares = fitted.explained(np.stack([values, ranks, ranks**2], axis=-1))
        best = int(np.argmax(shares > shares.max() - 1e-6))  # The plainest of those that are alike.
        words = names[best]
        if shares[best] < _ALONE:
            words = f"several features of {fitted.listed}, mainly {words}"
        return Explanation(words, Dots.of([names[best]], [values[best]], fitted))
