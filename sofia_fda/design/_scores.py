"""The scores of the training predictors in a basis, and the way back from them."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._lazy import lazy
from .._typing import Floats, Ints
from ._columns import Columns
from ._curves import CurvePredictor
from ._design import Design
from ._expansions import Expander, Expansion
from ._long import condensed_axis
from ._model import Term
from ._nonlinear import NonlinearExpansion, strongest_products
from ._spaces import Sample, Space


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


class Scores:
    """The blocks of a design in some basis, computed when they are asked for.

    ``given`` holds the expansions along the argument of any terms that do not follow the expander.
    """

    def __init__(
        self, design: Design, expander: Expander, given: Mapping[int, Expansion] | None = None
    ) -> None:
        self.design = design
        self.expander = expander
        self._given = given or {}

    @lazy
    def expansions(self) -> list[Expansion]:
        """Each predictor's basis."""
        return [self._given.get(j) or x for j, x in enumerate(self._unless_given)]

    @lazy
    def _unless_given(self) -> list[Expansion]:
        design = self.design
        curves = {
            j: self.expander(predictor)
            for j, predictor in enumerate(design.predictors)
            if isinstance(predictor, CurvePredictor)
        }
        mixed = design.standardize and len(curves) < len(design.predictors)
        root = self._leading_spread(curves) if mixed else 1.0
        widths = [sample.values.shape[1] for sample in design.samples]
        return [
            curves.get(j) or Expansion(None, np.arange(width), np.full(width, root))
            for j, width in enumerate(widths)
        ]

    def along(self, term: int) -> Expansion:
        """Return a term's basis along its predictor's argument."""
        return self._given.get(term) or self._unless_given[term % len(self.design.predictors)]

    def _nonlinear(self, term: int) -> tuple[NonlinearExpansion, Floats]:
        """Return a nonlinear term's expansion, and its scores."""
        design, j = self.design, term - len(self.design.predictors)
        expansion = NonlinearExpansion.of(
            design.value_basis(j), self.along(term), design.factors[j]
        )
        offset = design.mass @ (scores := expansion.scores(design.samples[j]))
        return replace(expansion, offset=offset), scores - offset

    def _leading_spread(self, curves: dict[int, Expansion]) -> float:
        """Return the typical standard deviation of a curve's largest score.

        Scores keep only part of a curve's unit variance, so numbers of unit variance
        would enter the path first by chance alone. They get this spread instead.
        """
        design, spreads = self.design, []
        for j, expansion in curves.items():
            if design.factors[j]:
                scores = expansion.scores(design.samples[j], design.moments[j].centre)
                spreads.append(design.factors[j] * np.sqrt(max(design.mass @ scores**2)))
        return float(np.median(spreads or [0.0])) or 1.0

    @lazy
    def _projections(self) -> dict[int, _Projection]:
        known: dict[tuple[int, int], _Projection] = {}
        design, projections = self.design, {}
        for j, (expansion, sample) in enumerate(zip(self.expansions, design.samples, strict=True)):
            key = id(expansion), id(sample.space)
            if key not in known:
                known[key] = _Projection.of(expansion, sample.space)
            projections[j] = known[key]
        for term in (len(design.predictors) + j for j in design.nonlinear):
            projections[term] = _Projection(len(strongest_products(self.along(term))[0]))
        return projections

    @lazy
    def sizes(self) -> Ints:
        """The number of columns in each block."""
        sizes = (sum(self._projections[j].size for j in terms) for terms in self.design.terms)
        return np.fromiter(sizes, np.intp)

    def matrix(self, blocks: Ints) -> Floats:
        """Return the scores of some blocks, stored column by column."""
        matrix = np.empty((self.design.n_rows, self.sizes[blocks].sum()), order="F")
        parts = list(self.split(blocks, matrix).items())
        self.design.workers.each(lambda pair: self._fill(*pair), parts, matrix.size)
        return matrix

    def _fill(self, term: int, part: Floats) -> None:
        design = self.design
        if term >= len(design.predictors):
            part[:] = self._nonlinear(term)[1]
            return
        (sample, centre), factor = self._stored(term), design.factors[term]
        if (linear := self._projections[term].matrix) is None:
            part[:] = factor * self.expansions[term].scores(sample, centre)
            return
        # Centring the scores spares a pass over the curves, but loses digits if
        # the curves lie far from zero.
        near = design.moments[term].near_zero
        for rows, chunk in sample.chunks(None if near else centre):
            np.matmul(factor * linear.T, chunk.T, out=part[rows].T)
        if near:
            part -= factor * (centre @ linear)

    def _stored(self, j: int) -> tuple[Sample, Floats]:
        """Return a predictor in the form that is quickest to project, and its centre there."""
        design = self.design
        if splines := condensed_axis(design.samples[j].space, self.expansions[j].basis):
            return design.condensed(j, splines), np.zeros(splines.size)
        return design.samples[j], design.moments[j].centre

    def split(self, blocks: Ints, values: Floats) -> dict[int, Floats]:
        """Split the last axis, the columns of some blocks, by term."""
        parts, start = {}, 0
        for j in (j for block in blocks for j in self.design.terms[block]):
            end = start + self._projections[j].size
            parts[j], start = values[..., start:end], end
        return parts

    def lift(self, blocks: Ints, coefs: Floats) -> dict[int, Floats]:
        """Split coefficients by term, and express each in its full basis."""
        parts = self.split(blocks, coefs)
        lifts = {j: self._projections[j].lift for j in parts}
        return {j: parts[j] if x is None else parts[j] @ x.T for j, x in lifts.items()}

    @property
    def recipe(self) -> "Recipe":
        """What it takes to compute these scores again from the same data."""
        design = self.design
        bases = {x.name: y for x, y in zip(design.predictors, self.expansions, strict=True)}
        return Recipe(design.members, design.standardize, design.centred, bases, design.nonlinear)

    def term(self, j: int, nonlinear: bool = False) -> Term:
        """Return what it takes to compute a predictor's scores on new data."""
        design = self.design
        predictor, sample = design.predictors[j], design.samples[j]
        if isinstance(predictor, CurvePredictor):
            predictor = predictor.with_model(sample, design.mass)
        roots = self.expansions[j].roots * design.factors[j]
        expansion = replace(self.expansions[j], roots=roots)
        offset = expansion.projector(sample.space)(design.moments[j].centre[None])[0]
        part = self._nonlinear(len(design.predictors) + j)[0] if nonlinear else None
        return Term(predictor, expansion, offset, part)


@dataclass(frozen=True, eq=False)
class Recipe:
    """The settings of a design and its predictors' bases, without the data."""

    members: list[list[int]]
    standardize: bool
    centred: bool
    expansions: dict[Hashable, Expansion]
    nonlinear: Sequence[int] = ()

    def scores(self, columns: Columns, sample_weight: Floats) -> Scores:
        """Return the scores of training data."""
        names = list(self.expansions)
        design = Design(
            Columns(names, columns.data, named=True),
            sample_weight,
            groups=[[names[j] for j in group] for group in self.members],
            standardize=self.standardize,
            centred=self.centred,
            nonlinear=self.nonlinear,
        )
        return Scores(design, lambda predictor: self.expansions[predictor.name])
