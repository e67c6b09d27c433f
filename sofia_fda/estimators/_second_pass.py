"""What a first fit shows of its rows, which may call for a second."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, cast

import numpy as np
from scipy.special import logit

from ..dependence import CONSTANT, BaseDependence, Counting, recounted, within
from ..evidence import Fit
from ..families import Study
from ..inference import MATERIAL, DesignEffects, explains
from ..terms import Scores
from ..tuning import SURE, Tuned, null_errors
from ._calibration import Calibration

_ONE_EVENT = (
    "The times within a group are so alike that its rows may share one event, as stacked "
    "landmarks do. So the groups are clusters, and have no frailty. Set errors='clustered', which "
    "says the same{}."
)


def one_event(study: Study) -> list[str] | None:
    """Return what to say if a frailty runs to its limit, where any search would break down."""
    limit = study.family.strongest_level
    if np.isinf(limit) or not any(x.by_group for x in study.dependences):
        return None
    errors = null_errors(study.y, study.data.counts, study.family, study.dependences)
    level = cast(BaseDependence, errors.dependence)
    return [_ONE_EVENT.format("")] if level.by_group and logit(level.share) > limit - 1 else None


def one_outcome(study: Study, fit: Fit, errors: Any) -> list[str] | None:
    """Return what to say if a fit's level shows that a group's rows repeat one outcome."""
    level, family = cast(BaseDependence, fit.model.errors.dependence), study.family
    if not (level.share and level.by_group):
        return None
    assert study.rows.groups is not None
    varies = within(family.compared(study.y), np.sign(study.data.counts), study.rows.groups)
    if varies <= CONSTANT and not explains(fit):
        return []
    # A frailty is not averaged out of the effects. Unasked, it may not outweigh the noise.
    if errors == "auto" and np.isfinite(family.strongest_level) and level.share > 0.5:
        return [_ONE_EVENT.format(", or errors='grouped' for a frailty")]
    return None


def revised(
    study: Study,
    tuned: Tuned,
    scores: Sequence[Scores],
    errors: Any,
    counting: Counting,
    weighs: bool,
) -> tuple[Study, bool]:
    """Return the study with the design effects that a fit shows, and whether they may change it."""
    fit, design, layout = tuned.fit, scores[0].design, scores[0].layout
    calibration = Calibration.of(study, fit, scores, weighs)
    effects, rows, data = DesignEffects(fit, study.rows.repeats), study.rows, study.data
    own = np.ones(len(design.members))
    if counting.looks:
        responses = study.family.compared(study.y)
        rows, data, own[effects.blocks] = recounted(
            rows, data, responses, effects, design.curve_blocks
        )
    has_changed = data is not study.data
    study = Study.of(study.family, rows, data, errors) if has_changed else replace(study, rows=rows)
    study = replace(study, inflation=calibration.design_effect)
    if calibration.certainty is not None:
        family = study.family.with_noise(known=study.family.noise.given * calibration.certainty)
        study, has_changed = replace(study, family=family, is_weighted=True), True
    if tuned.support_posterior is None:  # No prior has chosen the support.
        return study, has_changed
    own[effects.blocks] *= effects.of_noise()
    own[np.unique(design.block_of[list(calibration.positions)])] *= calibration.design_effect
    # A block that stays sure at its new price is worth no second fit.
    inside, lost = own[layout.parents[tuned.estimate.model.blocks]], tuned.estimate.evidence_lost
    assert lost is not None
    prices = fit.evidence.prior.surcharge(inside)
    in_doubt = (inside > MATERIAL) & (lost / inside - prices / 2 < SURE)
    return replace(study, design_effects=own), has_changed or bool(in_doubt.any())
