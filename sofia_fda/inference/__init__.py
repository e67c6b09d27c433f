"""Tests, regions, intervals, bands, forecasts and checks of a fit, on plain arrays."""

from ._bands import DRAWS, band_multiple, finest_clear, multiplier
from ._checks import CLEAR, explains, is_spread, mean_p_value
from ._concordance import concordance
from ._coordinates import Coordinates
from ._design_effect import MATERIAL, DesignEffects
from ._follow_up import FollowUp
from ._forecast import History, latest, widening
from ._incidence import Incidence, product_limit_factors
from ._intervals import count_limits, half_widths
from ._likeness import lookalikes
from ._neighbours import Neighbours
from ._noise import NoiseScales
from ._null import Null, principal
from ._outlook import Outlook
from ._proportional import Stack, trend_p_values
from ._regions import Boxes, chance_record
from ._sandwich import Sandwich
from ._scatter import Scatter
from ._shift import Reference, lag_one_correlations, shift_p_values
from ._significance import Tests
from ._survival import Hazards, baseline_hazards, time_quantiles
from ._units import FEWEST_CLUSTERS, Units

__all__ = [
    "CLEAR",
    "DRAWS",
    "FEWEST_CLUSTERS",
    "MATERIAL",
    "Boxes",
    "Coordinates",
    "DesignEffects",
    "FollowUp",
    "Hazards",
    "History",
    "Incidence",
    "Neighbours",
    "NoiseScales",
    "Null",
    "Outlook",
    "Reference",
    "Sandwich",
    "Scatter",
    "Stack",
    "Tests",
    "Units",
    "band_multiple",
    "baseline_hazards",
    "chance_record",
    "concordance",
    "count_limits",
    "explains",
    "finest_clear",
    "half_widths",
    "is_spread",
    "lag_one_correlations",
    "latest",
    "lookalikes",
    "mean_p_value",
    "multiplier",
    "principal",
    "product_limit_factors",
    "shift_p_values",
    "time_quantiles",
    "trend_p_values",
    "widening",
]
