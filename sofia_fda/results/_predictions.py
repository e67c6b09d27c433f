"""Predictions for new rows, their intervals, and forecasts from recent errors."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData

from .._checks import check_count, check_number
from .._typing import Floats
from ..dependence import subjects_of
from ..design import Columns, check_rows, frame_of, in_order, labels_of, to_pandas
from ..families import pooled_variance
from ..inference import Outlook, widening
from ._new_rows import NewRows
from ._result import Result
from ._table import Table


def _linear(rows: NewRows, extras: Mapping[str, Any]) -> Floats:
    family = rows.result.family
    return family.conditional(rows.linear) + family.offset(extras)


def expected(rows: NewRows, extras: Mapping[str, Any]) -> Floats:
    """Return the expected responses of rows whose level is unknown."""
    family = rows.result.family
    # Without a link the mean needs no variance of filled-in values, which is costly to find.
    has_link = family.averaged(1.0) != (1.0, 0.0)
    unseen = pooled_variance(rows.unseen) if has_link else 0.0
    return family.mean(_linear(rows, extras), family.level_variance + unseen)


def means(result: Result, columns: Columns, **given: Any) -> Floats:
    """Do the same for some columns, with a warning of any doubtful rows."""
    return expected(NewRows.read(result, columns).warned(), result.family.extras(columns, **given))


def contributions(result: Result, columns: Columns, output: int) -> pd.DataFrame:
    """Return what each selected predictor adds to an output."""
    parts, names = (
        result.model.contributions(NewRows.read(result, columns).warned().scores),
        result.names,
    )
    table = {names[j]: result.family.outputs.picked(x, output) for j, x in parts.items()}
    if any(isinstance(x, FData) for x in table.values()):
        return frame_of(list(table), list(table.values()), columns.labels)
    return Table(table, columns.labels)


def _outlook(result: Result, columns: Columns, given: Mapping[str, Any]) -> Outlook:
    rows, own, count = NewRows.read(result, columns).warned(), result.posterior, columns.n_rows
    extras, scores = result.family.extras(columns, **given), rows.scores
    design, points = own.design(scores, np.ones(count)), result.family.outputs.to_points
    outlook = Outlook(
        _linear(rows, extras),
        own.of_model.combined(points),
        own.noise,
        [design],
        np.ones((count, 1)),
        extras,
        omitted=own.lacking(rows.samples, design).combined(points).variances.T,
    )
    features = cache(partial(result.model.features, scores, count))
    return replace(outlook, unseen=rows.unseen, features=features)


def limits(result: Result, columns: Columns, level: float, **given: Any) -> Floats:
    """Return intervals for the responses of rows whose level is unknown."""
    check_number("level", level, "(0, 1)")
    result.warn_of("predict_interval")
    return result.family.limits(_outlook(result, columns, given), level)


def forecast(
    result: Result,
    columns: Columns,
    y: Any,
    horizon: int,
    level: float,
    groups: Any,
    **given: Any,
) -> pd.DataFrame:
    """Return the forecasts of rows, given any of their responses that are known."""
    check_count("horizon", horizon)
    check_number("level", level, "(0, 1)")
    family, forecaster, index = result.family, result.forecaster, labels_of(columns.index)
    y, groups = _on_dates(y, index), in_order(index, groups, "groups")
    if groups is None and forecaster.labels is not None:
        groups = subjects_of(index)
    if y is not None:
        result.declared.require([name for name, x in given.items() if x is not None])
    given = {name: in_order(index, x, name) for name, x in given.items()}
    outlook, rows = _outlook(result, columns, given), forecaster.placed(columns, groups)
    if y is not None:
        check_rows("y", (y := family.known(y)).T, rows.count)
    result.warn_of("forecast")
    forecaster.warn_if_idle(y is not None, groups is not None)
    if forecaster.histories:
        working = None if y is None else partial(family.working, y, outlook)
        levels, outlook = forecaster.carried(
            outlook, rows, working, family.loss.is_quadratic, horizon
        )
        outlook = replace(outlook, linear=outlook.linear + family.outputs.from_loss(levels))
    if forecaster.had_times and y is not None and (misses := family.misses(outlook, y)) is not None:
        assert rows.times is not None
        factors = [widening(rows.times, x, horizon) for x in misses.T]
        outlook = replace(outlook, stretch=np.column_stack(factors))
    return family.forecast(outlook, level, columns.index)


def _on_dates(y: Any, index: Any) -> Any:
    """Return responses in the order of some labels. A row that they lack is not known yet."""
    labels = labels_of(y) if isinstance(y, pd.Series | pd.DataFrame) else None
    if index is not None and labels is not None and labels.is_unique and index.isin(labels).any():
        return y.reindex(index)
    return in_order(index, to_pandas(y), "y")
