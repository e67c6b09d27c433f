"""Intervals, bands, forecasts and checks of a fit, on plain arrays."""

from ._bands import band_widths
from ._checks import follows_row_order, is_spread
from ._forecast import History, widening
from ._intervals import half_widths

__all__ = ["History", "band_widths", "follows_row_order", "half_widths", "is_spread", "widening"]
