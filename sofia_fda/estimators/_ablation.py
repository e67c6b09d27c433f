"""Held-out errors with each predictor or window alone, and without it."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from itertools import pairwise
from numbers import Integral
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from skfda.representation import FDataGrid
from sklearn.base import clone

from .._checks import check_count
from .._parallel import Workers
from .._typing import Bools, Floats, Ints
from ..design import (
    Columns,
    CurvePredictor,
    Training,
    as_label,
    by_curve,
    learn_predictor,
    read_weights,
)
from ..results import Table, read_regions
from ..terms import By, points_of, read_effects, space_of, values_on
from ._held_out import HeldOut, Ties
from ._subsets import fit_rows

if TYPE_CHECKING:
    from ._sofia import BaseSOFIA

# A substitute's predictions explain at least this share of the variance of the predictor's own.
_ALIKE = 0.5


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


def _windows(windows: Any, model: "BaseSOFIA") -> dict[int, list[Floats]]:
    predictors = model._result.model.predictors
    curves = {x.name: x for x in predictors if isinstance(x, CurvePredictor) and len(x.domain) == 1}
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
        if isinstance(count, Integral):
            check_count("windows", count)
            given[name] = list(pairwise(np.linspace(*curves[name].domain[0], int(count) + 1)))
    return read_regions(given, model._result.model)


def _cut(whole: _Piece, limits: list[Floats], mass: Floats) -> list[_Row]:
    """Return a row for each window of a curve."""
    predictor, sample = learn_predictor(whole.name, whole.column, mass)
    assert isinstance(predictor, CurvePredictor)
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


@dataclass(frozen=True, eq=False)
class _Trial:
    """A fitted estimator's settings, with data and their folds."""

    model: "BaseSOFIA"
    data: Training
    groups: Ints | None
    folds: list[tuple[Ints, Ints]]

    def _copy_for(self, pieces: list[_Piece]) -> Any:
        """Return the estimator whose arguments name the pieces in the place of their predictors."""
        model, result, names = self.model, self.model._result, self.data.columns.names
        if not pieces:
            return clone(model).set_params(
                weights=None, groups=None, effects="linear", nonlinear=False, kernel="auto"
            )
        members = {
            result.block_names[k]: np.flatnonzero(result.blocks == k).tolist()
            for k in np.unique(result.blocks)
        }
        weights = read_weights(model.weights, names, members)[result.blocks]
        groups = [
            [x.name for x in pieces if x.position in own]
            for own in members.values()
            if len(own) > 1
        ]
        effects, places = (
            {x.name: list[Any]() for x in pieces},
            {x.position: x.name for x in pieces},
        )
        for slot in read_effects(model.effects, model.nonlinear, self.data.columns):
            if all(j in places for j in slot.others):
                term = By(places[slot.others[0]]) if isinstance(slot.term, By) else slot.term
                for x in (x for x in pieces if x.position == slot.position):
                    effects[x.name] += [term] * (term.refusal(x.column) is None)

        def kernel(given: Any) -> Any:
            if isinstance(given, list | tuple):
                return list(map(kernel, given))
            if not isinstance(given, Mapping | pd.Series):
                return given
            own = by_curve(given, result.model.predictors, "kernel")
            return {
                x.name: own[names[x.position]] for x in pieces if hasattr(x.column, "dim_domain")
            }

        return clone(model).set_params(
            weights={x.name: weights[x.position] for x in pieces},
            groups=[x for x in groups if x],
            effects=effects,
            nonlinear=False,
            kernel=kernel(model.kernel),
        )

    def run(self, job: tuple[list[_Piece], int]) -> tuple[float, Floats, set[int]]:
        """Return a fold's error, its centred linear predictor, and the predictors that it used."""
        (pieces, fold), data = job, self.data
        model, (train, test) = self._copy_for(pieces), self.folds[fold]
        pieces = pieces or [_Piece(-1, "none", np.zeros(data.columns.n_rows))]
        columns = Columns(
            [x.name for x in pieces], [x.column for x in pieces], True, data.columns.index
        )
        data = replace(data, columns=columns)
        fit_rows(model.set_params(n_jobs=None, verbose=False), data, self.groups, train)
        held = HeldOut.of(model, data, test)
        used = {pieces[j].position for j in model._result.model.linear_parts}
        return held.error()[0], np.ravel(held.linear - held.linear.mean(axis=0)), used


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


def ablation(
    model: "BaseSOFIA", data: Training, groups: Any, windows: Any, cv: Any
) -> pd.DataFrame:
    """Return the table of ``ablation``."""
    columns, result, limits = data.columns, model._result, _windows(windows, model)
    ties = Ties.of([model], data, groups)
    trial = _Trial(model, data, ties.groups, ties.folds(cv))
    whole = [
        _Piece(j, x, columns.data[j]) for j, x in enumerate(columns.names) if j not in result.blank
    ]
    rows: list[_Row] = []
    for piece in whole:
        predictor, ends = result.model.predictors[piece.position], [np.nan, np.nan]
        if isinstance(predictor, CurvePredictor) and len(predictor.domain) == 1:
            ends = [as_label(x, predictor.argument_names[0]) for x in predictor.domain[0]]
        if piece.position in limits:
            rows += _cut(
                piece, limits[piece.position], data.sample_weight / data.sample_weight.sum()
            )
        else:
            rows.append(_Row(piece.position, (ends[0], ends[1]), [piece], []))

    folds, workers = (
        range(len(trial.folds)),
        Workers(model.n_jobs, bool(model.verbose), prefer="processes"),
    )
    full = workers.map(_Trial.run, trial, [(whole, k) for k in folds], len(folds), "folds")
    models = [[], *(x.inside for x in rows)]
    models += [[x for x in whole if x.position != row.position] + row.outside for row in rows]
    # A model that never used a predictor is the same without it.
    same = {
        (m, k)
        for m, row in enumerate(rows, 1 + len(rows))
        for k in folds
        if row.position not in full[k][2]
    }
    jobs = [(m, k) for m in range(len(models)) for k in folds if (m, k) not in same]
    done = dict(
        zip(
            jobs,
            workers.map(_Trial.run, trial, [(models[m], k) for m, k in jobs], len(jobs), "fits"),
            strict=True,
        )
    )
    found = [full] + [[done.get((m, k), full[k]) for k in folds] for m in range(len(models))]

    errors = np.ma.masked_invalid(
        [[x[0] for x in own] for own in found]
    )  # A fold may have no event.
    sizes = [data.sample_weight[test].sum() for _, test in trial.folds]
    every, none, *errors = np.ma.filled(np.ma.average(errors, axis=1, weights=sizes), np.nan) ** (
        1 / result.family.error_power
    )
    alone = np.array([np.concatenate([x[1] for x in own]) for own in found[2 : 2 + len(rows)]])
    table = Table(
        {
            "predictor": pd.Series([x.inside[0].name for x in rows], dtype=object),
            "start": [x.limits[0] for x in rows],
            "end": [x.limits[1] for x in rows],
            "alone": errors[: len(rows)],
            "without": errors[len(rows) :],
            "substitute": pd.Series(_substitutes(rows, alone), dtype=object),
        }
    )
    table.attrs.update(all=float(every), none=float(none))
    return table
