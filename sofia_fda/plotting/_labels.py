"""Axis labels, from the names that the data bring."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes

from .._typing import Floats
from ..design import DATE, ELAPSED, SECONDS, distance_words, unit_of, zone_of
from ..results import result_of


def response_name(model: Any, y: Any = None, default: str = "response") -> str:
    """Return the name of some responses, or else of those that a model was fitted on."""
    names = getattr(y, "name", None), getattr(model, "response_name_", None)
    return next((str(name) for name in names if name is not None), default)


def effect_name(model: Any, outputs: Sequence[int]) -> str:
    """Return what the coefficients of some outputs act on."""
    return result_of(model).family.effect_name(model.response_name_, outputs)


def chance(probability: float) -> str:
    """Return a probability in words that never claim certainty."""
    return "over 0.99" if probability > 0.99 else f"{probability:.2f}"


def substitutes(names: Sequence[Any], most: int = 3) -> str:
    """Return the first of the predictors that could stand in for another."""
    more = f" and {len(names) - most} more" * (len(names) > most)
    return f"or {', '.join(map(str, names[:most]))}{more}" if names else ""


class ArgumentAxis:
    """Labels the horizontal axis with a curve's argument, and converts points to its unit."""

    def __init__(self, axes: Axes, name: str | None, domain: Any) -> None:
        self._name, self._scale, self._shift = name, 1.0, 0.0
        if name == DATE:
            locator = dates.AutoDateLocator(zone := zone_of(name), minticks=3, maxticks=6)  # type: ignore[no-untyped-call]
            axes.xaxis.set_major_locator(locator)
            axes.xaxis.set_major_formatter(dates.ConciseDateFormatter(locator, zone))  # type: ignore[no-untyped-call]
            self._shift = dates.date2num(pd.Timestamp(0))  # type: ignore[no-untyped-call]
            return
        if name == ELAPSED:
            unit = unit_of(np.ptp(domain))
            name, self._scale = f"elapsed ({unit})", SECONDS[unit]
        axes.set_xlabel(name or axes.get_xlabel() or "t", parse_math=False)

    def shown(self, points: Any) -> Floats:
        """Return where on the axis some points lie."""
        return np.asarray(np.divide(points, self._scale) + self._shift)

    def distance(self, length: float) -> str:
        """Return a distance between points as text, with its unit if that is known."""
        return distance_words(length, self._name)
