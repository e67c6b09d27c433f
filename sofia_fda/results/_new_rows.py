"""New rows as a model reads them: what it had to fill in, and what it has never seen."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData

from .._checks import one_of_each, warn
from .._lazy import lazy
from .._typing import Floats, Ints
from ..curves import CurveModel, Trials
from ..design import Columns, Sample, ends_of
from ._familiar import REASONS, Verdict
from ._result import Result
from ._table import Table

# A prediction says so if a curve lacks this share of the points that most training curves had.
_MOSTLY = 0.5
# More than this many rows, and more than half, are not unusual by chance.
_MANY = 10
NO_TRAINING_ROWS = (
    "This model knows nothing of its training rows: it is no SOFIA estimator, or was stored by an "
    "earlier release. Fit a SOFIA estimator."
)


def rows_in_words(labels: Any, most: int = 5) -> str:
    """Return the first of some rows' labels, and how many more there are."""
    more = f" and {len(labels) - most} more" * (len(labels) > most)
    return (
        f"row{'s' * (len(labels) > 1)} {', '.join(labels[:most].to_flat_index().astype(str))}{more}"
    )


@dataclass(frozen=True, eq=False)
class NewRows:
    """The predictors that a model reads, by position."""

    result: Result
    columns: Columns
    #: What completes them, and the rows as they were read.
    completion: CurveModel
    recorded: dict[int, Sample]

    @classmethod
    @one_of_each()
    def read(cls, result: Result, columns: Columns, made_up: bool = False) -> "NewRows":
        """Return the rows.

        Rows that are ``made_up`` state true values, and a change of one predictor changes no other.
        """
        model = result.model
        completion = model.completion.literal() if made_up else model.completion
        recorded = completion.read(columns, model.predictors, model.linear_parts)
        return cls(result, columns, completion, recorded)

    @classmethod
    def to_check(cls, result: Result, columns: Columns) -> "NewRows":
        """Do the same, and let a level that the model does not know pass as missing."""
        data = list(columns.data)
        for j in result.model.linear_parts:
            if (levels := result.model.predictors[j].levels) and not isinstance(data[j], FData):
                data[j] = pd.Categorical(data[j]).set_categories(levels)
        return replace(cls.read(result, replace(columns, data=data)), columns=columns)

    @lazy
    def samples(self) -> dict[int, Sample]:
        """The expected true values of the predictors that the model uses."""
        used = self.result.model.linear_parts
        return {j: self.completion.completed(j, self.recorded) for j in used}

    @lazy
    def scores(self) -> dict[int, Floats]:
        """What each block multiplies."""
        return self.result.model.scores(self.samples)

    @property
    def linear(self) -> Floats:
        """The model's linear predictor, with a column for each output."""
        return self.result.model.linear(self.scores, self.columns.n_rows)

    def gap_variances(self, sizes: Ints | None = None) -> Floats | float:
        """Return what unknown true values add to each row's variance, where y has its limits.

        Each row may stand for the mean of some replicates, whose ``sizes`` are then given.
        """
        model, examples = self.result.model, self.result.examples
        if examples is None:
            return 0.0
        sizes = np.ones(self.columns.n_rows, np.intp) if sizes is None else sizes
        trials = Trials(self.completion, examples, self.recorded, model.linear_parts, sizes)
        if not trials.changed:
            return 0.0
        parts = {k: x for k, x in model.parts.items() if trials.changed & set(x.positions)}

        def added(copies: dict[int, Floats], count: int) -> Floats:
            samples = {}
            for j in {j for x in parts.values() for j in x.positions}:
                true = examples.kept[j].sample
                values = np.broadcast_to(copies.get(j, true.values), (count, *true.values.shape))
                samples[j] = replace(true, values=np.concatenate(values))
            total = sum(x.scores(samples) @ model.blocks[k].T for k, x in parts.items())
            return np.reshape(total, (count, -1, len(model.level)))

        rows, places = trials.patterns
        at_points, whole, found = self.result.family.outputs.at_points, added({}, 1), []
        for count, copies in trials.copies(rows):
            found += [np.mean(at_points(x) ** 2, axis=0) for x in added(copies, count) - whole]
        return np.array(found)[places]

    @property
    def unseen(self) -> Floats | float:
        """Likewise, beyond what was usual in training."""
        found = self.gap_variances()
        if not np.ndim(found) or self.result.examples is None:
            return 0.0
        return np.asarray(np.maximum(found - self.result.examples.usual, 0.0))

    @lazy
    def verdict(self) -> Verdict | None:
        """How unusual each row is, if the model can tell."""
        result, model = self.result, self.result.model
        if result.familiar is None or result.examples is None:
            return None
        known = model, result.examples, result.posterior
        found = result.familiar.judged(*known, self.recorded, self.scores, self.columns.n_rows)
        for j in (j for j in model.linear_parts if model.predictors[j].levels):
            occurring = pd.Index(model.predictors[j].levels)[model.completion.marginals[j].mean > 0]
            given = pd.Index(np.asarray(self.columns.data[j]))
            found = found.with_new_levels(j, given.notna() & ~given.isin(occurring))
        return found

    def _strange(self) -> str | None:
        count = self.columns.n_rows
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
        is_running = np.any([pd.isna(self.columns.data[j]) for j in result.model.lengths], axis=0)
        for j, sample in self.samples.items():
            if sample.filled is None:
                continue
            irregular = result.model.predictors[j].irregular
            usual = result.examples.kept[j].gaps if result.examples and not irregular else 1.0
            # A running batch is meant to lack its later phases.
            shares = np.where(is_running & (j in result.model.phased), 0.0, sample.unseen)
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
                ends, counts = ends_of(sample.seen, predictor.domain[0]), sample.seen.counts
            for row in np.flatnonzero(sample.unseen):
                state = "has gaps" if np.isnan(ends[row]) else f"ends at {ends[row]:g}"
                state = "is absent" if sample.absent is not None and sample.absent[row] else state
                count = f"{sample.filled[row]} filled in"
                if sample.seen is not None and not sample.filled[row]:
                    count = f"{counts[row]} seen"
                notes[row].append(f"{predictor.name} {state} ({count})")
        return list(map("; ".join, notes))

    def table(self) -> pd.DataFrame:
        """Return that of ``check``."""
        if (verdict := self.verdict) is None:
            raise ValueError(NO_TRAINING_ROWS)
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
