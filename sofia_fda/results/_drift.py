"""How far a set of new rows has shifted from the training ones, predictor by predictor."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._lazy import lazy
from .._typing import Floats, Ints
from ..curves import CurveModel
from ..dependence import groups_of, read_dates
from ..design import Columns, group_codes
from ..inference import Reference, principal, shift_p_values
from ._new_rows import NO_TRAINING_ROWS, NewRows
from ._result import Result
from ._table import Table, by_predictor

# Bounds on the number of tests: a curve's leading modes of variation, and a model's outputs.
_MODES, _OUTPUTS = 3, 3


@dataclass(frozen=True, eq=False)
class Shift:
    """What the rows that have a predictor show of it."""

    #: The distance of their mean from the training one, in standard deviations.
    size: float
    p_value: float
    #: Where each row lies, in standard deviations, in the way that has shifted most clearly.
    course: Floats
    way: str


@dataclass(frozen=True, eq=False)
class Drift:
    """Some new rows, with their order in time and the units that they come in."""

    rows: NewRows
    order: Ints
    units: Ints

    @classmethod
    def of(cls, result: Result, columns: Columns, groups: Any) -> "Drift":
        """Return that of a fit that has kept rows like its training ones."""
        if result.examples is None:
            raise ValueError(NO_TRAINING_ROWS)
        count, dates = columns.n_rows, read_dates(columns.index)[0]
        codes = group_codes(groups_of(columns.index, groups), count)
        order = np.arange(count) if dates is None else np.argsort(dates, kind="stable")
        units = np.arange(count) if codes is None else codes.reshape(count, -1)[:, -1]
        return cls(NewRows.to_check(result, columns), order, units)

    @lazy
    def shifts(self) -> dict[int, Shift]:
        """That of each predictor that is read, with a p-value that allows for all of them."""
        found = {j: self._shift(j) for j in sorted(self.rows.recorded)}
        count = sum(np.isfinite(x.p_value) for x in found.values())
        return {j: replace(x, p_value=np.minimum(count * x.p_value, 1)) for j, x in found.items()}

    def _shift(self, j: int) -> Shift:
        rows, result = self.rows, self.rows.result
        assert result.examples is not None
        kept, course = result.examples.kept[j], np.full(len(self.order), np.nan)
        if not len(seen := self.order[rows.recorded[j].unseen[self.order] < 1]):
            return Shift(np.nan, np.nan, course, "")
        # Completed by itself, a predictor does not take on the shift of another.
        alone = CurveModel(rows.completion.marginals).completed(j, rows.recorded)
        values, usual = kept.read(alone, seen), kept.values
        centre, spread = rows.completion.marginals[j].on(kept.grids).mean, usual.var(axis=0).sum()
        difference = values.mean(axis=0) - centre
        size = np.sqrt(difference @ difference / max(spread, 1e-300))
        sign = 1 if result.model.predictors[j].levels or difference.sum() >= 0 else -1

        ways = self._ways(j, np.vstack([values, usual]))
        new, old = np.split(np.column_stack(list(ways.values())), [len(values)])
        serial = result.familiar.serial.get(j) if result.familiar else None
        serial = 0.0 if self._has_groups else serial
        p_values = shift_p_values(new, self.units[seen], Reference(old, self._n_training, serial))
        best = int(np.argmin(p_values))
        course[seen] = (new[:, best] - old[:, best].mean()) / (old[:, best].std() or 1.0)
        return Shift(sign * size, len(ways) * p_values[best], course, list(ways)[best])

    @property
    def _has_groups(self) -> bool:
        return bool(self.units.max() + 1 < len(self.units))

    @lazy
    def _n_training(self) -> int:
        """The number of training rows, or of their groups."""
        result, groups = self.rows.result, self.rows.result.declared.groups
        assert result.errors is not None
        return len(result.errors.weights if groups is None else np.unique(groups, axis=0))

    def _ways(self, j: int, values: Floats) -> dict[str, Floats]:
        """Return what is compared of some rows: their level, their modes and their effect."""
        result = self.rows.result
        assert result.examples is not None
        kept, levels = result.examples.kept[j], result.model.predictors[j].levels
        centred, rounding = values - kept.values.mean(axis=0), 1e-9 * np.abs(kept.values).max()
        if levels:
            return {f"share of {x}": own for x, own in zip(levels, centred.T, strict=True)}
        # A step such as SNV leaves curves no level but their rounding.
        level = centred.mean(axis=1) * (np.abs(centred.mean(axis=1)) > rounding)
        if not kept.grids:
            return {"value": level}
        ways = {"mean level": level}
        modes = principal(kept.values - kept.values.mean(axis=0))[1][:_MODES]
        ways |= {f"mode {k}": values @ x for k, x in enumerate(modes, 1)}
        if j in result.model.parts:
            scores = result.model.parts[j].scores({j: replace(kept.sample, values=values)})
            effects = result.model.blocks[j][:_OUTPUTS] @ scores.T
            ways |= {"linear effect" + f" {k + 1}" * bool(k): x for k, x in enumerate(effects)}
        return ways

    def table(self, output: int) -> Table:
        """Return that of ``drift``, without the response's part."""
        result, shifts = self.rows.result, self.shifts
        outputs, added = result.family.outputs, result.model.contributions(self.rows.scores)
        outputs.check(output)
        weights = outputs.overall[:, 0] if outputs.axis else outputs.to_points[output]
        columns = {
            "shift": [x.size for x in shifts.values()],
            "effect": [np.mean(added[j] @ weights) if j in added else 0.0 for j in shifts],
            "p_value": [x.p_value for x in shifts.values()],
        }
        names = [result.names[j] for j in shifts]
        return by_predictor({k: np.array(x, float) for k, x in columns.items()}, names)

    def bias_p_value(self, errors: Floats) -> float:
        """Return that of the rows' errors having a mean of 0, as in training. Some may be NaN."""
        seen = self.order[~np.isnan(errors[self.order])]
        fitted = self.rows.result.errors
        assert fitted is not None
        # The lag-one correlation that would widen a mean's error as the fitted errors do.
        rho = min(fitted.correlation, 1 - 1e-9)
        factor = fitted.design_effect * (1 + 2 * fitted.share * rho / (1 - rho))
        serial = None if fitted.by_group else max((factor - 1) / (factor + 1), 0.0)
        reference = Reference(None, self._n_training, 0.0 if self._has_groups else serial)
        return float(shift_p_values(errors[seen, None], self.units[seen], reference)[0])
