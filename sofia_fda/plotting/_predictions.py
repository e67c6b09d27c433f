"""Observed responses beside their predictions."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from sklearn.base import is_classifier
from sklearn.metrics import ConfusionMatrixDisplay

from .._checks import listening
from .._typing import Floats
from ..design import in_order, labels_of, read_columns, to_pandas
from ..families import BaseFamily, Labels, SeveralNumbers, Survival, cause_name
from ..inference import FollowUp
from ..results import Declared, incidence_of, result_of
from ..validation import last_step
from ._canvas import BLUE, GREY, AxesLike, legend, line_style, panels
from ._labels import response_name

# A bound on the cost: the times at which survival is predicted.
_TIMES = 300


@dataclass(frozen=True, eq=False)
class Pairs:
    """A model's predictions for some rows, and their responses, both in the user's form."""

    model: Any
    X: Any
    extras: Mapping[str, Any]
    family: BaseFamily
    predictions: Any
    y: Any
    #: The response's name, and the output to be drawn.
    response: str
    output: int
    #: The rows' chances of an event by some times, where the model itself did not predict them.
    held_out: Callable[[Floats], Floats] | None = None

    @property
    def name(self) -> str:
        """What that output's predictions are of."""
        return self.family.outputs.name(self.response, self.output)

    @property
    def picture(self) -> "_Picture":
        """How its family is drawn."""
        return _PICTURES[self.family.words.picture]

    @property
    def values(self) -> tuple[Any, Any]:
        """The predicted and the observed values of that output."""
        return self.family.outputs.paired(self.predictions, self.y, self.output)

    def row_errors(self) -> Floats:
        """Return minus the residuals of ``plot_residuals``. A curve has the mean of its own."""
        pairs = replace(self, output=0) if is_classifier(self.model) else self
        with listening(quietly=True):  # The predictions have warned already.
            residuals = np.reshape(self.picture.residuals(pairs)[1], (len(self.y), -1))
        return -np.asarray(pd.DataFrame(residuals).mean(axis=1), float)

    def incidence(self, times: Floats) -> Floats:
        """Return the rows' chances of a survival model's event by some times."""
        if self.held_out is not None:
            return self.held_out(times)
        with listening(quietly=True):  # The predictions have warned already.
            columns = self.model._read_used(self.X)
            return incidence_of(result_of(self.model), columns, self.extras).by(times)

    @classmethod
    def of(cls, model: Any, X: Any, y: Any, output: int, **given: Any) -> "Pairs":
        """Return those of any fitted estimator, or of a pipeline or a search that ends in one."""
        y = in_order(labels_of(X), to_pandas(y), "y")
        model, X = last_step(model, X)
        try:
            family, declared = (result := result_of(model)).family, result.declared
        except TypeError:  # Any regressor or classifier can be drawn.
            family = Labels(model.classes_) if is_classifier(model) else SeveralNumbers.of(y, False)
            declared = Declared()
        extras: Mapping[str, Any] = {}
        if declared.extras or any(x is not None for x in given.values()):
            data = family.training(read_columns(X), y, None)
            extras = declared.with_extras(
                replace(data, extras=family.extras(data.columns, **given))
            ).extras
        predicted = model.predict(X, **{k: x for k, x in extras.items() if k == "exposure"})
        if len(y) != len(predicted):
            raise ValueError(f"X has {len(predicted)} rows but y has {len(y)}. Give one each.")
        name = response_name(model, y, family.words.noun)
        return cls(model, X, extras, family, predicted, y, name, output)


def _name_axes(axes: Axes, pairs: Pairs) -> None:
    axes.set_xlabel(f"Predicted {pairs.name}", parse_math=False)
    axes.set_ylabel(f"Observed {pairs.name}", parse_math=False)


def _draw_scatter(axes: Axes, pairs: Pairs) -> None:
    predicted, observed = pairs.values
    axes.scatter(predicted, observed.astype(float), s=14, color=BLUE, alpha=0.7, linewidths=0)
    ends = np.append(axes.get_xlim(), axes.get_ylim())
    span = ends.min(), ends.max()
    axes.plot(span, span, color=GREY, linewidth=0.8, zorder=0)
    axes.set(xlim=span, ylim=span, aspect="equal")
    _name_axes(axes, pairs)


def _draw_confusion(axes: Axes, pairs: Pairs) -> None:
    predicted, observed = pairs.values
    labels = pd.unique(np.append(pairs.model.classes_, observed))
    counts = np.zeros((len(labels), len(labels)), int)
    np.add.at(counts, tuple(pd.Index(labels).get_indexer(x) for x in (observed, predicted)), 1)
    ConfusionMatrixDisplay(counts, display_labels=labels).plot(
        cmap="Blues", ax=axes, colorbar=False
    )
    for label in axes.get_xticklabels() + axes.get_yticklabels():
        label.set_parse_math(False)
    _name_axes(axes, pairs)


def _draw_survival(axes: Axes, pairs: Pairs) -> None:
    family = cast(Survival, pairs.family)
    y, competes = family.read(pairs.y), family.joint_baselines is not None
    grid = family.times[np.unique(np.linspace(0, len(family.times) - 1, _TIMES).astype(np.intp))]
    predicted = pairs.incidence(grid)
    # With other causes, a higher hazard need not mean a higher chance.
    risks = predicted.mean(axis=1) if competes else pairs.values[0]

    def draw(times: Floats, chances: Floats, **style: Any) -> list[Any]:
        chances = np.append(0.0, chances)
        return axes.step([0, *times], chances if competes else 1 - chances, where="post", **style)

    lines = []
    for k, rows in enumerate(np.array_split(np.argsort(risks, kind="stable"), min(3, len(risks)))):
        style: dict[str, Any] = line_style(k)
        lines += draw(*FollowUp.of(y[rows].T, np.ones(len(rows))).incidence(), **style)
        draw(grid, predicted[rows].mean(axis=0), **style | {"linestyle": ":"})
    legend(axes, lines, ["low", "middle", "high"][: len(lines)], "Risk")
    what = f"Cumulative incidence of {cause_name(family.cause)}:\n" if competes else "Survival: "
    axes.set_ylabel(f"{what}observed, and predicted (dotted)", parse_math=False)
    axes.set(xlabel="Time", ylim=(0, None if competes else 1.02))


#: What residuals are drawn against, the residuals, and the name of the first.
_Residuals = tuple[Any, Any, str]


def _raw_residuals(pairs: Pairs) -> _Residuals:
    predicted, observed = pairs.values
    return predicted, observed.astype(float) - predicted, f"Predicted {pairs.name}"


def _label_residuals(pairs: Pairs) -> _Residuals:
    (predicted, observed), chances = pairs.values, pairs.model.predict_proba(pairs.X).max(axis=1)
    return chances, (observed == predicted) - chances, "Probability of the predicted class"


def _martingale_residuals(pairs: Pairs) -> _Residuals:
    family, risks = cast(Survival, pairs.family), pairs.values[0]
    y = family.read(pairs.y).T
    expected = family.cumulative_hazards(family.hazards(risks, pairs.extras), y)
    return risks, (y[1] > 0) - expected, "Predicted risk"


@dataclass(frozen=True)
class _Picture:
    draw: Callable[[Axes, Pairs], None]
    residuals: Callable[[Pairs], _Residuals]


_PICTURES = {
    "scatter": _Picture(_draw_scatter, _raw_residuals),
    "confusion": _Picture(_draw_confusion, _label_residuals),
    "survival": _Picture(_draw_survival, _martingale_residuals),
}


def plot_predictions(
    model: Any,
    X: Any,
    y: Any,
    *,
    output: int = 0,
    exposure: Any = None,
    strata: Any = None,
    fig: Figure | None = None,
    axes: AxesLike = None,
) -> Figure:
    """Plot the observed responses against the predicted ones.

    For a classifier, that is how often each class was taken for each. For survival times, it is
    Kaplan and Meier's curve of each third of the rows by risk, beside their mean predicted curve.
    Where causes compete, both are cumulative incidences.

    Parameters
    ----------
    model : estimator
        A fitted estimator.
    X, y
        Predictors and their responses. Those of ``fit`` flatter the model.
    output : int, default=0
        The position of a column in a table of responses. A curve's points are all drawn.
    exposure, strata : array-like of shape (n_samples,), optional
        Those of counts, and of survival times. With the data of ``fit``, they default to its own.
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
    pairs = Pairs.of(model, X, y, output, exposure=exposure, strata=strata)
    fig, (panel,) = panels(1, fig, axes, (4.5, 4.2))
    pairs.picture.draw(panel, pairs)
    return fig


def plot_residuals(
    model: Any,
    X: Any,
    y: Any,
    *,
    output: int = 0,
    exposure: Any = None,
    strata: Any = None,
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
    exposure, strata : array-like of shape (n_samples,), optional
        Those of counts, and of survival times. With the data of ``fit``, they default to its own.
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
    pairs = Pairs.of(model, X, y, output, exposure=exposure, strata=strata)
    across, residuals, label = pairs.picture.residuals(pairs)
    fig, (panel,) = panels(1, fig, axes)
    panel.axhline(0, color=GREY, linewidth=0.8)
    panel.scatter(across, residuals, s=14, color=BLUE, alpha=0.7, linewidths=0)
    panel.set_xlabel(label, parse_math=False)
    panel.set_ylabel("Residual")
    panel.locator_params(axis="x", nbins=5)
    return fig
