"""Predictions, contributions, residuals and selection frequencies."""

from typing import Any

import numpy as np
from matplotlib.figure import Figure
from sklearn.metrics import ConfusionMatrixDisplay

from .._checks import check_count
from ..design import in_order, labels_of
from ._canvas import BLUE, GREY, RED, AxesLike, bars_panel, named_bars, panels, say
from ._labels import response_name


def plot_contributions(
    model: Any,
    X: Any,
    row: int = 0,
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
        A fitted regressor or classifier.
    X : DataFrame, FData, list of FData or array
        The predictors.
    row : int, default=0
        The position of the sample in ``X``.
    max_bars : int, default=15
        Contributions past the largest of this many are added up into one bar.
    output : int, default=0
        The position of the class, where there are more than two.
    fig, axes : optional
        Where to draw.

    Returns
    -------
    Figure
        The figure.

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
    parts = model.contributions(X, output=output).iloc[row].sort_values(key=abs, ascending=False)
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
    panel.set_xlabel("Change from the prediction for an average sample")
    return fig


def _paired(model: Any, X: Any, y: Any) -> tuple[Any, Any]:
    """Return the predictions, and the responses in the same order."""
    predicted, observed = model.predict(X), np.ravel(in_order(labels_of(X), y, "y"))
    if len(observed) != len(predicted):
        raise ValueError(f"X has {len(predicted)} rows but y has {len(observed)}. Give one each.")
    return predicted, observed


def plot_predictions(
    model: Any, X: Any, y: Any, *, fig: Figure | None = None, axes: AxesLike = None
) -> Figure:
    """Plot the observed responses against the predicted ones.

    For a classifier, that is how often each class was taken for each.

    Parameters
    ----------
    model : estimator
        A fitted regressor or classifier.
    X, y
        Predictors and their responses. Those of ``fit`` flatter the model.
    fig, axes : optional
        Where to draw.

    Returns
    -------
    Figure
        The figure.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.plotting import plot_predictions
    >>> data = make_sofia_simulation(150, 4, 2, random_state=0)
    >>> model = SOFIARegressor().fit(data.X.iloc[:100], data.y[:100])
    >>> plot_predictions(model, data.X.iloc[100:], data.y[100:]).axes[0].get_ylabel()
    'Observed response'
    """
    predicted, observed = _paired(model, X, y)
    fig, (panel,) = panels(1, fig, axes, (4.5, 4.2))
    if hasattr(model, "classes_"):
        options = {"labels": np.union1d(model.classes_, observed), "cmap": "Blues", "ax": panel}
        ConfusionMatrixDisplay.from_predictions(observed, predicted, colorbar=False, **options)
        for label in panel.get_xticklabels() + panel.get_yticklabels():
            label.set_parse_math(False)
    else:
        panel.scatter(predicted, observed.astype(float), s=14, color=BLUE, alpha=0.7, linewidths=0)
        ends = np.append(panel.get_xlim(), panel.get_ylim())
        span = ends.min(), ends.max()
        panel.plot(span, span, color=GREY, linewidth=0.8, zorder=0)
        panel.set(xlim=span, ylim=span, aspect="equal")
    name = response_name(model, y, "class" if hasattr(model, "classes_") else "response")
    panel.set_xlabel(f"Predicted {name}", parse_math=False)
    panel.set_ylabel(f"Observed {name}", parse_math=False)
    return fig


def plot_residuals(
    model: Any, X: Any, y: Any, *, fig: Figure | None = None, axes: AxesLike = None
) -> Figure:
    """Plot the residuals against the predictions.

    For a classifier, that is 1 or 0 for a right or wrong prediction, minus the
    probability that it was given.

    Parameters
    ----------
    model : estimator
        A fitted regressor or classifier.
    X, y
        Predictors and their responses, at best not those of ``fit``.
    fig, axes : optional
        Where to draw.

    Returns
    -------
    Figure
        The figure.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.plotting import plot_residuals
    >>> data = make_sofia_simulation(100, 4, 2, random_state=0)
    >>> model = SOFIARegressor().fit(data.X, data.y)
    >>> plot_residuals(model, data.X, data.y).axes[0].get_ylabel()
    'Residual'
    """
    predicted, observed = _paired(model, X, y)
    label = f"Predicted {response_name(model, y)}"
    if hasattr(model, "predict_proba"):
        observed, label = observed == predicted, "Probability of the predicted class"
        predicted = model.predict_proba(X).max(axis=1)
    fig, (panel,) = panels(1, fig, axes)
    panel.axhline(0, color=GREY, linewidth=0.8)
    residuals = observed.astype(float) - predicted
    panel.scatter(predicted, residuals, s=14, color=BLUE, alpha=0.7, linewidths=0)
    panel.set_xlabel(label, parse_math=False)
    panel.set_ylabel("Residual")
    panel.locator_params(axis="x", nbins=5)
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
