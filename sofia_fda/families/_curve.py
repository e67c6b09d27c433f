"""A response that is a curve. Its outputs are its coordinates in a basis."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from typing import Any, Self, cast

import numpy as np
import pandas as pd
from scipy.special import ndtri
from skfda.representation import FData, FDataGrid
from sklearn.metrics import r2_score

from .._typing import Floats
from ..curves import PseudoValues
from ..design import Training, frame_of
from ..evidence import Fit
from ..inference import Coordinates, History, Outlook, Scatter
from ..tuning import Coefficients, Tuned
from ._components import Several, pooled
from ._curve_basis import ResponseAxis, curves_in
from ._family import FittedValues, Report, Study
from ._measures import Measure, of_numbers
from ._outputs import CurveOutputs
from ._student import likeliest_tails
from ._words import Words

# A bound on the cost: the points at which the shape of the noise is judged.
_JUDGED = 20


def _residual_freedom(fit: Fit) -> Floats:
    learnt = np.atleast_2d(fit.ridge.spectrum()[0])
    return np.asarray(np.maximum(fit.ridge.noise.count - np.sum(learnt / (1 + learnt), axis=1), 1))


@dataclass(frozen=True, eq=False, kw_only=True)
class Curve(Several):
    """Its levels are those of the mixed components, whose errors are independent."""

    response: ResponseAxis
    #: At each point, the squared scale of a row's own noise, which has some degrees of freedom.
    noise_scales: Floats = field(default_factory=lambda: np.zeros(0))
    freedom: float = np.inf
    #: The variance of each level.
    variances: Floats = field(default_factory=lambda: np.zeros(1))

    one_unit = True
    words = Words("function-on-function linear regression", guess="the mean curve")

    @property
    def outputs(self) -> CurveOutputs:
        return CurveOutputs(loadings=self._loadings, axis=self.response)

    @property
    def _loadings(self) -> Floats:
        """What each level, in a column, adds to the coordinates."""
        loadings = self.learnt_components.loadings
        return loadings @ self.noise.mixed(np.eye(loadings.shape[1]), back=True)

    @property
    def _levels(self) -> Floats:
        """The variance that each level, in a row, adds at each point."""
        return np.asarray(
            self.variances[:, None] * (self._loadings.T @ self.response.functions) ** 2
        )

    def read(self, y: Any) -> Floats:
        return self.response.read(y)

    def training(self, X: Any, y: Any, sample_weight: Any, **options: Any) -> Training:
        data, curves = super().training(X, y, sample_weight, **options), cast(FData, curves_in(y))
        name = data.name or curves.dataset_name or self.response.coordinate_name
        return replace(data, given=curves, name=name)

    def completed(self, data: Training) -> tuple[Self, Training]:
        if (seen := self.response.with_gaps(data.given)) is None:
            return self, data
        marginal = self.response.marginal.on([self.response.points])
        found = PseudoValues.of_curves(marginal, seen, data.columns, data.counts)
        curves = self.response.through(found.values)
        return self._of_pseudo_values(found), replace(data, y=self.read(curves), given=curves)

    def advice(self, data: Training) -> list[str]:
        return self.response.advice(data.given, data.y)

    def reported(self, study: Study, tuned: Tuned, refit: bool) -> Report:
        values = study.data.y.T
        taus, likes = pooled(tuned.fit, values)
        fits = [
            tuned.fit.of_response(values[likes == k], taus[likes == k], k) for k in np.unique(likes)
        ]
        # Those fits have the coordinates sorted by their dependence.
        order = np.argsort(np.argsort(likes, kind="stable"))

        def each(read: Callable[[Fit], Any]) -> Floats:
            return np.concatenate(list(map(read, fits)))[order]

        coef, intercept = each(lambda x: Coefficients.at_mode(x).coef), each(lambda x: x.intercept)
        means = replace(Coefficients.at_mode(fits[0]), coef=coef, intercept=intercept)
        squares, residuals = each(lambda x: x.ridge.quadratic), each(lambda x: x.ridge.residual)
        coordinates = Coordinates.of(taus, likes, squares, residuals)
        places = coordinates.places
        # Residuals fall short of the errors by what the fit has learnt of them.
        inflation = study.data.counts.sum() / each(_residual_freedom)
        errors = (values - each(lambda x: x.linear)).T * np.sqrt(inflation)
        family, errors = self._with_noise(study, tuned.fit, errors)
        return Report(
            family,
            means if refit else self.in_outputs(tuned),
            History.each(tuned.fit),
            [
                tuned.fit.of_response(values[k], taus[places == places[k]].max(), likes[k])
                for k in coordinates.anchors
            ],
            coordinates,
            means,
            self.loadings_of(tuned.fit),
            values,
            errors=errors,
        )

    def calibrated(self, study: Study, fitted: FittedValues) -> Self:
        if (features := fitted.features) is None or not self.has_real_noise:
            return self
        report = fitted.report
        assert report.errors is not None
        # These errors have the levels in them, but not what the coefficients add.
        levels = self._levels.sum(axis=0)
        units = np.sqrt(self.noise_scales + levels)
        errors = (report.errors / np.maximum(units, 1e-300))[:, :: -(-len(units) // _JUDGED)]
        if np.any(levels > self.noise_scales):  # A forecast could not take a known level out.
            return self
        scatter = Scatter.of(errors, features, study.data.counts, units, levels)
        return replace(self, scatters=[scatter])

    def _with_noise(self, study: Study, mixed: Fit, errors: Floats) -> tuple[Self, Floats]:
        """Return the family with its noise, and the coordinates' errors at the points."""
        noise, counts, functions = mixed.family.noise, study.data.counts, self.response.functions
        given = np.reshape(noise.given, (-1, 1))
        shares = np.array([x.share for x in mixed.model.errors.dependences])
        totals = np.maximum(mixed.ridges.quadratic, 0.0) / mixed.ridges.noise.count
        family = replace(self, variances=shares * totals).with_noise(mixing=noise.mixing)
        errors = (errors - study.data.y) @ functions + self.response.values_of(study.data.given)
        errors *= np.sqrt(self.noise_shares)
        weights = counts if noise.precisions is None else counts * noise.precisions
        sizes = np.maximum(np.average(errors**2, axis=0, weights=weights), 1e-300)
        squares = (errors**2 / sizes)[:, :: -(-len(sizes) // _JUDGED)] * given
        freedom, scale = np.inf, 1.0
        if noise.is_robust:
            freedom, scale = likeliest_tails(squares.ravel(), np.repeat(counts, squares.shape[1]))
        least = replace(family, variances=(1 - shares) * totals)._levels.sum(axis=0)
        own = np.maximum(
            scale * sizes - family._levels.sum(axis=0), np.minimum(least, scale * sizes)
        )
        return replace(family, noise_scales=own, freedom=freedom), errors * np.sqrt(given)

    @property
    def attributes(self) -> dict[str, Any]:
        return {"response_names_": None, "response_points_": self.response.points}

    def restored(self, means: Floats, index: Any) -> FData:
        return self.response.through(means @ self.response.functions)

    def spread(self, outlook: Outlook) -> tuple[Floats, Floats, Any, Any]:
        levels, contrasts = self._levels, outlook.contrasts
        main = contrasts[int(np.argmax(levels.sum(axis=1))) % len(contrasts)]
        fitted = replace(outlook, contrasts=[main]).fitted_variances
        normal = fitted + (outlook.unknown * np.ones(len(levels))) @ levels
        return normal, self.noise_scales, self.freedom, outlook.noise.freedom[0]

    def limits(self, outlook: Outlook, level: float) -> Floats:
        centre = outlook.linear @ self.response.functions
        return np.asarray(centre[..., None] + self.offsets(outlook, level))

    def score(self, data: Training, means: Floats) -> float:
        if self.response.with_gaps(data.given) is not None:
            *_, explained = self.measures(data, means)
            return float(np.squeeze(explained.value))
        options: Any = {"sample_weight": data.sample_weight, "multioutput": "variance_weighted"}
        return float(r2_score(data.y, means, **options))

    def measures(self, data: Training, means: Floats) -> Iterable[Measure]:
        seen = self.response.with_gaps(data.given)
        values = seen.nearest(self.response.points) if seen else self.response.values_of(data.given)
        return of_numbers(values, self.outputs.at_points(means), data.sample_weight, pooled=True)

    def adopted(self, other: Self, means: Floats) -> Floats:
        return self.read(other.restored(means, None))

    def known(self, y: Any) -> Floats:
        if (curves := curves_in(y)) is None:
            raise ValueError("The model was fitted to curves. Give y as an FData.")
        stored = (
            curves.data_matrix
            if isinstance(curves, FDataGrid)
            else getattr(curves, "coefficients", np.zeros(len(curves)))
        )
        seen = np.flatnonzero(~np.isnan(stored).reshape(len(curves), -1).all(axis=1))
        known = np.full((len(curves), self.response.basis.n_basis), np.nan)
        if len(seen):
            known[seen] = self.response.read(curves[seen])
        return known.T

    def working(self, y: Floats, outlook: Outlook, levels: Floats) -> tuple[Floats, Floats]:
        errors = self.learnt_components.loadings.T @ (y - outlook.linear.T)
        return self.noise.mixed(errors), np.ones(y.shape[1])

    def misses(self, outlook: Outlook, y: Floats) -> Floats:
        errors = (y.T - outlook.linear) @ self.response.functions
        spreads = self.halves(outlook, 0.9) / ndtri(0.95)
        sizes = (np.linalg.norm(x, axis=1, keepdims=True) for x in (errors, spreads))
        return np.asarray(next(sizes) / np.maximum(next(sizes), 1e-300))

    def forecast(self, outlook: Outlook, level: float, index: Any) -> pd.DataFrame:
        limits = np.moveaxis(self.limits(outlook, level), -1, 0)
        curves = [self.restored(outlook.linear, index), *map(self.response.through, limits)]
        return frame_of(["forecast", "lower", "upper"], curves, index)
