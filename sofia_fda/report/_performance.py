"""How well held-out rows are predicted, beside a guess without predictors."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ..families import Measure
from ..plotting import Pairs, Sheet, number, panels
from ._blocks import Block, Grid, Image, Text, counted
from ._facts import Facts, Validation
from ._survival import by_time, chances

_LEADS = {1: "clearly better than", 0: "not clearly better than", -1: "clearly worse than"}
# Bounds on the length: the outputs that are drawn, and the dots in a panel.
_OUTPUTS, _DOTS = 4, 20_000


def _values(measure: Measure) -> list[str]:
    return [number(x) for x in np.ravel(measure.value)]


def summary(facts: Facts) -> Iterator[str]:
    """Yield the sentence that says how well it predicts."""
    if (held := facts.validation) is None:
        yield "Its predictions could not be judged on held-out rows."
        return
    own, plain = _values(held.own[0]), _values(held.plain[0])
    name = held.own[0].name[0].lower() + held.own[0].name[1:]
    figures = f": {name} {own[0]}, against {plain[0]}" * (len(own) == 1)
    yield f"On held-out rows the model is {_LEADS[held.lead]} {held.family.words.guess}{figures}."


def _table(held: Validation) -> Grid:
    guess, own = held.family.words.guess.capitalize(), held.own
    if np.size(own[0].value) == 1:
        columns: dict[str, Any] = {
            "Measure": [x.name for x in own],
            "The model": [_values(x)[0] for x in own],
            guess: [_values(x)[0] for x in held.plain],
            "Meaning": [x.meaning for x in own],
        }
        return Grid.of(columns, ["The model", guess], "All figures are of held-out rows.")
    table: dict[str, Any] = {"Response": held.family.outputs.labels, own[0].name: _values(own[0])}
    table[f"That of {held.family.words.guess}"] = _values(held.plain[0])
    table |= {x.name: _values(x) for x in own[1:]}
    meanings = " ".join(f"{x.name}: {x.meaning[0].lower()}{x.meaning[1:]}." for x in own)
    return Grid.of(table, list(table)[1:], meanings)


def _draw(facts: Facts, held: Validation, fig: Sheet) -> None:
    family, data = held.family, held.data
    rows = np.flatnonzero(data.sample_weight)
    rows = rows[:: -(-len(rows) * held.means.shape[1] // _DOTS)] if family.outputs.axis else rows
    y, extras = data.response_in(rows), data.extras_in(rows)
    predicted = family.restored(held.means[rows], None)
    count = min(np.size(held.own[0].value), _OUTPUTS)
    for k, panel in enumerate(panels(count, fig, None, (4.0, 3.6))[1]):
        name = facts.response.removeprefix("the ")
        pairs = Pairs(
            facts.model,
            None,
            extras,
            family,
            predicted,
            y,
            name,
            k,
            lambda x: chances(facts, held, x)[rows],
        )
        pairs.picture.draw(panel, pairs)


def section(facts: Facts) -> Iterator[Block]:
    """Yield the table and the figure of the held-out rows."""
    if (held := facts.validation) is None:
        yield Text("No row could be held out. The warnings say why.")
        return
    count, given = int(np.count_nonzero(held.data.sample_weight)), facts.data.columns.n_rows
    rows, among = counted(count, "row"), f", of the {given:,} given" * (count < given)
    if facts.is_new:
        how = f"The model predicted {rows} that it had never seen{among}. It is compared with "
        how += f"what these very rows give without predictors: {held.family.words.guess}."
    else:
        how = f"The figures are from {held.scheme}, on {rows}{among}. Each was predicted by a fit "
        how += "without it, which made its own selection."
        if not facts.is_training:
            how += " These are not the rows of the fit, so this judges the method on them."
    aside = facts.is_training and any(not x.is_flat for x in facts.result.wild)
    yield Text(how + " Rows whose curves were set aside as far off do not count." * aside)
    yield Text(next(summary(facts)))
    yield _table(held)
    if held.has_incidence:
        yield from by_time(held)
    yield Image.of(lambda fig: _draw(facts, held, fig), "Held-out rows, observed and predicted.")
