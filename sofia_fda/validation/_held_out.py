"""Predictions of rows that a model was not fitted on."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import clone
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.utils.validation import has_fit_parameter

from .._checks import listening
from .._parallel import Workers
from .._typing import Floats, Ints
from ..design import Training, to_pandas
from ..families import BaseFamily, Survival
from ..inference import Incidence
from ..results import NewRows, expected, incidence_of
from ._folds import N_FOLDS, Split


@dataclass(frozen=True, eq=False)
class HeldOut:
    """The responses and the predictions of some rows, as the model that made these reads them."""

    rows: Ints
    family: BaseFamily
    data: Training
    linear: Floats
    means: Floats
    #: The positions of the predictors that the model uses.
    used: Sequence[int]
    #: The chances of a survival model's event, if they were asked for.
    incidence: Incidence | None = None

    @classmethod
    def of(cls, model: Any, data: Training, rows: Ints, in_full: bool = False) -> "HeldOut":
        """Return what a fitted model makes of some rows."""
        result, columns = model._result, data.columns.take(rows)
        y, weights = data.response_in(rows), data.sample_weight[rows]
        _, held = model._training(columns, y, weights, None, result.family, **data.extras_in(rows))
        new = NewRows.read(result, columns)
        means = expected(new, held.extras)
        found = cls(rows, result.family, held, new.linear, means, list(result.model.linear_parts))
        if not (in_full and isinstance(result.family, Survival)):
            return found
        if not set(held.extras.get("strata", ())) <= set(result.family.strata or ()):
            return found  # A matched set is held out whole, and so has no baseline.
        with listening(quietly=True):
            return replace(found, incidence=incidence_of(result, columns, held.extras))


@dataclass(frozen=True, eq=False)
class Steps:
    """The steps of a pipeline before its model, and the rows that they read."""

    pipeline: Any
    X: Any

    @classmethod
    def of(cls, given: Any, X: Any) -> "tuple[Any, Steps | None]":
        """Return the estimator inside a search or a pipeline, and any steps before it."""
        steps: list[Any] = []
        while isinstance(given, Pipeline) or hasattr(given, "best_estimator_"):
            if isinstance(given, Pipeline):
                steps += [x for _, x in given.steps[:-1] if x not in (None, "passthrough")]
            given = given[-1] if isinstance(given, Pipeline) else given.best_estimator_
        return given, cls(make_pipeline(*steps), X) if steps else None

    @property
    def names(self) -> list[str]:
        """What each step is called."""
        return [type(x).__name__ for _, x in self.pipeline.steps]

    def output(self) -> Any:
        """Return what the fitted steps hand on."""
        X = self.X
        for _, step in self.pipeline.steps:  # A pipeline would refuse a last step without state.
            X = step.transform(X)
        return X

    def refitted(self, data: Training, train: Ints) -> Any:
        """Return what they hand on for all rows, once they are fitted on only some."""
        fitted = clone(self.pipeline).fit(_rows_of(self.X, train), data.response_in(train))
        return Steps(fitted, self.X).output()


def last_step(model: Any, X: Any) -> tuple[Any, Any]:
    """Return the estimator inside a search or a pipeline, and what that hands to it."""
    model, steps = Steps.of(model, X)
    return model, X if steps is None else steps.output()


def fit_rows(model: Any, data: Training, groups: Ints | None, rows: Ints) -> list[str]:
    """Fit a model, and return the warnings of its assumptions in the place of giving them."""
    options = data.extras_in(rows) | {"sample_weight": data.sample_weight[rows]}
    if groups is not None and has_fit_parameter(model, "groups"):
        options["groups"] = groups[rows]
    with listening(quietly=True) as advice:
        model.fit(data.columns.take(rows), data.response_in(rows), **options)
    return advice


def _rows_of(X: Any, rows: Ints) -> Any:
    if isinstance(X := to_pandas(X, dated=True), Mapping):
        return {name: _rows_of(x, rows) for name, x in X.items()}
    if isinstance(X, list | tuple):
        return [_rows_of(x, rows) for x in X] if hasattr(X[0], "dim_domain") else np.array(X)[rows]
    return getattr(X, "iloc", X)[rows]


@dataclass(frozen=True, eq=False)
class Candidate:
    """An estimator with its own data: its predictors, and any exposure or strata."""

    model: Any
    data: Training
    steps: Steps | None = None
    #: Whether its held-out rows are to have all that a report tells.
    in_full: bool = False

    def refitted(self, split: Split, groups: Ints | None) -> HeldOut:
        """Return a split's held-out rows, predicted by a copy that is fitted on the others."""
        (train, test), data = split, self.data
        model = clone(self.model).set_params(n_jobs=None, verbose=False)
        if not (isinstance(model.cv, Integral) or hasattr(model.cv, "split")):
            model.set_params(cv=N_FOLDS)  # A list of splits is for all the rows.
        if self.steps:
            # A step that selects may hand on other predictors in each fold.
            X = self.steps.refitted(data, train)
            data = replace(data, columns=model._columns(X))
        fit_rows(model, data, groups, train)
        return HeldOut.of(model, data, test, self.in_full)


def _predicted(
    shared: tuple[Sequence[Candidate], Ints | None, bool], job: tuple[int, Split]
) -> HeldOut | ValueError:
    (candidates, groups, forgiving), (k, split) = shared, job
    try:
        with listening(quietly=True):
            return candidates[k].refitted(split, groups)
    except ValueError as error:  # As when one fold has all rows of a class or a level.
        if not forgiving:
            raise
        return error


def cross_predict(
    candidates: Sequence[Candidate],
    splits: Sequence[Sequence[Split]],
    groups: Ints | None,
    *,
    forgiving: bool = False,
) -> list[list[Any]]:
    """Return each candidate's ``HeldOut`` in each of its own splits.

    The first estimator's ``n_jobs`` fit them. If it is ``forgiving``, a split that cannot be
    predicted gives its error.
    """
    first = candidates[0].model
    workers = Workers(first.n_jobs, bool(first.verbose), prefer="processes")
    jobs = [(k, split) for k, own in enumerate(splits) for split in own]
    shared = candidates, groups, forgiving
    found = iter(workers.map(_predicted, shared, jobs, len(jobs), "folds"))
    return [[next(found) for _ in own] for own in splits]
