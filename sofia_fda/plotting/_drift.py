"""New rows over time, beside what was usual in training."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._checks import check_count, listening
from .._typing import Floats
from ..results import Drift, result_of
from ..validation import last_step
from ._canvas import BLUE, GREY, RED, AxesLike, panels, say, subtitle, title
from ._labels import number, row_axis
from ._predictions import Pairs


def read_drift(
    model: Any, X: Any, y: Any, output: int, groups: Any, **given: Any
) -> tuple[Drift, Pairs | None]:
    """Return the rows of ``drift`` and its plot, and any responses beside their predictions."""
    if y is None and any(x is not None for x in given.values()):
        raise ValueError("exposure and strata go with the responses. Give y, or leave them out.")
    model, X = last_step(model, X)
    found = Drift.of(result_of(model), model._read_used(X), groups)
    with listening(quietly=True):  # Of unusual rows, which are what both are about.
        return found, None if y is None else Pairs.of(model, X, y, output, **given)


def _draw(axes: Axes, found: Drift, values: Floats, p_value: float) -> None:
    """Draw a value for each row, and their moving mean."""
    places, colour = row_axis(axes, found.rows.columns.labels), RED if p_value < 0.05 else BLUE
    window = max(round(np.sqrt(len(values))), 1)
    means = pd.Series(values[found.order]).rolling(window, min_periods=1, center=True).mean()
    axes.axhline(0, color=GREY, linewidth=0.8)
    axes.scatter(places, values, s=12, color=colour, alpha=0.5, linewidths=0)
    axes.plot(places[found.order], means, color=colour)


def _p_value(value: float) -> str:
    return "p under 0.001" if value < 1e-3 else f"p = {number(value, 2)}"


def plot_drift(
    model: Any,
    X: Any,
    y: Any = None,
    *,
    max_panels: int = 6,
    output: int = 0,
    groups: Any = None,
    exposure: Any = None,
    strata: Any = None,
    fig: Figure | None = None,
    axes: AxesLike = None,
) -> Figure:
    """Plot each predictor over time, in the way that it has shifted most clearly.

    A dot is a row, and the line is a moving mean. The shade holds about 95% of the training rows.
    A panel is red if its p-value in ``drift`` is under 0.05. With ``y``, a last one has the errors.

    Parameters
    ----------
    model, X, y, output, groups, exposure, strata
        As in :func:`~sofia_fda.diagnostics.drift`.
    max_panels : int, default=6
        The most predictors to draw. Those with the smallest p-values come first.
    fig, axes : optional
        Where to draw.

    Returns
    -------
    Figure
        The figure.

    See Also
    --------
    sofia_fda.diagnostics.drift : The table behind it.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.plotting import plot_drift
    >>> data = make_sofia_simulation(130, 2, 1, random_state=0)
    >>> model = SOFIARegressor().fit(data.X[:100], data.y[:100])
    >>> [axes.get_title() for axes in plot_drift(model, data.X[100:], data.y[100:]).axes]
    ['x0', 'Error']
    """
    check_count("max_panels", max_panels)
    found, pairs = read_drift(model, X, y, output, groups, exposure=exposure, strata=strata)
    table = found.table(output).assign(position=list(found.shifts))
    shown = table.dropna().sort_values("p_value", kind="stable").head(max_panels)
    fig, grid = panels(max(len(shown) + (y is not None), 1), fig, axes, (4.4, 3.2))
    if shown.empty and y is None:
        say(grid[0], "The model reads no predictor of these rows")
    for (name, row), panel in zip(shown.iterrows(), grid, strict=False):
        panel.axhspan(-2, 2, color=GREY, alpha=0.2, linewidth=0)
        shift = found.shifts[int(row["position"])]
        _draw(panel, found, shift.course, shift.p_value)
        way = shift.way
        panel.set_ylabel(f"{way[0].upper()}{way[1:]} (standard deviations)", parse_math=False)
        title(panel, name)
        subtitle(panel, f"effect {number(row['effect'], 2)}, {_p_value(row['p_value'])}")
    if pairs is not None:
        errors = pairs.row_errors()
        _draw(grid[-1], found, errors, p_value := found.bias_p_value(errors))
        grid[-1].set(title="Error", ylabel="Predicted less observed")
        subtitle(grid[-1], f"bias {number(float(np.nanmean(errors)), 2)}, {_p_value(p_value)}")
    return fig
