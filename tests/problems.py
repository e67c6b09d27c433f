"""Group-lasso problems, and checks of them that use none of the package's solver code."""

import numpy as np
from scipy.special import entr, kl_div, log_softmax, logsumexp, softmax

from sofia_fda.preprocessing import KernelEigenScores


def scores_problem(X, y, kernel, ratio, n_alphas=100):
    """Return Z, the centred y, the block sizes and a grid of alphas."""
    transformer = KernelEigenScores(kernel).fit(X)
    Z, sizes, y = transformer.transform(X), transformer.group_sizes_, y - y.mean()
    largest = block_norms(Z.T @ y / len(y), sizes).max()
    return Z, y, sizes, largest * np.geomspace(1, ratio, n_alphas)


def block_norms(vector, sizes):
    squares = np.reshape(vector**2, (len(vector), -1)).sum(axis=1)
    return np.sqrt(np.add.reduceat(squares, np.cumsum(sizes) - sizes))


def objective(Z, y, sizes, alpha, coef, weights=1.0):
    norms = block_norms(coef, sizes)
    rates = np.where(norms > 0, weights, 0.0)
    return np.mean((y - Z @ coef) ** 2) / 2 + alpha * rates @ norms


def squared(y, linear):
    """Return the total loss, the residual, and the dual's value at a multiple of that."""
    residual = y - linear
    return np.sum(residual**2) / 2, residual, lambda s: np.sum(y**2 - (y - s * residual) ** 2) / 2


def multinomial(y, linear):
    logs = log_softmax(linear, axis=1)
    residual = y - np.exp(logs)
    return -np.sum(y * logs), residual, lambda s: entr(y - s * residual).sum()


def logistic(y, linear):
    value, residual, dual = multinomial(np.c_[1 - y, y], np.c_[0 * y, linear])
    return value, residual[:, 1], dual


def poisson(y, linear):
    residual = y - (mean := np.exp(linear))

    def dual(shrink):
        fitted = y - shrink * residual
        return np.sum(entr(fitted) - entr(y) + fitted - y)

    return kl_div(y, mean).sum(), residual, dual


def cox(y, linear):
    """Each event is a multinomial choice among the rows at risk."""
    events = np.flatnonzero(y[:, 1])
    logs = np.where(y[:, 0] >= y[events, :1], linear, -np.inf)
    chosen, chances = np.eye(len(y))[events], softmax(logs, axis=1)
    value, residual = np.sum(logsumexp(logs, axis=1) - linear[events]), chosen - chances
    return value, residual.sum(axis=0), lambda s: entr(chosen - s * residual).sum()


LOSSES = {x.__name__: x for x in (squared, logistic, poisson, multinomial, cox)}


def relative_gap(Z, y, sizes, alpha, coef, loss="squared"):
    """Return the primal minus the dual at the shrunk residual, over the loss at a constant."""
    value, residual, dual = LOSSES[loss](y, linear := Z @ coef)
    shrink = 1 / max(1, block_norms(Z.T @ residual, sizes).max() / (alpha * len(y)))
    null = LOSSES[loss](y, 0 * linear + (np.log(y.mean()) if loss == "poisson" else 0))[0]
    return (value + len(y) * alpha * block_norms(coef, sizes).sum() - dual(shrink)) / null


def largest_gap(Z, y, sizes, alphas, coefs, loss="squared"):
    return max(relative_gap(Z, y, sizes, *pair, loss) for pair in zip(alphas, coefs, strict=True))


def with_response(problem, signals, loss, seed=0):
    """Return a problem whose response suits a loss. ``signals`` has a column for each output."""
    (Z, _, sizes, alphas), rng = problem, np.random.default_rng(seed)
    signals = signals / signals.std(axis=0)
    first, times = signals[:, 0], rng.exponential(np.exp(-signals[:, 0]))
    ends, odds = rng.exponential(2, len(Z)), 2 * signals + rng.gumbel(size=signals.shape)
    y = {
        "squared": signals + rng.normal(size=signals.shape),
        "logistic": 1.0 * (2 * first > rng.logistic(size=len(Z))),
        "poisson": 1.0 * rng.poisson(np.exp(0.7 * first)),
        "multinomial": np.eye(signals.shape[1])[odds.argmax(axis=1)],
        "cox": np.c_[np.minimum(times, ends), times < ends],
    }[loss]
    residual = LOSSES[loss](y, 0 * (signals if loss in ("squared", "multinomial") else first))[1]
    return Z, y, sizes, alphas / alphas[0] * block_norms(Z.T @ residual / len(y), sizes).max()
