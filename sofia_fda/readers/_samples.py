"""What was read of some samples, and how several such readings become one table."""

from collections import Counter
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from skfda.representation import FData, FDataGrid

from .._checks import warn
from .._typing import Floats, Ints
from ..design import Points, frame_of, scattered
from ._quantities import find_references, warn_of_left_out
from ._units import unit_in

# Grids are the same if no point moves by more than this share of a step.
_JITTER = 0.05


@dataclass(frozen=True)
class Options:
    """The arguments of ``read_curves`` that apply to each file."""

    layout: str
    decimal: str | None
    dayfirst: bool | None
    argument: str | int | None
    value: list[str | int] | None
    columns: str
    origin: str
    #: Whether a folder, a zip or a list was asked for, in which a file is one sample.
    is_collection: bool = False

    def refuse(self, form: str, *names: str) -> None:
        """Refuse arguments that a file of some form has no use for."""
        if given := [x for x in names if getattr(self, x) not in (None, "auto")]:
            raise ValueError(
                f"It has {form}, which needs no {given[0]}=. Drop it, or check layout=."
            )


@dataclass(frozen=True, eq=False)
class Samples:
    """Columns with a row for each sample. The field without a name holds the samples' names."""

    fields: dict[str, Any]
    curves: dict[str, FData]
    #: What the values are said to be, such as "abs".
    quantity: str = ""
    #: The names of columns that were taken for samples, for want of any sign that they are not.
    doubted: frozenset[str] = frozenset()

    def __len__(self) -> int:
        return len(next(iter(self.curves.values())))

    @property
    def names(self) -> list[Any]:
        """The samples' names, or their numbers from 1."""
        return list(self.fields.get("", range(1, len(self) + 1)))

    def frame(self, index_col: Any, index: Any = None) -> pd.DataFrame:
        """Return the table, indexed by some fields, or else by ``index`` or by the names."""
        columns = dict(self.fields)
        keys: list[Any] = index_col if isinstance(index_col, list) else [index_col]
        if index_col is None:
            keys = [""] * ("" in columns)
        if absent := [x for x in keys if x not in columns]:
            raise ValueError(
                f"index_col={absent[0]!r} is not among the columns {list(columns)[:20]}. Name one."
            )
        if clashes := [x for x in self.curves if x in columns]:
            raise ValueError(
                f"A curve and another column are both named {clashes[0]!r}. Rename one."
            )
        if levels := [pd.Index(columns.pop(x), name=x or None) for x in keys]:
            index = pd.MultiIndex.from_arrays(levels) if len(levels) > 1 else levels[0]
        spare = next(x for x in ("sample", "name", "sample name") if x not in columns)
        named: dict[Hashable, Any] = {name or spare: x for name, x in columns.items()}
        named |= self.curves.items()
        return frame_of(list(named), list(named.values()), index)


def stacked(parts: Sequence[Samples], owners: Sequence[str]) -> Samples:
    """Return the rows of several readings under one another. ``owners`` name them for messages."""
    if len(parts) == 1:
        return parts[0]
    usual, _ = Counter(frozenset(x.curves) for x in parts).most_common(1)[0]
    for part, owner in zip(parts, owners, strict=True):
        if set(part.curves) != usual:
            raise ValueError(
                f"{owner} has the curves {list(part.curves)[:10]}, but most have "
                f"{sorted(usual)[:10]}. Leave it out, "
                "choose the curves with value=, or set columns='samples'."
            )
    if len(found := _examples([_measure(x.quantity) for x in parts])) > 1:
        first, other = (f"{owners[k]} holds {parts[k].quantity!r}" for k in found[:2])
        warn(f"{first}, but {other}. Convert them to one quantity before you fit them.")
    curves = {x: _under([part.curves[x] for part in parts], owners) for x in parts[0].curves}
    fields = {}
    for name in dict.fromkeys(name for part in parts for name in part.fields):
        pieces = [pd.Series(x.fields.get(name, np.full(len(x), np.nan))) for x in parts]
        column = pd.concat(pieces)
        fields[name] = column.array if column.dtype.kind == "M" else column.to_numpy()
    return Samples(fields, curves, parts[0].quantity * (len(found) == 1))


def without_references(parts: list[Samples], names: list[str]) -> list[Samples]:
    """Name the one sample of each block, and leave out those that are dark counts or references."""
    left = find_references(names)
    warn_of_left_out("blocks", np.array(names)[left].tolist(), "Rename any that is one.")
    kept = (x for x in zip(parts, names, left, strict=True) if not x[2])
    return [replace(part, fields=part.fields | {"": [name]}) for part, name, _ in kept]


def _measure(quantity: str) -> str:
    """Return one spelling of a quantity, so that A, Abs and Absorbance are the same."""
    return {"a": "abs", "t": "tra", "tr": "tra", "r": "ref"}.get(quantity, quantity[:3])


def _examples(kinds: Sequence[str | None]) -> list[int]:
    """Return where each kind is first, from the commonest. What is not known is no kind."""
    return [kinds.index(x) for x, _ in Counter(filter(None, kinds)).most_common()]


def _under(parts: list[Any], owners: Sequence[str]) -> FData:
    """Return curves on their common grid if they have one, and else each at its own points."""
    axes = [x.argument_names[0] for x in parts]
    if len(found := _examples(list(map(unit_in, axes)))) > 1:
        first, other = (f"{owners[k]} has its points in {axes[k]!r}" for k in found[:2])
        raise ValueError(f"{first}, but {other}. Convert one, or check argument= and origin=.")
    axis = next((axes[k] for k in _examples(axes)), None)
    if all(isinstance(x, FDataGrid) for x in parts):
        grid = _common([x.grid_points[0] for x in parts])
        if grid is not None:
            values = np.concatenate([x.data_matrix for x in parts])
            how = parts[0].interpolation
            return FDataGrid(values, grid, argument_names=[axis], interpolation=how)
    seen, sizes = list(map(_observations, parts)), list(map(len, parts))
    starts = np.cumsum(sizes) - sizes
    rows = np.concatenate([start + x[0] for start, x in zip(starts, seen, strict=True)])
    points = Points(np.concatenate([x[1] for x in seen]), axis)
    _check_ranges(np.array([x.domain_range[0] for x in parts]), owners)
    return scattered(rows, points, np.concatenate([x[2] for x in seen]), sum(sizes))


def _common(grids: list[Floats]) -> Floats | None:
    if len(set(map(len, grids))) > 1:
        return None
    grid = np.quantile(grids, 0.5, axis=0, method="lower")
    near = np.abs(np.array(grids) - grid) <= _JITTER * np.gradient(grid)
    return grid if near.all() else None


def _observations(curves: Any) -> tuple[Ints, Floats, Floats]:
    """Return the row, the point and the value of all that some curves hold."""
    if isinstance(curves, FDataGrid):
        values = curves.data_matrix[..., 0]
        rows, places = np.nonzero(~np.isnan(values))
        return rows, curves.grid_points[0][places], values[rows, places]
    sizes = np.diff(curves.start_indices, append=len(curves.points))
    return np.repeat(np.arange(len(sizes)), sizes), curves.points[:, 0], curves.values[:, 0]


def _check_ranges(ranges: Floats, owners: Sequence[str]) -> None:
    """Tell of curves that cover much less of the axis than most, or much more."""
    low, high = (
        np.quantile(ranges[:, 0], 0.5, method="lower"),
        np.quantile(ranges[:, 1], 0.5, method="higher"),
    )
    odd = np.flatnonzero(np.abs(ranges - [low, high]).sum(axis=1) > (high - low) / 5)
    if len(odd):
        warn(
            f"{owners[odd[0]]} runs from {ranges[odd[0], 0]:g} to {ranges[odd[0], 1]:g}, and most "
            f"from {low:g} to {high:g}. {len(odd)} in all differ so. Check that they are whole, "
            "and in the same unit."
        )
