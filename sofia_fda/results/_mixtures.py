"""Each coefficient's posteriors under other kernels and scales, in the predictors' own bases."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._typing import Floats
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
    #: For every block, the probability of its kind of term.
    terms: Floats

    def added(
        self, uncertainties: Sequence[Uncertainty], views: Sequence[View]
    ) -> list[Uncertainty]:
        """Return the uncertainties of some views' sums, with their mixtures."""
        mixtures = (x for view in views for x in self._of(view.fit, view.loadings))
        lacking = (x for view in views for x in self._lacking(view.fit, view.loadings))
        each = zip(uncertainties, mixtures, lacking, strict=True)
        return [replace(x, mixtures=y, lacking=z) for x, y, z in each]

    def _lacking(self, fit: Fit, loadings: Floats) -> list[dict[int, list[Component]]]:
        """Return the best block of each kind that a predictor in a fit may have, and has not."""
        layout, blocks = self.choice.scores[0].layout, fit.evidence.prior.blocks
        inside, best = np.array(list(fit.coefs()), np.intp), dict[tuple[int, int], Any]()
        keys = list(zip(blocks.kinds, blocks.parents, strict=True))
        taken, parts = {keys[k] for k in inside}, blocks.parts
        parts = parts[(self.terms[parts] > _DOUBTFUL) & np.isin(blocks.parents[parts], inside)]
        parts = np.array([k for k in parts if keys[k] not in taken], np.intp)[:_MOST_INSIDE]
        for block, kernel in zip(
            parts, fit.evidence.kernel_grid.under(parts, fit.common), strict=True
        ):
            variant = Conditional(fit, block, kernel).averaged()
            if keys[block] not in best or variant.weight > best[keys[block]][1].weight:
                best[keys[block]] = block, variant
        found = [dict[int, list[Component]]() for _ in loadings]
        for block, variant in best.values():
            for k in (k for k in layout.members[block] if not layout.slots[k].others):
                scores, slot = self.choice.scores[variant.kernel], layout.slots[k]
                part = slot.term.part(scores.site(k), scores.design.predictors[slot.position])
                for own, sums in zip(found, part.scale * fit.flattening * loadings, strict=True):
                    component = self._component(variant, block, k, sums, part.encoder)
                    own.setdefault(slot.position, []).append(
                        replace(component, weight=self.terms[block])
                    )
        return found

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
        design = self.choice.scores[0].design
        kernel_grid = fit.evidence.kernel_grid
        model = fit.model
        curves = design.curve_blocks
        chances = self.inclusion
        busiest = np.argsort(-fit.ridge.usage()[0], kind="stable")
        for rank, k in enumerate(busiest[model.support[busiest] < len(curves)]):
            own = Conditional(fit, block := model.support[k], model.kernels[k])
            if not curves[
                block
            ]:  # Without a prior it is not shrunk, and dropping it changes nothing.
                yield block, 0.0, own.fitted(), [own.unshrunk()]
                continue
            free = rank < _MOST_INSIDE and kernel_grid.chooses(model.support)[k]
            others = variants(fit, block, model.kernels[k], free)
            yield block, 1 - chances[block], own.fitted(), others
        dropped = np.setdiff1d(np.flatnonzero(curves & (chances > _DOUBTFUL)), list(fit.coefs()))
        dropped = dropped[np.argsort(-chances[dropped], kind="stable")[:_MOST_OUTSIDE]]
        kernels = kernel_grid.under(dropped, fit.common)
        for block, kernel, free in zip(dropped, kernels, kernel_grid.chooses(dropped), strict=True):
            yield block, 1 - chances[block], None, variants(fit, block, kernel, free)

    def _component(
        self, variant: Variant, block: int, j: int, sums: Floats, basis: Any = None
    ) -> Component:
        scores, blocks = self.choice.scores[variant.kernel], np.array([block])
        mean, axes = (scores.lift(blocks, x)[j] for x in (sums @ variant.mean, variant.axes))
        basis, size = basis or Linear().encoder(scores.site(j)), float(sums @ sums)
        return Component(
            variant.weight, basis, mean, size * variant.prior, size * variant.learnt, axes
        )
