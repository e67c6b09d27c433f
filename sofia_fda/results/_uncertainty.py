"""The one posterior of a result, from which every interval is read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from .._lazy import lazy
from .._typing import Floats, Ints
from ..design import Sample
from ..evidence import Factor, Posterior
from ..inference import NoiseScales
from ..terms import Part
from ._modes import Modes
from ._numbers import DroppedNumbers


@dataclass(frozen=True, eq=False)
class Omitted:
    """A term that the model lacks. Its coefficients count as zero, which may be an error."""

    #: By slot, and the posterior that their coefficients would have in the model. Without parts, no
    #: row is known to have any of it.
    parts: dict[int, Part]
    posterior: Posterior
    #: How much that error counts: the term's probability, or 1.
    weight: float
    #: What the model's coefficients have taken over from each of its own, in rows.
    taken: Floats

    def errors(self, maps: Floats) -> list[Factor]:
        """Return what it adds to the errors of some maps of its coefficients."""
        found = self._around_zero.mapped(np.sqrt(self.weight) * maps).factors
        return [x for x in found if isinstance(x, Factor)]

    @lazy
    def _around_zero(self) -> Posterior:
        return self.posterior.around(0 * self.posterior.mean)


@dataclass(frozen=True, eq=False)
class Uncertainty:
    """The posterior of a model's coefficients, with the intercept last, and of what it lacks."""

    posterior: Posterior
    #: The model's own coefficients, which a lasso has shrunk from the posterior's mean.
    estimates: Floats
    #: The columns of each slot.
    columns: dict[int, Ints]
    noise: NoiseScales
    omitted: Sequence[Omitted] = ()
    dropped: DroppedNumbers = field(default_factory=DroppedNumbers)
    #: The levels of each category that occur, and each curve's leading ways of varying.
    levels: dict[int, Ints] = field(default_factory=dict)
    modes: dict[int, Modes] = field(default_factory=dict)

    @lazy
    def of_model(self) -> Posterior:
        """The errors of the model's own coefficients, if it lacks nothing."""
        return self.posterior.around(self.estimates)

    @lazy
    def of_first(self) -> Posterior:
        """The posterior of the first output."""
        first = self.posterior.combined(np.eye(len(self.estimates), 1))
        return replace(first, factors=[x for x in first.factors if x.across.any()])

    def design(self, scores: Mapping[int, Floats], constant: Floats) -> Floats:
        """Return rows in the posterior's columns, with what multiplies the intercept in each."""
        return np.column_stack([*(scores[k] for k in self.columns), constant])

    def omitted_scores(self, samples: Mapping[int, Sample]) -> dict[int, Floats]:
        """Return the scores of the omitted parts whose predictors are among some samples."""
        parts = (x for term in self.omitted if term.weight for x in term.parts.items())
        return {k: x.scores(samples) for k, x in parts if samples.keys() >= set(x.positions)}

    def of_omitted(self, scores: Mapping[int, Floats], design: Floats) -> list[Factor]:
        """Return the errors that some rows get from the omitted terms whose scores are given."""
        found = []
        for term in (x for x in self.omitted if x.parts.keys() <= scores.keys()):
            own = np.hstack([scores[k] for k in term.parts]) if term.parts else np.zeros(1)
            found += term.errors(own.T - term.taken @ design.T)
        return found

    def lacking(self, samples: Mapping[int, Sample], design: Floats) -> Posterior:
        """Return the errors that rows get from further terms of the predictors that are used.

        What dropped predictors add to a new row is in its noise.
        """
        known = replace(self, omitted=[x for x in self.omitted if x.parts])
        errors = known.of_omitted(self.omitted_scores(samples), design)
        return Posterior(np.zeros((len(self.estimates), len(design))), errors)

    def of_rows(self, scores: Mapping[int, Floats], constant: Floats) -> Posterior:
        """Return that of some rows' linear predictors, or of their differences."""
        design = self.design(scores, constant)
        return self.of_model.mapped(design.T).plus(self.of_omitted(scores, design))

    def of_slots(self, slots: Sequence[int], at_mean: bool = False) -> Posterior:
        """Return that of some slots' coefficients, with all other predictors held fixed."""
        columns = np.concatenate([self.columns[k] for k in slots])
        own = (self.posterior if at_mean else self.of_model).marginal(columns)
        return own.plus(x for term in self.omitted for x in term.errors(-term.taken[:, columns]))

    def sparing(self, j: int) -> "Uncertainty":
        """Return it without the further terms that a predictor may lack.

        Its other terms have taken over their average effect, which therefore lacks nothing.
        """
        lacking = [x for x in self.omitted if not any(j in y.positions for y in x.parts.values())]
        return self if len(lacking) == len(self.omitted) else replace(self, omitted=lacking)

    def if_added(self, slot: int) -> tuple[Part, Posterior] | None:
        """Return a dropped curve's part, and the posterior that it would have, if that is known."""
        for term in (x for x in self.omitted if slot in x.parts):
            slots = np.repeat(list(term.parts), [len(x.offset) for x in term.parts.values()])
            own = term.posterior.marginal(np.flatnonzero(slots == slot))
            return term.parts[slot], replace(own, freedom=self.posterior.freedom)
        return None
