"""One block's posterior under each kernel, with its scale integrated out and the others held."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from .._typing import Floats
from ._prior import WEAKEST
from ._score import Fit

# A block's largest prior variance over the noise's, which is uniform in its logarithm.
_STRENGTHS = WEAKEST * np.exp(np.arange(0.5, 26))
# Bounds on the cost: the least probability of a kernel, and the least share of a prior's variance
# by which a posterior differs from it.
_UNLIKELY, _FAINT = 0.005, 1e-3


@dataclass(frozen=True, eq=False)
class Variant:
    """A mean for each output, and the covariance ``prior * I - A' diag(learnt) A``."""

    kernel: int
    weight: float
    mean: Floats
    prior: float
    learnt: Floats
    #: A, which has a row for each direction in which the posterior differs from the prior.
    axes: Floats


class Conditional:
    """A block under one kernel, as the rest of a fit sees it. The outputs share their scale."""

    def __init__(self, fit: Fit, block: int, kernel: int) -> None:
        self._ridge, self._kernel, support = fit.ridge, kernel, fit.model.support
        self._position = int(np.argmax(support == block)) if block in support else None
        rows = fit.evidence.prepared(fit.ridge.frame, np.array([block]), np.array([kernel]))
        ((self._values, self._axes, moments),) = fit.ridge.principal(rows, self._position)
        self._moments = np.atleast_2d(moments)

    def _mixed(self, scales: Floats, weights: Floats) -> Variant:
        """Return the mixture of some priors, each of which has a scale for every axis."""
        noise, axes, prior = (
            1 / self._ridge.precision,
            self._axes,
            float(weights @ scales.min(axis=1)),
        )
        left = scales / (1 + scales * self._values)
        mean, moments = weights @ left, self._moments
        between = ((left - mean).T * weights) @ (left - mean) * (moments.T @ moments) / len(moments)
        learnt, turn = np.linalg.eigh(noise * np.diag(prior - mean) - between)
        kept = np.abs(learnt) > _FAINT * noise * prior
        own = noise * prior, learnt[kept], (axes @ turn[:, kept]).T
        return Variant(self._kernel, 1.0, mean * moments @ axes.T, *own)

    @property
    def _own_scale(self) -> float:
        return float(self._ridge.tau * self._ridge.scales[self._position])

    def fitted(self) -> Variant:
        """Return the posterior under the fit's own scale."""
        return self._mixed(np.full((1, 1), self._own_scale), np.ones(1))

    def unshrunk(self) -> Variant:
        """Return the posterior without a prior, along the axes that the data can tell."""
        told, own = self._values > 1e-9 * self._values.max(), self._own_scale
        scales = own + told * 1e6 / np.where(told, self._values, 1.0)
        return self._mixed(scales[None], np.ones(1))

    def averaged(self) -> Variant:
        """Return the posterior over all scales. Its weight is the log of its evidence."""
        ridge, scales = self._ridge, _STRENGTHS[:, None] / max(self._values.max(), 1e-100)
        total = np.sum(ridge.quadratic)
        if self._position is not None:
            total += ridge.inside(self._position).effect(np.ones(1))[0].sum()
        inflation = 1 + scales * self._values
        left = total - (scales / inflation) @ np.sum(self._moments**2, axis=0)
        costs = ridge.noise.each(np.maximum(left, 1e-14 * total))
        logs = -(costs + len(self._moments) * np.log(inflation).sum(axis=1)) / 2
        weight = float(np.logaddexp.reduce(logs))
        return replace(self._mixed(scales, np.exp(logs - weight)), weight=weight)


def variants(fit: Fit, block: int, own: int, chooses: bool) -> list[Variant]:
    """Return a block's posteriors under its own kernel, and the probable ones if it may choose."""
    kernel_grid = fit.evidence.kernel_grid

    def weighed(kernel: int) -> Variant:
        found = Conditional(fit, block, kernel).averaged()
        chance = 1.0 if kernel_grid.chances is None else kernel_grid.chances[kernel]
        return replace(found, weight=found.weight + np.log(chance))

    found = [weighed(own)]
    for kernels in kernel_grid.walks(own) if chooses else ():
        for kernel in kernels:
            found.append(weighed(kernel))
            if found[-1].weight < max(x.weight for x in found) + np.log(_UNLIKELY):
                break
    weights = softmax([x.weight for x in found])
    weights *= (weights > _UNLIKELY) / weights[weights > _UNLIKELY].sum()
    return [replace(x, weight=float(w)) for x, w in zip(found, weights, strict=True) if w]
