"""Observed responses beside their predictions."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from scipy.stats import CensoredData, ecdf
from skfda.representation import FData
from sklearn.metrics import ConfusionMatrixDisplay

from ..design import in_order, labels_of, read_events, to_pandas
from ._canvas import BLUE, GREY, AxesLike, legend, line_style, panels
from ._labels import output_labels, response_name


def _paired(model: Any, X: Any, y: Any, output: int, exposure: Any) -> tuple[Any, Any, str]:
    """Return the predictions, the responses in the same order, and their name."""
    if exposure is not None and not hasattr(model, "dispersion_"):
        raise ValueError(f"{type(model).__name__} takes no exposure. Leave it out.")
    predicted = model.predict(X) if exposure is None else model.predict(X, exposure)
    y, labels = in_order(labels_of(X), to_pandas(y), "y"), output_labels(model)
    name = response_name(model, y, "class" if hasattr(model, "classes_") else "response")
    if len(y) != len(predicted):
        raise ValueError(f"X has {len(predicted)} rows but y has {len(y)}. Give one each.")
    if np.ndim(predicted) == 2 and not isinstance(predicted, FData):
        by_name = isinstance(y, pd.DataFrame) and isinstance(predicted, pd.DataFrame)
        observed = y[labels[output]] if by_name else np.asarray(y)[:, output]
        return np.asarray(predicted)[:, output], np.asarray(observed), str(labels[output])
    if output:
        raise ValueError(f"output={output} is for a table of responses. Leave it out.")
    if isinstance(predicted, FData):
        y = y.iloc[:, 0] if isinstance(y, pd.DataFrame) else y
        y = getattr(y, "array", y).to_grid()
        return predicted(y.grid_points[0]).ravel(), y.data_matrix.ravel(), name
    return predicted, read_events(y) if hasattr(model, "unique_times_") else np.ravel(y), name


def _draw_survival(axes: Axes, model: Any, X: Any, risks: Any, y: Any) -> None:
    curves, lines = model.predict_survival_function(X, return_array=True), []
    thirds = np.array_split(np.argsort(risks, kind="stable"), min(3, len(risks)))
    for k, rows in enumerate(thirds):
        seen = ecdf(CensoredData.right_censored(y[rows, 0], y[rows, 1] == 0)).sf
        style: dict[str, Any] = line_style(k) | {"where": "post"}
        lines += axes.step([0, *seen.quantiles], [1, *seen.probabilities], **style)
        style["linestyle"] = ":"
        axes.step([0, *model.unique_times_], [1, *curves[rows].mean(axis=0)], **style)
    legend(axes, lines, ["low", "middle", "high"][: len(lines)], "Risk")
    axes.set(xlabel="Time", ylabel="Survival: observed, and predicted (dotted)", ylim=(0, 1.02))


def plot_predictions(
    model: Any,
    X: Any,
    y: Any,
    *,
    output: int = 0,
    exposure: Any = None,
    fig: Figure | None = None,
    axes: AxesLike = None,
) -> Figure:
    """Plot the observed responses against the predicted ones.

    For a classifier, that is how often each class was taken for each. For survival times, it is
    Kaplan and Meier's curve of each third of the rows by risk, beside their mean predicted curve.

    Parameters
    ----------
    model : estimator
        A fitted estimator.
    X, y
        Predictors and their responses. Those of ``fit`` flatter the model.
    output : int, default=0
        The position of a column in a table of responses. A curve's points are all drawn.
    exposure : array-like of shape (n_samples,), optional
        That of counts. By default 1.
    fig, axes : optional
        Where to draw.

    Returns
    -------
    Figure
        The figure.

    See Also
    --------
    sofia_fda.plotting.plot_residuals : Draw what the predictions miss.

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
    predicted, observed, name = _paired(model, X, y, output, exposure)
    fig, (panel,) = panels(1, fig, axes, (4.5, 4.2))
    if hasattr(model, "unique_times_"):
        _draw_survival(panel, model, X, predicted, observed)
        return fig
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
    panel.set_xlabel(f"Predicted {name}", parse_math=False)
    panel.set_ylabel(f"Observed {name}", parse_math=False)
    return fig


def plot_residuals(
    model: Any,
    X: Any,
    y: Any,
    *,
    output: int = 0,
    exposure: Any = None,
    fig: Figure | None = None,
    axes: AxesLike = None,
) -> Figure:
    """Plot the residuals against the predictions.

    For a classifier, that is 1 or 0 for a right or wrong prediction, minus the
    probability that it was given. For survival times, it is the martingale residual: the event
    minus the cumulative hazard at the row's time.

    Parameters
    ----------
    model : estimator
        A fitted estimator.
    X, y
        Predictors and their responses, at best not those of ``fit``.
    output : int, default=0
        The position of a column in a table of responses. A curve's points are all drawn.
    exposure : array-like of shape (n_samples,), optional
        That of counts. By default 1.
    fig, axes : optional
        Where to draw.

    Returns
    -------
    Figure
        The figure.

    See Also
    --------
    sofia_fda.plotting.plot_predictions : Draw responses beside their predictions.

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
    predicted, observed, name = _paired(model, X, y, output, exposure)
    label, expected = f"Predicted {name}", predicted
    if hasattr(model, "unique_times_"):
        hazards, ends = model.predict_cumulative_hazard_function(X), observed[:, 0]
        expected = np.array([f(min(t, f.x[-1])) for f, t in zip(hazards, ends, strict=True)])
        observed, label = observed[:, 1], "Predicted risk"
    if hasattr(model, "predict_proba"):
        observed, label = observed == predicted, "Probability of the predicted class"
        predicted = expected = model.predict_proba(X).max(axis=1)
    fig, (panel,) = panels(1, fig, axes)
    panel.axhline(0, color=GREY, linewidth=0.8)
    residuals = observed.astype(float) - expected
    panel.scatter(predicted, residuals, s=14, color=BLUE, alpha=0.7, linewidths=0)
    panel.set_xlabel(label, parse_math=False)
    panel.set_ylabel("Residual")
    panel.locator_params(axis="x", nbins=5)
    return fig
