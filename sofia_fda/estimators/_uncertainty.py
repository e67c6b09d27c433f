"""What a fit keeps for saying how sure it is, in the predictors' own bases."""

from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any

import numpy as np

from .._typing import Floats, Ints
from ..design import CategoricalPredictor, CurvePredictor, Design, Scores, Term
from ..evidence import Fit, Posterior
from ..inference import Coefficient, Sandwich, Units
from ..tuning import Estimate

# A bound on the memory: the values of dropped predictors that are held at once.
_BATCH = 1 << 20


@dataclass(frozen=True, eq=False)
class Band:
    """A coefficient between its lower and upper limits.

    Attributes
    ----------
    estimate, lower, upper : FDataGrid, float or Series
        Functions for a functional predictor, numbers for a scalar one, and one number
        for each level of a categorical one.
    window : float, tuple or None
        The standard deviation of the Gaussian window that a function was averaged with, for
        each axis of a surface. It is in days for dates, and in seconds for durations.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(100, 3, 1, random_state=0)
    >>> band = SOFIARegressor().fit(data.X, data.y).coef_bands()["x0"]
    >>> bool(band.lower(0.2).item() > 0)
    True
    """

    estimate: Any
    lower: Any
    upper: Any
    window: Any = None


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """One output's posterior, and the columns in it of each predictor's block."""

    posterior: Posterior
    columns: dict[int, slice]
    #: The unpenalised predictors, whose prior says nothing.
    free: set[int]
    #: The posterior mean, where the model's coefficients are the lasso's.
    means: dict[int, Floats] = field(default_factory=dict)
    #: What the residuals add to each block's covariance, beyond the model of the errors.
    excess: dict[int, Floats] = field(default_factory=dict)
    #: The levels of each category that occur.
    levels: dict[int, Ints] = field(default_factory=dict)
    #: The estimates and the standard errors of each dropped number or category.
    if_added: dict[int, Floats] = field(default_factory=dict)

    @classmethod
    def of(
        cls, scores: Scores, estimate: Estimate, fit: Fit, units: Units, refit: bool
    ) -> "Uncertainty":
        """Return an estimate's posterior in the predictors' own bases."""
        posterior = estimate.posterior
        assert posterior is not None
        lifted = scores.lift(estimate.model.blocks, posterior.learnt)
        learnt = {j: x for j, x in lifted.items() if scores.design.factors[j]}
        priors = scores.split(estimate.model.blocks, posterior.prior)
        # Merged columns stand for more, and the data say nothing of the others.
        prior = [
            priors[j] if len(priors[j]) == x.shape[1] else np.full(x.shape[1], priors[j].max())
            for j, x in learnt.items()
        ]
        ends = np.cumsum([len(x) for x in prior])
        sandwich = Sandwich(fit, units, posterior, fit.flattening if refit else 1.0)
        observed, expected = (scores.lift(estimate.model.blocks, x.T) for x in sandwich.roots())
        mean = np.concatenate([[], *fit.coefs().values()])
        levels = _levels(scores.design)
        return cls(
            replace(
                posterior,
                prior=np.concatenate([*prior, posterior.prior[-1:]]),
                learnt=np.hstack([*learnt.values(), posterior.learnt[:, -1:]]),
            ),
            {j: slice(end - len(x), end) for j, x, end in zip(learnt, prior, ends, strict=True)},
            {j for j in learnt if scores.design.block_of[j] not in estimate.candidates},
            {} if refit else scores.lift(estimate.model.blocks, mean),
            {j: observed[j].T @ observed[j] - expected[j].T @ expected[j] for j in learnt},
            levels,
            _if_added(scores.design, set(learnt), levels, sandwich),
        )

    def rows(self, scores: dict[int, Floats], n_rows: int) -> Floats:
        """Return the design of new rows, in the posterior's columns."""
        return np.hstack([*(scores[j] for j in self.columns), np.ones((n_rows, 1))])

    def coefficient(self, j: int, term: Term, block: Floats, sandwich: bool = False) -> Coefficient:
        """Return the posterior of a predictor's coefficient, around some estimate."""
        eigenvalues, omitted = (
            term.expansion.roots**2,
            term.expansion.omitted * (j not in self.free),
        )
        excess = self.excess.get(j) if sandwich else None
        return Coefficient(block, self.posterior, self.columns[j], eigenvalues, omitted, excess)


def _levels(design: Design) -> dict[int, Ints]:
    return {
        j: np.flatnonzero(design.mass @ design.samples[j].values)
        for j, predictor in enumerate(design.predictors)
        if isinstance(predictor, CategoricalPredictor)
    }


def _if_added(
    design: Design, selected: set[int], levels: dict[int, Ints], sandwich: Sandwich
) -> dict[int, Floats]:
    """Return the estimates of the dropped numbers, and of dropped levels against their first."""
    own = {
        j: levels[j][1:] if j in levels else np.zeros(1, np.intp)
        for j, predictor in enumerate(design.predictors)
        if j not in selected and not isinstance(predictor, CurvePredictor)
    }
    found: dict[int, Floats] = {}
    for width, group in groupby(sorted(own, key=lambda j: len(own[j])), lambda j: len(own[j])):
        alike, step = list(group), max(_BATCH // (design.n_rows * max(width, 1)), 1)
        for batch in (alike[k : k + step] for k in range(0, len(alike), step)):
            columns = np.array([design.samples[j].values.T[own[j]] for j in batch], dtype=float)
            columns -= (columns @ design.mass)[..., None]
            effects = sandwich.if_added(columns) if width else np.zeros((2, len(batch), 0))
            found.update(zip(batch, np.stack(list(effects), axis=1), strict=True))
    return found
