"""The data themselves: curves in the colour of their response."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.colors import Normalize, to_rgba_array
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from skfda.representation import FData, FDataBasis, FDataGrid

from .._checks import check_count
from .._typing import Floats
from ..design import Columns, in_order, labels_of, read_columns, to_pandas
from ._canvas import BLUE, COLOURS, GREY, AxesLike, legend, panels, positions_of, title
from ._labels import ArgumentAxis, response_name
from ._phases import Phases


def plot_curves(
    X: Any,
    y: Any = None,
    predictors: Sequence[Hashable] | None = None,
    *,
    max_panels: int = 12,
    fig: Figure | None = None,
    axes: AxesLike = None,
) -> Figure:
    """Plot each predictor's curves, coloured by their response.

    The phases of a batch's tag stand side by side in one panel.

    Parameters
    ----------
    X : DataFrame, FData or list of FData
        The predictors.
    y : array-like of shape (n_samples,), optional
        Numbers, which get a colour bar, or labels, which get a legend. Missing ones are grey.
        Without it, all curves have one colour.
    predictors : list of names, optional
        Which to show, such as a model's ``selected_``, or a batch's tags. By default, all curves.
    max_panels : int, default=12
        Of more curves than this, the first are shown.
    fig, axes : optional
        Where to draw.

    Returns
    -------
    Figure
        The figure.

    See Also
    --------
    sofia_fda.plotting.plot_coefficients : Draw the effects.

    Examples
    --------
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.plotting import plot_curves
    >>> data = make_sofia_simulation(30, 4, 2, random_state=0)
    >>> plot_curves(data.X, data.y, ["x1"]).axes[0].get_title()
    'x1'
    """
    check_count("max_panels", max_panels)
    columns = read_columns(X)
    response = None if y is None else _response(y, columns)
    curves = [j for j, x in enumerate(columns.data) if isinstance(x, FData) and x.dim_domain == 1]
    phases = Phases(columns.names, columns.data)
    chosen = curves if predictors is None else _positions(predictors, columns.names, phases)
    if others := [columns.names[j] for j in chosen if j not in curves]:
        raise ValueError(f"Predictor {others[0]!r} is not a curve. Leave it out of predictors=.")
    if not chosen:
        raise ValueError("There is no curve to show. Give a predictor that is an FData.")
    every = phases.panels(chosen)
    shown = every[:max_panels] if predictors is None else every
    fig, grid = panels(len(shown), fig, axes, (3.7, 2.8))
    if len(shown) < len(every):
        fig.suptitle(f"The first {len(shown)} of {len(every)} curves")
    colours = BLUE if response is None else _colours(response, fig, grid)
    style = {"linewidths": 0.8, "alpha": float(np.clip(10 / np.sqrt(columns.n_rows), 0.15, 1.0))}
    for own, panel in zip(shown, grid, strict=True):
        first = columns.data[own[0]]
        if own[0] in phases:
            across = phases.axes(panel, own)
        else:
            across = {own[0]: ArgumentAxis(panel, first.argument_names[0], first.domain_range[0])}
        for j, argument in across.items():
            pairs = _points(columns.data[j])
            lines = [np.column_stack([argument.shown(t), x])[~np.isnan(x)] for t, x in pairs]
            panel.add_collection(LineCollection(lines, colors=colours, **style))
        panel.margins(x=0)
        panel.autoscale_view()
        panel.set_ylabel(first.coordinate_names[0] or "Value", parse_math=False)
        title(panel, phases.title(own[0]))
    return fig


def _positions(predictors: Sequence[Hashable], names: list[Hashable], phases: Phases) -> list[int]:
    """Return those of some predictors. A tag stands for all its phases."""
    given = [predictors] if isinstance(predictors, str) else predictors
    return [j for x in given for j in phases.of_tag(x) or positions_of([x], names)]


def _response(y: Any, columns: Columns) -> "pd.Series[Any]":
    """Return one number or label for each row."""
    y = in_order(labels_of(columns.index), to_pandas(y), "y")
    y = y.iloc[:, 0] if isinstance(y, pd.DataFrame) and y.shape[1] == 1 else y
    response = y if isinstance(y, pd.Series) else pd.Series(np.ravel(y))
    if len(response) != columns.n_rows:
        raise ValueError(
            f"X has {columns.n_rows} rows but y has {len(response)} values. Give one each, and "
            "not several columns, or leave y out."
        )
    return response


def _points(curves: Any) -> list[tuple[Floats, Floats]]:
    """Return each curve's points and values."""
    if isinstance(curves, FDataBasis):
        curves = curves.to_grid(np.linspace(*curves.domain_range[0], 201))
    if isinstance(curves, FDataGrid):
        order = np.argsort(grid := curves.grid_points[0])
        return [(grid[order], row) for row in curves.data_matrix[:, order, 0].astype(float)]
    parts = (np.split(x[:, 0], curves.start_indices[1:]) for x in (curves.points, curves.values))
    return list(zip(*parts, strict=True))


def _colours(response: Any, fig: Figure, grid: list[Any]) -> Any:
    """Return each row's colour, and draw their key."""
    name = response_name(None, response, "")
    if pd.api.types.is_numeric_dtype(response) and response.nunique() > 2:
        values = np.ma.masked_invalid(response.to_numpy(float, na_value=np.nan))
        scale = Normalize(values.min(), values.max())
        key = ScalarMappable(scale, colormaps["viridis"].with_extremes(bad=GREY))
        fig.colorbar(key, ax=grid).set_label(name or "Response", parse_math=False)
        return key.to_rgba(values)
    codes, levels = pd.factorize(response, sort=True)
    many = colormaps["turbo"](np.linspace(0, 1, len(levels)))
    palette = to_rgba_array(COLOURS)[: len(levels)] if len(levels) <= len(COLOURS) else many
    legend(grid[-1], [Line2D([], [], color=x) for x in palette], list(levels), name)
    return np.vstack([palette, to_rgba_array(GREY)])[codes]
