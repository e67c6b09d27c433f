"""Estimates with their errors in the user's units: numbers, contrasts and regions."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_number, one_of_each, warn
from .._parallel import single_blas_thread
from .._typing import Floats
from ..design import read_regions, region_label
from ..evidence import Posterior
from ..inference import Boxes, chance_record, multiplier
from ..terms import Part
from ..tuning import SURE
from ._numbers import contrasts_of
from ._result import Result
from ._summary import evidence_lost
from ._table import Table

# A bound on the cost: the search cuts each axis of a curve, a surface or a solid this finely.
_CELLS = (200, 16, 5)
# A bound on the length: the modes that stand in for a curve's regions.
_MOST_MODES = 2


@dataclass(frozen=True)
class Row:
    """A term of the predictor at some position. Its interval is so many standard errors wide."""

    position: int
    term: Any
    estimate: float
    std_error: float
    multiple: float


@dataclass(frozen=True, eq=False)
class Tabulator:
    """Makes the rows of one output."""

    result: Result
    #: How it weighs the posterior's outputs, in a column.
    weights: Floats
    level: float
    #: A predictor's part with the posterior of all outputs, also for some dropped curves.
    known: Callable[[int], tuple[Part, Posterior] | None]

    def _coefficient(self, j: int) -> tuple[Part, Posterior] | None:
        if (found := self.known(j)) is None:
            return None
        posterior = found[1].combined(self.weights).merged()
        return (found[0], posterior) if posterior.variances.any() else None

    def _rows(self, j: int, terms: Any, effects: Any, multiples: Any = None) -> Iterator[Row]:
        """Yield rows from a posterior or from pairs of numbers, by default each for itself."""
        if isinstance(effects, Posterior):
            effects = np.vstack([effects.mean, np.sqrt(effects.variances)]).T
        if multiples is None:
            multiples = multiplier(self.level, self.result.posterior.posterior.freedom)
        for term, pair, multiple in zip(
            terms, effects, np.broadcast_to(multiples, len(terms)), strict=True
        ):
            yield Row(j, term, pair[0], pair[1], multiple)

    def numbers(self, j: int) -> Iterator[Row]:
        """Yield a number's row, or one for each level of a category against its first."""
        terms, contrasts, dropped = ["per unit"], np.ones((1, 1)), self.result.posterior.dropped
        if labels := self.result.model.predictors[j].levels:
            levels = self.result.posterior.levels.get(j, np.arange(len(labels)))
            terms = [f"{labels[k]} - {labels[levels[0]]}" for k in levels[1:]]
            contrasts = contrasts_of(len(labels), levels)
        effects: Any = np.full((len(terms), 2), np.nan)
        if j in dropped.errors:
            own = dropped.posterior(j).combined(self.weights)
            errors = np.where(
                np.isinf(dropped.errors[j]).any(axis=0), np.inf, np.sqrt(own.variances)
            )
            effects = np.vstack([own.mean, errors]).T
        elif found := self._coefficient(j):
            effects = found[1].mapped(found[0].encoder.roots[:, None] * contrasts)
        return self._rows(j, terms, effects)

    def given(self, j: int, regions: list[Floats]) -> Iterator[Row]:
        """Yield the rows of a curve's regions. They are NaN if the data say nothing of them."""
        effects, curve = np.full((len(regions), 2), np.nan), self.result.model.curves[j]
        if regions and (found := self._coefficient(j)):
            part, coefficient = found
            own = coefficient.mapped(part.resolution.effects(part.encoder, regions))
            effects = np.vstack([own.mean, np.sqrt(own.variances)]).T
            effects[part.resolution.are_empty(regions)] = np.nan
        return self._rows(j, [region_label(x, curve) for x in regions], effects)

    def searched(self, evidence: Floats, n_outputs: int) -> Iterator[Row]:
        """Yield the clear regions of all the selected curves, whose intervals hold together.

        ``evidence`` has the log odds of each predictor's being in the model. A curve without any
        has the effects of its modes.
        """
        curves, searches, coefficients = self.result.model.curves, {}, {}
        for j in np.flatnonzero(self.result.summary["selected"]).tolist():
            if j in curves and (found := self._coefficient(j)):
                part, coefficients[j] = found
                axes = part.resolution.axes
                edges = [x.edges(_CELLS[min(len(axes), len(_CELLS)) - 1]) for x in axes]
                if not (barred := axes[0].is_thin(edges[0][:-1], edges[0][1:])).all():
                    cells = part.resolution.integrals(part.encoder, edges)
                    searches[j] = Boxes(coefficients[j], edges, cells, barred)
        among_selected = (
            chance_record(list(searches.values()), self.level, n_outputs) if searches else 0.0
        )
        for j, coefficient in coefficients.items():
            # A curve that chance may have selected was the best of the dropped ones too.
            rivals = len(curves) / len(coefficients) if evidence[j] < SURE else 1.0
            record, search = among_selected + 2 * np.log(rivals), searches.get(j)
            if search and len(boxes := search.clear(record, self.level)):
                terms = [region_label(x, curves[j]) for x in search.limits(boxes)]
                multiples = search.multiples(boxes, record, self.level)
                yield from self._rows(j, terms, search.effects(boxes), multiples)
            else:
                yield from self._modes(j, coefficient, rivals)

    def _modes(self, j: int, coefficient: Posterior, rivals: float) -> Iterator[Row]:
        """Yield a curve's clearest modes, or its first. Their intervals hold for all at once."""
        if (modes := self.result.posterior.modes.get(j)) is None or not modes.labels:
            return
        effects = coefficient.mapped(modes.scores.T)
        multiple = multiplier(1 - (1 - self.level) / len(modes.labels) / rivals, effects.freedom)
        sure = np.abs(effects.mean[0]) - multiple * np.sqrt(effects.variances[0])
        shown = np.sort(np.argsort(-sure)[: min(np.sum(sure > 0), _MOST_MODES)])
        shown = shown if len(shown) else np.zeros(1, np.intp)
        terms = [modes.labels[k] for k in shown]
        yield from self._rows(j, terms, effects.marginal(shown), multiple)


@one_of_each()
def _warn_of_regions(result: Result, given: dict[int, list[Floats]], known: Any) -> None:
    """Say which of the regions that were asked for have no estimate."""
    curves, asked = result.model.curves, {j: x for j, x in given.items() if x}
    for j, regions in asked.items():
        if known(j) and (empty := known(j)[0].resolution.are_empty(regions)).any():
            warn(
                f"The region {region_label(regions[np.argmax(empty)], curves[j])} of predictor "
                f"{curves[j].name!r} holds no recorded point, or few rows reach a part of it. So "
                "it has no estimate (NaN). Move its ends."
            )
    if dropped := [curves[j].name for j in asked if not known(j)]:
        warn(
            f"The curves {dropped[:10]} were not selected, so their regions have no estimate "
            "(NaN). For one, fit them beside the selected predictors, with select=False."
        )


def coef_table(result: Result, regions: Any, level: float, response: Any) -> pd.DataFrame:
    """Return the rows of all the outputs, for given regions or for those that are clear."""
    check_number("level", level, "(0, 1)")
    model, names, outputs = result.model, result.names, result.family.outputs
    given = {} if regions is None else read_regions(regions, model.predictors, model.parts)
    (labels, weights), parts = outputs.tabulated(response), []

    @cache
    def known(j: int) -> tuple[Part, Posterior] | None:
        if j in model.parts:
            return result.average_part(j), result.average_posterior(
                j, True, of_shape=regions is None
            )
        return result.posterior.if_added(j)

    with single_blas_thread():
        for k, column in enumerate(weights.T):
            tabulator = Tabulator(result, column[:, None], level, known)
            own = [row for j, limits in given.items() for row in tabulator.given(j, limits)]
            if regions is None:
                evidence = evidence_lost(result.lasso(k).estimate)[result.blocks]
                own += tabulator.searched(evidence, weights.shape[1])
            for j in set(range(len(names))) - model.curves.keys() - result.blank:
                own += tabulator.numbers(j)
            parts.append(sorted(own, key=lambda row: row.position))
    _warn_of_regions(result, given, known)
    result.warn_of("coef_table")
    rows = [row for part in parts for row in part]
    numbers = np.reshape([(x.estimate, x.std_error, x.multiple) for x in rows], (-1, 3))
    estimates, errors, multiples = numbers.T
    table: dict[str, Any] = {
        "predictor": pd.Series([names[x.position] for x in rows], dtype=object),
        "term": pd.Series([x.term for x in rows], dtype=object),
        "estimate": estimates,
        "std_error": errors,
        "lower": estimates - multiples * errors,
        "upper": estimates + multiples * errors,
    }
    if result.recipe.further:
        table["effect"] = pd.Series(result.summary["effect"][[x.position for x in rows]])
    if labels:
        table[outputs.noun] = (
            pd.Index(labels, tupleize_cols=False).repeat(list(map(len, parts))).to_numpy()
        )
    return Table(table)
