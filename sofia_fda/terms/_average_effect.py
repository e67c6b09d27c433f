"""A predictor's average effect: what a small change of it does, in the mean over the training rows.

For a linear term that is its coefficient. For any other it is linear in the term's coefficients
too, so the posterior gives it bands and tables in the same way.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from sklearn.gaussian_process.kernels import Matern

from .._typing import Floats
from ..design import (
    CurvePredictor,
    Expansion,
    KernelExpander,
    Sample,
    common_expansion,
    converted,
    kronecker,
    points_of,
    space_of,
)
from ..evidence import Factor
from ._design import Design
from ._model import AdditiveModel
from ._part import Part
from ._reading import cosines
from ._term import SMALL

# A change of a curve, as a share of the rows' standard deviation along it. Summaries rest on ranks,
# whose slope on a finer scale is too steep at the training rows themselves.
_STEP = 0.25
# The rows are dealt into this many parts, whose own averages show how much chance is in the whole.
_PARTS = 20
# Between the measured changes, an effect is as smooth as this kernel would have it.
_KERNEL = Matern(0.3, nu=1.5)


@dataclass(frozen=True, eq=False)
class AverageEffect:
    """A linear part that stands for all the terms of its predictor."""

    part: Part
    #: By slot, what each of its coefficients, in a row, adds to those of that part.
    maps: dict[int, Floats]
    #: For a curve, how far that part would differ in another sample of rows.
    sampling: Factor | None = None

    @property
    def matrix(self) -> Floats:
        """Those, one above the other."""
        return np.vstack(list(self.maps.values()))

    def block(self, model: AdditiveModel) -> Floats:
        """Return the part's coefficients, with a row for each output."""
        return np.hstack([model.blocks[k] for k in self.maps]) @ self.matrix


def average_effects(model: AdditiveModel, design: Design) -> dict[int, AverageEffect]:
    """Return that of each predictor whose further terms add to it, by position."""
    found = {}
    for j, linear in model.linear_parts.items():
        further = model.further_parts.items()
        if parts := {k: x for k, x in further if j in x.positions and x.term.n_cosines}:
            is_curve = j in design.curves
            found[j] = (
                _of_curve(model, j, parts, design)
                if is_curve
                else _of_number(linear, parts, design)
            )
    return found


def _slopes(part: Part, design: Design, j: int, changes: Sample, masses: Floats) -> Floats:
    """Return what each of some small changes of a predictor adds to a part's mean scores."""
    samples, k = [design.samples[x] for x in part.positions], part.positions.index(j)
    return np.asarray(part.scale * part.term.slopes(part.encoder, samples, masses, k, changes))


def _mean_scores(part: Part, design: Design, j: int, row: Floats) -> Floats:
    """Return a part's mean scores if a predictor is the same in all rows."""
    sample = design.samples[j]
    same = replace(sample, values=np.tile(row, (design.n_rows, 1)))
    return design.mass @ part.scores(dict(enumerate(design.samples)) | {j: same})


def _per_unit(part: Part, design: Design, j: int) -> Floats:
    """Return in rows what a unit more of a number, or each level of a category, adds to those."""
    values = design.samples[j].values
    if design.predictors[j].levels:
        means = np.array([_mean_scores(part, design, j, x) for x in np.eye(values.shape[1])])
        return np.asarray(means - means.mean(axis=0))
    if len(ends := np.unique(values[design.mass > 0])) == 2:  # It has nothing between them.
        low, high = (_mean_scores(part, design, j, x) for x in ends)
        return np.asarray((high - low)[None] / np.ptp(ends))
    step = SMALL * design.moments[j].spreads[0]
    change = Sample((), np.full((1, 1), step))
    return np.asarray(_slopes(part, design, j, change, design.mass[None])[0] / step)


def _of_number(linear: Part, parts: Mapping[int, Part], design: Design) -> AverageEffect:
    j, roots = linear.position, linear.encoder.roots
    if not roots.all():  # A phase has no linear effect, and so no unit of one.
        linear = replace(linear, encoder=replace(linear.encoder, roots=np.ones(1)))
    maps = {k: _per_unit(x, design, j).T / linear.encoder.roots for k, x in parts.items()}
    return AverageEffect(linear, {j: np.diag(1.0 * (roots != 0))} | maps)


def _changes(design: Design, j: int, count: int) -> Sample:
    """Return small changes of a curve, along about so many cosines.

    The first lifts the whole curve. The others sum to zero, so where points tie for a maximum, its
    effect is shared among them.
    """
    sample, mass = design.samples[j], design.mass
    grids, each = list(map(points_of, sample.space)), round(count ** (1 / len(sample.space)))
    pairs = zip(grids, sample.space, strict=True)
    waves = kronecker([cosines(len(grid), min(each, axis.size)) for grid, axis in pairs])
    waves = converted(Sample(space_of(grids, design.predictors[j].domain), waves), sample.space)
    # A spectrum varies far less in its detail than in its level. A change must be small for each.
    sizes = np.concatenate([x @ waves.T for _, x in sample.chunks(design.moments[j].centre)])
    spreads = np.sqrt(mass @ sizes**2) / np.maximum(np.vecdot(waves, waves), 1e-9)
    return Sample(sample.space, _STEP * np.maximum(spreads, 1e-3 * spreads.max())[:, None] * waves)


def _dealt(design: Design, j: int) -> Floats:
    """Return the rows' weights in the mean of all, and then in that of each part of them."""
    used = np.flatnonzero(design.mass)
    # Dealt by their first value, the parts do not depend on the order of the rows.
    used = used[np.argsort(design.samples[j].values[used, 0], kind="stable")]
    count = min(_PARTS, len(used))
    masses = np.zeros((count, design.n_rows))
    masses[np.arange(len(used)) % count, used] = design.mass[used]
    return np.vstack([design.mass, masses / masses.sum(axis=1, keepdims=True)])


def _smooth_functions(linear: Part, count: int) -> Expansion:
    """Return functions that can follow so many cosines, which takes a few more."""
    curve = cast(CurvePredictor, linear.predictor)
    size = int(1.2 * count ** (1 / len(curve.domain))) + 4
    expander = KernelExpander(_KERNEL, size, 1.0, size ** len(curve.domain))
    return replace(expander(curve), lags=linear.encoder.lags)


def _beside(linear: Part, smooth: Expansion, design: Design) -> Part:
    """Return the part whose coefficients are a linear one's, and then those of other functions."""
    common, coordinates = common_expansion([linear.encoder, smooth])
    mixing, j = np.vstack(coordinates).T, linear.position
    size = mixing.shape[1]
    both = replace(common, kept=np.arange(size), roots=np.ones(size), mixing=mixing)
    centre = Sample(design.samples[j].space, design.moments[j].centre[None])
    return replace(linear, encoder=both, offset=both.scores(centre)[0])


def _of_curve(
    model: AdditiveModel, j: int, parts: Mapping[int, Part], design: Design
) -> AverageEffect:
    """Return it as the linear coefficient, plus a smooth one that has the further parts' slopes."""
    changes = {k: _changes(design, j, x.term.n_cosines) for k, x in parts.items()}
    smooth = _smooth_functions(model.parts[j], max(len(x.values) for x in changes.values()))
    whole, masses = _beside(model.parts[j], smooth, design), _dealt(design, j)
    linear, further = np.split(np.eye(len(whole.offset)), [len(model.parts[j].offset)])
    maps, deviations = {j: linear}, []
    for k, part in parts.items():
        scores = smooth.scores(changes[k])
        lengths = np.linalg.norm(scores, axis=1, keepdims=True) + 1e-300
        to_coefficients = (np.linalg.pinv(scores / lengths, 1e-6).T / lengths) @ further
        overall, *each = _slopes(part, design, j, changes[k], masses).transpose(1, 2, 0)
        maps[k] = overall @ to_coefficients
        deviations.append(model.blocks[k] @ (each - overall) @ to_coefficients)
    count = len(masses) - 1
    rows = np.sum(deviations, axis=0).swapaxes(0, 1) / np.sqrt(count * max(count - 1, 1))
    return AverageEffect(whole, maps, Factor.of_sums(rows, np.eye(len(rows))))
