"""Responses with gaps, as whole pseudo-values whose regression is unbiased and as sure as it says.

A gap that is filled with its expectation has no noise, and the effects that it was filled under.
A pseudo-value is the row's expectation given its predictors, plus its score for the mean over the
mean information. Least squares on those takes one step of generalised least squares on the points.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import orth

from .._typing import Floats
from ..design import Columns, Observations
from ._information import mean_over_rows
from ._marginal import Marginal
from ._splines import splines_on
from ._training import TrainingCurves

# Less noise than this share of the variance would cost the steps below all their digits.
_LEAST_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class PseudoValues:
    """Whole responses, and by column the variance of real errors over that of theirs."""

    values: Floats
    shares: Floats

    @classmethod
    def of_table(cls, values: Floats, columns: Columns, counts: Floats) -> "PseudoValues":
        """Return those of numbers, each with a unit of its own, given the predictors."""
        centre, spreads = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
        own = Marginal([], (), 0 * centre, np.eye(len(centre)), _LEAST_NOISE)
        seen = Observations(own.points, (values - centre) / np.where(spreads > 0, spreads, 1.0))
        found = cls._of(own, own.loadings, seen, columns, counts)
        return cls(centre + spreads * found.values, found.shares)

    @classmethod
    def of_curves(
        cls, marginal: Marginal, seen: Observations, columns: Columns, counts: Floats
    ) -> "PseudoValues":
        """Return those of curves, at the points of their law."""
        least = _LEAST_NOISE * np.mean(np.sum(marginal.loadings**2, axis=0))
        marginal = replace(marginal, noise=max(marginal.noise, least))
        # An effect that is too weak to be a factor may have any smooth shape.
        functions = np.vstack(
            [marginal.loadings, splines_on(marginal.points, float(counts @ seen.counts))]
        )
        functions /= np.linalg.norm(functions, axis=1, keepdims=True) + 1e-300
        return cls._of(marginal, orth(functions.T, 1e-3).T, seen, columns, counts)

    @classmethod
    def _of(
        cls, marginal: Marginal, basis: Floats, seen: Observations, columns: Columns, counts: Floats
    ) -> "PseudoValues":
        """Return values whose coordinates in an orthonormal basis are pseudo-values."""
        own, mass = marginal.information(seen), counts / counts.sum()
        joint, predictors = TrainingCurves(columns, counts).joined(own)
        expected, covariances = joint.conditional([own.erased(), *predictors])
        scores = joint.conditional([own, *predictors])[0]
        values = seen.values[:, None]
        filled = (
            marginal.filled(seen, values, scores, scores, marginal.points)[:, 0] - marginal.mean
        )
        fitted = expected[:, 0] @ marginal.loadings

        covariance, loadings = mean_over_rows(covariances, mass), marginal.loadings @ basis.T
        told = replace(marginal, loadings=basis).information(seen)
        told = told.blurred(loadings.T @ covariance @ loadings)
        # Where no row says anything, the filled values stand.
        plain = (filled - fitted) @ basis.T
        slopes = (told.shift - (fitted @ basis.T)[:, None] @ told.precision)[:, 0]
        information = mean_over_rows(told.precision, mass)
        steps = (slopes - plain @ information) @ np.linalg.pinv(information, 1e-12, hermitian=True)
        pseudo = filled + steps @ basis

        real = np.sum(covariance @ marginal.loadings * marginal.loadings, axis=0) + marginal.noise
        stated = mass @ (pseudo - fitted) ** 2
        return cls(marginal.mean + pseudo, np.divide(real, stated, 1 + 0 * real, where=stated > 0))
