"""New rows as a model reads them: what it had to fill in, and what it has never seen."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._checks import warn
from .._lazy import lazy
from .._typing import Bools, Floats
from ..design import Columns, Sample, ends_of
from ._examples import filled_shares
from ._familiar import REASONS, Verdict
from ._result import Result
from ._table import Table

# A prediction says so if a curve lacks this share of the points that most training curves had.
_MOSTLY = 0.5
# More than this many rows, and more than half, are not unusual by chance.
_MANY = 10


def rows_in_words(labels: Any, most: int = 5) -> str:
    """Return the first of some rows' labels, and how many more there are."""
    more = f" and {len(labels) - most} more" * (len(labels) > most)
    return (
        f"row{'s' * (len(labels) > 1)} {', '.join(labels[:most].to_flat_index().astype(str))}{more}"
    )


@dataclass(frozen=True, eq=False)
class NewRows:
    """The samples of the predictors that a model uses, by position."""

    result: Result
    samples: dict[int, Sample]
    columns: Columns

    @classmethod
    def read(cls, result: Result, columns: Columns) -> "NewRows":
        """Return the rows, completed."""
        samples = result.model.samples(columns)
        return cls(
            result,
            result.examples.completed(samples) if result.examples else samples,
            columns,
        )

    @lazy
    def scores(self) -> dict[int, Floats]:
        """What each block multiplies."""
        return self.result.model.scores(self.samples)

    @property
    def linear(self) -> Floats:
        """The model's linear predictor, with a column for each output."""
        return self.result.model.linear(self.scores, self.columns.n_rows)

    def gap_variances(self, wanted: Bools) -> Floats | float:
        """Return what filled-in values add to some rows' variance, where y has its limits."""
        result, sums = self.result, dict[int, list[Floats]]()
        for rows, errors in (
            result.examples.errors(result.model, self.samples, wanted) if result.examples else ()
        ):
            for row in rows.tolist():
                sums.setdefault(row, []).append(errors)
        if not sums:
            return 0.0
        outputs = result.family.outputs
        found = np.zeros((len(wanted), outputs.at_points(result.model.level).size))
        for row, each in sums.items():
            found[row] = np.mean(outputs.at_points(sum(each[1:], each[0])) ** 2, axis=0)
        return found

    @property
    def unseen(self) -> Floats | float:
        """Likewise for all rows, beyond what was usual in training."""
        found = self.gap_variances(np.ones(self.columns.n_rows, bool))
        if not np.ndim(found) or self.result.examples is None:
            return 0.0
        return np.asarray(np.maximum(found - self.result.examples.usual, 0.0))

    @lazy
    def verdict(self) -> Verdict | None:
        """How unusual each row is, if the model can tell."""
        if (familiar := self.result.familiar) is None:
            return None
        return familiar.judged(self.result.model, *self._compared)

    @property
    def _compared(self) -> tuple[Any, ...]:
        """What is known of the training rows, and then of these."""
        known = self.result.examples, self.result.uncertainty
        return *known, self.samples, self.scores, self.columns.n_rows

    def _strange(self) -> str | None:
        familiar, count = self.result.familiar, self.columns.n_rows
        if familiar and count <= _MANY and familiar.rules_out_far(*self._compared):
            return None
        if (verdict := self.verdict) is None:
            return None
        most = verdict.unusual.sum() > max(count / 2, _MANY)
        if not len(rows := np.flatnonzero(verdict.unusual if most else verdict.far)):
            return None
        name, reason = (
            self.result.names[verdict.positions[rows[0]]],
            REASONS[verdict.reasons[rows[0]]],
        )
        return (
            f"The training data have nothing like {rows_in_words(self.columns.labels[rows])} of X, "
            "so neither predictions nor intervals can be trusted there. In the first, predictor "
            f"{name!r} is unusual: {reason}. check(X) has each row's reason."
        )

    def _filled(self) -> str | None:
        """Return a note of rows that lack a predictor, or have far less of it than in training."""
        result, names, total = self.result, [], 0
        rows = np.zeros(self.columns.n_rows, bool)
        for j, sample in self.samples.items():
            if sample.filled is None:
                continue
            irregular = getattr(result.model.predictors[j], "irregular", False)
            usual = result.examples.kept[j].gaps if result.examples and not irregular else 1.0
            shares = filled_shares(sample)
            if (poor := (1 - shares < (1 - _MOSTLY) * (1 - usual)) | (shares == 1)).any():
                names.append(result.names[j])
                rows, total = rows | poor, total + int(sample.filled[poor].sum())
        if not names:
            return None
        return (
            f"The predictors {names[:10]} are missing, or mostly so, in "
            f"{rows_in_words(self.columns.labels[rows])} of X, where {total:,} "
            f"{'values were' if total > 1 else 'value was'} filled in."
            + " Intervals and probabilities allow for that."
            * bool(result.examples)
        )

    def warned(self, made_up: bool = False) -> "NewRows":
        """Give one warning of all that needs any. Rows that are ``made_up`` may well be unusual."""
        notes = [
            *self.result.model.caveats(self.samples),
            None if made_up else self._strange(),
            self._filled(),
        ]
        if any(notes):
            warn(" ".join(filter(None, notes)))
        return self

    def _gaps(self) -> list[str]:
        """Return for each row what was filled in."""
        notes: list[list[str]] = [[] for _ in range(self.columns.n_rows)]
        for j, sample in self.samples.items():
            predictor, ends = self.result.model.predictors[j], np.full(len(notes), np.nan)
            if sample.filled is None:
                continue
            if sample.seen is not None:
                ends = ends_of(sample.seen, predictor.domain[0])
            for row in np.flatnonzero(sample.filled):
                state = "has gaps" if np.isnan(ends[row]) else f"ends at {ends[row]:g}"
                state = "is absent" if sample.absent is not None and sample.absent[row] else state
                notes[row].append(f"{predictor.name} {state} ({sample.filled[row]} filled in)")
        return list(map("; ".join, notes))

    def table(self) -> pd.DataFrame:
        """Return that of ``check``."""
        if (verdict := self.verdict) is None:
            raise ValueError(
                "This model knows nothing of its training rows: it is no SOFIA estimator, or was "
                "stored by an earlier release. Fit a SOFIA estimator."
            )
        unusual, names = verdict.unusual, self.result.names
        each = zip(unusual, verdict.reasons, self._gaps(), strict=True)
        table = {
            "unusual": unusual,
            "p_value": verdict.p_values,
            "predictor": pd.Series(
                [names[j] if x else None for x, j in zip(unusual, verdict.positions, strict=True)],
                dtype=object,
            ),
            "reason": [
                "; ".join(filter(None, [REASONS[k] * bool(x), gaps])) for x, k, gaps in each
            ],
        }
        return Table(table).set_axis(self.columns.labels)
