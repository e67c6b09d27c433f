"""Bars: contributions to a prediction, inclusion probabilities and selection frequencies."""

from collections.abc import Hashable
from numbers import Integral
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from .._checks import check_count
from ..validation import last_step
from ._canvas import BLUE, GREY, RED, AxesLike, bars_panel, named_bars, say
from ._labels import substitutes


def plot_contributions(
    model: Any,
    X: Any,
    row: Hashable = 0,
    *,
    max_bars: int = 15,
    output: int = 0,
    fig: Figure | None = None,
    axes: AxesLike = None,
) -> Figure:
    """Plot what each selected predictor adds to one prediction.

    Parameters
    ----------
    model : estimator
        A fitted estimator.
    X : DataFrame, FData, list of FData or array
        The predictors.
    row : int or label, default=0
        The sample in ``X``: a whole number is its position, and anything else its label.
    max_bars : int, default=15
        Contributions past the largest of this many are added up into one bar.
    output : int, default=0
        The position of one of several classes or responses.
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
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.plotting import plot_contributions
    >>> data = make_sofia_simulation(100, 4, 2, random_state=0)
    >>> model = SOFIARegressor().fit(data.X, data.y)
    >>> len(plot_contributions(model, data.X, row=3).axes[0].patches)
    2
    """
    check_count("max_bars", max_bars)
    model, X = last_step(model, X)
    table = model.contributions(X, output=output)
    if any(x.kind != "f" for x in table.dtypes):
        raise ValueError("These contributions are curves. Draw contributions(X) with plot_curves.")
    if not isinstance(row, Integral):
        if len(places := table.index.get_indexer_for([row])) != 1 or places[0] < 0:
            raise ValueError(f"row={row!r} is not the label of one row of X. Give its position.")
        row = places[0]
    parts = table.iloc[int(row)].sort_values(key=abs, ascending=False)
    names, values = list(parts.index[:max_bars]), list(parts.iloc[:max_bars])
    if len(parts) > max_bars:
        names.append(f"{len(parts) - max_bars} others")
        values.append(parts.iloc[max_bars:].sum())
    fig, panel = bars_panel(names, fig, axes)
    if not names:
        say(panel, "No predictor was selected")
        return fig
    named_bars(panel, names, values, np.where(np.array(values) > 0, RED, BLUE))
    panel.axvline(0, color=GREY, linewidth=0.8)
    panel.set_title(f"Row {parts.name}", parse_math=False)
    panel.set_xlabel("Change from the prediction for an average sample")
    return fig


def plot_inclusion(
    model: Any, *, max_bars: int = 20, fig: Figure | None = None, axes: AxesLike = None
) -> Figure:
    """Plot the highest probabilities of belonging in the model.

    The selected predictors are blue, and each names those that could stand in for it.

    Parameters
    ----------
    model : estimator
        A fitted SOFIA estimator.
    max_bars : int, default=20
        The most predictors to show.
    fig, axes : optional
        Where to draw.

    Returns
    -------
    Figure
        The figure.

    See Also
    --------
    sofia_fda.SOFIARegressor.credible_sets : Sets that very probably hold a relevant predictor.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.plotting import plot_inclusion
    >>> data = make_sofia_simulation(100, 4, 2, random_state=0)
    >>> len(plot_inclusion(SOFIARegressor().fit(data.X, data.y)).axes[0].patches)
    4
    """
    check_count("max_bars", max_bars)
    order = np.argsort(-model.inclusion_.to_numpy(), kind="stable")
    shown = model.summary().iloc[order[:max_bars]]
    fig, panel = bars_panel(list(shown.index), fig, axes)
    named_bars(
        panel, list(shown.index), shown["inclusion"], np.where(shown["selected"], BLUE, GREY)
    )
    for k, (end, names) in enumerate(zip(shown["inclusion"], shown["substitutes"], strict=True)):
        if names:
            panel.text(
                end + 0.01, k, substitutes(names), va="center", size="small", parse_math=False
            )
    panel.set(xlim=(0, 1), xlabel="Probability that it matters (blue: selected)")
    panel.spines[["top", "right"]].set_visible(False)  # The names may run past them.
    return fig


def plot_frequencies(
    selector: Any, *, max_bars: int = 20, fig: Figure | None = None, axes: AxesLike = None
) -> Figure:
    """Plot the highest selection frequencies, and the threshold.

    Parameters
    ----------
    selector : StabilitySelection
        A fitted one.
    max_bars : int, default=20
        The most predictors to show.
    fig, axes : optional
        Where to draw.

    Returns
    -------
    Figure
        The figure.

    See Also
    --------
    sofia_fda.StabilitySelection : How often each predictor is selected on half of the data.

    Examples
    --------
    >>> from sofia_fda import StabilitySelection
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.plotting import plot_frequencies
    >>> data = make_sofia_simulation(100, 4, 2, random_state=0)
    >>> selector = StabilitySelection(n_pairs=2, random_state=0).fit(data.X, data.y)
    >>> len(plot_frequencies(selector).axes[0].patches)
    4
    """
    check_count("max_bars", max_bars)
    table = selector.summary().sort_values("frequency", ascending=False, kind="stable")
    shown = table.head(max_bars)
    fig, panel = bars_panel(list(shown.index), fig, axes)
    named_bars(
        panel, list(shown.index), shown["frequency"], np.where(shown["selected"], BLUE, GREY)
    )
    panel.axvline(selector.threshold, color="black", linestyle="--", linewidth=1)
    panel.set(xlim=(0, 1), xlabel="Selection frequency")
    panel.set_title(f"{table['selected'].sum()} of {len(table)} predictors reach the threshold")
    return fig
