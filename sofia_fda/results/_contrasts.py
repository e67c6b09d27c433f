"""Differences between the linear predictors of two sets of rows, with their errors."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_number, warn
from .._typing import Floats
from ..design import Columns, Expansion, Sample, frame_of
from ..inference import BlockPosterior, multiplier
from ..terms import Part
from ._bands import fixed
from ._new_rows import NewRows
from ._result import Result
from ._table import Table
from ._uncertainty import Uncertainty

# A bound on the cost: the rows that an interaction is averaged over.
_AVERAGED = 200


@dataclass(frozen=True, eq=False)
class Change:
    """From some rows of a predictor to others. Either may be a single one."""

    to: Sample
    start: Sample
    count: int

    def values(self, basis: Expansion) -> Floats:
        """Return what each coefficient of a basis, in rows, adds to each difference."""
        return self._each(basis.scores(self.to) - basis.scores(self.start)).T

    def _each(self, differences: Floats) -> Floats:
        return np.broadcast_to(differences, (self.count, differences.shape[1]))

    @property
    def steps(self) -> Floats:
        """The differences of a number, or of a category's indicators."""
        return self._each(self.to.values - self.start.values)


@dataclass(frozen=True, eq=False)
class Contrast:
    """The differences of each part's scores, and the changes of the predictors behind them."""

    result: Result
    scores: Mapping[int, Floats]
    changes: Mapping[int, Change]
    count: int
    #: The variance that filled-in values add, where the response has its limits.
    unseen: Floats | float = 0.0

    @property
    def estimates(self) -> Floats:
        """The differences, with a column for each output."""
        model = self.result.model
        return np.asarray(model.linear(dict(self.scores), self.count) - model.level)

    def _rows(self, own: Uncertainty) -> Floats:
        rows = own.rows(self.scores, self.count)
        rows[:, -1] = 0.0  # The intercept cancels.
        return rows

    def _beyond(self, own: Uncertainty, output: int) -> Iterator[Floats]:
        """Yield what the parts' errors have beyond the posterior, and what lacking ones would add.

        Only linear parts get a sandwich, as in tables and bands. A rare value rests on a few rows,
        whose residuals show what was shrunk away and not their noise.
        """
        for k, part in self.result.model.parts.items():
            rows, block = self.scores[k], self.result.model.blocks[k][output]
            plain = own.posterior.variances(rows, own.columns[k])
            if k in own.means:
                yield (rows @ (block - own.means[k])) ** 2
            if k in self.changes:
                found = own.coefficient(part, block, sandwich=True).averaged(self.changes[k].values)
                wider = self._adjusted(own, k, rows @ block) if k in own.adjusted else 0.0
                alone = sum(k in x.positions for x in self.result.model.parts.values()) == 1
                yield np.maximum(np.fmax(found.std_errors**2, wider if alone else 0.0) - plain, 0.0)
            elif (eigenvalues := getattr(part.encoder, "eigenvalues", None)) is not None:
                bend = BlockPosterior(None, block, own.posterior, own.columns[k], eigenvalues, 0.0)
                yield np.maximum(bend.at_points(fixed(rows.T)).std_errors ** 2 - plain, 0.0)
        for j in own.lacking.keys() & self.changes.keys():
            for component in own.lacking[j]:
                means, variances = component.moments(self.changes[j].values)
                yield component.weight * (means**2 + variances.clip(min=0.0))

    def _adjusted(self, own: Uncertainty, j: int, estimates: Floats | float) -> Floats:
        """Return the squared errors of a number's or a category's effects, by a wider model."""
        steps, (effects, errors) = self.changes[j].steps, own.adjusted[j]
        steps = steps[:, own.levels[j][1:]] if j in own.levels else steps
        # Two levels' differences from the first share about half of their variances.
        terms = steps * np.where(steps != 0, errors, 0.0).clip(max=1e100)
        variances = (np.sum(terms**2, axis=1) + terms.sum(axis=1) ** 2) / 2
        return np.asarray(variances + (steps @ effects - estimates) ** 2)

    def _dropped(self, own: Uncertainty, j: int) -> Floats | None:
        """Return the mean square of what a dropped predictor would add, if that is known."""
        if j in own.mixtures:
            means, errors = own.mixtures[j].moments(self.changes[j].values)
            return np.asarray(means**2 + errors)
        return self._adjusted(own, j, 0.0) if j in own.adjusted else None

    def variances(self, output: int) -> Floats:
        """Return the mean squared errors of an output, or of an anchor of a curve."""
        result, own = self.result, self.result.predictive[output]
        found = own.posterior.variances(rows := self._rows(own)) + sum(self._beyond(own, output))
        # Where only dropped predictors differ, the question is what they would do.
        idle, chances = ~rows.any(axis=1), result.summary.get("inclusion")
        for j in self.changes.keys() - result.model.parts.keys():
            if (squares := self._dropped(own, j)) is None:
                squares = np.where(idle & _moved(result, j, self.changes[j]), np.nan, 0.0)
            found += np.where(idle, 1.0, 0.0 if chances is None else chances[j]) * squares
        return np.asarray(found)

    def of_gaps(self, output: int) -> Floats | float:
        """Return what filled-in values add to the variances of an output."""
        return self.unseen[:, output] if isinstance(self.unseen, np.ndarray) else 0.0

    def covariance(self, output: int) -> Floats:
        """Return that of an output's estimates: the posterior's correlations, with our errors."""
        own, errors = (
            self.result.predictive[output],
            np.sqrt(self.variances(output) + self.of_gaps(output)),
        )
        rows, posterior = self._rows(own), own.posterior
        before, learnt = rows * posterior.prior, rows @ posterior.learnt.T
        plain = before @ before.T - learnt @ learnt.T
        sizes = np.sqrt(plain.diagonal().clip(min=0.0))
        factors = errors / np.where(sizes > 0, sizes, np.inf)
        found = plain * np.outer(factors, factors)
        np.fill_diagonal(found, errors**2)
        return np.asarray(found)

    def warn_of_dropped(self) -> None:
        """Warn of rows that differ in dropped predictors alone."""
        result = self.result
        idle = ~self._rows(result.predictive[0]).any(axis=1)
        dropped = sorted(self.changes.keys() - result.model.parts.keys()) if idle.any() else []
        if names := [
            result.names[j] for j in dropped if _moved(result, j, self.changes[j])[idle].any()
        ]:
            warn(
                f"Some rows differ only in {names[:10]}, which the model does not use. Their "
                "estimates are 0, and their errors are NaN or say what that may miss. For an "
                "estimate, keep a predictor in with weights={name: 0}, or set select=False."
            )


def _moved(result: Result, j: int, change: Change) -> Any:
    """Tell in which rows a predictor differs."""
    if change.to.space == change.start.space:
        return change.steps.any(axis=1)
    return change.values(result.recipe.expansions[result.names[j]]).any(axis=0)


def contrast(result: Result, to: Columns, start: Columns) -> Contrast:
    """Return the first rows less the second."""
    count, model = max(to.n_rows, start.n_rows), result.model
    if {to.n_rows, start.n_rows} - {1, count}:
        raise ValueError(
            f"X_a has {to.n_rows} rows but X_b has {start.n_rows}. Give as many of each, or a "
            "single row that all the others are compared with."
        )
    rows = [NewRows.read(result, x).warned(made_up=True) for x in (to, start)]
    both, (one, other) = [x.samples for x in rows], (x.scores for x in rows)
    scores = {k: np.broadcast_to(x - other[k], (count, x.shape[1])) for k, x in one.items()}
    # Equal rows must give exactly 0, in whatever batch they were multiplied.
    scores = {
        k: x * (np.abs(x) > 1e-11 * np.abs(one[k]).max(axis=1, keepdims=True))
        for k, x in scores.items()
    }
    changes = {j: Change(x, both[1][j], count) for j, x in both[0].items()}
    for j in set(range(len(model.predictors))) - changes.keys() - result.blank:
        predictor = model.predictors[j]
        pair = (predictor.column(x, j) for x in (to, start))
        try:
            changes[j] = Change(predictor.read(next(pair)), predictor.read(next(pair)), count)
        except (TypeError, ValueError):  # As in predict, a dropped predictor may hold anything.
            continue
    # The same gaps on both sides cost nothing.
    unseen = [x.unseen for x in rows]
    return Contrast(result, scores, changes, count, np.abs(unseen[0] - unseen[1]))


def settings_contrast(
    result: Result, samples: Mapping[int, Sample], j: int, to: Sample, start: Sample
) -> Contrast:
    """Return that of one predictor's settings, in the mean over some rows of the others."""
    count, scores = len(to.values), {}
    some = np.linspace(0, len(samples[j].values) - 1, _AVERAGED).round().astype(int)

    def mean(part: Part, setting: Sample) -> Floats:
        rows, size = some if part.others else some[:1], len(setting.values)
        tiled = {
            k: replace(samples[k], values=np.tile(samples[k].values[rows], (size, 1)))
            for k in part.positions
        }
        tiled[j] = replace(setting, values=np.repeat(setting.values, len(rows), axis=0))
        return np.asarray(part.scores(tiled).reshape(size, len(rows), -1).mean(axis=1))

    for k, part in result.model.parts.items():
        scores[k] = (
            mean(part, to) - mean(part, start)
            if j in part.positions
            else np.zeros((count, len(part.offset)))
        )
    return Contrast(result, scores, {j: Change(to, start, count)}, count)


def contrast_table(found: Contrast, level: float, output: int, index: Any) -> pd.DataFrame:
    """Return the estimates of an output with their intervals. A curve's are curves."""
    result = found.result
    check_number("level", level, "(0, 1)")
    result.family.outputs.check(output)
    result.warn_of("coef_table")
    found.warn_of_dropped()
    if axis := result.family.outputs.axis:
        assert axis.coordinates is not None
        doubts = np.column_stack(list(map(found.variances, range(len(result.predictive)))))
        estimates, variances = (
            found.estimates @ axis.functions,
            axis.coordinates.variances(doubts, axis.functions),
        )
    else:
        estimates, variances = found.estimates[:, output], found.variances(output)
    errors = np.sqrt(variances + (found.unseen if axis else found.of_gaps(output)))
    halves = multiplier(level, result.predictive[output].posterior.effect_freedom) * errors
    table: dict[str, Any] = {"estimate": estimates, "std_error": errors}
    table |= {"lower": estimates - halves, "upper": estimates + halves}
    if axis:
        return frame_of(list(table), list(map(axis.through, table.values())), index)
    if (labels := result.family.outputs.tabulated) is not None and len(labels) > 1:
        table[str(labels.name)] = [labels[output]] * found.count
    return Table(table, index)
