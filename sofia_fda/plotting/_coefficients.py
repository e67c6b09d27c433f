"""Coefficient functions, with their bands."""

import textwrap
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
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
    key,
    mark_points,
    mark_rectangles,
    mark_stretches,
)
from ._labels import ArgumentAxis, chance, effect_name, response_name, substitutes
from ._phases import Phases
from ._terms import draw_finding

# A term with less than this probability, and share of the fit, gets no panel.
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
    and any predictors that could stand in for it. A curve is smoothed as far as its panel says.
    A box marks each region whose effect is clear: it stands at the region's average height, spans
    that average's interval, and is labelled with the total of ``coef_table``. A surface is a map,
    hatched where its band holds zero. Numbers and categories are bars. If the response is a curve,
    each coefficient has its argument too: a curve's is a map, and a number's a curve.
    The phases of a batch's tag stand side by side in one panel, and a dropped one is left empty.

    Where a predictor has further terms, its coefficient is their average effect. Each term follows
    in a panel of its own, with the bands of ``term_bands``. A bend is drawn as the predictor's
    whole effect, over the values that it had in ``fit``: a map for a curve, beside its average
    effect, and a curve for a number. See :doc:`/nonlinear`.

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
        Where to draw. Each predictor needs a panel, and its further ones take any that are left.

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
    drawing = Drawing(level, simultaneous, max_panels, output, window, mark_regions)
    return drawing.figure(model, predictors, fig, axes)


@dataclass(frozen=True, eq=False)
class Drawing:
    """The options of ``plot_coefficients``, and the ``table`` of its regions if that is known."""

    level: float | None = 0.95
    simultaneous: bool = False
    max_panels: int = 12
    output: int | None = None
    window: Any = "auto"
    mark_regions: bool = True
    table: Any = None

    def figure(
        self, model: Any, predictors: Sequence[Hashable] | None, fig: Figure | None, axes: AxesLike
    ) -> Figure:
        """Draw some predictors, or the strongest."""
        shown, result = _shown(model, predictors, self.max_panels), result_of(model)
        labels, names = result.family.outputs.labels, model.predictor_names_
        outputs = range(max(len(labels), 1)) if self.output is None else [self.output]
        bent, terms = [j for j in shown if j in result.model.mapped], self._terms(result, shown)
        beside_maps = [j for j in bent if j in result.averages and j in result.model.curves]
        linear = [j for j in shown if j not in bent or j in beside_maps]
        curves = [names[j] for j in linear if isinstance(model.coef_[j], FDataBasis)]
        bands = {k: self._bands(model, curves, k) for k in outputs}
        maps = {k: self._maps(model, k) if bent else {} for k in outputs}
        marked = self.mark_regions and len(outputs) == 1 and bool(curves)
        regions = self._regions(model, outputs[0]) if marked else {}
        is_wide = bent or terms or any(getattr(model.coef_[j], "dim_domain", 1) > 1 for j in shown)
        size = (4.5, 3.6) if is_wide else (3.9, 3.3)
        phases = Phases(names, model.coef_)
        # A predictor's map comes first, and a tag's phases share the panel of the strongest.
        shared = {x[0]: x for x in phases.panels([j for j in shown if j not in bent] + beside_maps)}
        firsts = [j for j in shown if j in bent or j in shared]
        seconds = [j for j in beside_maps if j in shared]
        fig, grid = panels(max(len(firsts), 1), fig, axes, size, len(terms) + len(seconds))
        if not shown:
            say(grid[0], "No predictor was selected")
            return fig
        if predictors is None and len(shown) < (count := len(model.selected_)):
            fig.suptitle(f"The {len(shown)} strongest of {count} selected predictors")

        lines: list[Any] = []
        for place, (j, panel) in enumerate(zip(firsts + seconds, grid, strict=False)):
            if j in bent and place < len(firsts):
                own = {k: maps[k].get(names[j]) for k in outputs}
                lines = draw_nonlinear(panel, model, names[j], own, self._limits) or lines
                _head(panel, result, j, _beyond_map(result, j))
            elif j in phases:
                lines = self._tag(panel, model, phases, shared[j], bands, regions)
            else:
                own = {k: bands[k].get(names[j]) for k in outputs}
                lines = self._linear(panel, model, j, own, regions.get(names[j], [])) or lines
                _head(panel, result, j, _beyond_coefficient(result, j))
        for finding, panel in zip(terms, grid[len(firsts + seconds) :], strict=False):
            draw_finding(panel, model, finding, outputs, self.level, self.simultaneous)
        if labels and lines and len(outputs) > 1:
            legend(grid[len(firsts) - 1], lines, labels)
        return fig

    def _terms(self, result: Result, shown: list[int]) -> list[Finding]:
        """Return the terms of some predictors that have a picture, and are worth it."""
        own = [x for x in result.findings or () if set(shown) & set(x.positions)]
        worth = [x for x in own if not x.probability < _NEGLIGIBLE or x.share > _NEGLIGIBLE]
        return [x for x in worth if x.explanation.picture][: self.max_panels]

    @property
    def _limits(self) -> str:
        """The bands' level in words, or nothing if they are not drawn."""
        kind = "simultaneous band" if self.simultaneous else "interval"
        return "" if self.level is None else f"{100 * self.level:g}% {kind}"

    def _linear(
        self, panel: Axes, model: Any, j: int, bands: dict[int, Any], regions: list[Any]
    ) -> list[Any]:
        """Draw a coefficient, and return any lines that stand for outputs."""
        result, coef, outputs = result_of(model), model.coef_[j], list(bands)
        name, first, limits = result.names[j], outputs[0], self.level is not None
        effect, lines = effect_name(model, outputs), []
        if not isinstance(coef, FDataBasis):
            draw_numbers(
                panel, coef, bands if limits else dict.fromkeys(bands), result.family.outputs.labels
            )
            panel.set_xlabel(effect + ", per unit" * isinstance(coef, float), parse_math=False)
            title(panel, name, f"Line: {self._limits}" if limits and bands[first] else "")
            return []
        if coef.dim_domain > 1:
            draw_surface(panel, coef[first], bands[first], limits, effect_name(model, [first]))
            mark_rectangles(panel, regions, coef)
            if result.family.outputs.axis and panel.get_xlabel() == panel.get_ylabel():
                label = f"{panel.get_ylabel()} of {response_name(model, default='the response')}"
                panel.set_ylabel(label, parse_math=False)
            title(panel, name, key([bands[first]], self._limits, bool(regions)))
            return []
        argument = ArgumentAxis(panel, coef.argument_names[0], coef.domain_range[0])
        panel.axhline(0, color=GREY, linewidth=0.8)
        if coef.sample_names[0] is not None:  # A category's levels, along a response.
            draw_levels(panel, argument, coef, bands[first], limits)
        else:
            lines = self._curve(panel, argument, model, j, bands, regions)
        panel.set_ylabel(effect, parse_math=False)
        has_boxes = bool(lines and regions and j in result.model.curves)
        title(panel, name, key(list(bands.values()), self._limits, has_boxes))
        return lines

    def _curve(
        self,
        panel: Axes,
        argument: ArgumentAxis,
        model: Any,
        j: int,
        bands: dict[int, Any],
        regions: list[Any],
    ) -> list[Any]:
        """Draw a coefficient of one argument, and return its line for each output."""
        result, coef, limits = result_of(model), model.coef_[j], self.level is not None
        lines = [draw_curve(panel, argument, coef[k], x, limits, k) for k, x in bands.items()]
        part = result.average_part(j) if j in result.model.parts else None
        axis = next(iter(part.resolution.axes), None) if part else None
        # A number's effect along a response has rows for quarters, which its band shows better.
        mark_stretches(panel, argument, regions if axis else [], coef, axis)
        mark_points(panel, argument, lines, part)
        return lines

    def _tag(
        self,
        panel: Axes,
        model: Any,
        phases: Phases,
        positions: list[int],
        bands: dict[int, dict[Hashable, Any]],
        regions: dict[Hashable, list[Any]],
    ) -> list[Any]:
        """Draw a tag's coefficients in some of its phases, and return the lines of one."""
        result, drawn, notes = result_of(model), list[Any](), []
        panel.axhline(0, color=GREY, linewidth=0.8)
        for j, argument in phases.axes(panel, positions).items():
            own = {k: x.get(result.names[j]) for k, x in bands.items()}
            lines = self._curve(panel, argument, model, j, own, regions.get(result.names[j], []))
            drawn += own.values()
            words = _beyond_coefficient(result, j).strip(": \n")
            notes += [
                f"in {phases.phase(j)}, {x}" for x in (words, *_inclusion_notes(result, j)) if x
            ]
        panel.set_ylabel(effect_name(model, list(bands)), parse_math=False)
        has_boxes = any(result.names[j] in regions for j in positions)
        title(panel, phases.title(positions[0]), key(drawn, self._limits, has_boxes))
        if notes:
            subtitle(panel, "\n".join(notes))
        return lines

    @property
    def _is_window_given(self) -> bool:
        return not (self.window is None or (isinstance(self.window, str) and self.window == "auto"))

    def _options(self, output: int) -> dict[str, Any]:
        """Return the arguments of a band."""
        return {
            "level": 0.95 if self.level is None else self.level,
            "simultaneous": self.simultaneous,
            "n_points": N_POINTS,
            "output": output,
            "window": None if self.level is None and not self._is_window_given else self.window,
        }

    def _bands(self, model: Any, curves: list[Hashable], output: int) -> dict[Hashable, Any]:
        """Return the bands of the coefficients by name, with a window for some curves."""
        if not result_of(model).uncertainty:
            if self._is_window_given:
                name = type(model).__name__
                raise ValueError(f"{name} has no bands, and so no window. Leave it out.")
            return {}
        options = self._options(output)
        if not hasattr(options["window"], "items"):
            options["window"] = dict.fromkeys(curves, options["window"])
        return dict(model.coef_bands(**options))

    def _maps(self, model: Any, output: int) -> dict[Hashable, Any]:
        return dict(model.nonlinear_bands(**self._options(output)))

    def _regions(self, model: Any, output: int) -> dict[Hashable, list[Any]]:
        """Return each predictor's rows of the table of coefficients."""
        result, table, found = result_of(model), self.table, dict[Hashable, list[Any]]()
        if self.level is None or not result.uncertainty:
            return found
        if table is None:
            with warnings.catch_warnings():  # Of estimates that are not drawn.
                warnings.filterwarnings("ignore", ".* were not selected")
                table = model.coef_table(level=self.level)
        table = table[[not isinstance(x, str) for x in table["term"]]]
        if labels := result.family.outputs.labels:
            table = table[[x == labels[output] for x in table.iloc[:, -1]]]
        elif (
            result.family.outputs.axis
        ):  # A stretch of a functional response is the region's last axis.
            table = table[table["lower"] * table["upper"] > 0]
            table = table.assign(term=list(zip(table["term"], table["response"], strict=True)))
        for row in table.itertuples():
            found.setdefault(row.predictor, []).append(row)
        return found


def _without(kinds: Sequence[str]) -> str:
    return f"\n(without its {' and '.join(kinds)} part)" if kinds else ""


def _beyond_map(result: Result, j: int) -> str:
    """Return the words for what a bend's map leaves out of its predictor's effect."""
    mapped = {k for slots in result.model.maps(2) for k in slots}
    parts = (x for k, x in result.model.further_parts.items() if k not in mapped)
    return _without(sorted({x.term.kind for x in parts if j in x.positions}))


def _beyond_coefficient(result: Result, j: int) -> str:
    """Return the words for a coefficient that is not the whole of its predictor's effect."""
    if kinds := result.unaveraged(j):
        return _without(kinds)
    parts = [x for x in result.model.further_parts.values() if j in x.positions]
    return "" if all(x.term.is_linear for x in parts) else ": average effect"


def _inclusion_notes(result: Result, j: int) -> list[str]:
    """Return how probable a predictor is, and which others could stand in for it."""
    if result.support_posterior is None or result.is_forced[j]:
        return []
    own = f"probability that it matters: {chance(result.summary['inclusion'][j])}"
    return [own, textwrap.shorten(substitutes(result.summary["substitutes"][j]), 52)]


def _head(panel: Axes, result: Result, j: int, words: str) -> None:
    """Add some words to a panel's title, and how probable its predictor is."""
    if words:
        panel.set_title(panel.get_title() + words, parse_math=False)
    if notes := _inclusion_notes(result, j):
        subtitle(panel, "\n".join(notes).strip())


def _shown(model: Any, predictors: Sequence[Hashable] | None, most: int) -> list[int]:
    if predictors is not None:
        return positions_of(predictors, model.predictor_names_)
    table, selected = model.summary(), np.flatnonzero(model.support_)
    shares = table.get("importance", table["variance_share"].abs()).to_numpy()
    return list(selected[np.argsort(-shares[selected], kind="stable")[:most]])
