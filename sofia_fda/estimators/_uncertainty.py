"""The posterior of a fit in the predictors' own bases, and bands in the user's terms."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid

from .._typing import Floats
from ..design import CurvePredictor, Scores, Term
from ..evidence import Posterior
from ..inference import band_widths
from ..tuning import Estimate


@dataclass(frozen=True, eq=False)
class Band:
    """A coefficient between its lower and upper limits.

    Attributes
    ----------
    estimate, lower, upper : FDataGrid, float or Series
        Functions for a functional predictor, numbers for a scalar one, and one number
        for each level of a categorical one.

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


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """One output's posterior, and the columns in it of each predictor's block."""

    posterior: Posterior
    columns: dict[int, slice]
    #: The unpenalised predictors, whose prior says nothing.
    free: set[int]

    @classmethod
    def of(cls, scores: Scores, estimate: Estimate) -> "Uncertainty":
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
        return cls(
            replace(
                posterior,
                prior=np.concatenate([*prior, posterior.prior[-1:]]),
                learnt=np.hstack([*learnt.values(), posterior.learnt[:, -1:]]),
            ),
            {j: slice(end - len(x), end) for j, x, end in zip(learnt, prior, ends, strict=True)},
            {j for j in learnt if scores.design.block_of[j] not in estimate.candidates},
        )

    def rows(self, scores: dict[int, Floats], n_rows: int) -> Floats:
        """Return the design of new rows, in the posterior's columns."""
        return np.hstack([*(scores[j] for j in self.columns), np.ones((n_rows, 1))])

    def band(
        self, j: int, term: Term, block: Floats, level: float, simultaneous: bool, n_points: int
    ) -> Band:
        """Return the band around a predictor's coefficient."""
        predictor = term.predictor
        if isinstance(predictor, CurvePredictor):
            grids = [np.linspace(*interval, n_points) for interval in predictor.domain]
            values = term.expansion.values(grids)
        else:
            values = np.diag(term.expansion.roots)
            if len(values) > 1:  # Only differences between levels can be learnt.
                values = values - values.mean(axis=1, keepdims=True)
        eigenvalues, omitted = (
            term.expansion.roots**2,
            term.expansion.omitted * (j not in self.free),
        )
        widths = band_widths(
            self.posterior, self.columns[j], values, eigenvalues, omitted, level, simultaneous
        )

        def wrap(row: Floats) -> Any:
            if isinstance(predictor, CurvePredictor):
                matrix = row.reshape(1, *map(len, grids))
                return FDataGrid(matrix, grids, argument_names=predictor.arguments)
            levels = getattr(predictor, "levels", None)
            return float(row[0]) if levels is None else pd.Series(row, index=levels)

        return Band(*(wrap(block @ values + sign * widths) for sign in (0, -1, 1)))
