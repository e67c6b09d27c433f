"""From a SOFIA estimator's parameters and its data to a result, or to tests."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from sklearn.model_selection import check_cv

from .._checks import check_choice, check_number
from .._parallel import Workers, single_blas_thread
from .._typing import Floats
from ..basis import check_basis_size
from ..design import Design, Training, read_weights
from ..families import BaseFamily, Study
from ..inference import Tests
from ..results import (
    Declared,
    Result,
    doubts,
    idle_arguments,
    row_order,
    significance_table,
    survey_weights,
)
from ..solvers import Solver, checked_alphas
from ..terms import KernelChoice, Layout, candidate_kernels, is_auto, read_effects
from ..tuning import Fold, Plan, Task, tune
from ._folds import design_with_folds, read_folds

if TYPE_CHECKING:
    from ._sofia import BaseSOFIA


def _trace_share(model: "BaseSOFIA") -> float:
    if model.variance_explained is not None:
        return model.variance_explained
    return 0.999 if is_auto(model.kernel) else 0.99


def _plan(model: "BaseSOFIA") -> Plan:
    check_basis_size(model.n_basis, _trace_share(model))
    check_number("l1_ratio", model.l1_ratio, "(0, 1]")
    check_choice("standardize", model.standardize, (True, False))
    candidate_kernels(model.kernel)
    if not hasattr(model.cv, "__next__"):  # Checking would use up a generator.
        check_cv(model.cv)
    plan = Plan(
        model.criterion,
        model.refit,
        None if model.alphas is None else checked_alphas(model.alphas),
        model.n_alphas,
        model.alpha_min_ratio,
        model.max_selected,
        Solver(model.solver, model.tol, model.max_iter),
        Workers(model.n_jobs, bool(model.verbose)),
        model.select,
    )
    if model.select:
        return plan
    return replace(plan, criterion="evidence", refit=True, max_selected=None)


def _posed(
    model: "BaseSOFIA", study: Study, layout: Layout, weights: Floats, folds: Sequence[Fold] = ()
) -> tuple[Task, KernelChoice]:
    """Return what is to be tuned, given the weights of the linear blocks."""
    weights, share = layout.with_parts(weights), _trace_share(model)
    task = Task(
        study.y,
        study.data.counts,
        weights,
        family=study.family.law,
        folds=tuple(replace(x, scales=x.scales[layout.parents]) for x in folds),
        dependences=study.dependences,
        further=layout.parts,
    )
    return task, KernelChoice.of(model.kernel, layout, model.n_basis, share, weights)


def fit_result(model: "BaseSOFIA", family: BaseFamily, given: Training, groups: Any) -> Result:
    """Return what an estimator finds in some data."""
    study = family.study(given, groups, model.errors)
    data, rows, plan, splits = study.data, study.rows, _plan(model), []
    if plan.criterion != "evidence":
        splits = read_folds(model.cv, data, groups, model.random_state, times=rows.times)
    declared, further = (
        Declared.of(given, groups),
        read_effects(model.effects, model.nonlinear, data.columns),
    )
    options = {"groups": model.groups, "standardize": model.standardize, "workers": plan.workers}
    with single_blas_thread():
        design, folds = design_with_folds(data, splits, **options)
        weights = read_weights(model.weights, data.columns.names, design.groups)
        task, choice = _posed(model, study, Layout(design, further), weights, folds)
        task = replace(task, l1_ratio=model.l1_ratio)
        tuned = tune(task, choice.ladder, replace(plan, leaves_out=not rows.merged))
        idle = idle_arguments(vars(model), plan, rows, groups is not None)
        faults = doubts(task, tuned.fit, plan, study, model.errors)
        model._advise([*rows.advice, *survey_weights(data.counts), *idle, *faults])
        return replace(Result.tuned(study, choice, tuned, plan), declared=declared)


def significance(
    model: "BaseSOFIA", family: BaseFamily, given: Training, groups: Any, weighted: bool
) -> pd.DataFrame:
    """Return the tests of a fitted estimator's predictors, each of which is a block here."""
    plan, result = _plan(model), model._result
    given, groups = result.declared.completed(given, groups, weighted, model.errors_.by_group)
    # These two would hide the dates or the groups.
    errors = "auto" if model.errors in ("independent", "grouped") else model.errors
    study, blocks = family.study(given, groups, errors), result.blocks
    members = {
        result.block_names[k]: np.flatnonzero(blocks == k).tolist() for k in np.unique(blocks)
    }
    weights, data = read_weights(model.weights, result.names, members)[blocks], study.data
    with single_blas_thread():
        design = Design(
            data.columns, data.counts, standardize=model.standardize, workers=plan.workers
        )
        task, choice = _posed(
            model, study, layout := Layout(design, result.recipe.further), weights
        )
        tuned = tune(task, choice.ladder, Plan(solver=plan.solver, workers=plan.workers))
        plan.solver.warn_unless_converged(tuned.estimate.worst_gap)
        doubt = row_order(task, tuned.fit, study) if model.errors != "independent" else []
        model._advise([*study.rows.advice, *survey_weights(data.counts), *doubt])
        tests = Tests(task, tuned.fit, study.units(tuned.fit))
        return significance_table(tests, result.names, blocks, layout)
