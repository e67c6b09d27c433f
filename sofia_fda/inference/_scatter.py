"""Noise that is larger in some rows than in others, or lopsided.

The log of its scale is a regression on a few features, and its shape is that of the scaled errors.
Either is used only where the errors clearly ask for it.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from .._typing import Floats, Ints

# Fewer rows than this say too little of either.
_FEWEST = 40
# The scale is fitted as that of Student's t with this freedom, so that no few rows decide it.
_TAILS = 5.0
# The squared standard errors that a feature must pass beyond the best of many, and a skew.
_CLEAR, _CLEARLY_SKEWED = 7.0, 8.0
# Bounds on the cost: the features of the scale, and the resamples and the rows that judge a skew.
_MOST, _RESAMPLES, _ROWS = 4, 60, 1000
# The normal scores at which the shape is kept.
_SCORES = np.linspace(-6, 6, 121)


def _powers(standard: Floats) -> Floats:
    """Return the features and their sizes."""
    return np.hstack([standard, np.sqrt(1 + standard**2)])


def _slopes(errors: Floats, logs: Floats) -> Floats:
    """Return the derivative of each row's log likelihood in the log of its scale."""
    squares = errors**2 * np.exp(-2 * logs)[:, None]
    return np.asarray(np.mean((_TAILS + 1) * squares / (_TAILS + squares), axis=1) - 1)


def _regression(errors: Floats, columns: Floats, counts: Floats, start: Floats) -> Floats:
    inverse = np.linalg.pinv((columns.T * counts) @ columns * (2 * _TAILS / (_TAILS + 3)))
    for _ in range(30):
        start = start + (step := inverse @ (counts * _slopes(errors, columns @ start) @ columns))
        if np.abs(step).max() < 1e-3:
            break
    return start


def _forward(errors: Floats, features: Floats, counts: Floats) -> tuple[list[int], Floats]:
    """Return the features that the scale clearly follows, and the regression on them."""
    chosen, columns = list[int](), np.ones((len(errors), 1))
    coef = _regression(errors, columns, counts, np.log([np.abs(errors).mean()]))
    while len(chosen) < _MOST and features.size:
        slopes, roots = _slopes(errors, columns @ coef), np.sqrt(counts)[:, None]
        new = features - columns @ np.linalg.lstsq(roots * columns, roots * features)[0]
        spreads = np.maximum(
            (counts * slopes**2) @ new**2, np.average(slopes**2, weights=counts) * counts @ new**2
        )
        gains = ((counts * slopes) @ new) ** 2 / (spreads + 1e-6)
        if gains.max() < _CLEAR + 2 * np.log(len(gains)):
            break
        chosen.append(int(np.argmax(gains)))
        columns = np.column_stack([columns, features[:, chosen[-1]]])
        coef = _regression(errors, columns, counts, np.append(coef, 0.0))
    return chosen, coef


def _is_skewed(errors: Floats) -> bool:
    """Tell whether the third L-moment is clearly not 0. Clipping keeps outliers from deciding."""
    errors = errors[np.argsort(errors[:, 0])][:: -(-len(errors) // _ROWS)]
    middle = np.median(errors)
    errors = np.clip(
        errors - middle, *np.quantile(np.abs(errors - middle), 0.9) * np.array([-1.5, 1.5])
    )
    # A fixed seed makes this a deterministic approximation of a standard error.
    draws = np.random.default_rng(0).integers(len(errors), size=(_RESAMPLES, len(errors)))
    ranked = np.sort(np.vstack([errors.ravel(), errors[draws].reshape(_RESAMPLES, -1)]))
    moments = ranked @ (3 * np.linspace(-1, 1, 2 * errors.size + 1)[1::2] ** 2 - 1)
    return bool(moments[0] ** 2 > _CLEARLY_SKEWED * moments[1:].var())


def _quantiles(values: Floats, counts: Floats, rows: int) -> Floats:
    """Return those at our normal scores. Past the last few values, a tail is exponential."""
    order, chances, last = np.argsort(values), ndtr(_SCORES), float(np.clip(8 / rows, 0.002, 0.1))
    ranks = (np.cumsum(counts[order]) - counts[order] / 2) / counts.sum()
    # A new value is as likely to fall outside all of them as between any two.
    ranks = 0.5 + (ranks - 0.5) * len(values) / (len(values) + 1)
    found = np.interp(chances.clip(last, 1 - last), ranks, values[order])
    for sign, end, tail in (-1, found[0], chances), (1, found[-1], chances[::-1]):
        beyond = sign * (values - end)
        pace = np.median(beyond[beyond > 0]) / np.log(2) if np.any(beyond > 0) else 0.0
        found = found + sign * pace * np.log(last / np.minimum(tail, last))
    return np.asarray(found)


@dataclass(frozen=True, eq=False)
class Scatter:
    """The errors of new rows, as left-out training rows had them."""

    #: The features' centres and spreads, and their standardised least and greatest values.
    centres: Floats
    spreads: Floats
    limits: Floats
    chosen: Ints
    coef: Floats
    quantiles: Floats
    #: The unit of each column of the errors, and the variance that the coefficients add to it.
    units: Floats
    doubts: Floats

    @classmethod
    def of(
        cls, errors: Floats, features: Floats, counts: Floats, units: Floats, doubts: Floats
    ) -> "Scatter | None":
        """Return what the columns of some errors share, or None if they are even and symmetric."""
        errors, features, counts = (x[counts > 0] for x in (errors, features, counts))
        centred = errors - np.median(errors)
        if (
            min(len(errors), counts.sum()) < _FEWEST
            or np.median(np.abs(centred)) <= 1e-9 * np.abs(centred).max()
        ):
            return None
        centres, spreads = features.mean(axis=0), features.std(axis=0)
        standard = (features - centres) / (spreads := np.where(spreads > 0, spreads, 1.0))
        limits = np.quantile(standard, [0.005, 0.995], axis=0)
        powers = _powers(standard.clip(*limits))
        chosen, coef = _forward(centred, powers, counts)
        scaled = errors / np.exp(coef[0] + powers[:, chosen] @ coef[1:])[:, None]
        if not (skewed := _is_skewed(scaled)) and not chosen:
            return None
        values = scaled if skewed else np.hstack([scaled, -scaled])
        quantiles = _quantiles(values.ravel(), np.repeat(counts, values.shape[1]), len(errors))
        return cls(
            centres, spreads, limits, np.array(chosen, np.intp), coef, quantiles, units, doubts
        )

    def offsets(self, features: Floats, normal: Floats, level: float) -> Floats:
        """Return the limits of new errors, on a last axis, given their other variances."""
        powers = _powers(((features - self.centres) / self.spreads).clip(*self.limits))
        scales = np.exp(self.coef[0] + powers[:, self.chosen] @ self.coef[1:])[:, None] * self.units
        score, sides = ndtri((1 + level) / 2), np.array([-1.0, 1.0])
        middle = np.interp(0.0, _SCORES, self.quantiles)
        own = scales[..., None] * (np.interp(score * sides, _SCORES, self.quantiles) - middle)
        # Left-out errors already have the doubts of a typical row.
        rest = score**2 * np.maximum(normal - self.doubts, 0.0)[..., None]
        return np.asarray(scales[..., None] * middle + sides * np.sqrt(own**2 + rest))
