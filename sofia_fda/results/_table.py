"""Tables of results."""

from collections.abc import Hashable, Mapping, Sequence
from typing import Any, cast

import pandas as pd

from ..design import own_name


class Table(pd.DataFrame):
    """A DataFrame whose labels a notebook shows as typed, dollar signs included."""

    @property
    def _constructor(self) -> type["Table"]:
        return Table

    def _repr_html_(self) -> str | None:
        with pd.option_context("display.html.use_mathjax", False):
            html: str | None = cast(Any, super())._repr_html_()
        return html


def by_predictor(columns: Mapping[str, Any], names: Sequence[Hashable]) -> Table:
    """Return a table with a row for each predictor."""
    return Table(dict(columns), pd.Index(list(names), name="predictor", tupleize_cols=False))


class ByName(dict[Hashable, Any]):
    """Results by predictor. One that brought its own name also answers to its default one."""

    def __init__(self, results: Mapping[Hashable, Any], names: Sequence[Hashable]) -> None:
        super().__init__(results)
        self._names = names

    def __missing__(self, key: Hashable) -> Any:
        if (name := own_name(key, self._names)) not in self:
            raise KeyError(key)
        return self[name]
