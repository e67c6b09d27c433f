"""What a fit keeps for saying how sure it is, in the predictors' own bases."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._typing import Floats, Ints
from ..design import Scores, Term
from ..evidence import Fit, Posterior
from ..inference import Coefficient, Sandwich, Units
from ..tuning import Coefficients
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

    See Also
    --------
    sofia_fda.SOFIARegressor.coef_bands : Get the bands of a fit.
    sofia_fda.plotting.plot_coefficients : Draw the effects.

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
    #: The posterior mean, where the model's coefficients are not that.
    means: dict[int, Floats] = field(default_factory=dict)
    #: What the residuals add to each block's covariance, beyond the model of the errors.
    excess: dict[int, Floats] = field(default_factory=dict)
    #: The levels of each category that occur.
    levels: dict[int, Ints] = field(default_factory=dict)
    #: The estimates and the standard errors of each number or category, in a wider model.
    adjusted: dict[int, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, scores: Scores, fit: Fit, posterior: Posterior) -> "Uncertainty":
        """Return a posterior of a fit's blocks in the predictors' own bases."""
        blocks, design = np.array(list(fit.coefs()), np.intp), scores.design
        lifted, priors = (
            scores.lift(blocks, posterior.learnt),
            scores.split(blocks, posterior.prior),
        )
        learnt = {j: x for j, x in lifted.items() if design.varies(j)}
        # Merged columns stand for more, and the data say nothing of the others.
        prior = [
            priors[j] if len(priors[j]) == x.shape[1] else np.full(x.shape[1], priors[j].max())
            for j, x in learnt.items()
        ]
        ends = np.cumsum([len(x) for x in prior])
        return cls(
            replace(
                posterior,
                prior=np.concatenate([*prior, posterior.prior[-1:]]),
                learnt=np.hstack([*learnt.values(), posterior.learnt[:, -1:]]),
            ),
            {j: slice(end - len(x), end) for j, x, end in zip(learnt, prior, ends, strict=True)},
            {j for block in fit.evidence.free_blocks for j in design.terms[block] if j in learnt},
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


@dataclass(frozen=True, eq=False)
class Assessor:
    """Makes the uncertainties of fits that share their scores and rows."""

    scores: Scores
    kernels: Ints
    units: Units
    #: Whether the model's coefficients are the fit's own, and not the lasso's.
    refit: bool

    def of(self, fit: Fit, posterior: Posterior | None = None) -> Uncertainty:
        """Return the uncertainty of a fit to one output."""
        return self.of_sums(fit, np.ones((1, 1)), None if posterior is None else [posterior])[0]

    def of_sums(
        self, fit: Fit, loadings: Floats, posteriors: list[Posterior] | None = None
    ) -> list[Uncertainty]:
        """Return the uncertainties of weighted sums of a fit's outputs."""
        scores, factor = self.scores, fit.flattening if self.refit else 1.0
        posteriors = posteriors or [x.times(factor) for x in Posterior.of_sums(fit, loadings)]
        mode, roots = (
            Coefficients.at_mode(fit),
            Sandwich(fit, self.units, posteriors[0], factor).roots(),
        )
        observed, expected = (scores.lift(mode.blocks, x.T) for x in roots)
        excess = {j: x.T @ x - expected[j].T @ expected[j] for j, x in observed.items() if len(x)}
        numbers = adjusted(scores, fit, self.kernels, self.units, loadings)
        means = loadings @ np.atleast_2d(mode.coef) / fit.flattening
        return [
            replace(
                Uncertainty.of(scores, fit, posterior),
                means={} if self.refit else scores.lift(mode.blocks, means[k]),
                excess=excess,
                levels=occurring_levels(scores.design),
                adjusted={j: factor * x[k] for j, x in numbers.items()},
            )
            for k, posterior in enumerate(posteriors)
        ]
