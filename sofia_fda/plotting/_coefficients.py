"""Coefficient functions, with their bands."""

import textwrap
import warnings
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from skfda.representation import FDataBasis

from .._checks import check_choice, check_count
from ..results import Finding, Result, result_of
from ._canvas import (
    GREY,
    AxesLike,
    legend,
    panels,
    positions_of,
    say,
    subtitle,
    title,
)
from ._effects import (
    N_POINTS,
    draw_curve,
    draw_levels,
    draw_nonlinear,
    draw_numbers,
    draw_surface,
    mark_points,
    mark_rectangles,
    mark_stretches,
)
from ._labels import ArgumentAxis, chance, effect_name, response_name, substitutes
from ._terms import draw_finding

# Beside a predictor's other terms, one with less than this share of the fit gets no panel.
_NEGLIGIBLE = 0.02


def plot_coefficients(
    model: Any,
    predictors: Sequence[Hashable] | None = None,
    *,
    level: float | None = 0.95,
    simultaneous: bool = False,
    max_panels: int = 12,
    output: int | None = None,
    window: Any = "auto",
    mark_regions: bool = True,
    fig: Figure | None = None,
    axes: AxesLike = None,
) -> Figure:
    """Plot each selected predictor's coefficient in a panel of its own.

    The most important predictor comes first. Under its name stand the probability that it belongs,
    and any predictors that could stand in for it. A curve is averaged over the window that its
    panel names, and shaded where its effect is clearly positive (+) or negative (-). A surface
    is a map, hatched where its band holds zero. Numbers and categories are bars. If the response
    is a curve, each coefficient has its argument too: a curve's is a map, and a number's a curve.

    A predictor that acts nonlinearly shows its whole effect, over the values that it had in
    ``fit``, and without regions: a map for a curve, and a curve for a number. The other kinds of
    term follow in panels of their own, without bands. Beside those, a negligible linear part is
    left out. See :doc:`/nonlinear`.

    Parameters
    ----------
    model : estimator
        A fitted estimator.
    predictors : list of names, optional
        Which to show. By default, the selected ones.
    level : float or None, default=0.95
        The level of the bands and regions, for a model that has them. None leaves them out.
    simultaneous : bool, default=False
        Whether a band holds at all points at once.
    max_panels : int, default=12
        Of more selected predictors, the most important are shown.
    output : int, optional
        The position of one of several classes or responses. By default all are drawn together,
        but a surface only for the first.
    window : "auto", float, dict or None, default="auto"
        As in ``coef_bands``. None does not average, and nor does ``"auto"`` without bands.
    mark_regions : bool, default=True
        Whether to mark the regions that ``coef_table`` finds, where one output is drawn.
    fig, axes : optional
        Where to draw.

    Returns
    -------
    Figure
        The figure.

    See Also
    --------
    sofia_fda.plotting.plot_curves : Draw the data.
    sofia_fda.plotting.plot_contributions : Draw the parts of one prediction.
    sofia_fda.estimators.Band : A coefficient between its limits.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.plotting import plot_coefficients
    >>> data = make_sofia_simulation(100, 4, 2, random_state=0)
    >>> figure = plot_coefficients(SOFIARegressor().fit(data.X, data.y))
    >>> sorted(axes.get_title() for axes in figure.axes)
    ['x0', 'x1']
    """
    check_count("max_panels", max_panels)
    check_choice("mark_regions", mark_regions, (True, False))
    positions, names = _shown(model, predictors, max_panels), model.predictor_names_
    labels = (result := result_of(model)).family.outputs
    outputs = range(max(len(labels), 1)) if output is None else [output]
    shown, (positions, found_terms) = positions, _with_terms(result, positions, max_panels)
    linear = [j for j in positions if j not in result.model.mapped]
    curves = [names[j] for j in linear if isinstance(model.coef_[j], FDataBasis)]
    bent = [names[j] for j in positions if j not in linear]
    bands = {k: _bands(model, curves, bent, level, simultaneous, window, k) for k in outputs}
    marked = mark_regions and len(outputs) == 1 and bool(curves)
    regions = _regions(model, level if marked else None, outputs[0])
    maps = (
        bent or found_terms or any(getattr(model.coef_[j], "dim_domain", 1) > 1 for j in positions)
    )
    fig, grid = panels(
        max(len(positions) + len(found_terms), 1), fig, axes, (4.5, 3.2) if maps else (3.5, 2.8)
    )
    if not shown:
        say(grid[0], "No predictor was selected")
        return fig
    if predictors is None and len(shown) < len(model.selected_):
        fig.suptitle(f"The {len(shown)} strongest of {len(model.selected_)} selected predictors")

    for finding, panel in zip(found_terms, grid[len(positions) :], strict=True):
        draw_finding(panel, model, finding, outputs)
    lines: list[Any] = []
    mapped = {k for slots in result.model.maps(2) for k in slots}
    for j, panel in zip(positions, grid, strict=False):
        name, coef, first = names[j], model.coef_[j], outputs[0]
        own, found = {k: bands[k].get(name) for k in outputs}, regions.get(name, [])
        if j not in linear:
            lines = draw_nonlinear(panel, model, name, own, level is not None) or lines
        elif not isinstance(coef, FDataBasis):
            draw_numbers(panel, coef, own if level is not None else dict.fromkeys(own), labels)
            panel.set_xlabel(effect_name(model, outputs), parse_math=False)
            title(panel, name)
        elif coef.dim_domain > 1:
            label = effect_name(model, [first])
            draw_surface(panel, coef[first], own[first], level is not None, label)
            mark_rectangles(panel, found, coef)
            if result.family.axis and panel.get_xlabel() == panel.get_ylabel():
                label = f"{panel.get_ylabel()} of {response_name(model, default='the response')}"
                panel.set_ylabel(label, parse_math=False)
            title(panel, name, _resolution([own[first]], "{:.3g}".format))
        else:
            argument = ArgumentAxis(panel, coef.argument_names[0], coef.domain_range[0])
            panel.axhline(0, color=GREY, linewidth=0.8)
            if coef.sample_names[0] is not None:  # A category's levels, along a response.
                draw_levels(panel, argument, coef, own[first], level is not None)
            else:
                limits = level is not None
                lines = [draw_curve(panel, argument, coef[k], own[k], limits, k) for k in outputs]
                mark_points(panel, argument, lines, result.model.parts.get(j))
                mark_stretches(panel, argument, found, coef.argument_names[0])
            panel.set_ylabel(effect_name(model, outputs), parse_math=False)
            title(panel, name, _resolution(list(own.values()), argument.distance))
        parts = (x for k, x in result.model.further_parts.items() if k not in mapped)
        if unseen := dict.fromkeys(x.term.kind for x in parts if x.position == j):
            panel.set_title(
                f"{panel.get_title()}\n(without its {' and '.join(unseen)} part)", parse_math=False
            )
        if result.belief is not None and result.lasso(0).estimate.path.weights[result.blocks[j]]:
            others = substitutes(result.summary["substitutes"][j])
            words = f"probability {chance(result.summary['inclusion'][j])}", others
            subtitle(
                panel, textwrap.shorten("; ".join(filter(None, words)), 52, placeholder=" ...")
            )
    if labels and lines:
        legend(grid[len(positions) - 1], lines, [labels[k] for k in outputs])
    return fig


def _shown(model: Any, predictors: Sequence[Hashable] | None, most: int) -> list[int]:
    if predictors is not None:
        return positions_of(predictors, model.predictor_names_)
    table, selected = model.summary(), np.flatnonzero(model.support_)
    shares = table.get("importance", table["variance_share"].abs()).to_numpy()
    return list(selected[np.argsort(-shares[selected], kind="stable")[:most]])


def _with_terms(result: Result, positions: list[int], most: int) -> tuple[list[int], list[Finding]]:
    """Return which of some predictors get a panel for their coefficient, and their other terms."""
    findings = [
        x for x in result.findings or () if not x.probability < _NEGLIGIBLE or x.share > _NEGLIGIBLE
    ]
    drawn = [x for x in findings if x.explanation.picture and set(positions) & set(x.positions)][
        :most
    ]
    shares = np.zeros(len(result.names))
    for x in (x for x in findings if not x.explanation.picture):
        shares[list(x.positions)] += x.share
    covered = {j for x in drawn for j in x.positions}
    return [j for j in positions if j not in covered or shares[j] >= _NEGLIGIBLE], drawn


def _bands(
    model: Any,
    curves: list[Hashable],
    bent: list[Hashable],
    level: float | None,
    whole: bool,
    window: Any,
    output: int,
) -> dict[Hashable, Any]:
    """Return bands by name: of some nonlinear effects, and of the coefficients of the others."""
    unasked = window is None or (isinstance(window, str) and window == "auto")
    if not (has_bands := bool(result_of(model).uncertainties)) and not unasked:
        raise ValueError(f"{type(model).__name__} has no bands, and so no window. Leave it out.")
    plain, bands = level is None and unasked, dict[Hashable, Any]()
    options: dict[str, Any] = {"simultaneous": whole, "n_points": N_POINTS, "output": output}
    options["level"] = 0.95 if level is None else level
    if has_bands:
        windows = (
            window if hasattr(window, "items") else dict.fromkeys(curves, None if plain else window)
        )
        bands |= model.coef_bands(window=windows, **options)
    if bent:
        bands |= model.nonlinear_bands(window=None if plain else window, **options)
    return bands


def _regions(model: Any, level: float | None, output: int) -> dict[Hashable, list[Any]]:
    """Return each predictor's rows of the table of coefficients."""
    found: dict[Hashable, list[Any]] = {}
    result = result_of(model)
    if level is not None and result.uncertainties:
        with warnings.catch_warnings():  # Of estimates that are not drawn.
            warnings.filterwarnings("ignore", ".* were not selected")
            table = model.coef_table(level=level)
        if labels := result.family.outputs:
            table = table[[x == labels[output] for x in table.iloc[:, -1]]]
        elif result.family.axis:  # A stretch of a functional response is the region's last axis.
            table = table[table["lower"] * table["upper"] > 0]
            pairs = zip(table["term"], table["response"], strict=True)
            table = table.assign(term=[y if isinstance(x, str) else (x, y) for x, y in pairs])
        for row in table.itertuples():
            found.setdefault(row.predictor, []).append(row)
    return found


def _resolution(bands: list[Any], distance: Callable[[float], str]) -> str:
    """Return what the windows of some bands were, in words."""
    windows = dict.fromkeys(x.window for x in bands if x is not None)
    if not any(windows):
        return "not averaged" if windows else ""
    widths = (" x ".join(map(distance, np.ravel(x or 0.0))) for x in windows)
    return f"averaged, window sd {', '.join(widths)}"
