"""What every way of acting has: a kind, a price, and scores for any rows."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Protocol

import numpy as np

from .._typing import Floats
from ..design import Columns, CurvePredictor, Design, Expansion, Predictor, Sample
from ..evidence import Term

if TYPE_CHECKING:
    from ._effect_map import EffectMap


class Encoder(Protocol):
    """What a term has learnt from a predictor's training rows."""

    def scores(self, sample: Sample) -> Floats:
        """Return a row of scores for each row of the predictor."""


@dataclass(frozen=True, eq=False)
class Site:
    """One of a design's predictors, under one of the kernels that it may take."""

    design: Design
    position: int
    #: The kernel's eigenfunctions along the predictor's argument.
    along: Expansion

    @property
    def sample(self) -> Sample:
        """The training rows."""
        return self.design.samples[self.position]

    @property
    def factor(self) -> float:
        """What standardises the predictor."""
        return float(self.design.factors[self.position])


@dataclass(frozen=True, eq=False)
class Part:
    """A fitted term of the predictor at some position: its way to centred, scaled scores."""

    term: "BaseTerm"
    position: int
    predictor: Predictor
    encoder: Any
    offset: Floats
    scale: float = 1.0

    def read(self, columns: Columns) -> Sample:
        """Return the predictor's new rows, on any grid or basis."""
        j, curves = self.position, isinstance(self.predictor, CurvePredictor)
        return self.predictor.read(columns.as_curves(j) if curves else columns.data[j])

    def scores(self, sample: Sample) -> Floats:
        """Return the scores that the part's coefficients multiply."""
        return np.asarray(self.scale * (self.encoder.scores(sample) - self.offset))


@dataclass(frozen=True)
class BaseTerm(Term, ABC):
    """A way in which a predictor can act, beside its linear effect.

    A subclass sets ``kind`` and defines ``encoder``. Its scores are centred, and scaled to the
    variance of the linear ones. The evidence then decides for each predictor whether it needs
    them. See :doc:`/contributing`.

    See Also
    --------
    sofia_fda.terms.Nonlinear : An effect that is not a line in the predictor's value.

    Examples
    --------
    >>> import numpy as np
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.terms import BaseTerm
    >>> class Size(BaseTerm):
    ...     kind = "size"
    ...     def encoder(self, site):
    ...         return self
    ...     def scores(self, sample):
    ...         return np.abs(sample.values)
    >>> x, noise = np.random.default_rng(0).normal(size=(2, 100))
    >>> model = SOFIARegressor(effects=[Size()]).fit({"x": x}, 3 * np.abs(x) + noise)
    >>> model.summary().loc["x", "effect"]
    'size'
    """

    @abstractmethod
    def encoder(self, site: Site) -> Encoder:
        """Return what gives the scores of any rows, learnt from the training ones."""

    def refusal(self, column: Any) -> str | None:
        """Return why a column cannot act in this way, as a clause, or None if it can."""
        return None

    def check(self, part: Part, sample: Sample) -> None:
        """Warn of new rows for which a fitted part cannot be trusted."""

    def effect(self, linear: Part, part: Part, n_points: int) -> "EffectMap | None":
        """Return the predictor's whole effect in the user's units, if it can be mapped."""
        return None

    def varies(self, site: Site) -> bool:
        """Tell whether the scores differ between the training rows."""
        return bool(self._fitted(site)[1].any())

    def size(self, site: Site) -> int:
        """Return the number of scores."""
        key = self.kind, site.position, site.along
        return int(site.design.remembered(key, lambda: self._fitted(site)[1].shape[1]))

    def fill(self, site: Site, out: Floats) -> None:
        """Write the scores of the training rows."""
        out[:] = self._fitted(site)[1]

    def lifted(self, site: Site, coef: Floats) -> Floats:
        """Return coefficients of the training scores as those of the part's."""
        return coef

    def part(self, site: Site, predictor: Predictor) -> Part:
        """Return the fitted term, which reads new rows with a given predictor."""
        return replace(self._fitted(site)[0], predictor=predictor)

    def scale(self, site: Site, scores: Floats) -> float:
        """Return the factor that gives centred scores the variance of the linear ones."""
        centre = site.design.moments[site.position].centre
        linear = site.factor * site.along.scores(site.sample, centre)
        wanted, found = (np.sum(site.design.mass @ x**2) for x in (linear, scores))
        return float(np.sqrt(wanted / found)) if found else 0.0

    def _fitted(self, site: Site) -> tuple[Part, Floats]:
        encoder, design, j = self.encoder(site), site.design, site.position
        scores = encoder.scores(site.sample)
        # Measured from a row in use, a constant is exactly 0, and is not scaled up.
        origin = scores[np.argmax(design.mass)]
        shift = design.mass @ (scores := scores - origin)
        scale = self.scale(site, scores := scores - shift)
        return Part(self, j, design.predictors[j], encoder, origin + shift, scale), scale * scores
