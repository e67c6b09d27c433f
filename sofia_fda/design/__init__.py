"""From any input to named predictors, their bases, and back to functions."""

from ._arguments import (
    SECONDS,
    as_distance,
    as_label,
    as_position,
    distance_words,
    stretch_words,
    unit_of,
)
from ._averages import Coarse
from ._causes import COMPETING, causes_of, coded_outcomes, is_censored, read_outcomes
from ._cells import as_floats, cell_points, is_nested, read_cells, series_points, without_rows
from ._columns import LONE_POINTS, Columns, default_names, is_list_of_curves, names_of, read_columns
from ._copies import copies_of, digests, row_keys
from ._curves import CurvePredictor
from ._dates import with_dates
from ._events import events_table, read_events
from ._expansions import Expander, Expansion, KernelExpander, common_expansion
from ._frames import frame_of
from ._grids import even_grids, on_grids, probe_count
from ._groups import by_curve, own_name, position_of, read_groups, read_weights
from ._interpolation import interpolated
from ._labels import aligned, dates_in, in_order, is_default, labels_of, name_of, warn_if_reordered
from ._long import condensed, condensed_axis
from ._matching import FittedNames
from ._native import foreign, to_pandas, to_polars, with_nans
from ._observations import Observations, lines_through
from ._parsing import MAX_SURFACE_POINTS
from ._phases import TagInPhase, length_name, phase_ranks, tags_in_phases, warp_name
from ._points import (
    DATE,
    DAY,
    ELAPSED,
    LAG,
    ORIGINS,
    Observed,
    Points,
    on_grid,
    on_own_clock,
    scattered,
)
from ._predictors import (
    CategoricalPredictor,
    Predictor,
    ScalarPredictor,
    curves_among,
    learn_predictor,
)
from ._reach import ends_of, n_ended
from ._regions import read_limits, read_regions, region_label
from ._resolution import Resolution
from ._spaces import (
    Axis,
    BasisAxis,
    GridAxis,
    Interval,
    Sample,
    Space,
    along_axes,
    converted,
    cross_products,
    factors,
    kronecker,
    points_of,
    space_of,
    squared_norms,
)
from ._suspects import read_predictors
from ._training import (
    Training,
    as_counts,
    check_rows,
    group_codes,
    read_labels,
    read_quantities,
    read_row_groups,
    read_sample_weight,
    read_training,
    refuse_missing,
    strata_of,
)
from ._zones import without_pytz, zone_of

__all__ = [
    "COMPETING",
    "DATE",
    "DAY",
    "ELAPSED",
    "LAG",
    "LONE_POINTS",
    "MAX_SURFACE_POINTS",
    "ORIGINS",
    "SECONDS",
    "Axis",
    "BasisAxis",
    "CategoricalPredictor",
    "Coarse",
    "Columns",
    "CurvePredictor",
    "Expander",
    "Expansion",
    "FittedNames",
    "GridAxis",
    "Interval",
    "KernelExpander",
    "Observations",
    "Observed",
    "Points",
    "Predictor",
    "Resolution",
    "Sample",
    "ScalarPredictor",
    "Space",
    "TagInPhase",
    "Training",
    "aligned",
    "along_axes",
    "as_counts",
    "as_distance",
    "as_floats",
    "as_label",
    "as_position",
    "by_curve",
    "causes_of",
    "cell_points",
    "check_rows",
    "coded_outcomes",
    "common_expansion",
    "condensed",
    "condensed_axis",
    "converted",
    "copies_of",
    "cross_products",
    "curves_among",
    "dates_in",
    "default_names",
    "digests",
    "distance_words",
    "ends_of",
    "even_grids",
    "events_table",
    "factors",
    "foreign",
    "frame_of",
    "group_codes",
    "in_order",
    "interpolated",
    "is_censored",
    "is_default",
    "is_list_of_curves",
    "is_nested",
    "kronecker",
    "labels_of",
    "learn_predictor",
    "length_name",
    "lines_through",
    "n_ended",
    "name_of",
    "names_of",
    "on_grid",
    "on_grids",
    "on_own_clock",
    "own_name",
    "phase_ranks",
    "points_of",
    "position_of",
    "probe_count",
    "read_cells",
    "read_columns",
    "read_events",
    "read_groups",
    "read_labels",
    "read_limits",
    "read_outcomes",
    "read_predictors",
    "read_quantities",
    "read_regions",
    "read_row_groups",
    "read_sample_weight",
    "read_training",
    "read_weights",
    "refuse_missing",
    "region_label",
    "row_keys",
    "scattered",
    "series_points",
    "space_of",
    "squared_norms",
    "strata_of",
    "stretch_words",
    "tags_in_phases",
    "to_pandas",
    "to_polars",
    "unit_of",
    "warn_if_reordered",
    "warp_name",
    "with_dates",
    "with_nans",
    "without_pytz",
    "without_rows",
    "zone_of",
]
