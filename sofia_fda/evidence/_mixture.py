"""One block's posterior, averaged over its kernels and scales, given the rest of a fit.

Arrays have an entry for each output, or one for all that share their scale and their noise.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._lazy import lazy
from .._typing import Floats
from ._posterior import Factor, short_root
from ._prior import WEAKEST
from ._score import Fit

# A block's largest prior variance over the noise's, which is uniform in its logarithm.
_STRENGTHS = WEAKEST * np.exp(np.arange(0.5, 26))
# The strengths among which one with some degrees of freedom is sought.
_SOUGHT = np.exp(np.linspace(-30, 30, 601))
#: A bound on the cost: the least probable priors are left out, up to this much together.
UNLIKELY = 0.005


@dataclass(frozen=True, eq=False)
class Conditional:
    """The likelihood of some scores' coefficients, with the other blocks integrated out.

    Its unit is each output's prior standard deviation at the scale 1.
    """

    fit: Fit
    gram: Floats
    moments: Floats
    #: ``y' M^-1 y`` without these scores.
    totals: Floats

    @classmethod
    def of(cls, fit: Fit, rows: Floats, instead_of: int = -1) -> "Conditional":
        """Return that of scores in rows, which take the place of any block of the support."""
        places, totals = np.flatnonzero(fit.model.support == instead_of), fit.ridges.quadratic
        position, grams, moments = int(places[0]) if len(places) else None, [], []
        for ridge in fit.ridges.parts:
            ((gram, own),) = ridge.normal_equations([ridge.frame.prepare(rows)], position)
            taus = np.reshape(ridge.tau, (-1, 1))
            grams.append(taus[..., None] * gram)
            moments.append(np.sqrt(taus) * own)
        if position is not None:
            totals = totals + fit.ridges.inside(position).effect(np.ones(1))[0][0]
        return cls(fit, np.concatenate(grams), np.concatenate(moments), np.atleast_1d(totals))

    @property
    def main(self) -> int:
        """The Gram matrix of the output in which the scores may do the most."""
        return int(np.argmax(self.fit.variance_shares * np.trace(self.gram, axis1=1, axis2=2)))

    def under(self, roots: Floats | None = None) -> "Scales":
        """Return the posteriors under priors with some roots, of shape (priors, scores, rank)."""
        gram = self.gram[None] if roots is None else roots.mT[:, None] @ self.gram @ roots[:, None]
        values, vectors = np.linalg.eigh(gram)
        axes = vectors if roots is None else roots[:, None] @ vectors
        # What rounding may hide counts, or a point at which no curve varies could explain it all.
        sizes = np.sqrt(np.abs(self.gram.diagonal(0, 1, 2)))[:, None] @ np.abs(axes)
        values = np.maximum(values, 1e-15 * sizes[:, :, 0] ** 2)
        moments = (self.moments[:, None] @ axes)[:, :, 0]
        largest = values[..., -1] @ self.fit.variance_shares
        scales = _STRENGTHS / np.maximum(largest, 1e-100)[:, None]
        logs, variances = self._weighed(scales, values, moments)
        return Scales(logs - np.log(logs.size), scales, axes, values, moments, variances)

    def evidence(self, scale: float) -> float:
        """Return the log evidence of one scale."""
        found = self.under()
        return float(self._weighed(np.full((1, 1), scale), found.values, found.moments)[0].item())

    def _weighed(self, scales: Floats, values: Floats, moments: Floats) -> tuple[Floats, Floats]:
        """Return the log evidence of each prior's scales, and the posterior variances."""
        inflation = 1 + scales[..., None, None] * values[:, None]
        variances = scales[..., None, None] / inflation
        left = self.totals - np.sum(variances * moments[:, None] ** 2, axis=-1)
        # The noise's variance has a flat prior. Under a flat one of its logarithm, all the scales
        # that interpolate the rows would be as probable, and the mean variance would have no bound.
        noise = replace(self.fit.ridges.noise, count=max(self.fit.ridges.noise.count - 2, 1.0))
        misfit = noise.each(np.maximum(left, 1e-14 * self.totals)).sum(axis=-1)
        copies = len(self.moments) // len(self.gram)
        return -(misfit + copies * np.log(inflation).sum(axis=(2, 3))) / 2, variances


@dataclass(frozen=True, eq=False)
class Scales:
    """The posteriors under some equally probable priors, each at every scale."""

    #: The log of each one's evidence times its probability, by prior and scale.
    logs: Floats
    scales: Floats
    #: By prior and output: the principal axes in columns, and the likelihood along them.
    axes: Floats
    values: Floats
    moments: Floats
    #: The posterior variances there, by prior, scale and output.
    variances: Floats

    @lazy
    def evidence(self) -> float:
        """The log evidence of them all."""
        return float(np.logaddexp.reduce(self.logs, axis=None))

    def capped(self, limits: Floats) -> "Scales":
        """Return them with a prior that falls as one over the scale, past each prior's limit."""
        excess = np.log(self.scales / limits[:, None]).clip(min=0.0)
        return replace(self, logs=self.logs - excess)

    @property
    def typical(self) -> float:
        """The geometric mean of one prior's scales under their posterior."""
        return float(np.exp(np.vdot(np.exp(self.logs - self.evidence), np.log(self.scales))))

    def means(self, weights: Floats) -> Floats:
        """Return the means of those with any weight, each with a row for every output."""
        found = []
        for k in np.flatnonzero(weights.any(axis=1)):
            along = self.variances[k, weights[k] > 0] * self.moments[k]
            found.append((along.swapaxes(0, 1) @ self.axes[k].mT).swapaxes(0, 1))
        return np.concatenate(found)

    def mean_variances(self, weights: Floats) -> Floats:
        """Return the variances along each prior's axes, summed over its weighted scales."""
        return np.asarray(np.einsum("bg,bgor->bor", weights, self.variances))

    def mean_scale(self, output: int) -> float:
        """Return the scale at which one prior has an output's mean degrees of freedom."""
        (weights,), values = weighed([self], [1.0]), self.values[0, output]
        strengths = np.outer(_SOUGHT, values / (largest := values.max() or 1.0))
        freedoms = np.sum(strengths / (1 + strengths), axis=1)
        wanted = values @ self.mean_variances(weights)[0, output]
        return float(np.exp(np.interp(wanted, freedoms, np.log(_SOUGHT))) / largest)

    def deviations(self, fit: Fit, scale: float, unshrunk: bool) -> "Deviations":
        """Return what one prior's scales add to the errors at one scale, or what no prior does.

        An interval for a number should hold whatever its size, as that of least squares does.
        """
        (weights,), values, axes = weighed([self], [1.0]), self.values[0], self.axes[0]
        own, variances = scale / (1 + scale * values), self.mean_variances(weights)[0]
        means, chances = self.means(weights), weights[weights > 0]
        if unshrunk:
            told = values > 1e-9 * values.max(axis=1, keepdims=True)
            variances, chances = np.where(told, 1 / np.where(told, values, 1.0), own), np.ones(1)
            means = (axes @ (variances * self.moments[0])[..., None])[None, ..., 0]
        centre = (axes @ (own * self.moments[0])[..., None])[..., 0]
        further = np.sqrt(np.maximum(variances - own, 0.0))[..., None] * axes.mT
        return Deviations.of(fit, means - centre, chances, further)

    def root(self, weights: Floats, output: int) -> Floats:
        """Return R such that ``R' R`` is the weighted sum of an output's covariances."""
        used = weights.any(axis=1)
        spreads = np.sqrt(self.mean_variances(weights)[used, output])
        rows = np.concatenate(spreads[..., None] * self.axes[used, output].mT)
        return short_root(rows)


@dataclass(frozen=True, eq=False)
class Deviations:
    """Roots of a covariance of a block's coefficients, of shape (outputs, rank, coefficients)."""

    #: The first moves all the outputs together, and the second each by itself.
    shared: Floats
    own: Floats

    @classmethod
    def of(
        cls, fit: Fit, means: Floats, weights: Floats, roots: Floats | None = None
    ) -> "Deviations":
        """Return those of weighted means and any roots, in the units of a ``Conditional``."""
        _, count, size = means.shape
        units = np.sqrt(fit.taus)[:, None, None]
        noises = np.hstack([x.precision for x in fit.ridges.parts])[:, None, None] ** -0.5
        rows = np.sqrt(weights)[:, None] * means.reshape(len(means), -1)
        rows = short_root(rows)
        shared = rows.reshape(-1, count, size).swapaxes(0, 1)
        roots = np.zeros((1, 0, size)) if roots is None else roots[:, roots.any(axis=(0, 2))]
        return cls(
            units * shared, units * noises * np.broadcast_to(roots, (count, *roots.shape[1:]))
        )

    def lifted(self, lift: Callable[[Floats], Floats]) -> "Deviations":
        """Return them in other coordinates."""
        return Deviations(lift(self.shared), lift(self.own))

    @classmethod
    def joined(cls, parts: Sequence["Deviations"]) -> "Deviations":
        """Return the sum of independent ones."""
        return cls(np.hstack([x.shared for x in parts]), np.hstack([x.own for x in parts]))

    def factors(self, loadings: Floats) -> list[Factor]:
        """Return the errors of sums of the outputs, with a row of loadings for each."""
        both = Factor.of_sums(self.shared, loadings), Factor.of_sums(self.own, loadings, False)
        return [x.compressed() for x in both if x.rows.size]


def weighed(found: Sequence[Scales], chances: Sequence[float]) -> list[Floats]:
    """Return the posterior probabilities of their priors and scales, with 0 for unlikely ones."""
    logs = [x.logs + np.log(chance) for x, chance in zip(found, chances, strict=True)]
    every = np.concatenate(logs, axis=None)
    weights = np.exp(np.sort(every) - every.max())
    least = weights[np.searchsorted(np.cumsum(weights), UNLIKELY * weights.sum())] * (1 - 1e-6)
    each = [np.exp(x - every.max()) for x in logs]
    return [x * (x >= least) / weights[weights >= least].sum() for x in each]


def probable_kernels(fit: Fit, own: int, under: Callable[[int], Scales]) -> dict[int, Scales]:
    """Return the posteriors under a block's own kernel, and under others while they gain."""
    found = {own: under(own)}
    for kernels in fit.evidence.kernel_grid.walks(own):
        last = -np.inf
        for kernel in kernels:
            found[kernel] = under(kernel)
            best, evidence = max(x.evidence for x in found.values()), found[kernel].evidence
            if evidence < min(best + np.log(UNLIKELY), last):
                break
            last = evidence
    return found
