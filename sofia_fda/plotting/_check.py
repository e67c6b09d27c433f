"""New rows beside the training ones."""

from collections.abc import Hashable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from .._checks import check_count
from .._typing import Floats, Ints
from ..results import NewRows, result_of
from ..validation import last_step
from ._canvas import BLUE, GREY, RED, AxesLike, legend, line_style, panels, title
from ._labels import ArgumentAxis, row_axis

# Smaller p-values than this are drawn at it. The most rows that a panel names.
_LEAST, _NAMED = 1e-12, 5


def _draw_predictor(axes: Axes, rows: NewRows, j: int, shown: Ints) -> None:
    assert rows.result.examples is not None
    kept, predictor = rows.result.examples.kept[j], rows.result.model.predictors[j]
    usual, values, lines = (
        kept.values,
        kept.read(rows.completion.completed(j, rows.recorded))[shown],
        [],
    )
    usual = usual if len(kept.grids) == 1 else usual.mean(axis=1)
    style: dict[str, Any] = {"color": GREY, "alpha": 0.4, "lw": 0}
    low, high = (usual.mean(axis=0) + x * usual.std(axis=0) for x in (-2, 2))
    if len(kept.grids) == 1:
        argument = next(iter(predictor.argument_names), None)
        points: Floats = ArgumentAxis(axes, argument, kept.domain[0]).shown(kept.grids[0])
        first: Any = axes.fill_between(points, low, high, **style)
        lines = [axes.plot(points, x, **line_style(k + 1))[0] for k, x in enumerate(values)]
        axes.margins(x=0)
    else:
        first = axes.axhspan(low, high, **style)
        lines = [axes.axhline(x.mean(), **line_style(k + 1)) for k, x in enumerate(values)]
        axes.set_xticks([])
    axes.set_ylabel("Mean value" if len(kept.grids) > 1 else "Value")
    names: list[Hashable] = [
        f"row {x}" for x in rows.columns.labels[shown].to_flat_index().astype(str)
    ]
    legend(axes, [first, *lines], ["95% of usual rows", *names])
    title(axes, predictor.name)


def plot_check(
    model: Any, X: Any, *, max_panels: int = 3, fig: Figure | None = None, axes: AxesLike = None
) -> Figure:
    """Plot each row's p-value in ``check``, and the most unusual rows over the training range.

    Parameters
    ----------
    model : estimator
        A fitted SOFIA estimator.
    X : DataFrame, FData, list of FData or array
        The predictors, as in ``predict``.
    max_panels : int, default=3
        The most predictors to draw. Those with the most unusual rows come first.
    fig, axes : optional
        Where to draw.

    Returns
    -------
    Figure
        The figure.

    See Also
    --------
    sofia_fda.SOFIARegressor.check : The table behind it.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.plotting import plot_check
    >>> data = make_sofia_simulation(100, 2, 1, random_state=0)
    >>> model, X = SOFIARegressor().fit(data.X, data.y), data.X[:3].copy()
    >>> X["x0"] = 10 * X["x0"].array
    >>> [axes.get_title() for axes in plot_check(model, X).axes]
    ['Unusual: 3 of 3 rows', 'x0']
    """
    check_count("max_panels", max_panels, minimum=0)
    model, X = last_step(model, X)
    rows = NewRows.to_check(result_of(model), model._read_used(X))
    unusual, verdict = rows.table()["unusual"].to_numpy(), rows.verdict
    assert verdict is not None
    positions, counts = np.unique(verdict.positions[unusual], return_counts=True)
    positions = positions[np.argsort(-counts, kind="stable")][:max_panels]
    fig, (first, *others) = panels(1 + len(positions), fig, axes, (4.8, 3.2))
    heights, colours = np.maximum(verdict.p_values, _LEAST), np.where(unusual, RED, BLUE)
    first.scatter(row_axis(first, rows.columns.labels), heights, s=14, c=colours.tolist())
    first.axhline(verdict.level, color=GREY, linestyle="--", linewidth=0.8)
    first.set(yscale="log", ylim=(3, min(heights.min(), 1e-3) / 3))
    first.set_ylabel("p-value" + f", down to {_LEAST:g}" * bool(heights.min() == _LEAST))
    first.set_title(f"Unusual: {unusual.sum()} of {len(unusual)} rows")
    for j, panel in zip(positions.tolist(), others, strict=True):
        own = np.flatnonzero(unusual & (verdict.positions == j))
        _draw_predictor(
            panel, rows, j, own[np.argsort(verdict.p_values[own], kind="stable")[:_NAMED]]
        )
    return fig
