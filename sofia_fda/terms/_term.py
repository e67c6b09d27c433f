"""What every way of acting has: a kind, a price, and scores for any rows."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar

import numpy as np
from skfda.representation import FData

from .._typing import Floats
from ..curves import ScheduleEffect
from ..design import Columns, Sample
from ..evidence import Term
from ._effect_map import EffectMap
from ._explanation import Explanation, Fitted
from ._part import Part, Site

#: A small change of a predictor, as a share of its standard deviation.
SMALL = 0.01


def unless_curve(column: Any) -> str | None:
    """Return the refusal of a term that needs a function of one argument."""
    return None if isinstance(column, FData) and column.dim_domain == 1 else "is no curve"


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

    #: Whether its scores are linear in the predictor.
    is_linear: ClassVar[bool] = False
    #: The cosines along which its average effect is measured, or 0 if that is always zero.
    n_cosines: ClassVar[int] = 64

    @property
    def cycle(self) -> float | None:
        """The period, if its predictor is a phase, which then has no linear effect."""
        return None

    @abstractmethod
    def encoder(self, site: Site) -> Any:
        """Return what is learnt from the training rows.

        Its method ``scores`` takes some rows of each of the site's predictors, and returns theirs.
        """

    def variants(self) -> list["BaseTerm"]:
        """Return the terms that each of its predictors is offered from the start."""
        return [self]

    def later(self, paired: bool) -> list["BaseTerm"]:
        """Return costly ones, for the few predictors that a first fit points to.

        Those are its strongest, alone and together, or else two that were ``paired`` since their
        product goes with the residuals.
        """
        return []

    def probes(self, values: Floats, centred: Floats) -> Floats:
        """Return a few cheap features, by which ``"auto"`` ranks the predictors that may need it.

        They are made of a predictor's values, with and without their training mean curve. All three
        have a column for each sample.
        """
        return values[:0]

    def partners(self, columns: Columns) -> tuple[int, ...]:
        """Return the positions of any further predictors that it reads."""
        return ()

    def refusal(self, column: Any) -> str | None:
        """Return why a column cannot act in this way, as a clause, or None if it can."""
        return None

    def check(self, part: Part, sample: Sample) -> str | None:
        """Return a warning of new rows for which a fitted part cannot be trusted, if any."""
        return None

    def slopes(
        self, encoder: Any, samples: Sequence[Sample], masses: Floats, k: int, changes: Sample
    ) -> Floats:
        """Return what each of some small changes of its k-th predictor adds to mean scores.

        ``masses`` has the rows' weights in each of some means. The result has the shape (changes,
        means, scores).
        """

        def mean_scores(change: Floats) -> Floats:
            moved = replace(samples[k], values=samples[k].values + change)
            return np.asarray(masses @ encoder.scores(*samples[:k], moved, *samples[k + 1 :]))

        return np.array([(mean_scores(x) - mean_scores(-x)) / 2 for x in changes.values])

    def effect(self, linear: Part, part: Part, n_points: int) -> EffectMap | None:
        """Return the predictor's whole effect in the user's units, if it can be mapped."""
        return None

    def explanation(self, fitted: Fitted) -> Explanation:
        """Return what its fitted parts do."""
        return Explanation(f"the {self.kind} of {fitted.listed}")

    def stated_size(self) -> int:
        """Return how many independent scores the user expects of a free term."""
        return 0

    def varies(self, site: Site) -> bool:
        """Tell whether the scores differ between the training rows."""
        return bool(self._fitted(site)[1].any())

    def size(self, site: Site) -> int:
        """Return the number of scores."""
        key = "size", id(self), site.positions, site.along
        return int(site.design.remembered(key, lambda: self._fitted(site)[1].shape[1]))

    def scores_at(self, site: Site) -> Floats:
        """Return the scores of the training rows."""
        return self._fitted(site)[1]

    def fill(self, site: Site, out: Floats) -> None:
        """Write those."""
        out[:] = self.scores_at(site)

    def lifted(self, site: Site, coef: Floats) -> Floats:
        """Return coefficients of the training scores as those of the part's."""
        return coef

    def part(self, site: Site) -> Part:
        """Return the fitted term, which gives the scores of new rows."""
        return self._fitted(site)[0]

    def scale(self, site: Site, scores: Floats) -> float:
        """Return the factor that gives centred scores the variance of the linear ones."""
        design = site.design

        def of_linear() -> float:
            linear = site.along.scores(site.sample, design.moments[site.position].centre)
            return float(site.factor**2 * np.sum(design.mass @ linear**2))

        wanted = design.remembered(("variance", site.position, site.along), of_linear)
        found = np.sum(design.mass @ scores**2)
        return float(np.sqrt(wanted / found)) if found else 0.0

    def _centred(self, site: Site) -> tuple[Part, Floats]:
        encoder, mass, j = self.encoder(site), site.design.mass, site.position
        scores = encoder.scores(*site.samples)
        # Measured from a row in use, a constant is exactly 0, and is not scaled up.
        origin = scores[np.argmax(mass)]
        shift = mass @ (scores := scores - origin)
        if schedule := ScheduleEffect.of(site.samples, scores, mass):
            scores = scores - schedule.at(site.samples)
        part = Part(self, j, site.design.predictors[j], encoder, origin + shift, 1.0, site.others)
        return replace(part, schedule=schedule), scores - shift

    def _fitted(self, site: Site) -> tuple[Part, Floats]:
        if self.has_kernel:
            part, scores = self._centred(site)
        else:
            key = id(self), site.positions
            part, scores = site.design.remembered(key, lambda: self._centred(site))
        scale = self.scale(site, scores)
        return replace(part, scale=scale), scale * scores
