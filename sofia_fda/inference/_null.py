"""A model that lacks the predictor under test, and the data as that model sees them."""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from .._lazy import lazy
from .._typing import Floats
from ..evidence import Fit, Frame

# A further block's scale is sought where its largest eigenvalue has these values.
_STRENGTHS = np.append(0.0, np.exp(np.arange(-1.0, 27.0, 0.5)))
# Directions with less prior variance than this, over the noise's, change nothing.
_NEGLIGIBLE = 0.02


def principal(rows: Floats, most: int | None = None) -> tuple[Floats, Floats]:
    """Return the leading eigenvalues of ``rows' rows``, falling, and their vectors in rows."""
    if len(rows) == 1 and (square := np.vecdot(rows, rows)) > 0:  # Numbers come in thousands.
        return square, rows / np.sqrt(square)
    wide = len(rows) > rows.shape[1]
    values, vectors = np.linalg.eigh(rows.T @ rows if wide else rows @ rows.T)
    kept = np.flatnonzero(values > 1e-12 * values.max(initial=0.0))[::-1][:most]
    values, vectors = values[kept], vectors[:, kept]
    return values, vectors.T if wide else (vectors / np.sqrt(values)).T @ rows


def _shrunk(series: Floats, steps: tuple[tuple[Floats, Floats], ...]) -> Floats:
    for variances, axes in steps:
        series = series - (series @ axes.T * (1 - (1 + variances) ** -0.5)) @ axes
    return series


@dataclass(frozen=True, eq=False)
class Null:
    """Whitens series of the errors, and of all that the model's predictors could explain."""

    fit: Fit
    frame: Frame
    #: In turn, the prior variances of the predictors' effects along some orthonormal axes.
    steps: tuple[tuple[Floats, Floats], ...]

    @classmethod
    def of(cls, fit: Fit) -> "Null":
        """Return the model of a fit to one output, or to several that share their scale."""
        return cls(fit, fit.ridge.frame, ())._after(*fit.ridge.spectrum())

    @classmethod
    def each(cls, fit: Fit, most: int) -> list["Null"]:
        """Return a fit's models: one for each of the first outputs, if their scales differ."""
        if len(parts := fit.ridges.parts) > 1:
            return [cls(fit, x.frame, ())._after(*x.spectrum()) for x in parts[:most]]
        frame, (values, axes) = fit.ridge.frame, fit.ridge.spectrum()
        if frame.noise.known or not frame.noise.several:
            return [cls.of(fit)]
        pairs = zip(frame.response, np.broadcast_to(values, (len(frame.y), len(axes))), strict=True)
        return [cls(fit, frame.of(y), ())._after(own, axes) for y, own in islice(pairs, most)]

    def _after(self, variances: Floats, axes: Floats) -> "Null":
        kept = variances > _NEGLIGIBLE
        return replace(self, steps=(*self.steps, (variances[kept], axes[kept])))

    def whiten(self, scores: Floats) -> Floats:
        """Return what is new in a predictor's scores, which are in rows."""
        return _shrunk(self.frame.prepare(scores), self.steps)

    def residual(self, white: Floats) -> Floats:
        """Return what the model's regression leaves of the series that were whitened into these."""
        return _shrunk(white, self.steps[::-1])

    @lazy
    def y(self) -> Floats:
        """The response, which is white noise if the model is true."""
        return _shrunk(self.frame.y, self.steps)

    @property
    def hat_root(self) -> Floats:
        """R such that ``R' R`` takes the whitened response to its fit, before any is granted."""
        ((variances, axes),) = self.steps
        return np.vstack([self.frame.axes, np.sqrt(variances / (1 + variances))[:, None] * axes])

    @lazy
    def _leverages(self) -> Floats:
        """How much of each row's noise the model uses up."""
        leverages = np.sum(_shrunk(self.frame.axes, self.steps) ** 2, axis=0)
        for k, (variances, axes) in enumerate(self.steps):
            leverages += (variances / (1 + variances)) @ _shrunk(axes, self.steps[k + 1 :]) ** 2
        return np.asarray(leverages)

    @property
    def freedom(self) -> float:
        """How many dimensions of the noise the model leaves."""
        return float(self.frame.whitener.counts.sum() - self._leverages.sum())

    @property
    def unused(self) -> Floats:
        """The share of each observation's noise that stays in its residual."""
        return 1 - self._leverages / np.maximum(self.frame.whitener.counts, 1.0)

    @lazy
    def shortfall(self) -> float:
        """The variance of an unrelated predictor's product with ``y``, over what rows suggest."""
        residual, expected = self.residual(self.y), float(np.sum(self.y**2 @ self.unused))
        return float(np.vdot(residual, residual) / max(expected, 1e-300))

    @lazy
    def pooled(self) -> float:
        """The variance of the whitened errors, in a mean over rows by their information."""
        whitener, squares = self.frame.whitener, np.mean(np.atleast_2d(self.y) ** 2, axis=0)
        return float(squares @ whitener.precisions / (whitener.counts @ whitener.precisions))

    def scores(self, axes: Floats) -> tuple[Floats, Floats]:
        """Return each row's score along some whitened axes, and its size if all rows were alike.

        Both have a row for each output and axis.
        """
        outputs, fit = np.atleast_2d(self.y), self.fit
        sizes = np.tile(axes * np.sqrt(self.pooled * self.frame.whitener.counts), (len(outputs), 1))
        if fit.is_diagonal:
            return np.concatenate(outputs[:, None] * axes), sizes
        noise = self.residual(axes)
        own = np.maximum(1 + fit.beyond_weights(noise).diagonal(), 0.0)
        return fit.row_scores(axes, outputs, noise), np.sqrt(own)[:, None] * sizes

    def _fitted(self, white: Floats) -> tuple[Floats, Floats]:
        """Return the spectrum of some whitened columns, at the scale that is likeliest."""
        values, axes = principal(white)
        variances = _STRENGTHS[:, None] * values / values.max(initial=0.0)
        y, total = np.atleast_2d(self.y), float(np.vdot(self.y, self.y))
        left = total - (variances / (1 + variances)) @ np.sum((y @ axes.T) ** 2, axis=0)
        noise, left = self.frame.noise, np.maximum(left, 1e-14 * total)
        # Nearly separable classes leave far less noise than their likelihood expects, and a test
        # sees what is left at any scale. So a stand-in is judged against that, or it gets no part.
        scale = np.minimum(left / (len(y) * noise.count), 1.0) if noise.known else 1.0
        costs = noise.each(left / scale) + len(y) * noise.count * np.log(scale)
        return variances[np.argmin(costs + len(y) * np.log1p(variances).sum(axis=1))], axes

    def claim(self, scores: Floats) -> Floats:
        """Return the root of the covariance that a further predictor would add to ``y``."""
        variances, axes = self._fitted(self.whiten(scores))
        kept = variances > _NEGLIGIBLE
        return np.asarray(np.sqrt(variances[kept, None]) * axes[kept])

    def granting(self, claims: list[Floats]) -> "Null":
        """Return the model with some more predictors, whose scales are fitted together."""
        return self._after(*self._fitted(np.concatenate(claims))) if claims else self
