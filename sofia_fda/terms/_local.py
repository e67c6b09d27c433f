"""A linear effect of a narrow stretch, which has a scale and a kernel of its own."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from .._checks import check_number
from .._typing import Floats
from ..design import Expansion, Sample, stretch_words
from ._explanation import Explanation, Fitted, Lines
from ._part import Site
from ._reading import Reader
from ._term import BaseTerm, unless_curve

# The windows' centres and their standard deviation, as shares of the domain.
_CENTRES, _WIDTH = np.linspace(0, 1, 11).round(1).tolist(), 0.05
# A bound on the cost: the share of a window's prior variance that is kept.
_SHARE = 0.999


@dataclass(frozen=True, eq=False)
class Window:
    """A kernel's functions times a Gaussian window, at a reader's points."""

    reader: Reader
    functions: Floats

    @classmethod
    def of(cls, reader: Reader, along: Expansion, centre: float) -> "Window":
        """Return the fewest functions that have nearly the same covariance."""
        ((start, end),), (grid,) = reader.domain, reader.grids
        distances = ((grid - start) / (end - start) - centre) / _WIDTH
        functions = along.values([grid]) * np.exp(-(distances**2) / 2) * (np.abs(distances) < 4)
        values, vectors = np.linalg.eigh(functions @ functions.T)
        count = np.searchsorted(np.cumsum(values[::-1]), _SHARE * values.sum()) + 1
        return cls(reader, vectors.T[::-1][:count] @ functions)

    def scores(self, sample: Sample) -> Floats:
        """Return the inner products of some curves with the functions."""
        step = np.ptp(self.reader.domain) / self.functions.shape[1]
        return np.asarray(self.reader.values(sample) @ (step * self.functions.T))


@dataclass(frozen=True)
class Local(BaseTerm):
    """A linear effect of a narrow stretch: the kind ``"local"``.

    The stretch has a scale and a kernel of its own, so a strong, narrow effect is not smoothed
    away with the rest of the curve. See :doc:`/nonlinear`.

    Parameters
    ----------
    centre : float, optional
        The middle of the stretch, as a share of the domain. Its Gaussian window has a standard
        deviation of 0.05. By default, the evidence chooses any of 0, 0.1, ..., 1.

    See Also
    --------
    sofia_fda.terms.Summaries : What happened along a curve, whenever it did.

    Examples
    --------
    >>> import numpy as np
    >>> from skfda import FDataGrid
    >>> from sofia_fda import SOFIARegressor
    >>> rng = np.random.default_rng(0)
    >>> values, noise = rng.normal(size=(100, 101)), rng.normal(size=100)
    >>> X = {"signal": FDataGrid(values, np.arange(101))}
    >>> y = 3 * values[:, 70] + 0.2 * values.sum(axis=1) + noise
    >>> SOFIARegressor(effects="local").fit(X, y).terms_["description"][0]
    'signal from 60 to 80'
    """

    centre: float | None = None

    kind, price, is_linear, n_cosines = "local", 8.0, True, 240

    def __post_init__(self) -> None:
        if self.centre is not None:
            check_number("centre", self.centre, "[0, 1]")

    def refusal(self, column: Any) -> str | None:
        return unless_curve(column)

    def variants(self) -> list[BaseTerm]:
        return [replace(self, centre=x) for x in _CENTRES] if self.centre is None else [self]

    def encoder(self, site: Site) -> Window:
        design, centre = site.design, self.centre or 0.0
        key = self, site.along, site.sample.space
        return design.remembered(
            key, lambda: Window.of(Reader.of(design, site.position), site.along, centre)
        )

    def size(self, site: Site) -> int:
        return len(self.encoder(site).functions)

    def slopes(
        self, encoder: Window, samples: Sequence[Sample], masses: Floats, k: int, changes: Sample
    ) -> Floats:
        return np.repeat(encoder.scores(changes)[:, None], len(masses), axis=1)

    def explanation(self, fitted: Fitted) -> Explanation:
        reader, stretches = fitted.main.encoder.reader, list[list[float]]()
        for centre in sorted(cast(Local, x.term).centre or 0.0 for x in fitted.parts.values()):
            low, high = np.interp(
                [centre - 2 * _WIDTH, centre + 2 * _WIDTH], [0, 1], reader.domain[0]
            )
            if not stretches or low > stretches[-1][1]:
                stretches.append([low, high])
            stretches[-1][1] = high
        words = " and ".join(
            stretch_words(low, high, fitted.arguments[0]) for low, high in stretches
        )
        maps = {k: x.scale * x.encoder.functions for k, x in fitted.parts.items()}
        return Explanation(
            f"{fitted.listed} {words}", Lines.of([""], reader.grids[0], maps, fitted)
        )
