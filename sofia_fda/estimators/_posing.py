"""Setting up what is to be tuned, and tuning it once its rows are rightly counted."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any, cast

import numpy as np

from .._parallel import Workers
from .._typing import Floats
from ..curves import Denoising, TrainingCurves
from ..dependence import Counting
from ..families import Study
from ..results import (
    few_clusters,
    found_clusters,
)
from ..terms import (
    KernelChoice,
    Layout,
    is_auto,
)
from ..tuning import (
    Fold,
    Plan,
    Task,
    Tuned,
    tune,
)
from ._second_pass import one_event, one_outcome, revised


def trace_share(model: Any) -> float:
    if model.variance_explained is not None:
        return cast(float, model.variance_explained)
    return 0.999 if is_auto(model.kernel) else 0.99


class Completions:
    """The model of some training curves, which further passes over the same rows share."""

    def __init__(self, denoises: bool, workers: Workers) -> None:
        self._denoises, self._workers = denoises, workers
        self._known: dict[bool, TrainingCurves] = {}

    def of(self, study: Study) -> TrainingCurves:
        """Return it. It is learnt again if the groups have turned out to be replicates."""
        replicates = study.rows.replicate_groups
        if (key := replicates is None) not in self._known:
            denoising = Denoising(study.family.compared(study.y), replicates)
            self._known[key] = TrainingCurves(
                study.data.columns,
                study.data.counts,
                denoising if self._denoises else None,
                self._workers,
            )
        return self._known[key]


@dataclass(frozen=True, eq=False)
class Posed:
    """What is to be tuned: a study, the terms that its predictors may have, and their scores."""

    study: Study
    layout: Layout
    task: Task
    choice: KernelChoice

    @classmethod
    def of(
        cls, model: Any, study: Study, layout: Layout, weights: Floats, folds: Sequence[Fold] = ()
    ) -> "Posed":
        """Return it for an estimator, given the weights of the linear blocks."""
        # A constant cannot act, and must not take a share of the prior.
        varies = np.bincount(layout.design.block_of, layout.design.factors) > 0
        weights = layout.with_parts(np.where(varies | (weights == 0), weights, np.inf))
        share = trace_share(model)
        effects = 1.0 if study.design_effects is None else study.design_effects[layout.parents]
        task = Task(
            study.y,
            study.data.counts,
            weights,
            family=study.family,
            folds=tuple(replace(x, scales=x.scales[layout.parents]) for x in folds),
            dependences=study.dependences,
            further=layout.parts,
            design_effects=effects,
        )
        if study.start is not None and is_auto(model.kernel):
            # Further terms and the errors are found anew, under the new count.
            is_linear = study.start.support < len(layout.design.members)
            start = study.start.at(np.flatnonzero(is_linear))
            task = replace(task, start=replace(start, errors=task.errors, tau=None))
        # The paper's protocol integrates over lags, as it does over any argument.
        sums_lags = model.criterion == "evidence" or is_auto(model.kernel)
        choice = KernelChoice.of(model.kernel, layout, model.n_basis, share, weights, sums_lags)
        return cls(study, layout, task, choice)


def in_two_passes(
    read: Callable[[Any], Study],
    errors: Any,
    counting: Counting,
    pose: Callable[[Study], Posed],
    plan: Plan,
) -> tuple[Posed, Tuned]:
    """Tune a model, and again if its residuals show that the rows were counted wrongly.

    ``read`` gives the study under some argument ``errors``.
    """

    def run(study: Study) -> tuple[Posed, Tuned]:
        posed = pose(study)
        return posed, tune(posed.task, posed.choice.kernel_grid, plan)

    study = read(errors)
    advice = one_event(study)
    if advice is None:
        posed, tuned = run(study)
        advice = one_outcome(study, tuned.fit, errors)
    if advice is not None:
        errors = "clustered"
        study = read(errors).advised(advice)
        posed, tuned = run(study)
    study, has_changed = revised(study, tuned, posed.choice.scores, errors, counting, plan.searches)
    rows, counts = study.rows, study.data.counts
    study = study.advised(found_clusters(rows, counts) + few_clusters(rows, counts))
    if has_changed:
        return run(replace(study, start=tuned.fit.model))
    return replace(posed, study=study), tuned
