"""Tests, regions, intervals, bands, forecasts and checks of a fit, on plain arrays."""

from ._bands import band_multiple, finest_clear
from ._checks import CLEAR, explains, is_spread, leaves, mean_p_value
from ._concordance import concordance
from ._design_effect import MATERIAL, DesignEffects
from ._effects import BlockPosterior, Effects, multiplier
from ._forecast import History, latest, widening
from ._intervals import count_limits, half_widths
from ._likeness import with_lookalikes
from ._mixture import Component, Mixture, Values
from ._neighbours import Neighbours
from ._novelty import FEWEST_POINTS, Limits, Shape
from ._null import Null
from ._outlook import Outlook
from ._regions import Boxes, chance_record
from ._sandwich import Sandwich
from ._scatter import Scatter
from ._significance import Tests
from ._surfaces import Coordinates
from ._survival import Hazards, baseline_hazards, time_quantiles
from ._units import FEWEST_CLUSTERS, Units

__all__ = [
    "CLEAR",
    "FEWEST_CLUSTERS",
    "FEWEST_POINTS",
    "MATERIAL",
    "BlockPosterior",
    "Boxes",
    "Component",
    "Coordinates",
    "DesignEffects",
    "Effects",
    "Hazards",
    "History",
    "Limits",
    "Mixture",
    "Neighbours",
    "Null",
    "Outlook",
    "Sandwich",
    "Scatter",
    "Shape",
    "Tests",
    "Units",
    "Values",
    "band_multiple",
    "baseline_hazards",
    "chance_record",
    "concordance",
    "count_limits",
    "explains",
    "finest_clear",
    "half_widths",
    "is_spread",
    "latest",
    "leaves",
    "mean_p_value",
    "multiplier",
    "time_quantiles",
    "widening",
    "with_lookalikes",
]
