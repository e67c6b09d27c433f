"""The ways in which rows belong together, and the level that they then share."""

from ._counting import Counting
from ._dependence import BaseDependence, Chain
from ._forecaster import Forecaster
from ._grouped import Grouped
from ._independent import Independent
from ._kinds import offered, read_rows
from ._rows import Rows
from ._serial import Serial, in_row_order
from ._timeline import Timeline

__all__ = [
    "BaseDependence",
    "Chain",
    "Counting",
    "Forecaster",
    "Grouped",
    "Independent",
    "Rows",
    "Serial",
    "Timeline",
    "in_row_order",
    "offered",
    "read_rows",
]
