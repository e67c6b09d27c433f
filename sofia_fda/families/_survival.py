"""Times to an event, in Cox's model."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
import pandas as pd

from .._typing import Floats
from ..design import Training, as_structured, read_events
from ..evidence import Fit
from ..inference import Outlook, baseline_hazard, concordance, cumulative_hazards, time_quantiles
from ..solvers import Cox, Poisson
from ._family import BaseFamily, Study

# Breslow's rule understates effects by about half the share of a risk set that ends at once.
_HEAVY_TIES = 0.2


@dataclass(frozen=True, eq=False)
class Survival(BaseFamily):
    """The linear predictor is the log of the hazard, over that of the average training row."""

    #: The distinct training times, and that row's cumulative hazard there.
    times: Floats = field(default_factory=lambda: np.zeros(0))
    baseline: Floats = field(default_factory=lambda: np.zeros(0))

    loss, picture = Cox, "survival"

    def read(self, y: Any) -> Floats:
        return read_events(y)

    def training(self, X: Any, y: Any, sample_weight: Any, **options: Any) -> Training:
        data = super().training(X, y, sample_weight, **options)
        return replace(data, given=as_structured(data.y), strata=data.y[:, 1] > 0)

    def encoded(self, data: Training) -> Floats:
        return np.ascontiguousarray(data.y.T)

    def compared(self, y: Floats) -> Floats:
        return np.asarray(y / np.abs(y).max(axis=1, keepdims=True))

    def doubts(self, data: Training) -> list[str]:
        if not (y := data.y.T)[1] @ data.sample_weight:
            raise ValueError(
                f"No event has any weight, not even that of row {np.argmax(y[1])}. Give some "
                "row with an event a positive sample_weight."
            )
        if (share := _tied_share(y, data.counts)) <= _HEAVY_TIES:
            return []
        return [
            f"A typical event is tied with {share:.0%} of the rows at risk, so hazard ratios "
            "will be too near 1. Give finer times, if you have them."
        ]

    def is_sorted(self, y: Floats) -> bool:
        steps = np.diff(y[0])
        return bool(np.all(steps >= 0) or np.all(steps <= 0))

    def calibrated(self, study: Study, fit: Fit, linear: Floats) -> Self:
        assert fit.mode is not None
        risks = linear[:, 0] + fit.mode.linear - fit.linear
        times, baseline = baseline_hazard(study.y, risks, study.data.counts)
        return replace(self, times=times, baseline=baseline)

    @property
    def attributes(self) -> dict[str, Any]:
        return {"unique_times_": self.times}

    def hazards(self, risks: Floats) -> Floats:
        """Return each row's cumulative hazard at the training times."""
        return cumulative_hazards(self.baseline, risks, self.level_variance)

    def _quantiles(self, outlook: Outlook, chance: Floats | float) -> Floats:
        # The baseline takes the place of the intercept, which is last.
        (rows,) = outlook.contrasts
        slopes = outlook.posteriors[0].variances(rows[:, :-1], slice(-1))
        variances = slopes + self.level_variance * outlook.unknown[:, 0]
        return time_quantiles(self.times, self.baseline, outlook.linear[:, 0], variances, chance)

    def limits(self, outlook: Outlook, level: float) -> Floats:
        upper = self._quantiles(outlook, (1 + level) / 2)
        # No time lies beyond an infinite limit, so the other may miss twice as often.
        lower = self._quantiles(outlook, (1 - level) / np.where(np.isinf(upper), 1, 2))
        return np.column_stack([np.minimum(lower, self.times[-1]), upper])

    def score(self, data: Training, means: Floats) -> float:
        if np.isnan(index := concordance(data.y.T, means[:, 0], data.sample_weight)):
            raise ValueError("No event comes before another row's time. Score more rows.")
        return index

    def known(self, y: Any) -> Floats:
        """Return each row's event, and its baseline hazard: given that, it is a Poisson count."""
        times, events = read_events(y, partly=True).T
        missing = np.isnan(times)
        seen = np.append(0.0, self.baseline)[np.searchsorted(self.times, times, "right")]
        least = self.baseline[self.baseline > 0][0] / 2
        # The study says nothing of what comes after its end.
        return np.where(
            missing, np.nan, [events * (times <= self.times[-1]), np.maximum(seen, least)]
        )

    def working(self, y: Floats, linear: Floats, levels: Floats) -> tuple[Floats, Floats]:
        loss = Poisson(y, linear[:, 0] + levels[0], np.ones(len(linear)))
        return levels + loss.residual / loss.curvature, loss.curvature

    def forecast(self, outlook: Outlook, level: float, index: Any) -> pd.DataFrame:
        table = super().forecast(outlook, level, index)
        return table.assign(risk=table["forecast"], forecast=self._quantiles(outlook, 0.5))

    def effect_name(self, name: Hashable, outputs: Sequence[int]) -> str:
        return "Effect on the log hazard"

    def paired(self, predicted: Any, y: Any, output: int) -> tuple[Any, Any]:
        return super().paired(predicted, [], output)[0], read_events(y)

    def residuals(self, model: Any, X: Any, predicted: Any, observed: Any) -> tuple[Any, Any, str]:
        hazards, (times, events) = model.predict_cumulative_hazard_function(X), observed.T
        expected = [f(min(t, f.x[-1])) for f, t in zip(hazards, times, strict=True)]
        return predicted, events - expected, "Predicted risk"


def _tied_share(y: Floats, counts: Floats) -> float:
    """Return the share of its risk set that ends together with the median event."""
    used = counts > 0
    places = np.unique(y[0, used], return_inverse=True)[1]
    ends, at_risk = np.bincount(places, y[1, used]), np.cumsum(np.bincount(places)[::-1])[::-1]
    return float(np.median(((ends - 1) / at_risk)[places[y[1, used] > 0]]))
