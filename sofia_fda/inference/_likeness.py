"""How alike the predictors are, whatever the response."""

import numpy as np
from numpy.typing import NDArray
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import squareform

from .._typing import Floats, Ints
from ..evidence import Fit, Frame
from ._null import principal

# Bounds on the cost: the principal axes that stand for a block, the blocks compared at a
# time, and the neighbours that each remembers.
_AXES, _BATCH, _MOST = 3, 128, 256
# Near copies have this likeness, on average. For numbers it is a correlation of 0.84.
_NEAR = 0.7


class Likeness:
    """The RV coefficient of any two blocks, which for numbers is their squared correlation.

    It finds the neighbours of some ``blocks``, by default of all.
    """

    def __init__(self, fit: Fit, blocks: Ints | None = None) -> None:
        kernel_grid, whitener = fit.evidence.kernel_grid, fit.ridges.frame.whitener
        constant = np.ones(len(whitener.counts))
        sizes = kernel_grid.sources[kernel_grid.first].sizes
        frame = Frame(constant, constant[None], whitener, True)
        self._leads = np.zeros((len(sizes), min(_AXES, sizes.max()), len(constant)), np.float32)
        for block, lead in enumerate(self._leads):
            values, axes = principal(
                frame.prepare(kernel_grid.rows(block, kernel_grid.first)), len(lead)
            )
            lead[: len(values)] = np.sqrt(values / np.linalg.norm(values))[:, None] * axes
        traces = np.einsum("jkn,jkn->j", self._leads, self._leads)
        # Unrelated blocks overlap by 1 / n of their variances. Of p, hardly any by this much.
        overlap = (2 * np.log(len(sizes)) + 1) / frame.noise.count
        #: For each block, the others that resemble it, from the most alike, and their likeness.
        self.neighbours: dict[int, tuple[Ints, Floats]] = {}
        blocks = np.arange(len(sizes)) if blocks is None else blocks
        for batch in np.split(blocks, range(_BATCH, len(blocks), _BATCH)):
            for block, row in zip(batch.tolist(), self._between(batch), strict=True):
                chance = overlap * traces[block] * traces
                row[block] = 0.0
                alike = np.flatnonzero(row > np.minimum(chance, _NEAR))
                alike = alike[np.argsort(-row[alike], kind="stable")][:_MOST]
                self.neighbours[block] = alike, row[alike]

    def _between(self, some: Ints, others: Ints | slice = slice(None)) -> Floats:
        left, right, (_, width, n) = self._leads[some], self._leads[others], self._leads.shape
        products = left.reshape(-1, n) @ right.reshape(-1, n).T
        products = products.reshape(len(left), width, len(right), width)
        return np.asarray(np.einsum("jakb,jakb->jk", products, products), float)

    def near_copies(self, count: int) -> list[Ints]:
        """Return the sets among the first blocks that are nearly the same, by average linkage."""
        pairs = (self.neighbours[j] for j in range(count))
        near = [alike[(values >= _NEAR) & (alike < count)] for alike, values in pairs]
        ends = np.cumsum([0, *map(len, near)])
        graph = csr_array((np.ones(ends[-1]), np.concatenate(near), ends), (len(near), len(near)))
        sets = []
        for linked in _shared(connected_components(graph, directed=False)[1]):
            distances = squareform(np.maximum(1 - self._between(linked, linked), 0), checks=False)
            labels = fcluster(linkage(distances, "average"), 1 - _NEAR, "distance")
            sets += [linked[x] for x in _shared(labels)]
        return sets


def lookalikes(fit: Fit, blocks: Ints) -> Ints:
    """Return the candidates outside a fit that resemble any of some blocks, the closest first."""
    outside = np.setdiff1d(fit.evidence.prior.blocks.candidates, fit.model.support)
    likeness = np.zeros(len(fit.evidence.prior.blocks.weights))
    if len(outside) and len(blocks):
        for alike, values in Likeness(fit, blocks).neighbours.values():
            likeness[alike] = np.maximum(likeness[alike], values)
    closest = outside[np.argsort(-likeness[outside], kind="stable")]
    return np.asarray(closest[likeness[closest] > 0])


def _shared(labels: NDArray[np.int32]) -> list[Ints]:
    """Return the positions of each label that occurs more than once."""
    return [np.flatnonzero(labels == x) for x in np.flatnonzero(np.bincount(labels) > 1)]
