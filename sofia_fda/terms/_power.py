"""Where along a curve its local variance matters, as the strength of a rhythm or a vibration."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.special import softmax

from .._typing import Floats
from ..design import Expansion, Sample, space_of, stretch_words
from ._explanation import Explanation, Fitted, Lines
from ._part import Site
from ._reading import Reader
from ._term import BaseTerm, unless_curve

# The evenly spaced windows of the term, at most one for each point, and those of its probes.
_WINDOWS, _PROBES = 51, 6
# This share of the usual variance is added, so that a flat stretch has a logarithm.
_FLOOR = 1e-3


@lru_cache(maxsize=8)
def _windows(size: int, count: int) -> Floats:
    """Return in columns the weights of Gaussian windows that are one standard deviation apart."""
    count = min(size, count)
    distances = np.linspace(0, count - 1, size)[:, None] - np.arange(count)
    return np.asarray(softmax(-(distances**2) / 2, axis=0))


def _local_variances(values: Floats) -> Floats:
    """Return each row's variance within each window."""
    windows = _windows(values.shape[1], _WINDOWS)
    values = values - values[:, :1]  # A high level would cost digits.
    return np.asarray(np.maximum(values**2 @ windows - (values @ windows) ** 2, 0.0))


@dataclass(frozen=True, eq=False)
class LogVariance:
    """The log of a curve's local variance, and a kernel's functions along it."""

    reader: Reader
    along: Expansion
    floor: float

    def scores(self, sample: Sample) -> Floats:
        """Return the inner products of some curves' log variance with the functions."""
        logs = np.log1p(_local_variances(self.reader.values(sample)) / self.floor)
        (grid,) = self.reader.grids
        centres = np.linspace(grid[0], grid[-1], logs.shape[1])
        return self.along.projector(space_of([centres], self.reader.domain))(logs)


@dataclass(frozen=True)
class Power(BaseTerm):
    """Where along a curve the strength of its fluctuations matters: the kind ``"power"``.

    It is a linear effect of the log of the curve's local variance, as suits a brain rhythm or a
    vibration whose phase means nothing. The variance is taken in a Gaussian window with a standard
    deviation of 2% of the domain, or of one step if that is more. See :doc:`/nonlinear`.

    See Also
    --------
    sofia_fda.terms.Summaries : What happened along a curve, whenever it did.

    Examples
    --------
    >>> import numpy as np
    >>> from skfda import FDataGrid
    >>> from sofia_fda import SOFIARegressor
    >>> rng, seconds = np.random.default_rng(0), np.linspace(0, 10, 501)
    >>> effort, burst = rng.normal(size=100), np.exp(-((seconds - 7) ** 2))
    >>> values = rng.normal(size=(100, 501)) * np.exp(np.outer(effort, burst))
    >>> model = SOFIARegressor(effects="power").fit({"emg": FDataGrid(values, seconds)}, effort)
    >>> model.terms_["description"][0]
    'how strongly emg fluctuates, mainly from 5.9 to 8.2'
    """

    kind = "power"

    def refusal(self, column: Any) -> str | None:
        return unless_curve(column)

    def probes(self, values: Floats, centred: Floats) -> Floats:
        if len(values) < 2:
            return values[:0]
        windows = _windows(len(values) - 1, _PROBES).astype(values.dtype)
        return np.sqrt(windows.T @ np.diff(values, axis=0) ** 2)

    def encoder(self, site: Site) -> LogVariance:
        design, reader = site.design, Reader.of(site.design, site.position)

        def floor() -> float:
            values = reader.values(site.sample)
            usual = design.mass @ _local_variances(values).mean(axis=1)
            # What rounding leaves of flat curves must not be scaled up.
            return float(max(_FLOOR * usual, 1e-20 * np.abs(values).max() ** 2)) or 1.0

        return LogVariance(reader, site.along, design.remembered((self, site.position), floor))

    def explanation(self, fitted: Fitted) -> Explanation:
        (points,) = fitted.main.encoder.reader.grids
        grid = np.linspace(points[0], points[-1], 201)
        maps = {k: x.scale * x.encoder.along.values([grid]) for k, x in fitted.parts.items()}
        lines = Lines.of(["log variance"], grid, maps, fitted)
        # The stretch around the peak, as far as the effect has half of that size.
        sizes = np.linalg.norm(lines.values[0], axis=0)
        runs = np.cumsum(np.diff(sizes > sizes.max() / 2, prepend=False))
        stretch = grid[runs == runs[np.argmax(sizes)]]
        words = f"how strongly {fitted.listed} fluctuates"
        if 1 < len(stretch) < len(grid):
            words += f", mainly {stretch_words(stretch[0], stretch[-1], fitted.arguments[0])}"
        return Explanation(words, lines)
