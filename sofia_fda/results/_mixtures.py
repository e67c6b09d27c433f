"""Each coefficient's posteriors under other kernels and scales, in the predictors' own bases."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from .._typing import Floats
from ..design import CurvePredictor
from ..evidence import Conditional, Fit, Variant, variants
from ..families import View
from ..inference import Component, Mixture
from ..terms import KernelChoice, Linear
from ._uncertainty import Uncertainty

# Bounds on the cost: the blocks in a model that try every kernel, and the dropped curves that
# keep an estimate, with the least probability that earns one.
_MOST_INSIDE, _MOST_OUTSIDE, _DOUBTFUL = 16, 4, 0.05


@dataclass(frozen=True, eq=False)
class Mixer:
    """Makes the mixtures of a design's predictors, given each linear block's probability."""

    choice: KernelChoice
    inclusion: Floats

    def added(
        self, uncertainties: Sequence[Uncertainty], views: Sequence[View]
    ) -> list[Uncertainty]:
        """Return the uncertainties of some views' sums, with their mixtures."""
        mixtures = (x for view in views for x in self._of(view.fit, view.loadings))
        return [replace(x, mixtures=y) for x, y in zip(uncertainties, mixtures, strict=True)]

    def _of(self, fit: Fit, loadings: Floats) -> list[dict[int, Mixture]]:
        """Return them by predictor, for each of some sums of a fit's outputs."""
        design, found = self.choice.scores[0].design, [dict[int, Mixture]() for _ in loadings]
        for block, absent, own, others in self._blocks(fit):
            for j in design.members[block]:
                for mixtures, sums in zip(found, fit.flattening * loadings, strict=True):
                    components = [self._component(x, block, j, sums) for x in others]
                    reported = self._component(own, block, j, sums) if own else None
                    mixtures[j] = Mixture(components, absent, reported)
        return found

    def _blocks(self, fit: Fit) -> Iterator[tuple[int, float, Variant | None, list[Variant]]]:
        """Yield blocks, with their improbability, their fitted posterior and their other ones."""
        design, ladder, model = self.choice.scores[0].design, fit.evidence.ladder, fit.model
        curves = (
            np.bincount(design.block_of, [isinstance(x, CurvePredictor) for x in design.predictors])
            > 0
        )
        chances = self.inclusion
        busiest = np.argsort(-fit.ridge.usage()[0], kind="stable")
        for rank, k in enumerate(busiest[model.support[busiest] < len(curves)]):
            own = Conditional(fit, block := model.support[k], model.kernels[k])
            if not curves[
                block
            ]:  # Without a prior it is not shrunk, and dropping it changes nothing.
                yield block, 0.0, own.fitted(), [own.unshrunk()]
                continue
            free = rank < _MOST_INSIDE and ladder.chooses(model.support)[k]
            others = variants(fit, block, model.kernels[k], free)
            yield block, 1 - chances[block], own.fitted(), others
        dropped = np.setdiff1d(np.flatnonzero(curves & (chances > _DOUBTFUL)), list(fit.coefs()))
        dropped = dropped[np.argsort(-chances[dropped], kind="stable")[:_MOST_OUTSIDE]]
        kernels = ladder.under(dropped, fit.common)
        for block, kernel, free in zip(dropped, kernels, ladder.chooses(dropped), strict=True):
            yield block, 1 - chances[block], None, variants(fit, block, kernel, free)

    def _component(self, variant: Variant, block: int, j: int, sums: Floats) -> Component:
        scores, blocks = self.choice.scores[variant.kernel], np.array([block])
        mean, axes = (scores.lift(blocks, x)[j] for x in (sums @ variant.mean, variant.axes))
        basis, size = Linear().encoder(scores.site(j)), float(sums @ sums)
        return Component(
            variant.weight, basis, mean, size * variant.prior, size * variant.learnt, axes
        )
