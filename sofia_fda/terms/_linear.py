"""The linear effect, which every predictor has: an inner product with its coefficient."""

from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats
from ..design import (
    Expansion,
    GridAxis,
    Sample,
    Space,
    condensed,
    condensed_axis,
)
from ..evidence import short_root
from ._explanation import Explanation, Fitted
from ._part import Part, Site
from ._term import BaseTerm


@dataclass(frozen=True, eq=False)
class _Projection:
    """A block's size and, for curves, its matrix. ``lift`` restores merged columns."""

    size: int
    matrix: Floats | None = None
    lift: Floats | None = None

    @classmethod
    def of(cls, expansion: Expansion, space: Space) -> "_Projection":
        if len(space) != 1:
            return cls(len(expansion.roots))
        splines = condensed_axis(space, expansion.basis)
        matrix = expansion.matrix((splines,) if splines else space)
        if len(matrix) >= matrix.shape[1]:
            return cls(matrix.shape[1], matrix)
        # Scores have no more dimensions than a curve has points. A rotation, which
        # leaves the norm alone, gathers them into that many columns.
        lift, merged = np.linalg.qr(matrix.T)
        return cls(len(merged), merged.T, lift)


def _projection(site: Site) -> _Projection:
    along, space = site.along, site.sample.space
    return site.design.remembered((along, id(space)), lambda: _Projection.of(along, space))


def _stored(site: Site) -> tuple[Sample, Floats]:
    """Return a predictor in the form that is quickest to project, and its centre there."""
    sample, centre = site.sample, site.design.moments[site.position].centre
    if not (splines := condensed_axis(sample.space, site.along.basis)):
        return sample, centre
    key = site.position, splines
    short = site.design.remembered(key, lambda: condensed(sample, splines, centre))
    return short, np.zeros(splines.size)


@dataclass(frozen=True)
class Linear(BaseTerm):
    """Its encoder is the kernel's basis. Most of a fit's scores are these, so they are hurried."""

    kind, price, is_linear = "linear", 0.0, True

    def encoder(self, site: Site) -> Expansion:
        return replace(site.along, roots=site.along.roots * site.factor)

    def explanation(self, fitted: Fitted) -> Explanation:
        return Explanation(fitted.main.predictor.linear_effect)

    def varies(self, site: Site) -> bool:
        return True

    def size(self, site: Site) -> int:
        return _projection(site).size

    def fill(self, site: Site, out: Floats) -> None:
        (sample, centre), factor = _stored(site), site.factor
        if (linear := _projection(site).matrix) is None:
            out[:] = factor * site.along.scores(sample, centre)
            return
        # Centring the scores spares a pass over the curves, but loses digits if
        # the curves lie far from zero.
        near = site.design.moments[site.position].near_zero
        for rows, chunk in sample.chunks(None if near else centre):
            np.matmul(factor * linear.T, chunk.T, out=out[rows].T)
        if near:
            out -= factor * (centre @ linear)

    def lifted(self, site: Site, coef: Floats) -> Floats:
        return coef if (lift := _projection(site).lift) is None else coef @ lift.T

    def white_noise(self, site: Site) -> Floats:
        """Return the root of a prior under which all the functions of the basis are alike."""
        root, lift = np.diag(site.along.roots.min() / site.along.roots), _projection(site).lift
        return root if lift is None else short_root(root @ lift).T

    def of_points(self, site: Site) -> Floats | None:
        """Return in columns the coefficients that act at one point, if the basis resolves all."""
        space, matrix = site.sample.space, _projection(site).matrix
        if matrix is None or not isinstance(space[0], GridAxis) or space[0].size > matrix.shape[1]:
            return None
        return np.asarray(np.linalg.pinv(matrix, 1e-6), float)

    def part(self, site: Site) -> Part:
        expansion, centre = self.encoder(site), site.design.moments[site.position].centre
        offset = expansion.projector(site.sample.space)(centre[None])[0]
        return Part(self, site.position, site.design.predictors[site.position], expansion, offset)
