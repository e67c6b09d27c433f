"""The effect of a predictor's value against a reference value: in all, or at each point."""

from collections.abc import Hashable, Iterator
from typing import Any, cast

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import LogLocator, MaxNLocator

from .._checks import check_choice
from .._typing import Floats
from ..design import DATE, Coarse, Sample, as_position, points_of, space_of
from ..results import contrast_table, result_of, settings_contrast
from ..terms import values_on
from ..validation import last_step
from ._canvas import GREY, AxesLike, legend, line_style, panels, positions_of, title
from ._labels import ArgumentAxis, effect_name

_N_VALUES = 101


def plot_effect(
    model: Any,
    X: Any,
    predictor: Hashable,
    reference: Any,
    values: Any = None,
    *,
    cumulative: bool = True,
    ratio: bool = False,
    level: float = 0.95,
    output: int = 0,
    fig: Figure | None = None,
    axes: AxesLike = None,
) -> Figure:
    """Plot the effect of a curve's or a number's value, against a reference value.

    Each point is a ``contrast``, with its own interval. For lags, these are the exposure-response
    curve and the lag-response curves of a distributed lag model. See :doc:`/contrasts`.

    Parameters
    ----------
    model : estimator
        A fitted SOFIA estimator, whose response is no curve.
    X : DataFrame, FData, list of FData or array
        The predictors. They give the values' range, and any interaction is averaged over them.
    predictor : name
        A selected curve or number.
    reference : float
        The value that the others are compared with.
    values : array-like, optional
        Those others. By default the whole range, or the 1st and 99th percentile for each point.
    cumulative : bool, default=True
        Whether a curve takes the value at all its points, or at one at a time.
    ratio : bool, default=False
        Whether to show ratios of odds, rates or hazards, and not their logarithms.
    level, output
        As in ``contrast``.
    fig, axes : optional
        Where to draw.

    Returns
    -------
    Figure
        The figure.

    See Also
    --------
    sofia_fda.SOFIARegressor.contrast : The numbers, for any rows.
    sofia_fda.plotting.plot_coefficients : Draw all the effects.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.plotting import plot_effect
    >>> data = make_sofia_simulation(100, 2, 1, random_state=0)
    >>> figure = plot_effect(SOFIARegressor().fit(data.X, data.y), data.X, "x0", reference=0)
    >>> figure.axes[0].get_title()
    'x0 against 0, at all points'
    """
    check_choice("cumulative", cumulative, (True, False))
    check_choice("ratio", ratio, (True, False))
    model, X = last_step(model, X)
    result, (j,) = result_of(model), positions_of([predictor], model.predictor_names_)
    own, name = result.model.predictors[j], result.names[j]
    domain = own.domain
    argument = DATE if own.dated else None
    faults = {
        "was not selected. Keep it in with weights={name: 0}": j not in result.model.parts,
        "is a category, whose effects coef_table has": bool(own.levels),
        "is no curve of one argument. Leave cumulative out": not cumulative and len(domain) != 1,
        "acts on a curve, so use contrast": result.family.outputs.axis is not None,
        "has no intervals in this model. Use a SOFIA estimator": not result.uncertainty,
        "acts on no logarithm. Leave ratio out": ratio and result.family.loss.is_quadratic,
        f"cannot have the reference {reference!r}. Give a number": np.isnan(
            base := as_position(reference, argument)
        ),
    }
    for fault in (x for x, holds in faults.items() if holds):
        raise ValueError(f"Predictor {name!r} {fault}.")
    samples = result.model.samples(model._read_used(X))
    grids = own.grids or list(map(points_of, samples[j].space))
    seen = np.concatenate(list(values_on(space := space_of(grids, domain), samples[j])))
    if values is None:
        whole = np.linspace(seen.min(), seen.max(), _N_VALUES)
        values = np.union1d(whole, base) if cumulative else np.quantile(seen, [0.01, 0.99])
    values = np.sort([as_position(x, argument) for x in np.ravel(values).tolist()])

    def effects(rows: Floats) -> Iterator[Floats]:
        to, start = Sample(space, rows), Sample(space, np.full((1, rows.shape[1]), base))
        found = settings_contrast(result, samples, j, to, start)
        table = contrast_table(found, level, output, None)
        for column in "estimate", "lower", "upper":
            yield np.exp(table[column].to_numpy()) if ratio else table[column].to_numpy()

    fig, (panel,) = panels(1, fig, axes)
    if cumulative:
        x = ArgumentAxis(panel, argument or str(name), values[[0, -1]]).shown(values)
        settings, marker = [values[:, None] * np.ones(seen.shape[1])], "o" * (len(values) < 16)
    else:
        x = ArgumentAxis(panel, cast(Any, own).argument_names[0], domain[0]).shown(grids[0])
        settings = [base + (value - base) * np.eye(len(x)) for value in values]
        marker = "." * isinstance(result.model.parts[j].resolution.axes[0], Coarse)
    lines = []
    for k, (estimate, lower, upper) in enumerate(map(effects, settings)):
        lines += panel.plot(x, estimate, marker=marker, **line_style(k))
        panel.fill_between(x, lower, upper, color=line_style(k)["color"], alpha=0.25, linewidth=0)
    label = effect_name(model, [output])
    if ratio:
        panel.set_yscale("log")
        narrow = np.ptp(np.log10(panel.get_ylim())) < 0.6
        panel.yaxis.set_major_locator(MaxNLocator(6) if narrow else LogLocator(subs=(1, 2, 5)))
        panel.yaxis.set_major_formatter("{x:g}")
        panel.minorticks_off()
        label = (
            label.replace("log-", "").replace("log of ", "").replace("log ", "") + ", as a ratio"
        )
    panel.axhline(float(ratio), color=GREY, linewidth=0.8)
    panel.set_ylabel(label, parse_math=False)
    where = "" if not domain else ", at all points" if cumulative else ", at one point"
    against = reference if argument else format(base, ".4g")
    title(panel, f"{name} against {against}{where}", f"Shade: {100 * level:g}% interval")
    if not cumulative:
        legend(panel, lines, [f"{x:.4g}" for x in values], str(name))
    return fig
