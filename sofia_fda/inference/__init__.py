"""Tests, regions, intervals, bands, forecasts and checks of a fit, on plain arrays."""

from ._bands import band_multiple, finest_clear
from ._checks import follows_row_order, is_spread
from ._effects import Coefficient, Effects, multiplier
from ._forecast import History, widening
from ._intervals import half_widths
from ._likeness import with_lookalikes
from ._regions import Boxes, chance_record
from ._sandwich import Sandwich
from ._significance import Tests
from ._units import Units

__all__ = [
    "Boxes",
    "Coefficient",
    "Effects",
    "History",
    "Sandwich",
    "Tests",
    "Units",
    "band_multiple",
    "chance_record",
    "finest_clear",
    "follows_row_order",
    "half_widths",
    "is_spread",
    "multiplier",
    "widening",
    "with_lookalikes",
]
