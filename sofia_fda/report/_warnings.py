"""Reasons for doubt: unusual rows, and the warnings of the fit."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..plotting import number
from ..results import NewRows, rows_in_words
from ._blocks import MOST_ROWS, Block, Grid, Text, counted
from ._facts import Facts

# A robust fit all but ignores a row with less than this share of the usual weight.
_IGNORED = 0.1
_UNSOLVED = (
    "The solver stopped before it reached its tolerance, so the selection and the estimates are "
    "not final. Raise max_iter, and fit again."
)


def _set_aside(facts: Facts) -> Iterator[Block]:
    """Yield what the fit itself did about odd training rows."""
    result, errors = facts.result, facts.model.errors_
    labels = facts.data.columns.labels if facts.is_training else pd.RangeIndex(len(errors.weights))
    by_position = " They are named by their position." * (not facts.is_training)
    if result.wild:
        are_curves = all(x.position in result.model.curves for x in result.wild)
        noun = "wild curve" if are_curves else "wild value"
        yield Text(f"The fit set aside {counted(len(result.wild), noun)}.")
        columns: dict[str, Any] = {
            "Row": [str(x.name) for x in result.wild],
            "Predictor": facts.names(x.position for x in result.wild),
            "Why": ["flat" if x.is_flat else "far from all others" for x in result.wild],
        }
        caption = "Check their unit and their source."
        yield Grid.of(columns, [], caption, "model.wild_curves_ has all.")
    faint = (errors.weights > 0) & (errors.weights < _IGNORED * np.median(errors.weights))
    if errors.robust and faint.any():
        yield Text(
            f"The response is far from the fit in training {rows_in_words(labels[faint], 12)}, so "
            f"the fit all but ignored it there. Look for a slip in the records.{by_position}"
        )


def unusual_rows(facts: Facts) -> Iterator[Block]:
    """Yield the rows that the fit set aside, and those that are unlike its training rows."""
    yield from _set_aside(facts)
    result, count = facts.result, facts.data.columns.n_rows
    if not result.model.parts:
        yield Text("The model uses no predictor, so no row could be compared with the usual ones.")
        return
    rows = NewRows.to_check(result, facts.data.columns)
    odd = rows.table().query("unusual").sort_values("p_value", kind="stable")
    if not len(odd):
        yield Text(f"No row of the {count:,} is unlike the training data in a selected predictor.")
        return
    assert rows.verdict is not None
    level = rows.verdict.level
    yield Text(
        f"{len(odd):,} of the {count:,} rows {'is' if len(odd) == 1 else 'are'} unlike most "
        f"training rows. Chance alone would mark up to about {level:.0%}, or "
        f"{round(level * count):,}. Predictions for such rows are less sure."
    )
    shown = odd.head(MOST_ROWS // 2)
    columns: dict[str, Any] = {
        "Row": shown.index.to_flat_index().astype(str),
        "Predictor": shown["predictor"],
        "Why": shown["reason"],
        "p-value": ["under 0.001" if x < 1e-3 else number(x, 1) for x in shown["p_value"]],
    }
    more = " model.check(X) has all." * (len(shown) < len(odd))
    yield Grid.of(columns, ["p-value"], f"The most unusual rows come first.{more}")


def warnings_of(facts: Facts, heard: list[str]) -> list[str]:
    """Return those of the fit, of reading the data and of writing the report, each once."""
    unsolved = [_UNSOLVED] * (not facts.result.converged)
    return list(dict.fromkeys(unsolved + (facts.result.advice or []) + facts.advice + heard))


def summary(warnings: list[str]) -> str:
    """Return the sentence that points to any warnings."""
    count = counted(len(warnings), "warning")
    return f"Read the {count.removeprefix('1 ')} below before you rely on this." * bool(warnings)


def section(facts: Facts, warnings: list[str]) -> Iterator[Block]:
    """Yield each warning, which ends in its remedy."""
    if facts.result.advice is None:
        yield Text(
            "An earlier release stored this model without its warnings. Fit it again for them."
        )
    elif not warnings:
        yield Text("The fit checked what it could of its assumptions, and gave no warning.")
    yield from (Text(x, "warning") for x in warnings)
