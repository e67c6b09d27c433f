"""The kernels that terms may take, as the ``kernel`` argument gives them."""

import math
from collections.abc import Hashable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from sklearn.gaussian_process.kernels import RBF, Matern

from .._lazy import lazy
from .._typing import Floats, Ints
from ..design import KernelExpander, by_curve
from ..evidence import KernelGrid
from ..kernels import DerivativeKernel
from ._design import Design
from ._layout import Layout
from ._scores import Scores

# The lengths of kernel="auto". A fit starts from one, and screens for detail under another.
_LENGTHS, _FIRST, _ROUGH = (1.0, 0.3, 0.1, 0.03, 0.015, 0.005), 1, 4
# Those of them at which a curve may also act through its slope or its curvature.
_DERIVED = range(2, 6)
# The size of the finest bases. Cut to the number of samples, as the others are, they could
# not follow the narrow peaks that they are there for.
_FINEST_SIZE = 300
# The smoothness of the kernels that only the average has. Their length is that of the first.
_LESS_SMOOTH = (1.5, 0.5)
# A bound on the cost: the size of their bases. Finer detail is left to the other kernels.
_LESS_SMOOTH_SIZE = 50


def is_auto(kernel: Any) -> bool:
    """Tell whether the kernel is left to the estimator."""
    return isinstance(kernel, str) and kernel == "auto"


def candidate_kernels(kernel: Any) -> list[Any]:
    """Return the kernels, or dicts of kernels, to choose from."""
    if is_auto(kernel):
        return [Matern(length, nu=2.5) for length in _LENGTHS]
    if kernel is None:
        return [RBF(0.25)]
    candidates = list(kernel) if isinstance(kernel, list | tuple) else [kernel]
    candidates = [x.to_dict() if isinstance(x, pd.Series) else x for x in candidates]
    if not candidates or not all(callable(x) or isinstance(x, Mapping) for x in candidates):
        raise ValueError(
            f"kernel={kernel!r} is not 'auto', a kernel, a list of kernels or a dict of "
            "kernels by predictor. For the paper's names, use paper_kernel(name, param)."
        )
    return candidates


def single_kernel(kernel: Any) -> Any:
    """Return the kernel of an estimator that has no criterion to choose one by."""
    first, *others = candidate_kernels(kernel)
    if others:
        raise ValueError(
            f"kernel={kernel!r} asks for a choice, which only the SOFIA estimators make. "
            "Give one kernel, or choose with GridSearchCV."
        )
    return first


def kernel_expanders(
    design: Design,
    candidates: list[Any],
    n_basis: int | None,
    variance_explained: float,
    weights: Floats | None = None,
    first: int = 0,
    sums_lags: bool = False,
) -> list[KernelExpander]:
    """Return what gives the design's predictors their bases, for each candidate."""
    curves = {x.name: design.block_of[j] for j, x in design.curves.items()}
    free = [] if weights is None else [x for x, block in curves.items() if not weights[block]]
    expanders = []
    for kernel in candidates:
        if isinstance(kernel, Mapping):
            kernel = by_curve(kernel, design.predictors, "kernel")
        expanders.append(
            KernelExpander(kernel, n_basis, variance_explained, design.count, sums_lags)
        )
    # Evidence is only comparable between models with the same unpenalised part.
    fixed = {name: expanders[first].kernel_of(name) for name in free}
    for expander in expanders:
        if fixed and expander is not expanders[first]:
            expander.kernel = {name: expander.kernel_of(name) for name in curves} | fixed
    return expanders


def _automatic(design: Design) -> tuple[list[Any], list[range], list[int]]:
    """Return the kernels of "auto", their runs, and how many steps each is from the first."""
    # Detail far finer than the grid cannot be learnt.
    step, kernels = design.resolution, candidate_kernels("auto")
    count = max(sum(math.pi * x > step for x in _LENGTHS), 3)
    kernels, runs, steps = kernels[:count], [range(count)], [abs(k - _FIRST) for k in range(count)]
    derived = [k for k in _DERIVED if _LENGTHS[k] > step]
    for order in (1, 2) if derived and any(len(x.space) == 1 for x in design.samples) else ():
        runs.append(range(len(kernels), len(kernels) + len(derived)))
        kernels += [DerivativeKernel(_LENGTHS[k], order) for k in derived]
        steps += [k - _FIRST + 1 for k in derived]
    return kernels, runs, steps


@dataclass(frozen=True, eq=False)
class KernelChoice:
    """The kernels that a design's predictors may take, and their scores under each."""

    expanders: list[KernelExpander]
    scores: list[Scores]
    kernel_grid: KernelGrid

    @classmethod
    def of(
        cls,
        kernel: Any,
        layout: Layout,
        n_basis: int | None,
        share: float,
        weights: Floats,
        sums_lags: bool,
    ) -> "KernelChoice":
        """Return the choice that the ``kernel`` argument gives."""
        design, candidates, auto = layout.design, candidate_kernels(kernel), is_auto(kernel)
        if not (auto and design.curves):
            candidates = candidates if design.curves else [candidates[_FIRST if auto else 0]]
            expanders = kernel_expanders(design, candidates, n_basis, share, weights, 0, sums_lags)
            scores = [Scores(design, expander, layout) for expander in expanders]
            return cls(expanders, scores, KernelGrid(scores))
        candidates, runs, steps = _automatic(design)
        expanders = kernel_expanders(design, candidates, n_basis, share, weights, _FIRST, sums_lags)
        for expander in expanders[min(len(runs[0]), len(_LENGTHS) - 1) :]:
            expander.at_most = _FINEST_SIZE
        scores = [Scores(design, expander, layout) for expander in expanders]
        flexible, odds = design.curve_blocks[layout.parents] & (weights > 0), 0.5 ** np.array(steps)
        flexible &= [layout.slots[x[0]].term.has_kernel for x in layout.members]
        kernel_grid = KernelGrid(
            scores, _FIRST, min(_ROUGH, runs[0][-1]), flexible, runs, odds / odds.sum()
        )
        return cls(expanders, scores, kernel_grid)

    @lazy
    def averaged(self) -> list[Scores]:
        """The scores under all the kernels of "auto", followed by those under less smooth ones."""
        first, kernels = self.scores[_FIRST], [Matern(_LENGTHS[_FIRST], nu=x) for x in _LESS_SMOOTH]
        like = replace(self.expanders[_FIRST], at_most=_LESS_SMOOTH_SIZE)
        expanders = [replace(like, kernel=x, _known={}) for x in kernels]
        return self.scores + [Scores(first.design, x, first.layout) for x in expanders]

    def mixed(self, common: int, kernels: Ints) -> Scores:
        """Return the scores in which each block has its own kernel."""
        scores = self.scores[common]
        own = zip(scores.layout.members, kernels, strict=True)
        given = {j: self.scores[k].site(j).along for slots, k in own if k != common for j in slots}
        return Scores(scores.design, scores.expander, scores.layout, given) if given else scores

    def by_name(self, kernels: Ints) -> dict[Hashable, Any]:
        """Return each functional predictor's kernel."""
        design = self.scores[0].design
        return {
            x.name: self.expanders[kernels[design.block_of[j]]].kernel_of(x.name)
            for j, x in design.curves.items()
        }
