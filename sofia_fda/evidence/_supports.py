"""The score of any support within a pool of blocks, and that of all its neighbours at once.

Each block keeps one kernel and one ratio to the common scale, and the errors stay those of a
fit. For a loss that is not quadratic, they are its quadratic model at the fit's mode.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from .._typing import Bools, Floats
from ._frame import Noise
from ._prior import Model
from ._score import Fit

# A bound on the cost: axes with less prior variance than this, over the noise's, are left out.
_FAINT = 0.02
_SIZES = (24, 64, 128)


class _Products:
    """The products of the blocks with each other, and with outputs that share a scale."""

    def __init__(self, blocks: Sequence[Floats], y: Floats, noise: Noise) -> None:
        sizes = np.array(list(map(len, blocks)))
        rows = np.concatenate([*blocks, np.zeros((1, y.shape[1]))])
        self._gram, self._moments, self._totals = rows @ rows.T, rows @ y.T, np.vecdot(y, y)
        self._noise, self._owners = noise, np.repeat(np.arange(len(sizes)), sizes)
        # Blocks of about one size are padded to it with the last column, which is zero.
        self._classes, classes = [], np.searchsorted(_SIZES, sizes)
        for alike in (np.flatnonzero(classes == k) for k in np.unique(classes)):
            along, starts = np.arange(sizes[alike].max()), (np.cumsum(sizes) - sizes)[alike, None]
            columns = np.where(along < sizes[alike, None], starts + along, -1)
            self._classes.append((alike, columns, self._gram[columns[..., None], columns[:, None]]))
        #: Each block's degrees of freedom by itself, at scale 1. Its columns are principal axes.
        learnt = self._gram.diagonal()[:-1]
        self.freedoms = len(y) * np.bincount(self._owners, learnt / (1 + learnt))
        self._rounding = 1e-13 * self._gram.max()
        #: The multiplications so far.
        self.work = 0.0
        #: Past a misfit of ``knee``, the true loss rises by ``bend`` times the excess squared.
        self.knee, self.bend = 0.0, 0.0

    def _misfit(self, left: Floats) -> Floats:
        plain = self._noise.each(np.maximum(left, 1e-13 * self._totals)).sum(axis=-1)
        return np.asarray(plain + self.bend * np.maximum(plain - self.knee, 0.0) ** 2)

    def scored(self, inside: Bools, scale: float) -> tuple[float, Floats]:
        """Return -2 log evidence of a support, and its change if each block enters or leaves."""
        used, ridge = np.flatnonzero(inside[self._owners]), max(1 / scale, self._rounding)
        rows = self._gram[used]
        inverse, log_det = np.zeros((0, 0)), 0.0
        if len(used):
            factor = lapack.dpotrf(rows[:, used] + ridge * np.eye(len(used)), lower=1)[0]
            inverse = lapack.dtrtri(factor, lower=1)[0]
            log_det = np.log(factor.diagonal() ** 2 / ridge).sum()
        # An outside block is judged by what the support leaves of it, and an inside one by its
        # posterior. Both are a product of these columns with themselves.
        shared, fitted = inverse @ rows, inverse @ self._moments[used]
        shared[:, used] = inverse
        left = self._totals - np.sum(fitted**2, axis=0)
        misfit, count, changes = self._misfit(left), len(left), np.empty(len(inside))
        for blocks, columns, grams in self._classes:
            own, within, eye = shared.T[columns], inside[blocks, None, None], np.eye(grams.shape[1])
            products, moments = own @ own.mT, own @ fitted
            inner = ridge * products + eye * (columns < 0)[:, None]
            matrices = np.where(within, inner, (grams - products) / ridge + eye)
            moments = np.where(within, ridge * moments, self._moments[columns] - moments)
            falls = np.sum(moments * np.linalg.solve(matrices, moments), axis=1) / ridge
            changes[blocks] = self._misfit(left + np.where(within[:, 0], falls, -falls))
            changes[blocks] += count * np.linalg.slogdet(matrices)[1]
            self.work += (len(used) + 3 * len(eye)) * matrices.size + 3e5
        self.work += len(used) * rows.size
        return float(misfit + count * log_det), changes - misfit


def _each_scale(fit: Fit, pool: Model) -> Iterator[tuple[float, list[Floats], Floats, Noise]]:
    """Yield for each tau a typical block's largest variance, the blocks, and the outputs."""
    scales = np.exp(pool.offsets) * fit.evidence.units(pool.support, pool.kernels)
    for ridge in fit.ridges.parts:
        frame, spectra = ridge.frame, []
        blocks = fit.evidence.prepared(frame, pool.support, pool.kernels)
        for rows, scale in zip(blocks, scales, strict=True):
            values, vectors = np.linalg.eigh(rows @ rows.T)
            spectra.append((scale * values[::-1], np.sqrt(scale) * vectors.T[::-1] @ rows))
        largest = np.array([x[0] for x, _ in spectra]) / np.exp(pool.offsets)
        typical, taus = (
            np.median(largest[np.isin(pool.support, fit.model.support)]),
            np.ravel(ridge.tau),
        )
        for tau, y in zip(taus, np.split(np.atleast_2d(frame.y), len(taus)), strict=True):
            faint = _FAINT * min(1 / tau, typical)
            kept = [np.sqrt(tau) * x[: max(np.sum(values > faint), 1)] for values, x in spectra]
            yield float(tau * typical), kept, y, frame.noise


@dataclass(frozen=True, eq=False)
class Scored:
    """A support's score, and the log of each block's odds of being in, given all the others."""

    score: float
    odds: Floats
    #: Likewise for the evidence alone, without the prior.
    factors: Floats
    #: And with the prior's costs of the block itself, but not of the support's size.
    own_odds: Floats


class Supports:
    """Scores the supports within a pool, near a fit that has at least one block.

    Parameters
    ----------
    fit : Fit
        It gives the errors, and the common scale that is called 1.
    pool : Model
        The blocks, with their kernels and offsets.
    prices : ndarray
        What each block costs beside its predictor.
    """

    def __init__(self, fit: Fit, pool: Model, prices: Floats) -> None:
        found, prior = list(_each_scale(fit, pool)), fit.evidence.prior
        #: A typical block's largest prior variance at scale 1, over that of the noise.
        self.strength = max(x[0] for x in found)
        # An output that nothing acts on tells nothing about the support.
        self._parts = [_Products(*x) for own, *x in found if own >= min(self.strength, 1.0)]  # type: ignore[arg-type]
        # Each offset is the best one, so Laplace's approximation charges for its choice.
        freedoms = sum(x.freedoms for x in self._parts)
        self._prices = prices + np.log1p(freedoms / 2 / prior.scales.precision(np.zeros(1)))
        self._sizes = prior.of_sizes
        #: The linear blocks that these read, and in rows which of them each does.
        self.parents = prior.blocks.owners(pool.support)
        self.reads = prior.blocks.reads(pool.support, self.parents)
        self._optional = prior.blocks.weights[self.parents] > 0
        self._surcharges = np.where(self._optional, prior.surcharges[self.parents], 0.0)
        if fit.mode is not None:
            self._bend(fit)

    def _bend(self, fit: Fit) -> None:
        """Make the quadratic model exact at the empty support too.

        Where the rows are nearly separated their weights are small, and it would make light of
        losing a predictor.
        """
        (part,), prior, ridge = self._parts, fit.evidence.prior, fit.ridge
        empty = fit.to(Model(errors=fit.model.errors))
        true = empty.score - prior.cost(empty.model) - fit.score + prior.cost(fit.model)
        part.knee = float(np.sum(ridge.quadratic))
        rise = float(np.vdot(ridge.frame.y, ridge.frame.y)) - part.knee
        part.bend = max(true + ridge.complexity - rise, 0.0) / max(rise, 1.0) ** 2

    @property
    def work(self) -> float:
        """The multiplications so far."""
        return sum(x.work for x in self._parts)

    def scored(self, inside: Bools, scale: float = 1.0) -> Scored:
        """Return the score of the support that a mask marks, under a common scale."""
        found = [x.scored(inside, scale) for x in self._parts]
        factors = np.where(inside, 0.5, -0.5) * sum(x for _, x in found)
        counts = self.reads[inside].sum(axis=0)
        selected = self._optional & (counts > 0)
        # The predictors that are in only if this block is.
        own = self.reads & self._optional & (counts == inside[:, None])
        count, paid = int(selected.sum()), own.sum(axis=1)
        others = count - inside * paid
        own_odds = factors - (self._prices + own @ self._surcharges) / 2
        odds = own_odds - (self._sizes[others + paid] - self._sizes[others]) / 2
        prior = self._sizes[count] + self._surcharges @ selected + self._prices @ inside
        return Scored(sum(x for x, _ in found) + float(prior), odds, factors, own_odds)
