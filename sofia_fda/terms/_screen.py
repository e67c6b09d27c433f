"""The screen of effects="auto": whether a fit's residuals call for further terms, and where.

Each kind of term has a few cheap features, its probes, which rank the predictors. The best few get
the term itself. The screen passes if any of these has the evidence to pay the term's price.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from skfda.representation import FDataGrid

from .._lazy import lazy
from .._typing import Floats
from ..design import Columns, GridAxis, Sample, points_of, space_of
from ..evidence import WEAKEST, Fit
from ..inference import Null
from ._design import Design
from ._joint import Joint
from ._kinds import Slot
from ._pairs import leading_scores, promising_pairs, weighted_residuals
from ._part import Site
from ._reading import values_on
from ._scores import Scores
from ._term import BaseTerm

# The prior variances that are tried along a block's main axis, over the noise's.
_STRENGTHS = WEAKEST * np.exp(np.arange(0.5, 16))[:, None]
# Bounds on the cost: the predictors that try each kind of term, of all and of the model's, those
# that are offered every kind if the screen passes, and the outputs that are judged.
_TRIED, _OFFERED, _OUTPUTS = 2, 24, 8
# Likewise, the points of a curve that the screen looks at.
_POINTS = 1200


def _gain(null: Null, scores: Floats) -> float:
    """Return how far a block, with its columns in rows, would lower -2 log evidence."""
    white, y = null.whiten(scores), np.atleast_2d(null.y)
    values, axes = np.linalg.eigh(white @ white.T)
    if not values[-1] > 1e-14 * np.vdot(scores, scores):  # The model has all of it.
        return 0.0
    y = y * np.sqrt(null.frame.noise.precision(float(np.vdot(y, y))))
    # Noise that is larger where the block stands out must not pass for its effect.
    squares = y**2 / np.maximum(null.frame.whitener.counts, 1.0)
    design_effects = np.maximum(squares @ np.sum(white**2, axis=0) / values.sum(), 1.0)
    signals = (axes.T @ white @ y.T) ** 2 / design_effects
    inflation = 1 + (scales := _STRENGTHS / values[-1]) * values.clip(min=0.0)
    gains = (scales / inflation) @ signals - np.log(inflation).sum(axis=1, keepdims=True)
    return float(gains.max(axis=0).sum())


def _thinned(site: Site) -> Site:
    """Return a site, or for a long curve one that has only some of its points."""
    space, predictor = site.sample.space, site.design.predictors[site.position]
    if len(space) != 1 or not isinstance(space[0], GridAxis) or space[0].size <= _POINTS:
        return site
    some = slice(None, None, -(-space[0].size // _POINTS))
    curves = FDataGrid(
        site.sample.values[:, some], space[0].points[some], domain_range=predictor.domain
    )
    return Site(Design(Columns([predictor.name], [curves], True), site.design.mass), 0, site.along)


def _probes(site: Site, terms: Sequence[BaseTerm]) -> list[Floats]:
    """Return a predictor's probes for each of some terms, with a column for each sample."""
    design, j = site.design, site.position
    sample, moments, chunks = site.sample, design.moments[j], []
    if not moments.spreads[0]:  # All of its variation lies between the points that were kept.
        return [np.zeros((0, design.n_rows))] * len(terms)
    space = space_of(list(map(points_of, sample.space)), design.predictors[j].domain)
    (mean,) = values_on(space, Sample(sample.space, moments.centre[None]))
    shape = ((mean - mean.mean()) / moments.spreads[0]).T.astype(np.float32)
    for values in values_on(space, sample):
        # Single precision and long rows make each pass several times faster.
        centred: Any = np.empty(values.shape[::-1], np.float32)
        np.multiply(values - mean, 1 / moments.spreads[0], out=centred.T)
        whole = centred + shape
        chunks.append([term.probes(whole, centred) for term in terms])
    return [np.concatenate(x, axis=1) for x in zip(*chunks, strict=True)]


def _likeness(probes: Floats, residuals: Floats) -> float:
    """Return the largest squared product of the residuals with a probe of length 1."""
    probes = probes - probes[:, :1]  # A constant is then exactly 0.
    squares = np.vecdot(probes, probes) - probes.sum(axis=1) ** 2 / probes.shape[1]
    return float(np.max((residuals @ probes.T) ** 2 / np.where(squares > 0, squares, np.inf)))


@dataclass(frozen=True)
class _Lead:
    """Twice the log odds that some predictors need a term."""

    odds: float
    positions: tuple[int, ...]
    term: BaseTerm


@dataclass(frozen=True, eq=False)
class Screen:
    """Judges some slots against a fit that lacks them."""

    fit: Fit
    scores: Scores
    slots: Sequence[Slot]
    #: The same blocks' fit under another loss, whose evidence counts too.
    other: Fit | None = None

    @property
    def passes(self) -> bool:
        """Whether some term is more probably needed than not."""
        return any(x.odds > 0 for x in self._leads)

    @property
    def strongest(self) -> list[Slot]:
        """The slots of the strongest lead."""
        best = max(self._leads, key=lambda x: x.odds)
        return [x for x in self.slots if x.term == best.term and x.position in best.positions]

    @property
    def offered(self) -> list[Slot]:
        """The slots of the predictors that passed, of those in the model, and of the next best."""
        passed = [j for x in self._leads if x.odds > 0 for j in x.positions]
        merits = [(x, j) for own in self._merits.values() for j, x in own.items()]
        ranked = [j for _, j in sorted(merits, reverse=True)]
        in_turn = dict.fromkeys([*passed, *self._inside, *ranked, *self._terms])
        best = set(list(in_turn)[:_OFFERED])
        return [x for x in self.slots if x.position in best]

    @lazy
    def _nulls(self) -> list[list[Null]]:
        return [Null.each(x, _OUTPUTS) for x in (self.fit, self.other) if x]

    @lazy
    def _terms(self) -> dict[int, list[BaseTerm]]:
        """Those of each predictor that can act."""
        design, found = self.scores.design, dict[int, list[BaseTerm]]()
        weights = self.fit.evidence.prior.blocks.weights[design.block_of]
        can_act = ((design.factors > 0) & (weights < np.inf)).tolist()
        for slot in (x for x in self.slots if can_act[x.position]):
            found.setdefault(slot.position, []).append(slot.term)
        return dict(sorted(found.items()))

    @lazy
    def _inside(self) -> list[int]:
        """Which of those predictors the model has."""
        owners = self.fit.evidence.prior.blocks.owners(np.array(list(self.fit.coefs()), np.intp))
        is_in = np.isin(self.scores.design.block_of, owners)
        return [j for j in self._terms if is_in[j]]

    @lazy
    def _merits(self) -> dict[BaseTerm, dict[int, float]]:
        """For each kind, how far each predictor's probes go with the residuals."""
        residuals, found = weighted_residuals(self.fit), dict[BaseTerm, dict[int, float]]()
        residuals = residuals - residuals.mean(axis=1, keepdims=True)
        residuals /= np.linalg.norm(residuals, axis=1, keepdims=True) + 1e-300
        for j, terms in self._terms.items():
            for term, probes in zip(
                terms, _probes(_thinned(self.scores.site(j)), terms), strict=True
            ):
                if len(probes):
                    found.setdefault(term, {})[j] = _likeness(probes, residuals)
        return found

    def _lead(self, scores: Floats, positions: tuple[int, ...], term: BaseTerm) -> _Lead:
        """Return that of some scores, after what the prior asks for the term and its predictors."""
        prior, new = self.fit.evidence.prior, [j for j in positions if j not in self._inside]
        size = len(prior.blocks.selected(self.fit.model.support))
        step = np.append(np.diff(prior.of_sizes), 0.0)[size]
        entry = np.sum(step + prior.surcharges[self.scores.design.block_of[new]])
        # The more predictors a model has, the more chances there are of a lucky lead.
        price = term.price + 2 * np.log(max(len(self._inside), 1))
        gain = max(sum(_gain(x, scores) for x in nulls) for nulls in self._nulls)
        return _Lead(gain - price - entry, positions, term)

    def _by_term(self, term: BaseTerm) -> list[_Lead]:
        """Return the leads of a kind's best predictors, and that of the best two together."""
        merits = self._merits[term]
        ranked = sorted(merits, key=merits.__getitem__, reverse=True)
        # A linear term has taken much of its predictor's probes, so the model's rank too low.
        tried = dict.fromkeys(ranked[:_TRIED] + [j for j in ranked if j in self._inside][:_TRIED])
        own = {j: term.variants()[0].scores_at(_thinned(self.scores.site(j))).T for j in tried}
        leads = sorted((self._lead(x, (j,), term) for j, x in own.items()), key=lambda x: -x.odds)
        # Two predictors may act only through their difference, as two electrodes do.
        if len(two := tuple(x.positions[0] for x in leads[:2])) == 2:
            leads.append(self._lead(np.vstack([own[j] for j in two]), two, term))
        return leads

    def _by_products(self) -> Iterator[_Lead]:
        """Yield the leads of some pairs. Their products stand in for a costly joint term."""
        among, inside = np.array(list(self._terms)), np.array(self._inside, np.intp)
        for pair in promising_pairs(self.fit, self.scores, among, inside):
            first, second = leading_scores(self.scores, [pair[0], pair[-1]])
            yield self._lead(np.vstack(first[:, None] * second), pair, Joint())

    @lazy
    def _leads(self) -> list[_Lead]:
        if not self._terms:
            return []
        return [x for term in self._merits for x in self._by_term(term)] + list(self._by_products())
