"""Differences between two sets of rows, as linear maps of a model's coefficients."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from .._checks import check_choice
from .._typing import Bools, Floats
from ..curves import readable
from ..design import Columns, Sample, points_of
from ..evidence import Posterior
from ..terms import Part
from ._new_rows import NewRows
from ._result import Result

# A bound on the cost: the rows that an interaction is averaged over.
_AVERAGED = 200
Scores = dict[int, Floats]


@dataclass(frozen=True, eq=False)
class Contrast:
    """Some differences, each of which is a sum of maps of the coefficients."""

    result: Result
    #: Each map's scores by slot, and what multiplies the intercept. On the response's scale there
    #: is one for each output. Otherwise all outputs have the same.
    maps: Sequence[tuple[Scores, Floats]]
    #: The differences on the response's scale, of which the maps are a linear approximation.
    estimates: Floats | None = None
    #: The variance that filled-in values add, where the response has its limits.
    unseen: Floats | float = 0.0
    #: For each dropped predictor, the rows that differ in it and in nothing that the model uses.
    idle: dict[int, Bools] = field(default_factory=dict)

    @property
    def count(self) -> int:
        """The number of differences."""
        return len(self.maps[0][1])

    def posterior(self, weights: Floats, rows: slice = slice(None)) -> Posterior:
        """Return that of some differences, for sums of the outputs with weights in columns."""
        each = [
            self.result.posterior.of_rows({k: x[rows] for k, x in scores.items()}, constant[rows])
            for scores, constant in self.maps
        ]
        if self.estimates is None:
            return each[0].combined(weights)
        found = Posterior.sum(list(map(Posterior.combined, each, np.eye(len(each))[..., None])))
        return replace(found, mean=self.estimates[None, rows])

    @property
    def unknown(self) -> Bools:
        """Which differences rest on predictors of which the posterior knows too little."""
        whole = {k for x in self.result.posterior.omitted if x.weight == 1 for k in x.parts}
        rows = [x for j, x in self.idle.items() if j not in whole]
        return np.asarray(np.any([np.zeros(self.count, bool), *rows], axis=0))


def dropped_samples(
    result: Result, columns: Columns, positions: Iterable[int]
) -> dict[int, Sample]:
    """Return the rows of some dropped predictors. As in ``predict``, those may hold anything."""
    model, completion = result.model, result.model.completion.literal()
    found = readable(columns, model.predictors, set(positions) - model.parts.keys() - result.blank)
    for j, sample in found.items():
        if j in completion.marginals or sample.filled is None:
            found[j] = completion.completed(j, found)
        else:  # No effect rests on these values, which are only compared.
            values = np.nan_to_num(sample.values)
            if sample.seen is not None:
                values = sample.seen.interpolate(points_of(sample.space[0]))
            found[j] = Sample(sample.space, values)
    return found


def _differs(result: Result, j: int, one: Sample, other: Sample) -> Any:
    """Tell in which rows a predictor differs."""
    if one.space == other.space:
        return (one.values != other.values).any(axis=1)
    expansion = result.recipe.expansions[result.names[j]]
    return (expansion.scores(one) != expansion.scores(other)).any(axis=1)


def _difference(one: Scores, other: Scores, count: int) -> Scores:
    found = {}
    for k, x in one.items():
        change = np.broadcast_to(x - other[k], (count, x.shape[1]))
        # Equal rows must give exactly 0, in whatever batch they were multiplied.
        found[k] = change * (np.abs(change) > 1e-11 * np.abs(x).max(axis=1, keepdims=True))
    return found


def _times(scores: Scores, slopes: Floats) -> Scores:
    return {k: slopes[:, None] * x for k, x in scores.items()}


def _linearised(rows: NewRows, output: int, extras: Mapping[str, Any]) -> tuple[Floats, Floats]:
    """Return some rows' expected responses, and in columns their slopes in each output.

    A slope is averaged over the posterior, since a probability near 0 or 1 has none where it is.
    """
    family, own, linear = rows.result.family, rows.result.posterior, rows.linear

    def mean(linear: Floats) -> Floats:
        given = family.conditional(linear) + family.offset(extras)
        return family.of_output(family.mean(given, family.level_variance), output)

    design = own.design(rows.scores, np.ones(len(linear)))
    steps = np.sqrt(3 * own.of_model.variances_of(design.T).T).clip(1e-5, 20.0)
    rises = [mean(linear + steps * x) - mean(linear - steps * x) for x in np.eye(steps.shape[1])]
    return mean(linear), np.column_stack(rises) / (2 * steps)


def contrast(
    result: Result,
    to: Columns,
    start: Columns,
    scale: str = "link",
    average: bool = False,
    output: int = 0,
    **given: Any,
) -> Contrast:
    """Return the first rows less the second, or the mean of those differences."""
    check_choice("scale", scale, ("link", "response"))
    check_choice("average", average, (True, False))
    count, family, own = max(to.n_rows, start.n_rows), result.family, result.posterior
    if {to.n_rows, start.n_rows} - {1, count}:
        raise ValueError(
            f"X_a has {to.n_rows} rows but X_b has {start.n_rows}. Give as many of each, or a "
            "single row that all the others are compared with."
        )
    extras = family.extras(max(to, start, key=lambda x: x.n_rows), **given)
    if extras and scale == "link":
        raise ValueError(
            f"{', '.join(extras)} cancels in a ratio. Leave it out, or set scale='response'."
        )
    sides = [NewRows.read(result, x, made_up=True).warned(made_up=True) for x in (to, start)]
    dropped = [dropped_samples(result, x, range(len(result.names))) for x in (to, start)]
    both = sorted(dropped[0].keys() & dropped[1].keys())
    one, other = (
        x.scores | own.omitted_scores(x.samples | {j: y[j] for j in both})
        for x, y in zip(sides, dropped, strict=True)
    )
    differences = _difference(one, other, count)
    same = ~own.design(differences, np.zeros(count)).any(axis=1)
    idle = {j: same & _differs(result, j, dropped[0][j], dropped[1][j]) for j in both if same.any()}
    unseen = [np.asarray(x.unseen) for x in sides]
    found = Contrast(
        result, [(differences, np.zeros(count))], idle={j: x for j, x in idle.items() if x.any()}
    )

    if scale == "link" or family.loss.is_quadratic:
        family.outputs.check(output)
    else:
        result.warn_of("sample_posterior")
        (first, rises), (second, falls) = (_linearised(x, output, extras) for x in sides)
        maps = [
            (_difference(_times(one, x), _times(other, y), count), np.broadcast_to(x - y, count))
            for x, y in zip(rises.T, falls.T, strict=True)
        ]
        slopes = zip(unseen, (rises, falls), strict=True)
        unseen = [np.sum(x * y**2, axis=1, keepdims=True) for x, y in slopes]
        found = replace(found, maps=maps, estimates=np.broadcast_to(first - second, count))
    if average:
        unseen = [x.mean(axis=0, keepdims=True) / len(x) if x.ndim else x for x in unseen]
        found = _averaged(found, bool(same.all()))
    # The same gaps on both sides cost nothing.
    return replace(found, unseen=np.abs(unseen[0] - unseen[1]))


def _averaged(found: Contrast, are_idle: bool) -> Contrast:
    def mean(values: Floats) -> Floats:
        return np.asarray(values.mean(axis=0, keepdims=True))

    return Contrast(
        found.result,
        [
            ({k: mean(x) for k, x in scores.items()}, mean(constant))
            for scores, constant in found.maps
        ],
        None if found.estimates is None else mean(found.estimates),
        idle={j: np.ones(1, bool) for j in found.idle if are_idle},
    )


def settings_contrast(
    result: Result, samples: Mapping[int, Sample], j: int, to: Sample, start: Sample
) -> Contrast:
    """Return that of one predictor's settings, in the mean over some rows of the others."""
    count, scores = len(to.values), {}
    some = np.linspace(0, len(samples[j].values) - 1, _AVERAGED).round().astype(int)

    def mean(part: Part, setting: Sample) -> Floats:
        rows, size = some if part.others else some[:1], len(setting.values)
        tiled = {
            k: Sample(samples[k].space, np.tile(samples[k].values[rows], (size, 1)))
            for k in part.positions
        }
        tiled[j] = replace(setting, values=np.repeat(setting.values, len(rows), axis=0))
        return np.asarray(part.scores(tiled).reshape(size, len(rows), -1).mean(axis=1))

    omitted = {k: x for term in result.posterior.omitted for k, x in term.parts.items()}
    for k, part in (result.model.parts | omitted).items():
        scores[k] = (
            mean(part, to) - mean(part, start)
            if j in part.positions
            else np.zeros((count, len(part.offset)))
        )
    return Contrast(result, [(scores, np.zeros(count))])
