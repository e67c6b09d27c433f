"""Figures of fitted models and of bases.

Like skfda's, each function draws on a given ``fig`` or ``axes``, or else on a new
figure, and returns the figure without showing it.
"""

from ._bars import plot_contributions, plot_frequencies, plot_inclusion
from ._basis import plot_kernel
from ._check import plot_check
from ._coefficients import plot_coefficients
from ._curves import plot_curves
from ._paths import plot_paths, plot_tuning
from ._predictions import plot_predictions, plot_residuals
from ._report import Facts, HTMLReport, check_writable, report_of
from ._response import plot_effect

__all__ = [
    "Facts",
    "HTMLReport",
    "check_writable",
    "plot_check",
    "plot_coefficients",
    "plot_contributions",
    "plot_curves",
    "plot_effect",
    "plot_frequencies",
    "plot_inclusion",
    "plot_kernel",
    "plot_paths",
    "plot_predictions",
    "plot_residuals",
    "plot_tuning",
    "report_of",
]
