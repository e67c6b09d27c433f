"""Simulated designs beside the paper's: Gaussian-process curves, with errors of each kind."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd
from scipy.signal import lfilter
from skfda import FDataGrid
from sklearn.gaussian_process.kernels import Matern

GRID = np.linspace(0, 1, 50)


@dataclass(frozen=True)
class Design:
    n: int = 200
    p: int = 30
    active: int = 3
    snr: float = 2.0
    length: float = 0.2
    common: float = 0.0
    #: The correlation of the curves that are six apart, which form families.
    twins: float = 0.0
    peaks: bool = False
    #: How the coefficients become zero on the second half of the domain: "fading" or "cut".
    half: str = ""
    #: Whether the first curve acts through its square, and the second through its positive part.
    curved: bool = False
    #: What takes the place of the linear effects: "peak" or "product".
    signal: str = ""
    noise: str = "normal"
    rows: str = "independent"


DESIGNS = {
    "plain": Design(),
    "small": Design(n=50, snr=4),
    "factor": Design(common=0.9, snr=10),
    "mixed": Design(length=0.05, peaks=True, snr=20),
    "t2": Design(noise="t2"),
    "outliers": Design(noise="outliers"),
    "uneven": Design(noise="uneven"),
    "serial": Design(rows="serial"),
    "serial, none active": Design(rows="serial", active=0),
    "visits": Design(n=300, rows="visits"),
    "visits, none active": Design(n=300, rows="visits", active=0),
    "weak": Design(n=300, p=50, active=8, snr=0.7),
    "spread": Design(p=60, active=40, snr=4),
    "30 rows": Design(n=30, snr=3),
    **{f"twins, {r}": Design(twins=r) for r in (0.9, 0.98, 0.995)},
    "curved": Design(n=300, snr=4, curved=True),
    "peak": Design(n=400, p=10, active=1, snr=4, length=0.1, signal="peak"),
    "product": Design(n=400, p=10, active=2, snr=4, length=0.1, signal="product"),
}


@dataclass(frozen=True)
class Draw:
    """Training rows, and the rows that follow them. The noise's scale is 1."""

    X: pd.DataFrame
    y: np.ndarray
    groups: np.ndarray | None
    X_new: pd.DataFrame
    y_new: np.ndarray
    signal_new: np.ndarray
    support: np.ndarray
    #: The active predictors' coefficients on the grid.
    coef: np.ndarray
    #: What each of them adds to each row, training and new, with variance 1.
    effects: np.ndarray
    #: The coefficients that give those effects.
    unit_coef: np.ndarray


@cache
def _root(length, nu):
    values, vectors = np.linalg.eigh(Matern(length, nu=nu)(GRID[:, None]))
    return (vectors * np.sqrt(np.maximum(values, 0))).T


def dependent(rng, shape, kind, share):
    """Return standard normal numbers, dependent along the first axis."""
    white = rng.standard_normal(shape)
    if kind == "serial":
        white[1:] *= np.sqrt(1 - 0.9**2)
        return lfilter([1], [1, -0.9], white, axis=0)
    if kind == "visits":
        subjects = np.repeat(rng.standard_normal((shape[0] // 5, *shape[1:])), 5, axis=0)
        return np.sqrt(share) * subjects + np.sqrt(1 - share) * white
    return white


def _coefficients(rng, design):
    if not design.peaks:
        return rng.standard_normal((design.active, len(GRID))) @ _root(0.3, 2.5)
    lines = rng.standard_normal((design.active, 2)) @ [GRID**0, 2 * GRID - 1]
    lines[0] = [1, -1] @ np.exp(-(((GRID - [[0.3], [0.6]]) / 0.03) ** 2) / 2)
    return lines


def draw(name, seed, n_new=1000, **changes):
    design, rng = replace(DESIGNS[name], **changes), np.random.default_rng(seed)
    n, total, root = design.n, design.n + n_new, _root(design.length, 1.5)
    white = dependent(rng, (total, design.p + 1, len(GRID)), design.rows, 0.8)
    mixed = np.sqrt(1 - design.common) * white[:, 1:] + np.sqrt(design.common) * white[:, :1]
    if design.twins:
        shared = rng.standard_normal((total, 6, len(GRID)))[:, np.arange(design.p) % 6]
        mixed = np.sqrt(1 - design.twins) * mixed + np.sqrt(design.twins) * shared
    curves = mixed @ root
    coef = _coefficients(rng, design)
    if design.half:
        coef *= (GRID < 0.5) * (np.sin(2 * np.pi * GRID) if design.half == "fading" else 1)
    acting = curves[:, : design.active].copy()
    if design.curved:
        acting[:, 0], acting[:, 1] = acting[:, 0] ** 2, np.maximum(acting[:, 1], 0)
    effects = np.trapezoid(acting * coef, GRID)
    if design.signal:
        own = acting.max(axis=2) if design.signal == "peak" else acting.mean(axis=2)
        effects = np.tile(own.prod(axis=1, keepdims=True), design.active)
    spreads = effects.std(axis=0)
    effects /= spreads
    signal = effects.sum(axis=1)
    scale = np.sqrt(design.snr) / (signal.std() or 1)
    signal *= scale
    unit_coef = coef / spreads[:, None]

    noise = dependent(rng, (total,), design.rows, 0.7)
    if design.noise == "t2":
        noise = rng.standard_t(2, total)
    elif design.noise == "outliers":
        noise[rng.choice(n, n // 20, replace=False)] += 15
    elif design.noise == "uneven":
        noise *= np.exp(0.8 * effects[:, 0] - 0.8**2)
    X = pd.DataFrame({f"x{j}": FDataGrid(curves[:, j], GRID) for j in range(design.p)})
    if design.rows == "serial":
        X.index = pd.date_range("2020-01-01", periods=total)
    y, groups = signal + noise, np.arange(n) // 5 if design.rows == "visits" else None
    support = np.arange(design.p) < design.active
    truth = scale * unit_coef, effects, unit_coef
    return Draw(X.iloc[:n], y[:n], groups, X.iloc[n:], y[n:], signal[n:], support, *truth)


def integral(coef, start, end):
    points = np.linspace(start, end, 501)
    return np.trapezoid(np.interp(points, GRID, coef), points)
