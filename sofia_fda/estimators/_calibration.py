"""What the unknown true values of its predictors cost a fit.

They add to a row's noise, the more the less of it was seen. And the model of the curves is only an
estimate, whose error all rows share.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._typing import Floats, Ints
from ..design import Sample
from ..evidence import Fit, Residuals
from ..families import Study
from ..results import NewRows, Result
from ..terms import Design, Part, Scores

# Weights that save less than this share of the variance are not worth a second fit.
_SLIGHT = 0.1
# With weights, the noise is that of a row which this share of the rows are better seen than.
_WELL_SEEN = 0.2
# A bound on the cost: the rows that show what is usually unknown.
_ROWS = 50


@dataclass(frozen=True, eq=False)
class _Unknown:
    """What one predictor leaves unknown of a fit's outputs, which are on a last axis."""

    position: int
    #: What it adds to each row's variance.
    variances: Floats
    #: The covariances of each row's scores with the outputs' errors.
    leaks: Floats
    #: The covariance of what the rows' own values add to their expected scores.
    learnt: Floats

    @classmethod
    def of(cls, design: Design, j: int, parts: Sequence[tuple[Part, Floats]]) -> "_Unknown":
        """Return it, given a predictor's terms and their coefficients."""

        def added(samples: Mapping[int, Sample] | Sequence[Sample]) -> Floats:
            return np.asarray(sum(part.scores(samples) @ coef.T for part, coef in parts))

        marginal, mass = design.training.marginal(j), design.mass
        steps = np.vstack([marginal.loadings, -marginal.loadings])
        probes = {
            k: Sample(design.samples[k].space, np.tile(design.moments[k].centre, (len(steps), 1)))
            for part, _ in parts
            for k in part.others
        }
        up, down = np.split(added(probes | {j: Sample(marginal.space, marginal.mean + steps)}), 2)
        effects, every = (up - down) / 2, slice(None)
        scores, covariances = design.training.expected(j, every)
        unseen = design.training.expected(j, every, is_seen=False)[1]
        # Detail and bends are unknown where nothing was seen.
        rest = added(design.samples) - scores @ effects
        variances = np.outer(design.samples[j].unseen, mass @ (rest - mass @ rest) ** 2)
        leaks, learnt = covariances @ effects, np.tensordot(mass, unseen - covariances, 1)
        return cls(j, variances + np.sum(leaks * effects, axis=1), leaks, learnt)

    def shared(self, weights: Floats, count: float) -> Floats:
        """Return the variance that the errors of the model of the curves add, as if to each row.

        That of an estimated mean has a closed form, and that of a variance is twice as large.
        """
        leak = np.tensordot(weights / weights.sum(), self.leaks, 1)
        # However little is seen of a score, the error of its mean stays below its own spread.
        steps = np.linalg.solve(self.learnt + np.eye(len(leak)) / count, leak)
        return np.asarray(2 * np.sum(leak * steps, axis=0))


def _unknowns(fit: Fit, scores: Sequence[Scores]) -> Iterator[_Unknown]:
    design, layout, parts = scores[0].design, scores[0].layout, dict[int, list[Any]]()
    kernels = dict(zip(fit.model.support.tolist(), fit.model.kernels, strict=True))
    for block, coef in fit.coefs().items():
        own = scores[kernels.get(block, fit.evidence.kernel_grid.first)]
        for k, lifted in own.lift(np.array([block]), np.atleast_2d(coef)).items():
            if design.training.is_uncertain(j := layout.slots[k].position) and own.varies(k):
                parts.setdefault(j, []).append((own.parts([k])[k], lifted))
    return (_Unknown.of(design, j, own) for j, own in parts.items())


def _likeliest_totals(squares: Floats, added: Floats, counts: Floats) -> Floats:
    """Return each row's variance, given its squared residual and what it has beyond the noise."""
    totals = np.mean(squares) * np.geomspace(1e-5, 2, 80)[:, None] + added
    # Laplace's law keeps outliers from deciding it.
    misfits = (np.log(totals) / 2 + np.sqrt(np.pi / 2 * squares / totals)) @ counts
    return np.asarray(totals[np.argmin(misfits)])


@dataclass(frozen=True, eq=False)
class Calibration:
    """How a study is to allow for all that."""

    #: How much more estimates vary than if the model of the curves were known, and whose do.
    design_effect: float = 1.0
    positions: Sequence[int] = ()
    #: The share of its precision that each row keeps, unless all keep about the same.
    certainty: Floats | None = None

    @classmethod
    def of(cls, study: Study, fit: Fit, scores: Sequence[Scores], weighs: bool) -> "Calibration":
        """Return what a first fit shows. Only noise of a free scale ``weighs`` the rows."""
        if not (unknowns := list(_unknowns(fit, scores))):
            return cls()
        counts, given, parts = study.data.counts, study.family.noise.given, fit.ridges.parts
        units = np.hstack([x.precision for x in parts]) * fit.variance_shares
        information, certainty = fit.ridges.frame.whitener.precisions * np.ones(len(counts)), None
        if weighs and study.family.loss.is_quadratic:
            added = given * np.sum([x.variances @ units for x in unknowns], axis=0)
            added = np.maximum(added - np.quantile(added[counts > 0], _WELL_SEEN), 0.0)
            squares = given * (units @ Residuals.of(fit).means ** 2) + 1e-300
            totals = _likeliest_totals(squares, added, counts)
            if np.average(totals / (totals - added), weights=counts) > 1 + _SLIGHT:
                information, certainty = given / totals, 1 - added / totals
        shared = sum(np.sum(x.shared(counts * information, counts.sum()) * units) for x in unknowns)
        positions = {x.position for x in unknowns}
        positions |= scores[0].design.training.completion.partners(positions)
        effect = 1 + float(shared * np.average(information, weights=counts))
        return cls(effect, sorted(positions), certainty)


def with_usual_variance(result: Result, study: Study, replicates: Ints | None) -> Result:
    """Return a result that knows how much of its noise is due to what was usually unknown."""
    assert result.examples is not None
    used = np.flatnonzero(study.data.counts)
    rows = used[:: -(-len(used) // _ROWS)]
    sizes = None if replicates is None else np.bincount(replicates)[replicates[rows]]
    variances = NewRows.read(result, study.data.columns.take(rows)).gap_variances(sizes)
    if not np.ndim(variances):
        return result
    if study.is_weighted:
        usual = np.quantile(variances, _WELL_SEEN, axis=0)
    else:
        usual = np.average(variances, axis=0, weights=study.data.counts[rows])
    return replace(result, examples=replace(result.examples, usual=usual))
