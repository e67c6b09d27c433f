"""Regions of a curve, as users write them and as limits along each axis."""

from collections.abc import Collection, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from .._typing import Floats
from ._arguments import as_label, as_position
from ._curves import CurvePredictor
from ._groups import by_curve
from ._predictors import Predictor, curves_among


def _asks_for_points(given: Any) -> bool:
    return isinstance(given, str) and given == "points"


def read_regions(
    regions: Any, predictors: Sequence[Predictor], used: Collection[int]
) -> dict[int, list[Floats]]:
    """Return the regions by their predictor's position. "points" is for those that are used."""
    curves = curves_among(predictors)
    if _asks_for_points(regions):
        regions = {x.name: regions for j, x in curves.items() if j in used}
    if not isinstance(regions, Mapping):
        raise ValueError(
            f"regions={regions!r} must be a dict like {{'name': [(start, end)]}}, or 'points'."
        )
    entries = by_curve(regions, predictors, "regions")
    return {j: read_limits(entries[x.name], x) for j, x in curves.items() if x.name in entries}


def read_limits(given: Any, curve: CurvePredictor) -> list[Floats]:
    """Return one curve's regions, each with two limits for every axis."""
    if _asks_for_points(given):
        return _points(curve)
    shape = np.array(given, dtype=object).shape
    one = shape == np.squeeze(curve.domain).shape
    # A list of two pairs is two regions, and never a surface's rectangle.
    alone = not shape or (one and (isinstance(given, tuple) or len(shape) == 1))
    return [_limits(x, curve) for x in ([given] if alone else given)]


def _points(predictor: CurvePredictor) -> list[Floats]:
    if predictor.grids is None:
        raise ValueError(
            f"The model knows no recorded points of predictor {predictor.name!r}. Fit it on a "
            "grid, or give regions as (start, end)."
        )
    return [np.column_stack([x, x]) for x in product(*predictor.grids)]


def _limits(region: Any, predictor: CurvePredictor) -> Floats:
    domain, given = np.array(predictor.domain), np.array(region, dtype=object)
    if given.shape == np.squeeze(domain).shape:
        pairs = zip(given.reshape(domain.shape), predictor.argument_names, strict=True)
        limits = np.array([[as_position(x, name) for x in pair] for pair, name in pairs])
        inside, slack = np.clip(limits, domain[:, :1], domain[:, 1:]), 1e-6 * np.diff(domain)
        grids = predictor.grids or [np.zeros(0)] * len(domain)
        if np.all(np.abs(limits - inside) <= slack) and all(
            start < end or (start == end and np.any(np.abs(grid - start) <= near))
            for (start, end), grid, near in zip(inside, grids, slack, strict=True)
        ):
            return np.asarray(inside)
    raise ValueError(
        f"The region {region!r} of predictor {predictor.name!r} is no part of its domain, "
        f"{region_label(domain, predictor)}. Give (start, end) within that, for each axis of a "
        "surface. They may be equal only at a recorded point."
    )


def region_label(limits: Floats, predictor: CurvePredictor) -> Any:
    """Return a region as the user would write it."""
    pairs = zip(limits, predictor.argument_names, strict=True)
    axes = tuple(tuple(as_label(x, name) for x in pair) for pair, name in pairs)
    return axes[0] if len(axes) == 1 else axes
