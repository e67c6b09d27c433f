"""Forming the posterior of a fit, in the predictors' own bases.

Its covariance is a sum: what the prior leaves, the sampling error, and the scatter of the means
under other kernels, scales and supports. Each term that the model may lack adds its own.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._lazy import lazy
from .._typing import Floats, Ints
from ..evidence import Conditional, Deviations, Factor, Fit, Posterior, Precision, Shrinkage
from ..families import Report
from ..inference import NoiseScales, Sandwich, Units
from ..terms import AdditiveModel, Average, Scores
from ..tuning import Coefficients
from ._numbers import DroppedNumbers, occurring_levels
from ._omitted import omitted_terms
from ._uncertainty import Uncertainty


@dataclass(frozen=True, eq=False)
class _Columns:
    """The way from a fit's columns to those of its model. Both have the intercept last."""

    scores: Scores
    blocks: Ints

    @lazy
    def by_block(self) -> list[Ints]:
        """The fit's columns of each block."""
        ends = np.cumsum(self.scores.sizes[self.blocks])
        return np.split(np.arange(ends.max(initial=0) + 1), ends)

    def _by_slot(self, values: Floats) -> dict[int, Floats]:
        lifted = self.scores.lift(self.blocks, values)
        return {k: lifted[k] for k in sorted(lifted) if self.scores.varies(k)}

    @lazy
    def by_slot(self) -> dict[int, Ints]:
        """The model's columns of each slot."""
        widths = {k: len(x) for k, x in self._by_slot(np.zeros(self.by_block[-1][0])).items()}
        ends = np.cumsum(list(widths.values()))
        return {
            k: np.arange(end - x, end) for (k, x), end in zip(widths.items(), ends, strict=True)
        }

    def lifted(self, values: Floats) -> Floats:
        """Return coefficients, on a last axis, as the model's."""
        return np.concatenate([*self._by_slot(values).values(), values[..., -1:]], axis=-1)

    def error(self, error: Factor | Shrinkage) -> Factor | Shrinkage:
        """Return an error of the fit's coefficients as one of the model's."""
        if isinstance(error, Factor):
            return Factor(self.lifted(error.rows), error.across)
        return self.shrinkage(error)

    def shrinkage(self, factor: Shrinkage) -> Shrinkage:
        """Do that for one that has a prior."""
        own, told = self.scores.split(self.blocks, factor.prior), factor.kept < 1 - 1e-13
        # Merged columns stand for more, and the data say nothing of the others.
        each = [
            own[k] if len(own[k]) == len(x) else np.full(len(x), own[k].max())
            for k, x in self.by_slot.items()
        ]
        prior = np.concatenate([*each, factor.prior[-1:]])
        return Shrinkage(prior, self.lifted(factor.axes[told]), factor.kept[told], factor.across)


def _fitted_errors(
    report: Report, sandwiches: Sequence[Sandwich], columns: _Columns
) -> Iterator[Factor | Shrinkage]:
    """Yield what the prior leaves in each of a report's fits, and the sampling error of all."""
    roots, coordinates = [x.sampling(columns.by_block) for x in sandwiches], report.coordinates
    if not report.fits[0].is_diagonal:
        yield from sandwiches[0].shrinkage(report.loadings.T[None])
        yield Factor.of_sums(roots[0], report.loadings)
        return
    for place, sandwich in enumerate(sandwiches):
        yield from sandwich.shrinkage(coordinates.of_prior(place))
    # Each root has its fit's own axes. Turned onto common ones, the outputs' noise can correlate.
    axes = [x.precision.axes[x.precision.main] for x in sandwiches]
    common, turned = max(axes, key=len), []
    for own, (root,) in zip(axes, roots, strict=True):
        left, _, right = np.linalg.svd(common @ own.T, full_matrices=False)
        turned.append(left @ right @ root)
    yield Factor(np.array(turned), coordinates.of_noise)


def _over_priors(average: Average) -> Iterator[tuple[int, Deviations]]:
    """Yield what other kernels add to each block's error, and what an empty place for it does."""
    yield from average.deviations.items()
    tuned = average.tuned
    sets = {} if tuned.support_posterior is None else tuned.support_posterior.sets
    parents, coefs = tuned.fit.evidence.prior.blocks.parents, tuned.fit.coefs()
    for block in tuned.fit.model.support.tolist():
        # A number's error is that without a prior, which dropping it does not change.
        if (credible := sets.get(parents[block])) and not _is_number(average, block):
            empty = max(1 - credible.probabilities.sum(), 0.0)
            whole = np.sqrt(empty) * np.atleast_2d(coefs[block])[:, None]
            yield block, Deviations(whole, whole[:, :0]).lifted(average.scores.lifter(block))


def _over_scales(average: Average, fit: Fit) -> Iterator[tuple[int, Deviations]]:
    """Yield what other scales add to each block's error in a fit, unless its kernels have that."""
    for block in average.weighed.tolist():
        if fit is not average.tuned.fit or block not in average.deviations:
            position = np.searchsorted(fit.model.support, block)
            found = Conditional.of(fit, fit.scores()[position], block).under()
            own = found.deviations(fit, fit.ridge.scales[position], _is_number(average, block))
            yield block, own.lifted(average.scores.lifter(block))


def _is_number(average: Average, block: int) -> bool:
    curves = average.scores.design.curve_blocks
    return block < len(curves) and not curves[block]


def _carried(
    scatter: Iterator[tuple[int, Deviations]], precision: Precision, columns: _Columns
) -> Deviations | None:
    """Return the blocks' deviations, with those of the other coefficients that make up for them."""
    fitted, found = columns.shrinkage(precision.whole), []
    for block, deviations in scatter:
        own = columns.scores.lift(np.array([block]), np.zeros(columns.scores.sizes[block]))
        varies = np.concatenate([np.full(len(x), k in columns.by_slot) for k, x in own.items()])
        if varies.any():
            places = np.concatenate([columns.by_slot[k] for k in own if k in columns.by_slot])
            carry = np.eye(len(varies))[:, varies] @ fitted.regression_on(places)
            found.append(Deviations(deviations.shared @ carry, deviations.own @ carry))
    return Deviations.joined(found) if found else None


def _scatter(
    average: Average, report: Report, sandwiches: Sequence[Sandwich], columns: _Columns
) -> Iterator[Factor]:
    """Yield what other kernels, scales and supports add to the errors."""
    if found := _carried(_over_priors(average), _strongest(report, sandwiches), columns):
        yield from found.factors(report.loadings)
    for place, (fit, sandwich) in enumerate(zip(report.fits, sandwiches, strict=True)):
        if not (found := _carried(_over_scales(average, fit), sandwich.precision, columns)):
            continue
        if fit.is_diagonal:
            rows = np.hstack([found.shared, found.own])
            yield Factor(rows, report.coordinates.of_prior(place)).compressed()
        else:
            yield from found.factors(report.loadings)


def _strongest(report: Report, sandwiches: Sequence[Sandwich]) -> Precision:
    """Return the precision whose correlations stand for those of all the outputs."""
    return sandwiches[int(np.argmax([x.taus[0] for x in report.fits]))].precision


def assessed(average: Average, report: Report, model: AdditiveModel, units: Units) -> Uncertainty:
    """Return how sure a model is, given the fit that it averages and what its family reports."""
    scores, fit, design = average.scores, report.fits[0], average.scores.design
    columns = _Columns(scores, report.coefficients.blocks)
    sandwiches, scale = [Sandwich(x, units) for x in report.fits], fit.flattening
    factors = [
        *map(columns.error, _fitted_errors(report, sandwiches, columns)),
        *_scatter(average, report, sandwiches, columns),
    ]
    factors = [replace(x, across=scale * x.across) for x in factors]

    def stacked(coefficients: Coefficients) -> Floats:
        return columns.lifted(np.column_stack([np.atleast_2d(coefficients.coef), model.level]))

    estimates, noise = stacked(report.coefficients), NoiseScales.of(report.fits)
    mean = estimates if report.means is None else stacked(report.means)
    posterior = Posterior(mean, factors, min(noise.freedom.min(), units.freedom))
    others = design.curves.keys() | model.parts.keys()
    numbers = [j for j in range(len(design.predictors)) if j not in others]
    dropped = DroppedNumbers.of(design, numbers, report, sandwiches)

    def taken(rows: Floats) -> Floats:
        return columns.lifted(_strongest(report, sandwiches).regression(rows))

    omitted = list(omitted_terms(average, scale * report.loadings, dropped, taken))
    found = Uncertainty(posterior, estimates, columns.by_slot, noise, omitted, dropped)
    return replace(found, levels=occurring_levels(design))
