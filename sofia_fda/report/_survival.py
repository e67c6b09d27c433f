"""What a report adds for times to an event: other causes, scores by time, and proportionality."""

from collections.abc import Iterator
from dataclasses import replace
from typing import cast

import numpy as np

from .._checks import listening, warn
from .._typing import Floats
from ..families import Survival, cause_name
from ..inference import FollowUp
from ..plotting import listed, number
from ..results import incidence_of
from ._blocks import Block, Grid, Text
from ._facts import Facts, Validation

# The false discovery rate at which an effect is said to change.
_LEVEL = 0.05


def competing(facts: Facts) -> Iterator[str]:
    """Yield how any competing causes were allowed for."""
    for result in facts.result.competing:
        names = facts.names(np.flatnonzero(result.summary["selected"]))
        yield (
            f"The competing risk of {cause_name(cast(Survival, result.family).cause)} had a model "
            f"of its own, with {listed(names, 8) if names else 'no predictor'}."
        )
    if facts.result.competing:
        yield "Effects are on the cause's own hazard, and cumulative incidences combine all causes."


def chances(facts: Facts, held: Validation, times: Floats) -> Floats:
    """Return held-out rows' chances of the event. Matched sets take the fit's baselines."""
    if held.has_incidence:
        return held.incidence(times)
    with listening(quietly=True):
        fitted = incidence_of(facts.result, held.data.columns, held.data.extras)
    own, *others = fitted.causes
    return replace(fitted, causes=[replace(own, linear=held.means[:, 0]), *others]).by(times)


def by_time(held: Validation) -> Iterator[Block]:
    """Yield the AUC and the Brier score at the quartiles of the held-out events' times."""
    y, weights = held.data.y, held.data.sample_weight
    events = y[(y[:, 1] > 0) & (weights > 0), 0]
    times = np.unique(np.quantile(events, [0.25, 0.5, 0.75], method="lower"))
    if not len(times := times[times <= cast(Survival, held.family).times[-1]]):
        return
    follow_up = FollowUp.of(y.T, weights)
    shares = np.interp(times, *follow_up.incidence())
    auc, brier = np.transpose(list(map(follow_up.scores, times, held.incidence(times).T)))
    columns = {
        "Time": times,
        "Cumulative incidence": shares,
        "AUC": auc,
        "Brier score": brier,
        "That of the incidence alone": shares * (1 - shares),
    }
    yield Grid.of(
        {name: list(map(number, values)) for name, values in columns.items()},
        list(columns),
        "Who has had the event by each time, allowing for censoring. The cumulative incidence is "
        "the share that has. The AUC is how often such a row was given a higher chance than one "
        "without it: 0.5 is chance. The Brier score is the mean squared miss of those chances.",
    )


def proportional(facts: Facts) -> Iterator[Block]:
    """Yield whether the hazard or odds ratios are constant, and warn if not."""
    if (tests := facts.proportional) is None or tests["p_value"].isna().all():
        return
    is_timed = isinstance(facts.result.family, Survival)
    what, along = ("hazards", "with time") if is_timed else ("odds", "from grade to grade")
    assumed = f"The model assumes proportional {what}: that no effect changes {along}."
    if not len(failed := tests.query(f"q_value < {_LEVEL}").sort_values("p_value").index):
        yield Text(f"{assumed} A score test of each predictor found no clear sign of a change.")
        return
    names = listed(list(failed), 8)
    yield Text(
        f"{assumed} A score test rejects that for {names}, at a false discovery rate of "
        f"{_LEVEL:.0%}. Each ratio above is then an average."
    )
    remedy = (
        "Censor all rows at an earlier time, or give a category as strata="
        if is_timed
        else "Use SOFIAClassifier, which gives each grade its own effects"
    )
    warn(f"The {what} are not proportional in {names}, whose effect changes {along}. {remedy}.")
