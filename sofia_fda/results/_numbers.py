"""What each dropped number or category would do, if it alone were added to the model."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby

import numpy as np

from .._typing import Floats, Ints
from ..evidence import Factor, Posterior
from ..families import Report
from ..inference import Sandwich
from ..terms import Design

# A bound on the memory: the values of dropped predictors that are held at once.
_BATCH = 1 << 20


def occurring_levels(design: Design) -> dict[int, Ints]:
    """Return the levels of each category that have any weight."""
    return {
        j: np.flatnonzero(design.mass @ design.samples[j].values)
        for j, predictor in enumerate(design.predictors)
        if predictor.levels
    }


def contrasts_of(size: int, levels: Ints | None) -> Floats:
    """Return in columns a number's own effect, or each level's difference from the first."""
    indicators = np.eye(size)
    return indicators if levels is None else indicators[:, levels[1:]] - indicators[:, levels[:1]]


@dataclass(frozen=True, eq=False)
class DroppedNumbers:
    """By position, the effects on each output: per unit, or of each level against the first."""

    estimates: dict[int, Floats] = field(default_factory=dict)
    #: Standard errors, which ``across`` spreads over the outputs as it does in a factor. They are
    #: infinite where the data cannot tell an effect from the model's.
    errors: dict[int, Floats] = field(default_factory=dict)
    across: Floats = field(default_factory=lambda: np.ones((1, 1, 1)))

    @classmethod
    def of(
        cls, design: Design, dropped: list[int], report: Report, sandwiches: Sequence[Sandwich]
    ) -> "DroppedNumbers":
        """Return those of some predictors, given the sandwich of each of a report's fits."""
        places, fit, across = report.coordinates.places, report.fits[0], report.coordinates.of_noise
        if not fit.is_diagonal:
            sums, order = [report.loadings], np.arange(len(report.loadings))
            sizes = np.linalg.norm(report.loadings, axis=1, keepdims=True)
            across = (report.loadings / sizes)[..., None] * np.eye(len(order))[:, None]
        else:
            responses = report.responses
            if responses is None:
                responses = np.array([x.ridge.frame.response for x in report.fits])
            sums = [responses[places == k] for k in range(len(sandwiches))]
            order = np.argsort(np.argsort(places, kind="stable"))
        estimates, errors = dict[int, Floats](), dict[int, Floats]()
        for batch, columns in _columns(design, dropped):
            each = [x.if_added(columns, y) for x, y in zip(sandwiches, sums, strict=True)]
            means, spreads = (fit.flattening * np.concatenate(x) for x in zip(*each, strict=True))
            estimates |= zip(batch, means[order].swapaxes(0, 1), strict=True)
            errors |= zip(batch, spreads.swapaxes(0, 1), strict=True)
        return cls(estimates, errors, across)

    def posterior(self, j: int) -> Posterior:
        """Return that of a predictor's effects, with no error where that is infinite."""
        errors, count = np.nan_to_num(self.errors[j], posinf=0.0), self.errors[j].shape[1]
        # Two levels' differences from the first share about half of their variances.
        root = np.vstack([np.eye(count), np.ones(count)]) / np.sqrt(2)
        return Posterior(self.estimates[j], [Factor(root * errors[:, None], self.across)])


def _columns(design: Design, dropped: list[int]) -> Iterator[tuple[list[int], Floats]]:
    """Yield some predictors at a time, with their centred values or indicators."""
    levels = occurring_levels(design)
    own = {j: levels[j][1:] if j in levels else np.zeros(1, np.intp) for j in dropped}
    by_width = sorted((j for j in own if len(own[j])), key=lambda j: len(own[j]))
    for width, group in groupby(by_width, lambda j: len(own[j])):
        alike, step = list(group), max(_BATCH // (design.n_rows * width), 1)
        for batch in (alike[k : k + step] for k in range(0, len(alike), step)):
            columns = np.array([design.samples[j].values.T[own[j]] for j in batch], dtype=float)
            varies = design.factors[batch, None, None] > 0
            yield batch, varies * (columns - (columns @ design.mass)[..., None])
