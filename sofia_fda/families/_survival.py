"""Times to an event, in Cox's model."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .._checks import check_choice
from .._typing import Bools, Floats, Ints
from ..design import (
    COMPETING,
    Columns,
    Training,
    causes_of,
    coded_outcomes,
    events_table,
    read_events,
    read_outcomes,
    read_predictors,
    read_row_groups,
    read_training,
    warn_if_reordered,
)
from ..inference import (
    Hazards,
    Outlook,
    baseline_hazards,
    concordance,
    product_limit_factors,
    time_quantiles,
)
from ..solvers import Cox, Poisson
from ._family import BaseFamily, FittedValues, Study
from ._measures import Measure
from ._words import Words

# The share of a risk set that may end at once before each rule understates effects by about 5%.
_HEAVY_TIES = {"efron": 0.3, "breslow": 0.08}


@dataclass(frozen=True, eq=False)
class Survival(BaseFamily):
    """The linear predictor is the log of the hazard, over that of the average training row."""

    ties: str = "breslow"
    #: The distinct training times, and in each stratum that row's cumulative hazard there.
    times: Floats = field(default_factory=lambda: np.zeros(0))
    baselines: Floats = field(default_factory=lambda: np.zeros((1, 0)))
    #: The strata's labels, if there are any, and the last time of each.
    strata: list[Hashable] | None = None
    ends: Floats = field(default_factory=lambda: np.zeros(1))
    #: The cause whose hazard it is. If others compete, the baselines that incidences are made of.
    cause: Hashable = None
    joint_baselines: Floats | None = None

    loss = Cox
    # Where rows share one event, a frailty would grow until its exponential overflows.
    strongest_level = 3.0

    def __post_init__(self) -> None:
        check_choice("ties", self.ties, _HEAVY_TIES)

    @property
    def words(self) -> Words:
        strata = f", and a baseline for each of {len(self.strata)} strata" if self.strata else ""
        cause = "" if self.cause is None else f" of {cause_name(self.cause)}"
        kind = "Cox regression" if self.joint_baselines is None else "cause-specific Cox regression"
        return Words(
            f"{kind} with {self.ties.capitalize()}'s rule for ties{strata}",
            subject=f"the time to {cause_name(self.cause)}",
            target=f"the log hazard{cause}",
            ratio="Hazard ratio",
            guess="chance",
            picture="survival",
        )

    def read(self, y: Any) -> Floats:
        return coded_outcomes(read_outcomes(y), self.cause)

    def training(self, X: Any, y: Any, sample_weight: Any, **options: Any) -> Training:
        columns = read_predictors(X, options.get("weights"))
        table = events_table(y, columns.labels)
        data = read_training(columns, table, sample_weight, read=read_outcomes, **options)
        coded, given = coded_outcomes(data.y, self.cause), data.y.to_records(index=False)
        return replace(data, y=coded, given=np.asarray(given), strata=coded[:, 1] > 0)

    def competing(self, data: Training) -> list[Self]:
        is_used = (data.sample_weight > 0) & ~_is_empty(self.encoded(data))
        others = is_used & (data.y[:, 1] == COMPETING)
        return [replace(self, cause=x) for x in causes_of(data.given["event"][others])]

    def extras(self, columns: Columns, strata: Any = None, **others: Any) -> dict[str, Any]:
        found = super().extras(columns, **others)
        if strata is None:
            return found
        warn_if_reordered(columns.index, strata=strata)
        return {"strata": read_row_groups(strata, columns.n_rows, "strata").to_numpy()}

    def encoded(self, data: Training) -> Floats:
        y, counts = np.zeros((5, len(data.y))), data.counts
        y[: data.y.shape[1]] = data.y.T
        y[1] = (y[1] > 0) & ~_is_empty(y)
        if "strata" in data.extras:
            y[3] = pd.factorize(data.extras["strata"])[0]
        if self.ties == "efron":
            y[4] = 1.0 if np.any(counts % 1) else counts
        return y

    def compared(self, y: Floats) -> Floats:
        return np.asarray(y[:2] / np.maximum(y[:2].max(axis=1, keepdims=True), 1e-300))

    def advice(self, data: Training) -> list[str]:
        if not (y := self.encoded(data))[1] @ data.sample_weight:
            raise ValueError(
                f"No event has any weight, not even that of row {np.argmax(y[1])}. Give some "
                "row with an event a positive sample_weight."
            )
        advice = []
        if (lost := _is_empty(y) & (data.y[:, 1] > 0)).any():
            advice.append(
                f"The events of {lost.sum():,} rows, such as row {np.argmax(lost)}, come at their "
                "own entry and are left out, since a row is at risk only after it has entered. "
                "To count them, give an earlier entry."
            )
        if (share := _tied_share(y, data.counts)) <= _HEAVY_TIES[self.ties]:
            return advice
        remedy = (
            "Give finer times, if you have them" if self.ties == "efron" else "Set ties='efron'"
        )
        return [
            *advice,
            f"A typical event is tied with {share:.0%} of the rows at risk, so hazard ratios "
            f"will be too near 1. {remedy}.",
        ]

    def calibrated(self, study: Study, fitted: FittedValues) -> Self:
        fit, linear = fitted.fit, fitted.linear
        assert fit.mode is not None
        risks = linear[:, 0] + fit.mode.linear - fit.linear
        y, counts, labels = study.y, study.data.counts, study.data.extras.get("strata")
        times, baselines = baseline_hazards(y, risks, counts)
        ends = pd.Series(y[0] * (counts > 0)).groupby(y[3]).max().to_numpy(float)
        strata = None if labels is None else list(pd.factorize(labels)[1])
        fitted_family = replace(self, times=times, baselines=baselines, strata=strata, ends=ends)
        if not np.any(study.data.y[:, 1] == COMPETING):
            return fitted_family
        ended = (study.data.y[:, 1] != 0) & ~_is_empty(y)
        steps = np.diff(baselines, prepend=0.0) * product_limit_factors(y, 1.0 * ended, counts)
        return replace(fitted_family, joint_baselines=steps.cumsum(axis=1))

    @property
    def attributes(self) -> dict[str, Any]:
        return {"unique_times_": self.times}

    def _places(self, extras: Mapping[str, Any], n_rows: int) -> Ints:
        """Return each new row's stratum."""
        if ("strata" in extras) != (self.strata is not None):
            raise ValueError(
                "The model was fitted with strata, and each has its own baseline. Pass strata=."
                if self.strata
                else "The model was fitted without strata. Leave them out, or pass them to fit."
            )
        if self.strata is None:
            return np.zeros(n_rows, np.intp)
        given = pd.Index(extras["strata"], tupleize_cols=False)
        places = pd.Index(self.strata, tupleize_cols=False).get_indexer(given)
        if places.min() < 0:
            raise ValueError(
                f"The stratum {given.tolist()[places.argmin()]!r} in row {places.argmin()} was not "
                f"seen in fit, so it has no baseline. Give one of {self.strata[:10]}."
            )
        return np.asarray(places, np.intp)

    def hazards(
        self, risks: Floats, extras: Mapping[str, Any], unseen: Floats | float = 0.0
    ) -> Hazards:
        """Return the rows' cumulative hazards at the training times. Their risks may be unsure."""
        variances = np.broadcast_to(self.level_variance + np.ravel(unseen), risks.shape)
        return Hazards(self.baselines, self._places(extras, len(risks)), risks, variances)

    def _quantiles(self, outlook: Outlook, chance: Floats | float) -> Floats:
        if self.joint_baselines is not None:
            raise ValueError(
                "Where causes compete, the event may never come, so its time has no median or "
                "interval. Use predict_cumulative_incidence."
            )
        linear, unknown = outlook.linear[:, 0], self.level_variance * outlook.unknown
        variances = np.ravel(outlook.fitted_variances + unknown + outlook.unseen)
        places = self._places(outlook.extras, len(linear))
        return time_quantiles(self.times, self.baselines, places, linear, variances, chance)

    def of_output(self, means: Floats, output: int) -> Floats:
        raise ValueError(
            "A survival time has no one scale of the response. Leave scale out for log hazard "
            "ratios, or compare predict_survival_function at a time of your choice."
        )

    def limits(self, outlook: Outlook, level: float) -> Floats:
        upper = self._quantiles(outlook, (1 + level) / 2)
        # No time lies beyond an infinite limit, so the other may miss twice as often.
        lower = self._quantiles(outlook, (1 - level) / np.where(np.isinf(upper), 1, 2))
        ends = self.ends[self._places(outlook.extras, len(lower))]
        return np.column_stack([np.minimum(lower, ends), upper])

    def score(self, data: Training, means: Floats) -> float:
        if np.isnan(index := concordance(self.encoded(data), means[:, 0], data.sample_weight)):
            raise ValueError("No event comes before another row's time. Score more rows.")
        return index

    def measures(self, data: Training, means: Floats) -> list[Measure]:
        error = 1 - concordance(self.encoded(data), means[:, 0], data.sample_weight)
        return [
            Measure("Misordered pairs", "The share in which the lower risk ended first", error),
            Measure("Concordance", "One minus that, which is Harrell's C: 1 is perfect", 1 - error),
        ]

    def tally(self, data: Training) -> list[str]:
        if self.cause is None:
            return [f"{np.count_nonzero(data.y[:, 1]):,} with an event"]
        events = data.given["event"]
        return [f"{np.sum(events == x):,} ended by {cause_name(x)}" for x in causes_of(events)]

    def guessed(self, data: Training, weights: Floats) -> Floats:
        return np.zeros((len(weights), 1))

    def known(self, y: Any) -> Floats:
        return read_events(y, partly=True).T if self.cause is None else self.read(y).T

    def cumulative_hazards(self, hazards: Hazards, y: Floats) -> Floats:
        """Return what the cumulative hazard of each new row gains while it is at risk."""
        entries = y[2] if len(y) > 2 else 0 * y[0]
        ends = np.searchsorted(self.times, [np.where(entries > 0, entries, -1.0), y[0]], "right")
        return np.diff(hazards.at(ends.T - 1))[:, 0]

    def working(self, y: Floats, outlook: Outlook, levels: Floats) -> tuple[Floats, Floats]:
        """Given the baseline, an event is a Poisson count. Later ones than the study's are none."""
        places, steps = (
            self._places(outlook.extras, y.shape[1]),
            np.diff(self.baselines, prepend=0.0),
        )
        baseline = Hazards(self.baselines, places, *np.zeros((2, len(places))))
        exposures = np.maximum(self.cumulative_hazards(baseline, y), steps[steps > 0].min() / 2)
        counts = np.array([y[1] * (y[0] <= self.ends[places]), exposures])
        loss = Poisson(counts, outlook.linear[:, 0] + levels[0], np.ones(len(places)))
        return levels + loss.residual / loss.curvature, loss.curvature

    def forecast(self, outlook: Outlook, level: float, index: Any) -> pd.DataFrame:
        table = super().forecast(outlook, level, index)
        return table.assign(risk=table["forecast"], forecast=self._quantiles(outlook, 0.5))


def cause_name(cause: Hashable) -> str:
    """Return a cause in words."""
    if cause is None:
        return "the event"
    return cause if isinstance(cause, str) else f"cause {cause}"


def _is_empty(y: Floats) -> Bools:
    """Tell which rows end as they enter, and so are never at risk."""
    return np.asarray((y[2] == y[0]) & (y[2] > 0))


def _tied_share(y: Floats, counts: Floats) -> float:
    """Return the share of its risk set that ends together with the median event."""
    sets, rows = Cox(np.vstack([y[:4], 0 * y[0]]), 0 * counts, counts).sets, np.sign(counts)
    return float(
        np.median(((sets.tied(rows) - 1) / sets.at_risk(rows))[sets.stops[sets.events] - 1])
    )
