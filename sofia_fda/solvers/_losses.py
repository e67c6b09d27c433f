"""The losses that are a sum over the rows, and the contract of all."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import ClassVar

import numpy as np
from scipy.linalg import helmert
from scipy.special import expit, kl_div, log_softmax, rel_entr, xlogy

from .._lazy import lazy
from .._typing import Floats

#: The least curvature, which keeps the working response of a Newton step finite.
FLOOR = 1e-10


@dataclass(frozen=True, eq=False)
class Loss(ABC):
    """A smooth convex loss at one linear predictor. The total is ``weights @ value``.

    Arrays have the rows on their last axis. With several outputs, ``linear`` has one in each row.
    Derivatives are those of the total, divided by each row's weight.
    """

    y: Floats
    linear: Floats
    weights: Floats

    #: Whether the loss is its own quadratic model, with a noise level to estimate.
    is_quadratic: ClassVar[bool] = False
    #: Whether ``curvature`` is the whole Hessian. If not, ``bend`` is.
    is_diagonal: ClassVar[bool] = True
    #: Whether a constant added to the linear predictor changes nothing.
    ignores_shift: ClassVar[bool] = False
    #: Whether the curvature grows exponentially with the linear predictor.
    is_exponential: ClassVar[bool] = False

    @classmethod
    def outputs(cls, y: Floats) -> tuple[int, ...]:
        """Return the shape of one row's linear predictor."""
        return ()

    @classmethod
    def baseline(cls, y: Floats, weights: Floats) -> float:
        """Return the constant predictor at which the loss has its typical size."""
        return 0.0

    @property
    @abstractmethod
    def value(self) -> Floats:
        """The loss of each row."""

    @property
    @abstractmethod
    def residual(self) -> Floats:
        """Minus the derivative in the linear predictor."""

    @property
    @abstractmethod
    def curvature(self) -> Floats:
        """The second derivative, or one positive number for each row that stands in for it."""

    @property
    def noise_variance(self) -> float:
        """The variance of a row's own noise on the scale of an output: Gumbel's, by default."""
        return np.pi**2 / 6

    def bend(self, steps: Floats) -> Floats:
        """Return the Hessian times some changes of the linear predictor."""
        return self.curvature * steps

    def borrowed(self, series: Floats) -> Floats | float:
        """Return what each row's score along some series has beyond ``series * residual``.

        A loss that has minimised parameters away, such as a baseline hazard, moves them too.
        """
        return 0.0

    @abstractmethod
    def slack(self, step: Floats, shrink: float) -> float:
        """Return a bound on the total Fenchel-Young gap at ``dual(step, shrink)``."""

    def dual(self, step: Floats, shrink: float = 1.0) -> Floats:
        """Return a multiple of the residual that a step would leave, to first order."""
        return shrink * (self.residual - self.bend(step))

    def information(self, series: Floats) -> Floats:
        """Return the total's Hessian in the coefficients of some series, output by output."""
        shape, weighted = self.linear.shape[:-1], (series * self.weights).T
        units = np.eye(int(np.prod(shape))).reshape(-1, *shape, 1)
        steps = series.reshape(len(series), *np.ones(len(shape), int), -1)
        blocks = [self.bend(unit * steps).reshape(-1, len(weighted)) @ weighted for unit in units]
        return np.reshape(blocks, (len(units) * len(series), -1))


class Squared(Loss):
    """Half the squared error, of one response or of several."""

    is_quadratic = True

    @classmethod
    def outputs(cls, y: Floats) -> tuple[int, ...]:
        return y.shape[:-1]

    @property
    def value(self) -> Floats:
        halves = self.residual**2 / 2
        return halves if halves.ndim == 1 else np.asarray(halves.sum(axis=0))

    @property
    def residual(self) -> Floats:
        return self.y - self.linear

    @property
    def curvature(self) -> Floats:
        return np.ones(len(self.weights))

    def slack(self, step: Floats, shrink: float) -> float:
        return float(np.sum((self.residual - self.dual(step, shrink)) ** 2 @ self.weights) / 2)


class Logistic(Loss):
    """The log loss of a response of zeros and ones."""

    @property
    def value(self) -> Floats:
        return np.logaddexp(0.0, (1 - 2 * self.y) * self.linear)

    @lazy
    def residual(self) -> Floats:
        sign = 2 * self.y - 1
        return np.asarray(sign * expit(-sign * self.linear))

    @lazy
    def curvature(self) -> Floats:
        return np.maximum(expit(self.linear) * expit(-self.linear), FLOOR)

    @property
    def noise_variance(self) -> float:
        return np.pi**2 / 3

    def slack(self, step: Floats, shrink: float) -> float:
        sign = 2 * self.y - 1
        wrong = np.clip(sign * self.dual(step, shrink), 0.0, 1.0)
        margin = np.clip(sign * self.linear, -700, 700)
        gaps = rel_entr(wrong, expit(-margin)) + rel_entr(1 - wrong, expit(margin))
        return float(self.weights @ gaps)


class Poisson(Loss):
    """Half Poisson's deviance. ``y`` holds the counts, and then their exposures."""

    is_exponential = True

    @classmethod
    def baseline(cls, y: Floats, weights: Floats) -> float:
        events, exposure = y @ weights
        return float(np.log(events / exposure)) if events else 0.0

    @lazy
    def mean(self) -> Floats:
        """The expected counts."""
        return np.asarray(self.y[1] * np.exp(np.clip(self.linear, -200, 200)))

    @property
    def value(self) -> Floats:
        return np.asarray(kl_div(self.y[0], self.mean))

    @lazy
    def residual(self) -> Floats:
        return np.asarray(self.y[0] - self.mean)

    @lazy
    def curvature(self) -> Floats:
        return np.maximum(self.mean, FLOOR)

    def slack(self, step: Floats, shrink: float) -> float:
        mean = np.maximum(self.y[0] - self.dual(step, shrink), 0.0)
        return float(self.weights @ kl_div(mean, self.mean))


class Multinomial(Loss):
    """The log loss of K classes, whose indicators are the rows of ``y``.

    Only differences between classes matter, so there are K - 1 outputs. ``contrasts`` turns
    them into log-odds that add up to zero, and leaves their norm as it is.
    """

    is_diagonal = False

    @classmethod
    def outputs(cls, y: Floats) -> tuple[int, ...]:
        return (len(y) - 1,)

    @staticmethod
    def contrasts(n_classes: int) -> Floats:
        """Return what each output, in a column, adds to each class."""
        return np.asarray(helmert(n_classes).T, dtype=float)

    @lazy
    def _contrasts(self) -> Floats:
        return self.contrasts(len(self.y))

    @lazy
    def _logs(self) -> Floats:
        return np.asarray(log_softmax(self._contrasts @ self.linear, axis=0))

    @lazy
    def _chances(self) -> Floats:
        return np.exp(self._logs)

    @property
    def value(self) -> Floats:
        return np.asarray(-np.sum(self.y * self._logs, axis=0))

    @lazy
    def residual(self) -> Floats:
        return self._contrasts.T @ (self.y - self._chances)

    @lazy
    def curvature(self) -> Floats:
        # The mean eigenvalue of each row's Hessian.
        trace = -np.sum(self._chances * np.expm1(self._logs), axis=0)
        return np.asarray(np.maximum(trace / len(self.linear), FLOOR))

    def bend(self, steps: Floats) -> Floats:
        moved = self._chances * (self._contrasts @ steps)
        moved -= self._chances * moved.sum(axis=-2, keepdims=True)
        return np.asarray(self._contrasts.T @ moved + FLOOR * steps)

    def information(self, series: Floats) -> Floats:
        # Bending each output in turn would cost the cube of the number of classes.
        contrasts, weighted = self._contrasts, series * self.weights
        own = np.array([weighted * (chances + FLOOR) @ series.T for chances in self._chances])
        spread = np.tensordot(contrasts[:, :, None] * contrasts[:, None], own, (0, 0))
        means = (contrasts.T @ self._chances)[:, None] * (series * np.sqrt(self.weights))
        means = means.reshape(-1, series.shape[1])
        return np.asarray(spread.swapaxes(1, 2).reshape(len(means), -1) - means @ means.T)

    def slack(self, step: Floats, shrink: float) -> float:
        chances = np.maximum(self.y - self._contrasts @ self.dual(step, shrink), 0.0)
        gaps = xlogy(chances, chances) - chances * (self._logs + 1) + self._chances
        return float(np.sum(gaps @ self.weights))
