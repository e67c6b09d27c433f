"""The posterior of each output, and its corrections, as formats 1 to 5 kept them.

They become one posterior with the same means. The corrections widened the intervals of effects and
not those of predictions, so they become omitted terms without parts, which do the same.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from .._typing import Floats, Ints
from ..curves import Limits
from ..design import common_expansion, factors
from ..evidence import Factor, Posterior, Shrinkage, short_root
from ..inference import Coordinates, NoiseScales
from ..results import DroppedNumbers, Omitted, Result, Uncertainty, leverages
from ..terms import Linear, NonlinearExpansion, Part, typical_variances

# Errors took a coefficient's variances to fall as this power of its kernel's eigenvalues.
_DECAY = 0.75
_APART = (
    "This model was stored by a release that kept no covariance between its outputs, so they are "
    "taken to be independent. Fit it again."
)


def _root(covariance: Floats) -> Floats:
    values, vectors = np.linalg.eigh(covariance)
    return np.asarray((vectors * np.sqrt(values.clip(min=0.0))).T[values > 0])


def _field(old: Any, name: str) -> dict[int, Any]:
    return dict(getattr(old, name, {}))


class _Columns:
    """Those of the one posterior. Each of several classes may have had only some of them."""

    def __init__(self, result: Result) -> None:
        model = self.model = result.model
        ends = np.cumsum([len(x.offset) for x in model.parts.values()], dtype=np.intp)
        self.of: dict[int, Ints] = {
            k: np.arange(end - len(x.offset), end)
            for (k, x), end in zip(model.parts.items(), ends, strict=True)
        }
        self.estimates = np.column_stack([*(model.blocks[k] for k in self.of), model.level])

    def placed(self, values: dict[int, Floats], height: int) -> Floats:
        """Return rows of all the columns, given those of some slots."""
        found = np.zeros((height, self.estimates.shape[1]))
        for k, own in values.items():
            found[:, self.of[k]] = own
        return found

    def shrinkage(self, old: Any, across: Floats, has_intercept: bool) -> Shrinkage:
        """Return the covariance ``diag(prior**2) - learnt' learnt``."""
        prior, learnt = old.posterior.prior, old.posterior.learnt
        both = np.vstack([prior, learnt / np.where(prior > 0, prior, np.inf)])
        found = self.placed({k: both[:, x] for k, x in old.columns.items()}, len(both))
        found[:, -1] = both[:, -1]
        found[0, -1] *= has_intercept
        _, sizes, axes = np.linalg.svd(found[1:], full_matrices=False)
        return Shrinkage(found[0], axes, np.sqrt((1 - sizes**2).clip(min=0.0)), across)

    def correction(self, roots: Sequence[tuple[int, Floats]], across: Floats) -> Omitted:
        """Return the error that has the roots of some slots' covariances."""
        rows = np.vstack([self.placed({}, 0), *(self.placed({k: x}, len(x)) for k, x in roots)])
        errors = [Factor(np.eye(len(rows))[None], across)]
        return Omitted({}, Posterior(np.zeros((across.shape[2], len(rows))), errors), 1.0, rows)


def _covariance(old: Any, slot: int) -> Floats:
    prior, learnt = (
        old.posterior.prior[old.columns[slot]],
        old.posterior.learnt[:, old.columns[slot]],
    )
    return np.asarray(np.diag(prior**2) - learnt.T @ learnt)


def _mixed(components: Sequence[Any], functions: Sequence[Floats], centre: Floats) -> Floats:
    """Return the root of a mixture's errors around a centre, given each component's functions."""
    rows = []
    for x, own in zip(components, functions, strict=True):
        root = _root(x.prior * np.eye(len(x.mean)) - (x.axes.T * x.learnt) @ x.axes)
        rows.append(np.sqrt(x.weight) * np.vstack([root @ own, x.mean @ own - centre]))
    return short_root(np.vstack(rows))


def _eigenvalues(encoder: Any) -> Any:
    """Return how fast a part's prior variances were taken to fall."""
    if isinstance(encoder, NonlinearExpansion):
        of_value = 1.0 if encoder.sharp else typical_variances(False)[encoder.of_value]
        return of_value * encoder.along.roots[encoder.of_argument] ** 2
    return getattr(encoder, "roots", 1.0) ** 2


def _of_prior(old: Any, columns: _Columns) -> Iterator[tuple[int, Floats]]:
    """Yield what a rougher coefficient, another kernel or its absence added to each error."""
    for k, own in old.columns.items():
        encoder, prior = columns.model.parts[k].encoder, old.posterior.prior[own]
        values = _eigenvalues(encoder)
        excess = np.sqrt((values / np.max(values)) ** (_DECAY - 1) - 1)
        covariance = _covariance(old, k)
        yield k, (rougher := (excess / np.where(prior > 0, prior, np.inf))[:, None] * covariance)
        if (mixture := _field(old, "mixtures").get(k)) is None:
            continue
        components, centre, functions = (
            mixture.components,
            mixture.reported.mean,
            [np.eye(len(prior))],
        )
        if encoder.basis is not None:  # Other kernels count as far as its own basis can show them.
            _, (first, *others) = common_expansion([encoder, *(x.basis for x in components)])
            functions = [x @ np.linalg.pinv(first) for x in others]
        root = _mixed(components, functions * (len(components) // len(functions)), centre)
        wanted = root.T @ root + max(mixture.absent, 0.0) * np.outer(centre, centre)
        yield k, _beyond(wanted, covariance + rougher.T @ rougher)


def _beyond(wanted: Floats, held: Floats) -> Floats:
    """Return the root of what one covariance lacks of another, along the axes of both."""
    unit = _root(held)
    back = np.linalg.pinv(unit)
    return np.asarray(_root(back.T @ (wanted - held) @ back) @ unit)


def _of_noise(old: Any, mean: Floats, columns: _Columns) -> Iterator[tuple[int, Floats]]:
    """Yield what the residuals, and a wider model for numbers, added to each slot's error."""
    for k in old.columns.keys() & columns.model.linear_parts.keys():
        covariance = _covariance(old, k)
        excess = _beyond(covariance + _field(old, "excess").get(k, 0.0), covariance)
        yield k, excess
        if k in _field(old, "adjusted") and k not in _field(old, "mixtures"):
            (estimates, errors), roots = old.adjusted[k], columns.model.parts[k].encoder.roots
            levels, units = old.levels.get(k), np.diag(roots)
            maps = units if levels is None else units[:, levels[1:]] - units[:, levels[:1]]
            wanted = (
                np.nan_to_num(errors, posinf=0.0) ** 2
                + (estimates - mean[columns.of[k]] @ maps) ** 2
            )
            held = np.vecdot(maps.T @ (covariance + excess.T @ excess), maps.T)
            yield k, np.sqrt(np.maximum(wanted - held, 0.0))[:, None] * np.linalg.pinv(maps)


def _dropped_curve(result: Result, j: int, tabulated: Sequence[Any], back: Floats) -> Omitted:
    """Return a curve that kept an estimate, which was a mixture for each part of the table."""
    each: list[Any] = [x.mixtures[j].components if j in x.mixtures else [] for x in tabulated]
    every = [x for own in each for x in own]
    common, coordinates = common_expansion([x.basis for x in every])
    functions, size = dict(zip(map(id, every), coordinates, strict=True)), len(common.roots)
    means, errors = np.zeros((len(each), size)), []
    for k, own in enumerate(each):
        if own:
            means[k] = sum(x.weight * x.mean @ functions[id(x)] for x in own)
            root = _mixed(own, [functions[id(x)] for x in own], means[k])
            absent = np.sqrt(max(tabulated[k].mixtures[j].absent, 0.0)) * means[k]
            errors.append(Factor(np.vstack([root, absent])[None], back[None, [k]]))
    likeliest = max(next(filter(None, each)), key=lambda x: x.weight).basis.basis
    encoder = replace(common, detail=tuple(x.n_basis for x in factors(likeliest)))
    part = Part(Linear(), j, result.model.predictors[j], encoder, np.zeros(size))
    taken = np.zeros((size, 1 + sum(len(x.offset) for x in result.model.parts.values())))
    return Omitted({j: part}, Posterior(back.T @ means, errors), 0.0, taken)


def _dropped_numbers(result: Result, tabulated: Sequence[Any], back: Floats) -> DroppedNumbers:
    known = _field(tabulated[0], "adjusted").keys() - result.model.parts.keys()
    pairs = {j: np.stack([x.adjusted[j] for x in tabulated], axis=1) for j in known}
    return DroppedNumbers(
        {j: back.T @ x[0] for j, x in pairs.items()},
        {j: x[1] for j, x in pairs.items()},
        Factor.of_sums(back, back.T, together=False).across,
    )


def with_one_posterior(
    result: Result,
    tabulated: Sequence[Any],
    anchors: Sequence[Any],
    coordinates: Coordinates | None,
) -> Result:
    """Return a result with the posteriors of its table's parts, and of a curve's anchors."""
    columns, weights = _Columns(result), result.family.outputs.tabulated()[1]
    back, every = np.asarray(np.linalg.pinv(weights), float), np.arange(len(tabulated))
    coordinates = coordinates or Coordinates(every, every, np.ones(len(every)))
    means, fits = weights.T @ columns.estimates, anchors or tabulated
    for mean, old in zip(means, tabulated, strict=True):
        for k in _field(old, "means").keys() & columns.of.keys():
            mean[columns.of[k]] = old.means[k]

    has_intercept, errors, omitted = not result.family.loss.ignores_shift, [], []
    for old, across in zip(fits, map(coordinates.of_prior, range(len(fits))), strict=True):
        errors.append(columns.shrinkage(old, across, has_intercept))
        omitted.append(columns.correction(list(_of_prior(old, columns)), across))
    for old, mean, across in zip(tabulated, means, back[:, None, None], strict=True):
        omitted.append(columns.correction(list(_of_noise(old, mean, columns)), across))
    for j in {j for x in tabulated for j in _field(x, "mixtures")} - result.model.parts.keys():
        omitted.append(_dropped_curve(result, j, tabulated, back))

    each = [{"share": 0.0, "tails": np.inf} | vars(x.posterior) for x in fits]
    names = "noise_variance", "degrees_of_freedom", "share", "tails"
    noise = NoiseScales(*(np.array([x[name] for x in each]) for name in names))
    mean = columns.estimates + back.T @ (means - weights.T @ columns.estimates)
    uncertainty = Uncertainty(
        Posterior(mean, errors, noise.freedom.min()),
        columns.estimates,
        columns.of,
        noise,
        [x for x in omitted if len(x.taken)],
        _dropped_numbers(result, tabulated, back),
        _field(tabulated[0], "levels"),
    )
    caveats = dict(result.caveats) | ({"sample_posterior": _APART} if len(mean) > 1 else {})
    result = replace(result, uncertainty=uncertainty, caveats=caveats)
    return _with_leverage(result, columns.shrinkage(fits[0], np.ones((1, 1, 1)), True))


def _with_leverage(result: Result, former: Shrinkage) -> Result:
    """Return it with the limits of a row's leverage on the scale of today's."""
    if not (result.examples and result.familiar and (limits := result.familiar.leverage)):
        return result
    scores = result.model.scores({j: x.sample for j, x in result.examples.kept.items()})
    own, count = result.posterior, len(next(iter(scores.values())))
    before = former.mapped(own.design(scores, np.ones(count)).T).variances.sum()
    factor = np.sqrt(leverages(own, scores, count).sum() / before)
    limits = Limits(factor * limits.ranked, factor * limits.knee, factor * limits.pace)
    return replace(result, familiar=replace(result.familiar, leverage=limits))
