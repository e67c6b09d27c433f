"""For lags, the effect of a value that lasts through all of them, against the usual value."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ..design import LAG, Sample
from ..plotting import effect_name, interval, number, plot_effect, ratio_interval
from ..results import contrast_table, settings_contrast
from ..terms import values_on
from ._blocks import Block, Grid, Image
from ._facts import Facts

# The percentiles that are compared with the median. A bound on the length: the predictors.
_PERCENTILES, _MOST = (1, 10, 90, 99), 2


def _of_predictor(facts: Facts, samples: dict[int, Sample], j: int) -> Iterator[Block]:
    result, columns, name = facts.result, facts.data.columns, facts.result.names[j]
    ratio = result.family.words.ratio
    seen = np.concatenate(list(values_on(space := samples[j].space, samples[j])))
    found = np.percentile(seen, [50, *_PERCENTILES], method="nearest")
    usual, *values = (float(f"{x:.4g}") for x in found)
    if not (shown := {x: k for k, x in zip(_PERCENTILES, values, strict=True) if x != usual}):
        return
    to, start = (Sample(space, np.outer(x, np.ones(seen.shape[1]))) for x in (list(shown), [usual]))
    table = contrast_table(settings_contrast(result, samples, j, to, start), 0.95, 0, None)
    numbers = table[["estimate", "lower", "upper"]].to_numpy(float)
    each = (ratio_interval(x) if ratio else interval(*x) for x in numbers)
    (sizes, limits), effect = zip(*each, strict=True), ratio or effect_name(facts.model, [0])
    caption = (
        f"{effect}, if {name} has one value at all lags, against its median {number(usual, 4)}."
    )
    draw = partial(plot_effect, facts.model, columns, name, usual, ratio=bool(ratio))
    yield Image.of(lambda fig: draw(fig=fig), caption)
    cells: dict[str, Any] = {"Percentile": shown.values(), "Value": [number(x, 4) for x in shown]}
    cells |= {effect: sizes, "95% interval": limits}
    yield Grid.of(cells, list(cells), caption)


def exposures(facts: Facts) -> Iterator[Block]:
    """Yield the figures and the tables of the strongest lagged predictors of one response."""
    result = facts.result
    names = [x.argument_names for x in result.model.predictors]
    lagged = [j for j in facts.selected.tolist() if tuple(names[j]) == (LAG,)]
    if lagged and not result.family.outputs.are_several:
        samples = result.model.samples(facts.data.columns)
        for j in lagged[:_MOST]:
            yield from _of_predictor(facts, samples, j)
