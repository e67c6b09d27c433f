"""Estimates with their errors in the user's units: numbers, contrasts and regions."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_number, warn
from .._parallel import single_blas_thread
from .._typing import Floats, Ints
from ..design import (
    Resolution,
)
from ..inference import BlockPosterior, Boxes, chance_record, multiplier
from ..terms import AdditiveModel
from ..tuning import SURE
from ._numbers import contrasts_of
from ._regions import read_regions, region_label
from ._result import Result
from ._summary import evidence_lost
from ._table import Table
from ._uncertainty import Uncertainty

# A bound on the cost: the search cuts each axis of a curve, a surface or a solid this finely.
_CELLS = (200, 16, 5)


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

    model: AdditiveModel
    uncertainty: Uncertainty
    output: int
    level: float

    @property
    def _multiple(self) -> float:
        return multiplier(self.level, self.uncertainty.posterior.effect_freedom)

    def _coefficient(self, j: int) -> BlockPosterior:
        means = self.uncertainty.means
        block = means[j] if j in means else self.model.blocks[j][self.output]
        return self.uncertainty.coefficient(self.model.parts[j], block, sandwich=True)

    def numbers(self, j: int) -> Iterator[Row]:
        """Yield a number's row, or one for each level of a category against its first."""
        predictor, terms, contrasts = self.model.predictors[j], ["per unit"], np.ones((1, 1))
        if labels := predictor.levels:
            levels = self.uncertainty.levels.get(j, np.arange(len(labels)))
            terms = [f"{labels[k]} - {labels[levels[0]]}" for k in levels[1:]]
            contrasts = contrasts_of(len(labels), levels)
        estimates, errors = self.uncertainty.adjusted.get(j, np.full((2, len(terms)), np.nan))
        if j in self.uncertainty.columns:
            own = self._coefficient(j).averaged(lambda x: x.roots[:, None] * contrasts)
            # The model's own estimate may be off by as much as it differs from the adjusted one.
            errors = np.fmax(own.std_errors, np.hypot(errors, estimates - own.estimates))
            estimates = own.estimates
        for term, estimate, error in zip(terms, estimates, errors, strict=True):
            yield Row(j, term, estimate, error, self._multiple)

    def _resolution(self, j: int) -> Resolution:
        if j in self.model.parts:
            return self.model.parts[j].resolution
        mixture = self.uncertainty.mixtures[j]
        return Resolution.of(
            self.model.curves[j], max(mixture.components, key=lambda x: x.weight).basis
        )

    def given(self, j: int, regions: list[Floats]) -> Iterator[Row]:
        """Yield the rows of a curve's regions. They are NaN if the data say nothing of them."""
        found, curve = np.full((len(regions), 2), np.nan), self.model.curves[j]
        if regions and (j in self.uncertainty.columns or j in self.uncertainty.mixtures):
            resolution = self._resolution(j)
            values = partial(resolution.effects, regions=regions)
            if j in self.uncertainty.columns:
                effects = self._coefficient(j).averaged(values, resolution.sizes(regions))
                found = np.column_stack([effects.estimates, effects.std_errors])
            else:
                found = self.uncertainty.mixtures[j].moments(values).T ** [1, 0.5]
            found[empty := resolution.are_empty(regions)] = np.nan
            if empty.any() and not self.output:
                warn(
                    f"The region {region_label(regions[np.argmax(empty)], curve)} of predictor "
                    f"{curve.name!r} holds no recorded point, or few rows reach a part of it. So "
                    "it has no estimate (NaN). Move its ends."
                )
        for limits, (estimate, error) in zip(regions, found, strict=True):
            yield Row(j, region_label(limits, curve), estimate, error, self._multiple)

    def searched(self, selected: Ints, evidence: Floats, n_outputs: int) -> Iterator[Row]:
        """Yield the clear regions of all the selected curves, whose intervals hold together.

        ``evidence`` has the log odds of each predictor's being in the model.
        """
        searches = {}
        for j in selected.tolist():
            if curve := self.model.curves.get(j):
                most = _CELLS[min(len(curve.domain), len(_CELLS)) - 1]
                edges = [x.edges(most) for x in self._resolution(j).axes]
                cells = cache(partial(self._resolution(j).integrals, edges=edges))
                barred = self._resolution(j).axes[0].is_thin(edges[0][:-1], edges[0][1:])
                if not barred.all():
                    searches[j] = Boxes(self._coefficient(j), edges, cells, barred)
        if not searches:
            return
        among_selected = chance_record(list(searches.values()), self.level, n_outputs)
        curves = len(self.model.curves)
        for j, search in searches.items():
            # A curve that chance may have selected was the best of the dropped ones too.
            record = among_selected + (evidence[j] < SURE) * 2 * np.log(curves / len(searches))
            effects = search.effects(boxes := search.clear(record, self.level))
            found = (
                effects.estimates,
                effects.std_errors,
                search.multiples(boxes, record, self.level),
            )
            for limits, *numbers in zip(search.limits(boxes), *found, strict=True):
                yield Row(j, region_label(limits, self.model.curves[j]), *numbers)


def _rows(result: Result, output: int, regions: dict[int, Any] | None, level: float) -> list[Row]:
    tabulator = Tabulator(result.model, result.uncertainties[output], output, level)
    if regions is None:
        evidence = evidence_lost(result.lasso(output).estimate)[result.blocks]
        selected = np.flatnonzero(result.summary["selected"])
        # A stored fit of each class against the rest has a support for each.
        selected = selected[np.isin(selected, list(tabulator.uncertainty.columns))]
        rows = list(tabulator.searched(selected, evidence, len(result.uncertainties)))
    else:
        rows = [row for j, limits in regions.items() for row in tabulator.given(j, limits)]
    for j in range(len(result.names)):
        if j not in result.model.curves and j not in result.blank:
            rows += tabulator.numbers(j)
    return sorted(rows, key=lambda row: row.position)


def coef_table(result: Result, regions: Any, level: float) -> pd.DataFrame:
    """Return the rows of all the outputs, for given regions or for those that are clear."""
    check_number("level", level, "(0, 1)")
    given, names = None if regions is None else read_regions(regions, result.model), result.names
    with single_blas_thread():
        parts = [_rows(result, k, given, level) for k in range(len(result.uncertainties))]
    known = result.model.parts.keys() | result.uncertainties[0].mixtures.keys()
    if dropped := [names[j] for j, x in (given or {}).items() if x and j not in known]:
        warn(
            f"The curves {dropped[:10]} were not selected, so their regions have no estimate "
            "(NaN). For one, fit them beside the selected predictors, with select=False."
        )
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
    if "effect" in result.summary:
        table["effect"] = pd.Series(result.summary["effect"][[x.position for x in rows]])
    if (outputs := result.family.outputs.tabulated) is not None:
        table[str(outputs.name)] = outputs.repeat(list(map(len, parts))).to_numpy()
    return Table(table)
