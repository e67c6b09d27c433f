"""Labels and numbers in words, from the names that the data bring."""

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import dates
from matplotlib.axes import Axes

from .._typing import Floats
from ..dependence import read_dates
from ..design import DATE, ELAPSED, SECONDS, SHARE, Points, distance_words, unit_of, zone_of
from ..results import result_of

# Arguments that are their own unit, and those whose name says nothing.
_COUNTED, _BARE = r"(second|minute|hour|day|week|month|year|lag|step|pixel)s?", ("", "s", "t", "x")
# The rows that an axis names.
_TICKS = 6


def response_name(model: Any, y: Any = None, default: str = "response") -> str:
    """Return the name of some responses, or else of those that a model was fitted on."""
    names = getattr(y, "name", None), getattr(model, "response_name_", None)
    return next((str(name) for name in names if name is not None), default)


def effect_name(model: Any, outputs: Sequence[int]) -> str:
    """Return what the coefficients of some outputs act on."""
    family, name = result_of(model).family, model.response_name_
    words, labels = family.words, family.outputs.labels
    if len(labels) and len(outputs) == 1:
        return f"Effect on {words.link}{labels[outputs[0]]}"
    linked = f"{words.link}{words.unnamed if name is None else name}"
    return f"Effect on {words.target or linked}"


def chance(probability: float) -> str:
    """Return a probability in words that never claim certainty."""
    if probability < 0.01:
        return "under 0.01"
    return "over 0.99" if probability > 0.99 else f"{probability:.2f}"


def listed(names: Sequence[Any], most: int = 3, joint: str = "and") -> str:
    """Return the first of some names as a phrase."""
    words = list(map(str, names[:most])) + [f"{len(names) - most} more"] * (len(names) > most)
    return f" {joint} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def substitutes(names: Sequence[Any]) -> str:
    """Return the first of the predictors that could stand in for another."""
    return f"{listed(names, joint='or')} could stand in" if names else ""


def number(value: float, digits: int = 3) -> str:
    """Return a number with some significant digits, and an exponent only if it needs one."""
    rounded = float(f"{value:.{digits}g}")
    plain = 1 <= abs(rounded) < 1e7
    text = np.format_float_positional(rounded, trim="-") if plain else f"{rounded:g}"
    return text.replace("-", "\N{MINUS SIGN}") if np.isfinite(value) else "\N{EN DASH}"


def interval(estimate: float, lower: float, upper: float, sign: str = "+") -> tuple[str, str]:
    """Return an estimate and its limits as text, with the digits that their distance warrants."""
    values, half = (estimate, lower, upper), min(estimate - lower, upper - estimate)
    places = 1 - int(np.floor(np.log10(half))) if 0 < half < np.inf else 99
    if places > 5 or max(map(abs, values)) >= 1e7:
        texts = [sign * bool(estimate > 0) + number(estimate), number(lower), number(upper)]
    else:
        forms = (f"{x}.{max(places, 0)}f" for x in (sign, "", ""))
        rounded = (round(float(x), places) for x in values)
        texts = [x.replace("-", "\N{MINUS SIGN}") for x in map(format, rounded, forms)]
    return texts[0], f"{texts[1]} to {texts[2]}"


def ratio_interval(logs: Floats) -> tuple[str, str]:
    """Do the same for a ratio, given the logarithms of its estimate and limits."""
    estimate, lower, upper = np.exp(logs.clip(max=700))
    return interval(estimate, lower, upper, sign="")


def with_unit(amount: str, argument: str | None) -> str:
    """Return an amount along an argument, with the unit that its name gives."""
    name = str(argument or "").strip()
    if found := re.search(r"[(\[]([^()\[\]]+)[)\]]$", name):
        return f"{amount} {found[1]}"
    if found := re.fullmatch(_COUNTED, name.lower()):
        return f"{amount} {found[1]}{'s' * (amount != '1')}"
    if name in _BARE:
        return amount
    return f"{amount} {name}" if len(name) <= 2 else f"{amount} ({name})"


def smoothing(bands: Sequence[Any]) -> str:
    """Return how far some bands were averaged, in words. A window is two standard deviations."""
    if not (averaged := [x for x in bands if x is not None and x.window]):
        return ""
    curve, words = averaged[0].estimate, []
    windows = 2 * np.array([np.ravel(x.window) for x in averaged]).max(axis=0)
    for width, name, ends in zip(windows, curve.argument_names, curve.domain_range, strict=False):
        if name in (DATE, ELAPSED):
            words.append(distance_words(width, name, 2))
        elif str(name).startswith(SHARE):
            words.append(f"{width:.0%} of its length")
        elif str(name or "") in _BARE:
            words.append(f"{width / np.ptp(ends):.0%} of the axis")
        else:
            words.append(with_unit(number(width, 2), name))
    return f"smoothed over about {' by '.join(dict.fromkeys(words))}"


class ArgumentAxis:
    """Labels the horizontal axis with a curve's argument, and converts points to its unit."""

    def __init__(self, axes: Axes, name: str | None, domain: Any, shift: float = 0.0) -> None:
        self._scale, self._shift = 1.0, shift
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


def row_axis(axes: Axes, labels: Any) -> Floats:
    """Put some rows' dates or labels on the horizontal axis, and return their places."""
    if (found := read_dates(labels)[0]) is not None and (points := Points.of(found)) is not None:
        return ArgumentAxis(axes, points.name, points.values).shown(points.values)
    flat = labels.to_flat_index()
    some = np.unique(np.linspace(0, len(flat) - 1, _TICKS).round().astype(int))
    names = [", ".join(map(str, x)) if isinstance(x, tuple) else str(x) for x in flat[some]]
    slant = {"rotation": 30, "ha": "right"} if max(map(len, names)) > 6 else {}
    axes.set_xticks(some, names, parse_math=False, **slant)  # type: ignore[arg-type]
    axes.set_xlabel(", ".join(str(x) for x in labels.names if x) or "Row", parse_math=False)
    return np.arange(len(flat), dtype=float)
