"""Where and how the selected predictors act, with intervals."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ..design import DATE, ELAPSED, as_position, stretch_words
from ..plotting import (
    Drawing,
    chance,
    effect_name,
    interval,
    listed,
    number,
    ratio_interval,
    with_unit,
)
from ._blocks import Block, Grid, Image, Text
from ._exposures import exposures
from ._facts import Facts

# Bounds on the length: the panels of a figure, and the outputs that get a figure.
_PANELS, _OUTPUTS = 8, 4


def _stretch(ends: Any, argument: str | None) -> str:
    if argument in (DATE, ELAPSED):
        start, end = (as_position(x, argument) for x in ends)
        return stretch_words(start, end, argument)
    first, last = (number(x, 6) for x in ends)
    return with_unit(f"at {first}" if first == last else f"from {first} to {last}", argument)


def _where(facts: Facts, row: Any) -> str:
    """Return a row's term in words."""
    predictor = facts.result.model.predictors[facts.result.names.index(row.predictor)]
    if not predictor.domain:
        return " against ".join(row.term.rsplit(" - ", 1))
    if isinstance(row.term, str):
        return row.term
    each = row.term if len(predictor.domain) > 1 else [row.term]
    return " and ".join(map(_stretch, each, predictor.argument_names))


def _outputs(facts: Facts, rows: pd.DataFrame) -> list[str]:
    """Return for each row the output that it is for, if there are several."""
    if not (family := facts.result.family).outputs.are_several:
        return [""] * len(rows)
    if family.outputs.axis is None:
        return list(map(str, rows.iloc[:, -1]))
    return [_stretch(x, family.outputs.axis.curves.argument_names[0]) for x in rows.iloc[:, -1]]


def _target(facts: Facts, output: str) -> str:
    """Return what an effect is on."""
    family = facts.result.family
    labels = list(map(str, family.outputs.labels))
    name = effect_name(facts.model, [labels.index(output) if output in labels else 0])
    name = name.removeprefix("Effect on ")
    name = f"the {name}" if name.startswith(("log-odds of ", "log of ")) else name
    return f"the mean of {name} {output}" if family.outputs.axis else name


def _reading(facts: Facts, rows: pd.DataFrame) -> Iterator[Text]:
    """Yield the first row of a curve as a sentence, which shows how to read the others."""
    pairs = zip(rows.itertuples(), _outputs(facts, rows), strict=True)
    for row, output in [x for x in pairs if not isinstance(x[0].term, str)][:1]:
        own: Any = row
        size, limits = interval(own.estimate, own.lower, own.upper)
        yield Text(
            f"Where {row.predictor} is one unit higher {_where(facts, row)}, and all else is the "
            f"same, {_target(facts, output)} differs by {size} (95% interval {limits})."
        )


def _of_modes(facts: Facts, rows: pd.DataFrame) -> Iterator[Text]:
    """Yield the first row of a mode as a sentence."""
    for row, output in list(zip(rows.itertuples(), _outputs(facts, rows), strict=True))[:1]:
        own: Any = row
        size, limits = interval(own.estimate, own.lower, own.upper)
        yield Text(
            "A mode is one of the main ways in which a curve varies between rows, and sd is its "
            f"standard deviation. Where {row.predictor} differs by {row.term}, "
            f"{_target(facts, output)} differs by {size} (95% interval {limits})."
        )


def _table(facts: Facts, rows: pd.DataFrame) -> Grid:
    numbers, family = rows[["estimate", "lower", "upper"]].to_numpy(float), facts.result.family
    sizes, limits = zip(*(interval(*x) for x in numbers), strict=True)
    columns: dict[str, Any] = {
        "Predictor": rows["predictor"],
        "Where": [_where(facts, x) for x in rows.itertuples()],
        "On": _outputs(facts, rows),
        "Effect": sizes,
        "95% interval": limits,
    }
    if family.words.ratio:
        columns[family.words.ratio] = ["{} ({})".format(*ratio_interval(x)) for x in numbers]
    target = effect_name(facts.model, range(max(len(family.outputs.labels), 1)))
    return Grid.of(
        columns,
        ["Effect", "95% interval", family.words.ratio or ""],
        f"{target}, for one unit more of the predictor. A curve has a row for each stretch whose "
        "total effect is clear, or else for its modes. Those intervals allow for the search.",
        "model.coef_table() has all.",
    )


def _terms(facts: Facts) -> Iterator[Block]:
    terms, forced = facts.model.terms_, set(facts.names(np.flatnonzero(facts.result.is_forced)))
    terms = terms[terms["share"] >= 0.005]
    chances = terms["probability"].mask(terms["predictors"].map(forced.issuperset).astype(bool))
    yield Text(
        "Some predictors act in more than a linear way. Their effects per unit are averages over "
        "the training rows, and hold for small changes. For a large change, or for one case, "
        "compare two rows with model.contrast."
    )
    columns: dict[str, Any] = {
        "What acts": terms["description"],
        "Kind": terms["kind"],
        "Probability of acting so": [chance(x) if np.isfinite(x) else "" for x in chances],
        "Share of the fit": [f"{x:.0%}" for x in terms["share"]],
    }
    caption = "A description names what best follows a term, and is no test."
    yield Grid.of(
        columns, ["Probability of acting so", "Share of the fit"], caption, "model.terms_ has all."
    )


def _figures(facts: Facts, table: pd.DataFrame) -> Iterator[Image]:
    labels, count = facts.result.family.outputs.labels, len(facts.selected)
    most = _PANELS if len(labels) < 2 else _PANELS // 2
    for k in range(min(max(len(labels), 1), _OUTPUTS)):
        drawing = Drawing(max_panels=most, output=k, table=table)
        which = "the strongest predictors" if count > most else "each predictor in the model"
        caption = f"{effect_name(facts.model, [k])}, of {which}."
        if len(labels) > _OUTPUTS and k == _OUTPUTS - 1:
            caption += f" model.plot(output=...) draws the other {len(labels) - _OUTPUTS}."
        yield Image.of(partial(drawing.figure, facts.model, None, axes=None), caption)


def section(facts: Facts) -> Iterator[Block]:
    """Yield the figures and the tables of the effects."""
    if not len(facts.selected):
        yield Text("No predictor is in the model, so there is no effect to show.")
        return
    result, table = facts.result, facts.model.coef_table()
    shown = np.array([j for j in facts.selected if not result.unaveraged(j)], int)
    ranks = {name: k for k, name in enumerate(facts.names(shown))}
    places = np.array([ranks.get(x, -1) for x in table["predictor"]], int)
    rows = table.iloc[np.argsort(places, kind="stable")[np.sum(places < 0) :]]
    yield from _reading(facts, rows)
    curves = [j for j in shown if j in result.model.curves]
    located = {x.predictor for x in rows.itertuples() if not isinstance(x.term, str)}
    if vague := [x for x in facts.names(curves) if x not in located]:
        yield Text(
            f"No one stretch of {listed(vague, 8, 'or')} has a clear effect. The data do not show "
            "where it lies, which does not make it zero anywhere."
        )
    yield from _of_modes(facts, rows[rows["predictor"].isin(vague)])
    yield from _figures(facts, table)
    if len(rows):
        yield _table(facts, rows)
    if "effect" in result.summary and np.any(result.summary["effect"][facts.selected] != "linear"):
        yield from _terms(facts)
    yield from exposures(facts)
    yield Text(
        "These are associations, and show no cause. Curves are taken to be measured without much "
        "error: a noisy or sparse one can lend its effect to a correlated neighbour.",
        "note",
    )
