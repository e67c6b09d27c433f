"""What a fit keeps for saying how sure it is, in the predictors' own bases."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._typing import Floats, Ints
from ..design import Scores, Term
from ..evidence import Posterior
from ..inference import Coefficient, Sandwich, Units
from ..tuning import Tuned
from ._numbers import adjusted, occurring_levels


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
    #: The estimates and the standard errors of each number or category, in a wider model.
    adjusted: dict[int, Floats] = field(default_factory=dict)

    @classmethod
    def of(
        cls, scores: Scores, tuned: Tuned, output: int, units: Units, refit: bool
    ) -> "Uncertainty":
        """Return an estimate's posterior in the predictors' own bases."""
        estimate, fit = tuned.estimates[output], tuned.fits[output]
        posterior, factor = estimate.posterior, fit.flattening if refit else 1.0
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
        sandwich = Sandwich(fit, units, posterior, factor)
        observed, expected = (scores.lift(estimate.model.blocks, x.T) for x in sandwich.roots())
        mean = np.concatenate([[], *fit.coefs().values()])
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
            occurring_levels(scores.design),
            adjusted(scores, fit, tuned.kernels, units, factor),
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
