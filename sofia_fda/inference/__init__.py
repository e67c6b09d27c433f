"""Tests, regions, intervals, bands, forecasts and checks of a fit, on plain arrays."""

from ._bands import band_widths
from ._checks import follows_row_order, is_spread
from ._forecast import History, widening
from ._intervals import half_widths
from ._significance import Tests
from ._units import Units

__all__ = [
    "History",
    "Tests",
    "Units",
    "band_widths",
    "follows_row_order",
    "half_widths",
    "is_spread",
    "widening",
]
