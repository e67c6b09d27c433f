"""From untidy files to tables."""

from ._curves import read_curves
from ._dates import read_stamps
from ._headers import FEWEST_POINTS, find_runs, is_date, read_points
from ._macro import read_macro_panel

__all__ = [
    "FEWEST_POINTS",
    "find_runs",
    "is_date",
    "read_curves",
    "read_macro_panel",
    "read_points",
    "read_stamps",
]
