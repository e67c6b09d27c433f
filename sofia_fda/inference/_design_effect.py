"""Design effects: how much more a block's score varies than a fit's likelihood says.

A score adds up a predictor times the residuals. Its variance grows where both are alike in
neighbouring rows, by Moulton's formula for clusters and by Bartlett's for series. It also grows
where the noise is larger in the rows in which the predictor stands out.
"""

from dataclasses import dataclass, replace

import numpy as np

from .._lazy import lazy
from .._typing import Bools, Floats, Ints
from ..evidence import Evidence, Fit
from ._checks import CLEAR
from ._neighbours import Neighbours
from ._null import Null, principal
from ._units import Units

#: A design effect below this changes an interval by about a tenth, and is left as it is.
MATERIAL = 1.25
# Bounds on the cost: the blocks outside a model, the axes of each, and the outputs that are judged.
_BLOCKS, _AXES, _OUTPUTS = 64, 5, 8


@dataclass(frozen=True, eq=False)
class DesignEffects:
    """Those of a fit's blocks. With several outputs, a block has the largest of any."""

    fit: Fit
    #: How many independent observations each row's weight repeats.
    repeats: Floats | float

    @lazy
    def blocks(self) -> Ints:
        """The linear blocks that are judged: those of the model, and some of the others."""
        every = self.fit.evidence.prior.blocks
        some = every.candidates[:: len(every.candidates) // _BLOCKS + 1]
        return np.union1d(some, every.selected(self.fit.model.support))

    @lazy
    def _nulls(self) -> list[Null]:
        return Null.each(self.fit, _OUTPUTS)

    @property
    def _counts(self) -> Floats:
        return self.fit.evidence.base.sample_weight

    def _white_scores(self, block: int) -> Floats:
        kernel_grid = self.fit.evidence.kernel_grid
        return self._nulls[0].frame.prepare(kernel_grid.rows(block, kernel_grid.first))

    def tempered(self, design_effect: float) -> "DesignEffects":
        """Return those of the same support, whose scale is fitted to fewer observations."""
        evidence = self.fit.evidence
        base = replace(evidence.base, sample_weight=self._counts / design_effect)
        model = replace(self.fit.model, tau=None)
        return replace(self, fit=Evidence(base, evidence.prior).fit(model))

    def errors(self, neighbours: Neighbours) -> Floats:
        """Return each row's term of the score, from the fit without its cluster, by output."""
        units, terms = Units.labelled(neighbours.clusters), []
        for null in self._nulls:
            held_out = units.left_out(np.atleast_2d(null.residual(null.y)), null.hat_root)
            terms.append(null.frame.whitener.roots * held_out)
        errors = np.concatenate(terms)[:_OUTPUTS]
        return np.asarray(errors - np.outer(errors.sum(axis=1), self._counts / self._counts.sum()))

    def are_alike(self, terms: Floats, neighbours: Neighbours) -> Bools:
        """Tell which series are clearly correlated in neighbours, from each row's total."""
        used = self._counts > 0
        return neighbours.are_alike(terms / np.where(used, self._counts, 1.0), used)

    def of_neighbours(self, errors: Floats, neighbours: Neighbours) -> tuple[Floats, float]:
        """Return each block's, in the mean over its leading axes, after Rao and Scott.

        Beside them is that of a predictor in which neighbours do not differ at all.
        """
        counts, roots = self._counts, self._nulls[0].frame.whitener.roots
        sizes, correlations = neighbours.correlations(errors, counts, self.repeats)

        def effect(others: Floats) -> float:
            products = correlations[:, None] * others
            # Distant lags are measured too low in a short series, so a decay from the first counts.
            decay = products[..., 1:2].clip(min=0.0) ** np.arange(1, len(sizes))
            sums = np.maximum(products[..., 1:] @ sizes[1:], decay @ sizes[1:])
            return 1 + float(np.max(np.mean(sums + products[..., 0] * sizes[0], axis=1), initial=0))

        # Rows that are only sorted by their response have unrelated predictors, given that.
        keys = np.vstack([counts**0, *([] if neighbours.keys is None else neighbours.keys)])
        given, effects = principal(keys * np.sqrt(counts))[1], []
        for block in self.blocks:
            scores = self._white_scores(block) * np.sqrt(counts) / np.where(roots > 0, roots, 1.0)
            axes = principal(scores - scores @ given.T @ given, _AXES)[1] * np.sqrt(counts)
            # Among many axes, some follow the errors by chance, as they would in any order.
            is_clear = self.are_alike(axes, neighbours)[:, None]
            own = neighbours.correlations(axes, counts, self.repeats)[1] * is_clear
            effects.append(effect(own) if len(own) else 1.0)
        return np.array(effects), effect(np.ones((1, len(sizes))))

    def of_noise(self) -> Floats:
        """Return each block's, where the noise clearly follows its size, by Koenker's test."""
        effects, used = np.ones(len(self.blocks)), self._counts > 0
        information = self._nulls[0].frame.whitener.roots[used] ** 2
        # The weights of a robust fit have hidden how large the errors are.
        kept = (self._counts * self.fit.family.noise.robustness_weights)[used]
        squares = np.vstack([x.residual(x.y) for x in self._nulls])[:, used] ** 2 / kept
        squares /= np.maximum(np.average(squares, 1, information, keepdims=True), 1e-300)
        excesses = (squares - 1) * information / information.sum()
        repeats = np.broadcast_to(self.repeats, used.shape)[used]
        variances = excesses**2 @ (1 / repeats) / repeats.sum()
        for k, block in enumerate(self.blocks):
            if (sizes := np.sum(self._white_scores(block)[:, used] ** 2, axis=0)).any():
                leverages = sizes / sizes.sum() * information.sum() / information - 1
                spreads = np.sqrt(variances * (repeats @ leverages**2))
                found = excesses @ leverages
                effects[k] += np.max(found, where=found > CLEAR * spreads, initial=0.0)
        return effects
