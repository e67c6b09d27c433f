"""New rows' predictors, matched to those of a fit: by name where both have names."""

from collections.abc import Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ._columns import Columns, default_names, is_list_of_curves, names_of, read_columns
from ._dates import with_dates
from ._native import to_pandas
from ._phases import with_absent_phases


@dataclass(frozen=True, eq=False)
class FittedNames:
    """The predictors that an estimator was fitted on."""

    names: Sequence[Hashable]
    #: Whether the names are the user's own, and not positions.
    named: bool
    #: Those that are dates, as ``with_dates`` takes them.
    dates: Collection[Hashable]
    owner: str

    def read(self, X: Any, unused: Collection[int], optional: Collection[int]) -> Columns:
        """Return X's predictors in our order.

        The ``unused`` ones are not looked at. Like the ``optional`` ones, they may be left out.
        """
        X, skipped = to_pandas(X, dated=True), list[int]()
        is_table, spare = isinstance(X, pd.DataFrame | Mapping), {*unused, *optional}
        given = list(X) if is_table else names_of(X) if is_list_of_curves(X) else None
        by_name = given is not None and self._go_by_name(given, is_table and not self._renamed(X))
        if by_name:
            X = self._own_columns(X, spare) if is_table else X
            idle = {self.names[j] for j in unused}
            skipped = [k for k, name in enumerate(X if is_table else names_of(X)) if name in idle]
        elif given is not None:
            skipped = list(unused)
        columns = with_dates(X, self.dates, skipped)
        if by_name or (given is None and self._go_by_name(columns.names, columns.named)):
            columns = self._in_order(columns, spare, given or columns.names)
        elif len(columns.names) != len(self.names):
            raise ValueError(
                f"X has {len(columns.names)} features, but {self.owner} is expecting "
                f"{len(self.names)} features as input. Give the predictors used in fit, or give "
                "some of them by name in a DataFrame."
            )
        return read_columns(columns, unused)

    def _go_by_name(self, given: list[Hashable], named: bool) -> bool:
        """Tell whether some names identify predictors. The default ones of a list only count."""
        known, defaults = set(self.names), default_names(len(given))
        has_moved = any(x in known and x != own for x, own in zip(given, self.names, strict=False))
        if named and (self.named or has_moved):
            return True
        if set(given) == known:
            return given != defaults
        return known.issuperset(given) and (named or set(defaults).isdisjoint(given))

    def _renamed(self, X: Any) -> bool:
        """Tell whether a table's curves bring their own names, where those of fit had none."""
        if list(self.names) != default_names(len(self.names)) or not set(X).isdisjoint(self.names):
            return False
        return list(X) == names_of([getattr(x, "array", x) for _, x in X.items()])

    def _own_columns(self, X: Any, spare: set[int]) -> Any:
        """Return a table without the columns that the fit has not seen."""
        known = set(self.names)
        if isinstance(X, Mapping):
            return {name: x for name, x in X.items() if name in known} or X
        X = with_absent_phases(X, [x for j, x in enumerate(self.names) if j not in spare])
        is_known = np.array([name in known for name in X], bool)
        if not is_known.any():  # It still has rows, which a model without predictors can predict.
            return pd.DataFrame({None: np.zeros(len(X))}, X.index)
        return X if is_known.all() else X.iloc[:, is_known]

    def _in_order(self, columns: Columns, optional: set[int], given: list[Hashable]) -> Columns:
        if columns.names == list(self.names):
            return columns
        places = {name: k for k, name in enumerate(columns.names)}
        absent = {j for j, name in enumerate(self.names) if name not in places}
        if missing := [self.names[j] for j in sorted(absent - optional)]:
            known = set(self.names)
            unseen = [name for name in given if name not in known]
            hint = f", and {unseen[:10]} were not seen in fit" if unseen else ""
            raise ValueError(
                f"The predictors {missing[:10]} are missing from X{hint}. Add them under these "
                "names, with NaN where they are not known."
            )
        zeros = np.zeros(columns.n_rows)
        data = [columns.data[places[x]] if x in places else zeros for x in self.names]
        blank = {j for j, x in enumerate(self.names) if places.get(x) in columns.blank}
        return replace(columns, names=list(self.names), data=data, blank=frozenset(blank | absent))
