"""Figures of how well some rows are predicted, each with its meaning in words."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from .._typing import Floats

# Predictions with less than this share of the responses' variance have no slope worth the name.
_FLAT = 0.02


@dataclass(frozen=True, eq=False)
class Measure:
    """A figure, or one for each output. A family's first is lower for better predictions."""

    name: str
    meaning: str
    value: Floats | float
    #: The power to which it is a mean over the rows.
    power: int = 1

    @property
    def mean(self) -> float:
        """The figure to that power, in the mean over the outputs."""
        each = np.power(np.ravel(self.value), self.power)
        return float(seen_mean(each[:, None], np.ones(len(each)))[0])


def seen_mean(values: Floats, weights: Floats) -> Floats:
    """Return the mean of each column's values that are not missing."""
    totals = weights @ ~np.isnan(values)
    return np.asarray(weights @ np.nan_to_num(values) / np.where(totals > 0, totals, np.nan))


def of_numbers(
    y: Floats, means: Floats, weights: Floats, *, pooled: bool = False
) -> Iterator[Measure]:
    """Yield the measures of each column, or of all together if they are ``pooled``.

    Only the responses that were seen count.
    """

    def mean(values: Floats) -> Floats:
        if pooled:
            return seen_mean(values.reshape(-1, 1), np.repeat(weights, values.shape[1]))
        return seen_mean(values, weights)

    means = np.where(np.isnan(y), np.nan, means)
    squares = mean((means - y) ** 2)
    yield Measure("Error (RMSE)", "The root of the mean squared miss", np.sqrt(squares), 2)
    yield Measure("Mean miss", "Its absolute size, which outliers sway less", mean(abs(means - y)))
    bias = mean(means - y)
    bias = np.where(bias**2 > 1e-18 * squares, bias, 0.0)  # Only rounding.
    yield Measure("Bias", "Predicted minus observed, on average: 0 is right", bias)
    observed, predicted = (x - seen_mean(x, weights) for x in (y, means))
    total, spread = mean(observed**2), mean(predicted**2)
    total = np.where(total > 1e-24 * mean(y**2), total, np.nan)
    slope = mean(observed * predicted) / np.where(spread > _FLAT * total, spread, np.nan)
    yield Measure("Slope", "Observed against predicted: 1 is right, and less means too bold", slope)
    explained = 1 - squares / total
    yield Measure("R\N{SUPERSCRIPT TWO}", "The share of the variance explained", explained)
