"""Figures of fitted models and of bases.

Like skfda's, each function draws on a given ``fig`` or ``axes``, or else on a new
figure, and returns the figure without showing it.
"""

from ._bars import plot_contributions, plot_frequencies, plot_inclusion
from ._basis import plot_kernel
from ._canvas import Sheet, panels
from ._check import plot_check
from ._coefficients import Drawing, plot_coefficients
from ._curves import plot_curves
from ._drift import plot_drift, read_drift
from ._html import HTMLReport, check_writable
from ._labels import chance, effect_name, interval, listed, number, ratio_interval, with_unit
from ._paths import plot_paths, plot_tuning
from ._predictions import Pairs, plot_predictions, plot_residuals
from ._response import plot_effect

__all__ = [
    "Drawing",
    "HTMLReport",
    "Pairs",
    "Sheet",
    "chance",
    "check_writable",
    "effect_name",
    "interval",
    "listed",
    "number",
    "panels",
    "plot_check",
    "plot_coefficients",
    "plot_contributions",
    "plot_curves",
    "plot_drift",
    "plot_effect",
    "plot_frequencies",
    "plot_inclusion",
    "plot_kernel",
    "plot_paths",
    "plot_predictions",
    "plot_residuals",
    "plot_tuning",
    "ratio_interval",
    "read_drift",
    "with_unit",
]
