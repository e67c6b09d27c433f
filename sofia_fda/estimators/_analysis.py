"""From a SOFIA estimator's parameters and its data to a result, or to tests."""

from collections.abc import Sequence
from copy import copy
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from sklearn.model_selection import check_cv

from .._checks import check_choice, check_number, listening, warn
from .._parallel import Workers, single_blas_thread
from ..basis import check_basis_size
from ..curves import Wild, wild_curves
from ..dependence import Counting, groups_of
from ..design import Training, read_groups, read_weights
from ..evidence import Fit
from ..families import BaseFamily, Study
from ..inference import Tests
from ..results import (
    Declared,
    FitStatistics,
    Result,
    failed_assumptions,
    idle_arguments,
    incomplete,
    mistimed,
    significance_table,
)
from ..solvers import Solver, checked_alphas
from ..terms import (
    Design,
    Layout,
    Screen,
    Slot,
    candidate_kernels,
    first_slots,
    has_later,
    is_auto,
    later_slots,
    read_effects,
    without_redundant,
)
from ..tuning import (
    Plan,
    Tuned,
    best_model,
    evidence_lost,
    labels_by_least_squares,
    with_parents,
)
from ..validation import Splitter, design_with_folds
from ._calibration import with_usual_variance
from ._faults import SET_ASIDE, UNGUARDED, Attempt, Faults, guarded, unexplained, wild_advice
from ._posing import Completions, Posed, in_two_passes, trace_share


def _plan(model: Any) -> Plan:
    check_basis_size(model.n_basis, trace_share(model))
    check_number("l1_ratio", model.l1_ratio, "(0, 1]")
    check_choice("standardize", model.standardize, (True, False))
    check_choice("select", model.select, (True, False, "average"))
    check_choice("robust", model.robust, ("auto", True, False))
    check_choice("denoise", model.denoise, (True, False))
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
        bool(model.select),
        is_final=True,
        averages=model.select == "average",
    )
    if plan.averages and not plan.searches:
        raise ValueError(
            "select='average' weighs supports by their evidence, so it needs "
            "criterion='evidence' and refit=True. Set those, or select=True."
        )
    if model.select:
        return plan
    return replace(plan, criterion="evidence", refit=True, max_selected=None)


@dataclass(frozen=True, eq=False)
class _Offer:
    """The further terms of a search, those to try first, and the linear model that it must beat."""

    slots: list[Slot]
    leads: Sequence[Slot] = ()
    linear: Fit | None = None


class Analysis:
    """The fit of a SOFIA estimator to some data. Its parameters are read once."""

    def __init__(self, model: Any, family: BaseFamily, given: Training, groups: Any) -> None:
        if model.errors != "independent":
            groups = groups_of(given.columns.index, groups)
        self._model, self._family, self._groups = model, family, groups
        self._asked = read_effects(model.effects, given.columns)
        #: The data, without the unpenalised predictors that add nothing to earlier ones.
        self.data = self._without_redundancy(given)
        if self.data.columns is not given.columns:
            self._asked = read_effects(model.effects, self.data.columns)
        self._plan, self._declared = _plan(model), Declared.of(self.data, groups)
        is_spent = hasattr(model.cv, "__next__") and self._plan.criterion != "evidence"
        self._cv = list(model.cv) if is_spent else model.cv

    def _without_redundancy(self, data: Training) -> Training:
        model, names = self._model, data.columns.names
        if model.weights is None and not any(x.term.is_free for x in self._asked):
            return data
        groups = read_groups(model.groups, names)
        weights = zip(groups.values(), read_weights(model.weights, names, groups), strict=True)
        each = {j: weight for members, weight in weights for j in members}
        free = [j for j, weight in each.items() if not weight]
        slots = [x for x in self._asked if each[x.position] < np.inf]
        return replace(data, columns=without_redundant(data.columns, data.counts, free, slots))

    def result(self) -> Result:
        """Return what the estimator finds, with the fit of each competing cause."""
        suspects = wild_curves(self.data.columns, self.data.sample_weight, self._plan.workers)
        with listening() as known:
            result = self._own_result(suspects)
        competing = []
        for family in self._family.competing(self.data):
            other = copy(self)
            with listening(quietly=True) as heard:
                other._family = family
                other.data = replace(self.data, y=family.read(self.data.given))
                competing.append(other._own_result(suspects))
            for message in (x for x in heard if x not in known):
                warn(f"In the competing fit of {family.words.subject}: {message}")
        return replace(result, competing=competing)

    def _own_result(self, suspects: list[Wild]) -> Result:
        """Return that of its own family. Faulty rows take further fits."""
        data, is_guarded = self.data, self._model.robust
        with single_blas_thread():
            found = guarded(self._fitted, data, suspects if is_guarded else [])
        unguarded = [x for x in suspects if not (is_guarded or x.is_near)]
        for message in wild_advice(unguarded, data.columns, UNGUARDED) + found.advice:
            warn(message)
        return replace(found.result, declared=self._declared)

    def _posed(self, completions: Completions, offer: _Offer, study: Study) -> Posed:
        model, plan, data, splits = self._model, self._plan, study.data, []
        if plan.criterion != "evidence":
            splitter = Splitter.of_fit(data, self._groups, study.rows)
            splits = splitter.splits(self._cv, model.random_state)
        design, folds = design_with_folds(
            data,
            splits,
            groups=model.groups,
            standardize=model.standardize,
            workers=plan.workers,
            training=completions.of(study),
        )
        weights = read_weights(model.weights, data.columns.names, design.groups)
        slots = first_slots(offer.slots)
        posed = Posed.of(model, study, Layout(design, slots), weights, folds)
        start = posed.task.start
        # Kernels of the user's own are each tuned from the start.
        rival = offer.linear.model if offer.linear and is_auto(model.kernel) else None
        task = replace(posed.task, leads=posed.layout.first_blocks(offer.leads), rival=rival)
        if has_later(offer.slots):  # Costly terms are only for what a first search points to.
            kernel_grid = posed.choice.kernel_grid
            first = replace(plan.preliminary(), select=plan.select, max_selected=plan.max_selected)
            fit = best_model(task, kernel_grid, first).fit
            lost = evidence_lost(with_parents(fit))
            scores = posed.choice.scores[kernel_grid.first]
            later = later_slots(offer.slots, scores, fit, lost, offer.linear or fit)
            posed = Posed.of(model, study, Layout(design, slots + later), weights, folds)
            task, start = posed.task, fit.model if is_auto(model.kernel) else None
        return replace(posed, task=replace(task, l1_ratio=model.l1_ratio, start=start))

    def _searched(self, given: Training, asked: list[Slot]) -> tuple[Posed, Tuned]:
        """Tune the linear model, and then one with any terms that are named or screened in."""
        model, plan = self._model, self._plan
        completions = Completions(model.denoise, plan.workers)

        def run(offer: _Offer) -> tuple[Posed, Tuned]:
            looks = model.errors != "independent"
            counting = Counting(model.weighting, looks, has_later(offer.slots))
            read = partial(Study.read, self._family, given, self._groups, counting)
            pose = partial(self._posed, completions, offer)
            return in_two_passes(read, model.errors, counting, pose, plan)

        posed, tuned = run(_Offer([x for x in asked if x.term.is_free]))
        offer = _Offer([x for x in asked if not x.screened], linear=tuned.fit)
        if screened := [x for x in asked if x.screened]:
            scores = posed.choice.scores[posed.choice.kernel_grid.first]
            screen = Screen(
                tuned.fit, scores, screened, labels_by_least_squares(tuned.fit, posed.task)
            )
            if screen.passes:
                offer = replace(offer, slots=offer.slots + screen.offered, leads=screen.strongest)
        return (posed, tuned) if all(x.term.is_free for x in offer.slots) else run(offer)

    def _fitted(self, given: Training, faults: Faults, has_further: bool) -> Attempt:
        """Return one fit, and its warnings."""
        model, plan = self._model, self._plan
        asked = [x for x in self._asked if has_further or x.term.is_free]
        posed, tuned = self._searched(given, asked)
        study, fit = posed.study, tuned.fit
        advice = incomplete(posed.layout.design, faults.wild) + list(study.rows.advice)
        advice += idle_arguments(vars(model), plan, study.rows, self._declared)
        advice += failed_assumptions(posed.task, fit, plan)
        statistics = FitStatistics.of(given, study, fit, posed.layout)
        result = Result.tuned(study, posed.choice, tuned, plan, statistics, bool(self._asked))
        advice += mistimed(posed.layout.design, result.model.linear_parts)
        training = posed.layout.design.training
        if any(map(training.is_uncertain, result.model.linear_parts)):
            result = with_usual_variance(result, study, training.replicates)
        return Attempt(result, advice, faults)


def significance(
    model: Any, family: BaseFamily, given: Training, groups: Any, weighted: bool
) -> pd.DataFrame:
    """Return the tests of a fitted estimator's predictors, each of which is a block here."""
    plan, result, blocks = _plan(model), model._result, model._result.blocks
    given, groups = result.declared.completed(given, groups, weighted, model.errors_.by_group)
    suspects = wild_curves(given.columns, given.sample_weight) if model.robust else []
    if result.statistics and result.statistics.is_for(given) and set(result.wild) <= set(suspects):
        faults = Faults.of(result.wild, len(given.y), list(result.model.linear_parts))
    else:
        faults = unexplained(result, given, suspects)
        for message in wild_advice(faults.wild, given.columns, SET_ASIDE):
            warn(message)
    given = faults.removed_from(given)
    weights = result.weights_of(model.weights)
    # A late slot was the best of many on these data. Only one that then paid its price is tested.
    slots = enumerate(result.recipe.further, len(blocks))
    further = [x for k, x in slots if not (x.late or x.term.follows) or k in result.model.parts]
    # So was a predictor that the screen passed and the model dropped.
    further = [x for x in further if not x.screened or x.position in result.model.parts]
    # Each of its predictors is judged beside the same term of the others.
    for slot in [x for x in further if x.late and x.others]:
        rests = combinations(slot.positions, len(slot.others))
        further += [replace(slot, position=x[0], others=x[1:]) for x in rests]
    further = list(dict.fromkeys(further))

    completions = Completions(model.denoise, plan.workers)

    def pose(study: Study) -> Posed:
        design = Design(
            given.columns,
            study.data.counts,
            standardize=model.standardize,
            workers=plan.workers,
            training=completions.of(study),
        )
        return Posed.of(model, study, Layout(design, further), weights)

    # These two would hide the dates or the groups.
    errors = "auto" if model.errors in ("independent", "grouped") else model.errors
    is_flexible = any(x.late for x in result.recipe.further)
    counting = Counting(model.weighting, model.errors != "independent", is_flexible)
    read = partial(Study.read, family, given, groups, counting)
    with single_blas_thread():
        default = Plan(solver=plan.solver, workers=plan.workers)
        posed, tuned = in_two_passes(read, errors, counting, pose, default)
        plan.solver.warn_unless_converged(tuned.estimate.worst_gap)
        for message in posed.study.rows.advice:
            warn(message)
        tests = Tests(posed.task, tuned.fit, posed.study.units(tuned.fit))
        return significance_table(tests, result.names, blocks, posed.layout)
