"""What a fit keeps for saying how sure it is, in the predictors' own bases."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace

import numpy as np

from .._typing import Floats, Ints
from ..evidence import Fit, Posterior
from ..families import View
from ..inference import BlockPosterior, Component, Mixture, Sandwich, Units
from ..terms import Part, Scores
from ..tuning import Coefficients
from ._numbers import adjusted, occurring_levels


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """One output's posterior, and the columns in it of each slot's block."""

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
    #: What other kernels, scales and supports say of each predictor, also of some dropped ones.
    mixtures: dict[int, Mixture] = field(default_factory=dict)
    #: By predictor, the further terms that it may have and lacks, each with its probability.
    lacking: dict[int, list[Component]] = field(default_factory=dict)

    @classmethod
    def of(cls, scores: Scores, fit: Fit, posterior: Posterior) -> "Uncertainty":
        """Return a posterior of a fit's blocks in the predictors' own bases."""
        blocks, members = np.array(list(fit.coefs()), np.intp), scores.layout.members
        lifted, priors = (
            scores.lift(blocks, posterior.learnt),
            scores.split(blocks, posterior.prior),
        )
        learnt = {j: x for j, x in lifted.items() if scores.varies(j)}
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
            {j for block in fit.evidence.free_blocks for j in members[block] if j in learnt},
        )

    def noisier(self, variance: float) -> "Uncertainty":
        """Return it with more variance in a new row's noise, unless that has a known scale."""
        own = self.posterior.noise_variance
        return replace(
            self, posterior=replace(self.posterior, noise_variance=own + variance * (own > 0))
        )

    def rows(self, scores: Mapping[int, Floats], n_rows: int) -> Floats:
        """Return the design of new rows, in the posterior's columns."""
        return np.concatenate([*(scores[j] for j in self.columns), np.ones((n_rows, 1))], axis=1)

    def coefficient(self, part: Part, block: Floats, sandwich: bool = False) -> BlockPosterior:
        """Return the posterior of a predictor's coefficient, around some estimate."""
        j = part.position
        eigenvalues, omitted = part.encoder.roots**2, part.encoder.omitted * (j not in self.free)
        if len(eigenvalues) >= part.resolution.n_points:  # The basis leaves nothing out of those.
            omitted = 0.0
        excess = self.excess.get(j) if sandwich else None
        own = self.posterior, self.columns[j], eigenvalues, omitted, excess, self.mixtures.get(j)
        return BlockPosterior(part.encoder, block, *own, part.resolution.is_pointwise)


def clustered_posterior(fit: Fit, units: Units) -> Posterior:
    """Return the posterior of one output, which counts any clusters."""
    if units.is_trusted:
        return Sandwich(fit, units, np.ones((1, 1))).posteriors[0]
    return replace(Posterior.of(fit), cluster_freedom=units.freedom)


def assessed(view: View, scores: Scores, kernels: Ints, units: Units) -> Iterator[Uncertainty]:
    """Yield the uncertainty of each of a view's sums."""
    fit, loadings, factor = view.fit, view.loadings, view.fit.flattening
    sandwich, mode = Sandwich(fit, units, loadings), Coefficients.at_mode(fit)
    numbers = adjusted(scores, fit, kernels, units, loadings)
    for k, roots in enumerate(sandwich.roots):
        seen, expected = (scores.lift(mode.blocks, factor * x.T) for x in roots)
        mean, posterior = (
            loadings[k] @ np.atleast_2d(mode.coef),
            sandwich.posteriors[k].times(factor),
        )
        yield replace(
            Uncertainty.of(scores, fit, posterior).noisier(view.lost),
            means={} if view.own else scores.lift(mode.blocks, mean),
            excess={j: x.T @ x - expected[j].T @ expected[j] for j, x in seen.items()},
            levels=occurring_levels(scores.design),
            adjusted={j: factor * x[k] for j, x in numbers.items()},
        )
