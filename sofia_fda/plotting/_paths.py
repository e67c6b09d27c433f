"""The stages' paths, and the criterion along them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator

from ..tuning import StagePath
from ._canvas import BLUE, GREY, AxesLike, legend, line_style, panels, say

_MOST_NAMED = 12


def _stages(model: Any, output: int) -> dict[str, StagePath]:
    pair = [x[output] if isinstance(x, list) else x for x in (model.stage1_path_, model.path_)]
    return {"Path": pair[1]} if pair[0] is None else {"Stage 1": pair[0], "Stage 2": pair[1]}


def _mark_choice(axes: Axes, title: str, path: StagePath) -> None:
    chosen = path.alphas[path.best]
    axes.axvline(chosen, color="black", linestyle="--", linewidth=1)
    axes.set(title=f"{title}: alpha = {chosen:.3g}", xlabel="alpha")
    if path.alphas.min() > 0:
        axes.set_xscale("log")
        if path.alphas[0] < 100 * path.alphas[-1]:  # Powers of ten would be too few.
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
            axes.xaxis.set_major_formatter("{x:g}")
            axes.xaxis.set_minor_formatter("")
    axes.xaxis.set_inverted(True)


def plot_paths(
    model: Any, *, output: int = 0, fig: Figure | None = None, axes: AxesLike = None
) -> Figure:
    """Plot each predictor's norm against alpha in both stages, with the chosen alphas.

    The strongest selected predictors are coloured and named, and the others are grey.

    Parameters
    ----------
    model : estimator
        A fitted regressor or classifier.
    output : int, default=0
        The position of the class, where there are more than two.
    fig, axes : optional
        Where to draw: one axes for each stage.

    Returns
    -------
    Figure
        The figure.

    See Also
    --------
    sofia_fda.plotting.plot_tuning : Draw the criterion along the paths.
    sofia_fda.tuning.StagePath : The record of one stage.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.plotting import plot_paths
    >>> data = make_sofia_simulation(100, 4, 2, random_state=0)
    >>> len(plot_paths(SOFIARegressor().fit(data.X, data.y)).axes)
    2
    """
    stages = _stages(model, output)
    fig, grid = panels(len(stages), fig, axes)
    strength = np.bincount(model.blocks_, model.coef_norms_)
    last = list(stages.values())[-1]  # It has any nonlinear parts, as further blocks.
    strength = np.append(strength, last.coef_norms[last.best, len(strength) :])
    named = np.sort(np.argsort(-strength)[: min(_MOST_NAMED, np.count_nonzero(strength))])
    for (title, path), panel in zip(stages.items(), grid, strict=True):
        marker = "o" if len(path.alphas) == 1 else None
        others = np.setdiff1d(np.flatnonzero(path.coef_norms.any(axis=0)), named)
        if len(others):
            panel.plot(path.alphas, path.coef_norms[:, others], color=GREY, lw=0.6, marker=marker)
        lines = [
            panel.plot(path.alphas, path.coef_norms[:, block], marker=marker, **line_style(k))[0]
            for k, block in enumerate(named)
        ]
        _mark_choice(panel, title, path)
        panel.set_ylabel("Norm of the coefficient")
        if not path.coef_norms.any():
            say(panel, "No predictor entered")
    if len(named):
        names = [model.block_names_[block] for block in named]
        legend(grid[-1], lines, names)
    return fig


def plot_tuning(
    model: Any, *, output: int = 0, fig: Figure | None = None, axes: AxesLike = None
) -> Figure:
    """Plot the criterion against alpha in both stages, with the chosen alphas.

    Parameters
    ----------
    model : estimator
        A fitted regressor or classifier.
    output : int, default=0
        The position of the class, where there are more than two.
    fig, axes : optional
        Where to draw: one axes for each stage.

    Returns
    -------
    Figure
        The figure. Held-out errors have a band of one standard error.

    See Also
    --------
    sofia_fda.plotting.plot_paths : Draw how the predictors enter.
    sofia_fda.tuning.StagePath : The record of one stage.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.plotting import plot_tuning
    >>> data = make_sofia_simulation(100, 4, 2, random_state=0)
    >>> plot_tuning(SOFIARegressor().fit(data.X, data.y)).axes[0].get_ylabel()
    '-2 log evidence'
    """
    stages = _stages(model, output)
    fig, grid = panels(len(stages), fig, axes)
    for (title, path), panel in zip(stages.items(), grid, strict=True):
        if path.criterion is None:
            say(panel, "Alpha was not tuned here")
            continue
        limits = path.scores - path.score_errors, path.scores + path.score_errors
        panel.fill_between(path.alphas, *limits, color=BLUE, alpha=0.25, linewidth=0)
        panel.plot(path.alphas, path.scores, color=BLUE, marker=".", markersize=4)
        panel.set_ylabel("-2 log evidence" if path.criterion == "evidence" else "Held-out error")
        _mark_choice(panel, title, path)
    return fig
