"""The simulation design of the paper, which follows Gertheiss et al. (2013)."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.signal import lfilter
from skfda.representation import FDataGrid

from .._checks import check_count, check_number, check_size
from .._typing import Bools, Floats, Ints
from ..design import frame_of


@dataclass(frozen=True, eq=False)
class Simulation:
    """Simulated data, with the truth behind it.

    Attributes
    ----------
    X : DataFrame
        One ``FDataGrid`` column for each predictor, named ``x0``, ``x1``, ...
    y : ndarray of shape (n_samples,)
        The response.
    signal : ndarray of shape (n_samples,)
        The response without its noise.
    coef : FDataGrid
        The true coefficient functions, one for each predictor.
    support : ndarray of bool
        Which predictors are active.
    noise_sd : float
        The standard deviation of the noise.
    groups : ndarray of shape (n_samples,) or None
        Each row's group, if the rows have groups.

    See Also
    --------
    sofia_fda.datasets.make_sofia_simulation : Simulate data whose truth is known.

    Examples
    --------
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> make_sofia_simulation(20, 3, 2, random_state=0).support
    array([ True,  True, False])
    """

    X: pd.DataFrame
    y: Floats
    signal: Floats
    coef: FDataGrid
    support: Bools
    noise_sd: float
    groups: Ints | None = None


def _shapes(t: Floats) -> Floats:
    gamma = (30 * t) ** 2 * np.exp(-10 * t) / 54  # Gamma(3, scale=3) at 30 t
    published = [19 * gamma, 17 * gamma, 16 * gamma]
    published += [3.5 * np.exp(-6 * t), 2.5 * np.exp(-3 * t)]
    ours = [18 * gamma, 15 * gamma, 14 * gamma, 3 * np.exp(-4.5 * t), 4 * np.exp(-7.5 * t)]
    return np.array(published + ours)


def _standardised(curves: Floats) -> Floats:
    return np.asarray((curves - curves.mean(axis=0)) / curves.std(axis=0, ddof=1))


def _draw_curves(rng: np.random.Generator, n_samples: int, t: Floats) -> Floats:
    a, m = rng.uniform(0, 5, (5, n_samples)), rng.uniform(0, 2 * np.pi, (5, n_samples))
    # a sin(2 pi t (5 - a)), by a rotation for each step of the grid: sines are slower.
    waves, turn = a.astype(complex), np.exp(2j * np.pi * t[1] * (5 - a))
    curves = np.empty((n_samples, len(t)))
    for k in range(len(t)):
        curves[:, k] = waves.imag.sum(axis=0)
        waves *= turn
    # The paper's constants 0.01 and 15 vanish in the standardisation.
    return _standardised(curves - m.sum(axis=0)[:, None])


def _autoregressive(rows: Floats, correlation: float) -> Floats:
    """Return rows of the same variance, in which each is correlated with the one before."""
    shocks = np.concatenate([rows[:1], (1 - correlation**2) ** 0.5 * rows[1:]])
    return np.asarray(lfilter([1.0], [1.0, -correlation], shocks, axis=0)) if correlation else rows


def make_sofia_simulation(
    n_samples: int = 500,
    n_predictors: int = 10,
    n_active: int = 5,
    *,
    snr: float = 10.0,
    n_points: int = 50,
    correlation: float = 0.0,
    strengths: ArrayLike | None = None,
    autocorrelation: float = 0.0,
    group_size: int = 1,
    group_share: float = 0.7,
    random_state: int | np.random.Generator | None = None,
) -> Simulation:
    """Simulate the paper's design: random sums of sines, of which the first few matter.

    Curves are standardised point by point before the response is built. The first
    five coefficients are the paper's. It does not publish the next five, which are
    ours, of the same two shapes. Past ten they repeat.

    Parameters
    ----------
    n_samples, n_predictors, n_active : int, default=500, 10, 5
        The number of rows, of curves, and of curves that matter.
    snr : float, default=10.0
        The variance of the signal over that of the noise. With no active predictor,
        the noise has variance 1.
    n_points : int, default=50
        The size of the even grid on [0, 1].
    correlation : float, default=0.0
        The pointwise correlation of neighbouring predictors. It decays geometrically
        with their distance.
    strengths : array-like of shape (n_active,), optional
        Factors for the active coefficients.
    autocorrelation : float, default=0.0
        The correlation of neighbouring rows, in the curves and in the noise, which are
        autoregressive of order 1. Unless it is 0, the index of X holds days.
    group_size : int, default=1
        How many consecutive rows form a group, such as the visits of a subject.
    group_share : float, default=0.7
        The part of the variance of curves and noise that the rows of a group share.
    random_state : int or Generator, optional
        The seed.

    Returns
    -------
    Simulation
        The data and the truth. For a test set, draw more rows and split them.

    See Also
    --------
    sofia_fda.datasets.Simulation : What it returns.
    sofia_fda.datasets.fetch_sugar : Download real spectra.

    Examples
    --------
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(100, 30, 10, snr=1, random_state=0)
    >>> data.X.shape, int(data.support.sum())
    ((100, 30), 10)
    >>> make_sofia_simulation(6, group_size=3, random_state=0).groups
    array([0, 0, 0, 1, 1, 1])
    """
    check_count("n_samples", n_samples, minimum=2)
    check_count("n_predictors", n_predictors)
    check_count("n_active", n_active, minimum=0)
    check_number("n_active", n_active, f"[0, {n_predictors}]")
    check_count("n_points", n_points, minimum=2)
    check_size("The curves", n_samples * n_predictors * n_points, "Ask for fewer curves or points")
    check_number("snr", snr, "(0, inf]")
    check_number("correlation", correlation, "(-1, 1)")
    check_number("autocorrelation", autocorrelation, "(-1, 1)")
    check_count("group_size", group_size)
    check_number("group_size", group_size, f"[1, {n_samples})")
    check_number("group_share", group_share, "[0, 1)")
    factors = np.ones(n_active) if strengths is None else np.asarray(strengths, float)
    if factors.shape != (n_active,) or not np.isfinite(factors).all():
        raise ValueError(f"strengths must be {n_active} numbers, one for each active predictor.")

    rng, t = np.random.default_rng(random_state), np.linspace(0, 1, n_points)
    groups = np.arange(n_samples) // group_size if group_size > 1 else None

    def dependent(draw: Callable[[], Floats]) -> Floats:
        rows = _autoregressive(draw(), autocorrelation)
        if groups is None:
            return rows
        return np.asarray((1 - group_share) ** 0.5 * rows + group_share**0.5 * draw()[groups])

    coef = np.zeros((n_predictors, n_points))
    coef[:n_active] = factors[:, None] * _shapes(t)[np.arange(n_active) % 10]
    columns, signal, curves = {}, np.zeros(n_samples), np.zeros(0)
    for j in range(n_predictors):
        fresh = dependent(lambda: _draw_curves(rng, n_samples, t))
        if autocorrelation or groups is not None:
            fresh = _standardised(fresh)
        if j and correlation:
            fresh = _standardised(correlation * curves + (1 - correlation**2) ** 0.5 * fresh)
        curves = fresh
        columns[f"x{j}"] = FDataGrid(curves, t)
        if j < n_active:
            signal += np.trapezoid(curves * coef[j], t)
    noise_sd = float(np.sqrt(signal.var(ddof=1) / snr)) if coef.any() else 1.0
    y = signal + noise_sd * dependent(lambda: rng.standard_normal(n_samples))
    index = pd.date_range("2000-01-01", periods=n_samples, unit="s") if autocorrelation else None
    return Simulation(
        frame_of(list(columns), list(columns.values()), index),
        y,
        signal,
        FDataGrid(coef, t),
        np.count_nonzero(coef, axis=1) > 0,
        noise_sd,
        groups,
    )
