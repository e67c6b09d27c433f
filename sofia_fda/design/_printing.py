"""A DataFrame in which each curve is printed as a few words, and not as all its values."""

from copy import copy
from typing import Any, cast

import numpy as np
import pandas as pd
from skfda.representation import FData, FDataBasis, FDataGrid


def _described(cell: Any) -> str:
    kind = {1: "curve", 2: "surface"}.get(cell.dim_domain, "function")
    if isinstance(cell, FDataBasis):
        return f"<{kind}: {cell.n_basis} coefficients>"
    if not isinstance(cell, FDataGrid):
        return f"<{kind}: {len(cell.points)} points>"
    seen = ~pd.isna(cell.data_matrix[0, ..., 0])
    count = " x ".join(map(str, seen.shape)) if seen.all() else np.count_nonzero(seen)
    return f"<{kind}: {count} points>"


class CurveFrame(pd.DataFrame):
    """It differs from any other DataFrame only in how it is shown."""

    @property
    def _constructor(self) -> type["CurveFrame"]:
        return CurveFrame

    def __reduce_ex__(self, protocol: Any) -> Any:
        # Stored data must not depend on this package.
        return copy, (cast(Any, pd.DataFrame(self)).__finalize__(self),)

    def items(self) -> Any:
        """Iterate over the names and the columns, as a DataFrame does."""
        # For a subclass, pandas would build each column's FData anew, and so would a copy.
        plain = object.__new__(pd.DataFrame)
        vars(plain).update(vars(self))
        return plain.items()

    def _formatters(self) -> list[Any]:
        return [_described if isinstance(x.array, FData) else None for _, x in self.items()]

    def to_string(self, *args: Any, **options: Any) -> Any:
        """Return the table as text, as a DataFrame does."""
        if not options.keys() & {"formatters", "columns"}:
            options["formatters"] = self._formatters()
        return super().to_string(*args, **options)

    def _repr_html_(self) -> str | None:
        if not pd.get_option("display.notebook_repr_html"):
            return None
        most, fewer = pd.get_option("display.max_rows"), pd.get_option("display.min_rows")
        html: str = cast(Any, self).to_html(
            formatters=self._formatters(),
            max_rows=fewer if most and fewer and len(self) > most else most,
            max_cols=pd.get_option("display.max_columns"),
            show_dimensions=pd.get_option("display.show_dimensions"),
            notebook=True,
        )
        return html
