"""What a fit found out about its errors, in the user's terms."""

from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np

from .._typing import Floats
from ..dependence import BaseDependence, Rows
from ..evidence import Fit
from ..families import BaseFamily


@dataclass(frozen=True, eq=False)
class ErrorModel:
    """The errors of a fit: a level that neighbouring rows share, plus each row's own noise.

    Attributes
    ----------
    kind : {"independent", "serial", "grouped", "clustered"}
        Whether there is no level, one that wanders in time, or one for each group. Clustered
        rows have none either, and count as fewer observations.
    share : float
        The level's part of the errors' variance, on the scale of the log-odds, the log
        mean or the log hazard where there is one.
        It is 1 where the response is constant within clusters.
    correlation : float
        The correlation of serial levels that are one ``step`` apart, and otherwise 0.
    step : Timedelta, offset or None
        The median distance between neighbouring dates, if the fit used dates.
    by_group : bool
        Whether different groups have unrelated levels.
    scale : float
        The errors' standard deviation if they are normal, and otherwise the scale of their
        bulk. It is NaN unless the response is one number.
    degrees_of_freedom : float
        Those of the noise's Student distribution, or infinity if it is normal.
    weights : ndarray of shape (n_samples,)
        The factor by which the fit multiplied each training row's sample weight. It is
        near 0 for an outlier, and 1 / 3 for each of three rows that repeat one response.
    dispersion, kappa : float
        Given its level, a count has the variance ``dispersion * mean + kappa * mean**2``.
    clusters : {"groups", "dates", "replicates", "stretches"} or None
        What the clusters are, if the rows form any: the declared groups, the rows of one date,
        scans of one sample, or stretches of neighbouring rows.
    n_clusters : int
        How many there are, or 0.
    design_effect : float
        How many times fewer observations they leave than independent rows would be.

    See Also
    --------
    sofia_fda.SOFIARegressor : The estimator for a number.
    sofia_fda.SOFIARegressor.forecast : Forecast with the help of recent errors.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(200, 5, 2, random_state=0)
    >>> data.y[7] += 100
    >>> errors = SOFIARegressor().fit(data.X, data.y).errors_
    >>> errors.kind, errors.robust, int(errors.weights.argmin())
    ('independent', True, 7)
    """

    kind: str = "independent"
    share: float = 0.0
    correlation: float = 0.0
    step: Any = None
    by_group: bool = False
    scale: float = np.nan
    degrees_of_freedom: float = np.inf
    weights: Floats = field(default_factory=lambda: np.zeros(0), repr=False)
    dispersion: float = field(default=1.0, repr=False)
    kappa: float = field(default=0.0, repr=False)
    clusters: str | None = None
    n_clusters: int = field(default=0, repr=False)
    design_effect: float = 1.0

    @property
    def robust(self) -> bool:
        """Whether the noise is Student's t, so that outliers have little weight."""
        return bool(np.isfinite(self.degrees_of_freedom))


def describe(fit: Fit, family: BaseFamily, variance: float, rows: Rows) -> ErrorModel:
    """Return the errors of a fit, given the variance of its first output."""
    level = cast(BaseDependence, fit.model.errors.dependence)
    precisions = fit.family.noise.precisions
    described = level.described()
    if (clusters := rows.clusters) is not None:
        count = len(np.unique(clusters.labels[fit.evidence.base.sample_weight > 0]))
        described |= {"clusters": clusters.source, "n_clusters": count}
        if not level.share:
            described |= {"kind": "clustered", "share": float(clusters.is_constant)}
            described |= {"by_group": rows.groups_are_clusters}
    has_scale = not (fit.ridges.noise.known or fit.ridges.noise.several)
    return ErrorModel(
        **described,
        design_effect=rows.design_effect,
        step=None if rows.timeline is None else rows.timeline.duration,
        scale=float(np.sqrt(variance)) if has_scale else np.nan,
        degrees_of_freedom=fit.family.noise.tails,
        weights=rows.factors * (np.ones(rows.count) if precisions is None else precisions),
        **family.described(),
    )
