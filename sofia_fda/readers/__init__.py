"""From untidy files to tables."""

from ._curves import read_curves
from ._dates import is_date, read_clocks
from ._headers import FEWEST_POINTS, find_runs, read_points
from ._macro import read_macro_panel
from ._times import CLOCK, read_duration

__all__ = [
    "CLOCK",
    "FEWEST_POINTS",
    "find_runs",
    "is_date",
    "read_clocks",
    "read_curves",
    "read_duration",
    "read_macro_panel",
    "read_points",
]
