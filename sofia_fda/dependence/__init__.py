"""The ways in which rows belong together, and the level that they then share."""

from ._counting import CONSTANT, Counting, within
from ._dependence import BaseDependence, Chain
from ._forecaster import Forecaster
from ._grouped import Grouped
from ._independent import Independent
from ._kinds import offered, read_rows
from ._panel import LANDMARK, STEP, groups_of, subjects_of
from ._recounting import recounted
from ._replicates import find_replicates
from ._rows import Rows
from ._serial import Serial
from ._timeline import Timeline, read_dates

__all__ = [
    "CONSTANT",
    "LANDMARK",
    "STEP",
    "BaseDependence",
    "Chain",
    "Counting",
    "Forecaster",
    "Grouped",
    "Independent",
    "Rows",
    "Serial",
    "Timeline",
    "find_replicates",
    "groups_of",
    "offered",
    "read_dates",
    "read_rows",
    "recounted",
    "subjects_of",
    "within",
]
