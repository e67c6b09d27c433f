"""Held-out errors with each predictor or window alone, and without it."""

from collections import Counter
from collections.abc import Hashable, Mapping, Sized
from dataclasses import dataclass, replace
from itertools import chain, pairwise
from numbers import Integral
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid
from sklearn.base import clone

from .._checks import check_count, check_limit, listening
from .._typing import Bools, Floats, Ints
from ..curves import TrainingCurves
from ..design import (
    Columns,
    Training,
    as_label,
    by_curve,
    points_of,
    read_regions,
    space_of,
)
from ..results import Result, Table, result_of
from ..terms import By, Slot, read_effects, values_on
from ._folds import Split, Splitter
from ._held_out import Candidate, HeldOut, Steps, cross_predict
from ._metrics import Scoring

# A substitute's predictions explain at least this share of the variance of the predictor's own.
_ALIKE = 0.5

# A bound on the cost: the model is fitted again for each window.
MOST_WINDOWS = 1000


@dataclass(frozen=True, eq=False)
class _Piece:
    """A column of a smaller model, which is the predictor at some position or a part of it."""

    position: int
    name: Hashable
    column: Any


@dataclass(frozen=True, eq=False)
class _Row:
    """What is tried: its pieces alone, and those that remain of its predictor without it."""

    position: int
    limits: tuple[Any, Any]
    inside: list[_Piece]
    outside: list[_Piece]


def _windows(windows: Any, model: Any) -> dict[int, list[Floats]]:
    predictors = model._result.model.predictors
    curves = {x.name: x for x in predictors if len(x.domain) == 1}
    if windows is None:
        return {}
    given = (
        by_curve(windows, predictors, "windows")
        if isinstance(windows, Mapping)
        else dict.fromkeys(curves, windows)
    )
    if not given or given.keys() - curves.keys():
        raise ValueError(
            f"windows= is for the curves of one argument, {list(curves)[:10]}. Leave out others."
        )
    for name, count in given.items():
        size = len(count) if isinstance(count, Sized) else count
        if isinstance(size, Integral):
            check_limit(
                f"Predictor {name!r} has {{}} windows", int(size), MOST_WINDOWS, "Use fewer"
            )
        if isinstance(count, Integral):
            check_count("windows", count)
            ((start, end),) = curves[name].domain
            given[name] = list(pairwise(np.linspace(start, end, int(count) + 1)))
    fitted = model._result.model
    return read_regions(given, fitted.predictors, fitted.parts)


def _cut(whole: _Piece, limits: list[Floats], counts: Floats) -> list[_Row]:
    """Return a row for each window of a curve."""
    own = TrainingCurves(Columns([whole.name], [whole.column], True), counts)
    (predictor,), (sample,) = own.predictors, own.samples
    grid, rows = points_of(sample.space[0]), []
    values = np.concatenate(list(values_on(space_of([grid], predictor.domain), sample)))

    def pieces(name: Hashable, kept: Bools) -> list[_Piece]:
        own = values[:, kept]
        column = FDataGrid(own, grid[kept]) if kept.sum() > 1 else own.ravel()
        return [_Piece(whole.position, name, column)] * bool(kept.any())

    for ((start, end),) in limits:
        slack = 1e-9 * np.ptp(grid)
        before, after = grid < start - slack, grid > end + slack
        labels = tuple(as_label(x, predictor.argument_names[0]) for x in (start, end))
        if not (inside := pieces(whole.name, ~before & ~after)):
            raise ValueError(
                f"The window {labels} of predictor {whole.name!r} holds no point. Widen it."
            )
        outside = pieces(f"{whole.name} (before)", before) + pieces(f"{whole.name} (after)", after)
        rows.append(_Row(whole.position, (labels[0], labels[1]), inside, outside))
    return rows


def _kernel_for(given: Any, pieces: list[_Piece], result: Result) -> Any:
    """Return the argument ``kernel``, with the pieces in the place of their predictors."""
    if isinstance(given, list | tuple):
        return [_kernel_for(x, pieces, result) for x in given]
    if not isinstance(given, Mapping | pd.Series):
        return given
    own, names = by_curve(given, result.model.predictors, "kernel"), result.names
    return {x.name: own[names[x.position]] for x in pieces if hasattr(x.column, "dim_domain")}


def _effects_for(slots: list[Slot], pieces: list[_Piece]) -> dict[Hashable, list[Any]]:
    """Likewise return the argument ``effects``."""
    effects = {x.name: list[Any]() for x in pieces}
    names, of_position = {x.position: x.name for x in pieces}, dict[int, list[_Piece]]()
    for piece in pieces:
        of_position.setdefault(piece.position, []).append(piece)
    for slot in (x for x in slots if all(j in names for j in x.positions)):
        term = By(names[slot.others[0]]) if isinstance(slot.term, By) else slot.term
        for piece in (x for x in of_position[slot.position] if term.refusal(x.column) is None):
            effects[piece.name].append("auto" if slot.screened else term)
    return {name: list(dict.fromkeys(own)) for name, own in effects.items()}


class _Smaller:
    """Makes copies of a fitted estimator that have only some pieces of its predictors."""

    def __init__(self, model: Any, data: Training) -> None:
        self._model, self._data = model, data
        self._slots = read_effects(model.effects, data.columns)
        self._weights = model._result.weights_of(model.weights)
        self._block_sizes = Counter(model._result.blocks)

    def __call__(self, pieces: list[_Piece]) -> Candidate:
        model, result, rows = clone(self._model), self._model._result, self._data.columns
        if pieces:
            groups = dict[int, list[Hashable]]()
            for piece in pieces:
                if self._block_sizes[result.blocks[piece.position]] > 1:
                    groups.setdefault(result.blocks[piece.position], []).append(piece.name)
            model.set_params(
                weights={x.name: self._weights[x.position] for x in pieces},
                groups=list(groups.values()),
                effects=_effects_for(self._slots, pieces),
                kernel=_kernel_for(model.kernel, pieces, result),
            )
        else:
            model.set_params(weights=None, groups=None, effects="linear", kernel="auto")
            pieces = [_Piece(-1, "none", np.zeros(rows.n_rows))]
        columns = Columns([x.name for x in pieces], [x.column for x in pieces], True, rows.index)
        return Candidate(model, replace(self._data, columns=columns))


def _substitutes(rows: list[_Row], predictions: Floats) -> list[Any]:
    """Return for each row the other one whose predictions alone are most like its own."""
    sizes = np.linalg.norm(predictions, axis=1, keepdims=True)
    unit = predictions / np.where(sizes > 1e-9 * sizes.max(), sizes, np.inf)
    found = []
    for row, likeness in zip(rows, unit @ unit.T, strict=True):
        for k, other in enumerate(rows):
            if other.position == row.position:
                (start, end), (first, last) = row.limits, other.limits
                likeness[k] *= other is not row and (last <= start or first >= end)
        best = rows[int(np.argmax(likeness))]
        label = (best.inside[0].name, *best.limits) if best.outside else best.inside[0].name
        found.append(label if likeness.max() > np.sqrt(_ALIKE) else None)
    return found


def _rows(model: Any, data: Training, whole: list[_Piece], windows: Any) -> list[_Row]:
    """Return what is to be tried: each predictor whole, or else its windows."""
    limits = _windows(windows, model)
    rows: list[_Row] = []
    for piece in whole:
        predictor, ends = model._result.model.predictors[piece.position], [np.nan, np.nan]
        if len(predictor.domain) == 1:
            ends = [as_label(x, predictor.argument_names[0]) for x in predictor.domain[0]]
        if piece.position in limits:
            rows += _cut(piece, limits[piece.position], data.counts)
        else:
            rows.append(_Row(piece.position, (ends[0], ends[1]), [piece], []))
    return rows


def _centred(folds: list[HeldOut]) -> Floats:
    return np.concatenate([np.ravel(x.linear - x.linear.mean(axis=0)) for x in folds])


@dataclass(frozen=True, eq=False)
class _Trial:
    """The predictors and their pieces, as they are in some splits after any earlier steps."""

    smaller: _Smaller
    whole: list[_Piece]
    rows: list[_Row]
    splits: list[Split]

    @classmethod
    def of(cls, model: Any, data: Training, windows: Any, splits: list[Split]) -> "_Trial":
        columns = data.columns
        present = (j for j in range(len(columns.names)) if j not in model._result.blank)
        whole = [_Piece(j, columns.names[j], columns.data[j]) for j in present]
        return cls(_Smaller(model, data), whole, _rows(model, data, whole, windows), splits)

    def held_out(self, groups: Ints | None) -> list[list[HeldOut]]:
        """Return the folds with all, with none, with each row alone, and then without each."""
        smaller, whole, rows, splits = self.smaller, self.whole, self.rows, self.splits
        firsts = [smaller(whole), smaller([]), *(smaller(row.inside) for row in rows)]
        found = cross_predict(firsts, [splits] * len(firsts), groups)
        # A fold's model that never used a predictor is the same without it.
        used = [{whole[j].position for j in x.used} for x in found[0]]
        changed = [[k for k, own in enumerate(used) if row.position in own] for row in rows]
        rests = [smaller([x for x in whole if x.position != r.position] + r.outside) for r in rows]
        refits = cross_predict(rests, [[splits[k] for k in x] for x in changed], groups)
        for folds, own in zip(changed, refits, strict=True):
            without = dict(enumerate(found[0])) | dict(zip(folds, own, strict=True))
            found.append(list(without.values()))
        return found


def ablation(
    given: Any,
    X: Any,
    y: Any,
    windows: Any,
    cv: Any,
    scoring: Scoring,
    groups: Any,
    sample_weight: Any,
    extras: dict[str, Any],
) -> pd.DataFrame:
    """Return the table of ``ablation``, for an estimator or a pipeline that ends in one."""
    model, steps = Steps.of(given, X)
    declared, is_weighted = result_of(model).declared, sample_weight is not None
    columns = model._read(steps.output() if steps else X)
    _, data = model._training(columns, y, sample_weight, groups, **extras)
    data, groups = declared.completed(data, groups, is_weighted, model.errors_.by_group)
    splitter = Splitter.of_models([model], [data], groups)
    splits = splitter.splits(cv)
    own = _Trial.of(model, data, windows, splits)

    def refitted(steps: Steps, split: Split) -> _Trial:
        with listening(quietly=True):
            columns = model._read(steps.refitted(data, split[0]))
        return _Trial.of(model, replace(data, columns=columns), windows, [split])

    trials = (refitted(steps, x) for x in splits) if steps else [own]
    each = zip(*(x.held_out(splitter.groups) for x in trials), strict=True)
    full, none, *others = (list(chain.from_iterable(x)) for x in each)
    rows = own.rows
    only, without = others[: len(rows)], others[len(rows) :]
    substitutes = _substitutes(rows, np.array(list(map(_centred, only))))
    table = Table(
        {
            "predictor": pd.Series([x.inside[0].name for x in rows], dtype=object),
            "start": [x.limits[0] for x in rows],
            "end": [x.limits[1] for x in rows],
            "alone": list(map(scoring.error, only)),
            "without": list(map(scoring.error, without)),
            "substitute": pd.Series(substitutes, dtype=object),
        }
    )
    table.attrs.update(all=scoring.error(full), none=scoring.error(none))
    return table
