"""The losses by name, and how each takes a user's response."""

import re
from collections.abc import Callable
from typing import Any

import numpy as np

from .._checks import warn
from .._typing import Bools, Floats
from ._cox import Cox
from ._losses import Logistic, Loss, Multinomial, Poisson, Squared
from ._proportional_odds import ProportionalOdds


def _refuse(faulty: Bools, values: Floats, what: str, remedy: str) -> None:
    if faulty.any():
        row = int(np.argmax(faulty))
        raise ValueError(f"{what} is {values[row]:g} in row {row}. {remedy}")


def _numbers(y: Any, dimensions: tuple[int, ...] = (1,)) -> Floats:
    values = np.asarray(y, dtype=float)
    if values.ndim not in dimensions or values.size == 0:
        raise ValueError(f"y has shape {values.shape}. Give one entry for each row of Z.")
    if not (finite := np.isfinite(values).reshape(len(values), -1).all(axis=1)).all():
        raise ValueError(
            f"y has a missing or infinite value in row {np.argmin(finite)}. Drop that row or "
            "fill it in."
        )
    return values.T


def _zeros_and_ones(y: Any) -> Floats:
    if not np.isin(values := _numbers(y), (0, 1)).all():
        raise ValueError("With loss='logistic', y must hold only zeros and ones.")
    return values


def with_exposure(counts: Floats, exposure: Floats | float = 1.0) -> Floats:
    """Return the response of Poisson's loss, or say which row is no count."""
    _refuse(counts < 0, counts, "The count y", "A count cannot be negative: correct or drop it.")
    return np.array(np.broadcast_arrays(counts, exposure), dtype=float)


def _indicators(y: Any) -> Floats:
    if np.ndim(y) == 1:
        labels = _numbers(y) if np.asarray(y).dtype.kind == "f" else np.asarray(y)
        y = labels[:, None] == np.unique(labels)
    values = _numbers(y, (2,))
    sums, remedy = values.sum(axis=0), "Give labels, or a column of indicators for each class."
    _refuse(np.any(values < 0, axis=0), values.min(axis=0), "An entry of y", remedy)
    _refuse(np.abs(sums - 1) > 1e-6, sums, "The sum of y", remedy)
    if len(values) < 2:
        raise ValueError("y has only one class. Give samples of at least two classes.")
    return np.asarray(values / sums)


def _ranks(y: Any) -> Floats:
    return np.unique(_numbers(y), return_inverse=True)[1].astype(float)


def _with_events(times: Floats, events: Floats) -> Floats:
    """Return the response of Cox's loss, or say which row is at fault."""
    remedy = "Give True or 1 for an event, and False or 0 for a censored row."
    _refuse(~np.isin(events, (0, 1)), events, "The event", remedy)
    remedy = "Times must be finite, and not below 0. Correct or drop that row."
    _refuse(~((times >= 0) & np.isfinite(times)), times, "The time", remedy)
    if not events.any():
        raise ValueError(
            f"There is no event in rows 0 to {len(events) - 1}: all are censored, so nothing can "
            "be learnt. Check that the event is True or 1 where it was observed."
        )
    return np.array([times, events], dtype=float)


def events_either_way(first: Floats, second: Floats, hint: int = 0) -> Floats:
    """Return the response of Cox's loss, from the events and the times in either order.

    A positive ``hint`` says that the first are the events, and a negative one that the second are.
    """
    # Times are not what is most often 0 or 1, and are seldom 0.
    one, other = (np.isin(x, (0, 1)).sum() + 0.5 * np.any(x == 0) for x in (first, second))
    return _with_events(*((second, first) if (hint or one - other) >= 0 else (first, second)))


def as_events(values: Floats, name: Any) -> tuple[Floats, bool]:
    """Return a column with 1 for an event, and whether its name says that it marks events."""
    word = re.sub(r"^is|[^a-z]", "", str(name).lower())
    if word in ("censored", "rightcensored"):
        return np.where(np.isin(values, (0, 1)), 1 - values, values), True
    if doubtful := word.startswith("cens") and np.isin(values[~np.isnan(values)], (0, 1)).all():
        warn(
            f"The column {name!r} is taken to be True or 1 for an event, and not for a censored "
            "row. To say which it is, name it 'event' or 'censored'."
        )
    return values, word == "event" or bool(doubtful)


def _survival(y: Any) -> Floats:
    fields = getattr(getattr(y, "dtype", None), "names", None)
    values = np.asarray([y[x] for x in fields], float).T if fields else np.asarray(y, float)
    if values.ndim != 2 or values.shape[1] != 2:
        raise ValueError("With loss='cox', y must have two columns: the event and the time.")
    (first, one), (second, other) = map(as_events, values.T, fields or getattr(y, "columns", "ab"))
    return events_either_way(first, second, one - other)


#: Each loss, and what turns the ``y`` of ``group_lasso_path`` into its own.
LOSSES: dict[str, tuple[type[Loss], Callable[[Any], Floats]]] = {
    "squared": (Squared, lambda y: _numbers(y, (1, 2))),
    "logistic": (Logistic, _zeros_and_ones),
    "poisson": (Poisson, lambda y: with_exposure(_numbers(y))),
    "multinomial": (Multinomial, _indicators),
    "cox": (Cox, _survival),
    "ordinal": (ProportionalOdds, _ranks),
}
