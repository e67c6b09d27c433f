"""Learning the model of the curves, for the predictors that need it and no others."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from .._lazy import lazy
from .._parallel import ALONE, Workers
from .._typing import Floats, Ints
from ..design import LAG, Columns, Predictor, Sample, learn_predictor, phase_ranks
from ._estimation import marginal_of
from ._information import Information
from ._marginal import Marginal
from ._model import CurveModel
from ._neighbourhood import LEADING, ROWS_PER_SCORE, Neighbourhood, Resemblance
from ._noise import Denoising, is_felt, is_noisy, negligible, within_groups

# A bound on the cost: the rows that a reliability is found from.
_ROWS = 500


class TrainingCurves:
    """The training rows of all predictors, as they were read and as they are expected to be.

    Parameters
    ----------
    columns : Columns
        The training data.
    counts : ndarray of shape (n_samples,)
        How many observations each row stands for.
    denoising : Denoising, optional
        Without it, whole rows are taken to be their true values.
    workers : Workers
        The threads that read the predictors.
    """

    def __init__(
        self,
        columns: Columns,
        counts: Floats,
        denoising: Denoising | None = None,
        workers: Workers = ALONE,
    ) -> None:
        self._counts, self._denoising = counts, denoising
        self._marginals: dict[int, Marginal] = {}
        self._leading: dict[int, Information] = {}
        #: The rows' groups, if those are replicates.
        self.replicates: Ints | None = None
        if denoising is not None and (groups := denoising.replicates) is not None:
            alone = groups.max() + 1 + np.arange(len(groups))
            self.replicates = np.where(counts > 0, groups, alone)  # No weight is no replicate.
        positions, mass = range(len(columns.names)), counts / counts.sum()

        def read(j: int) -> tuple[Predictor, Sample, bool]:
            name = columns.names[j]
            predictor, sample = learn_predictor(name, columns.data[j], mass, name in columns.dated)
            # Past exposures are what acts, however rough they are.
            may_err = denoising is not None and predictor.argument_names != (LAG,)
            return predictor, sample, may_err and is_noisy(sample, counts)

        everything = workers.each(read, positions, 20 * len(positions) * len(counts))
        self.predictors = [x[0] for x in everything]
        #: The rows as they were read.
        self.recorded = {j: x[1] for j, x in enumerate(everything)}
        self._noisy = {j for j, x in enumerate(everything) if x[2]}
        doubtful = [j for j in positions if self._may_be_uncertain(j)]
        neighbourhoods = {
            j: self._resemblance.neighbourhood(j, self.information(j))
            for j in doubtful
            if self._needs_help(j)
        }
        #: What completes these rows, and what it makes of them.
        self.completion = CurveModel(dict(self._marginals), neighbourhoods)
        self.samples = [
            self.completion.completed(j, self.recorded, self.replicates) for j in positions
        ]

    def is_uncertain(self, j: int) -> bool:
        """Tell whether any row of a predictor is not its own true value."""
        return bool(self.completion.uncertain(j, self.recorded[j]).any())

    def _may_be_uncertain(self, j: int) -> bool:
        has_gaps = self.recorded[j].filled is not None
        return has_gaps or j in self._noisy or self.replicates is not None

    def marginal(self, j: int) -> Marginal:
        """Return the law of the predictor at a position."""
        if j not in self._marginals:
            self._marginals[j] = self._estimated(j)
        return self._marginals[j]

    def _estimated(self, j: int) -> Marginal:
        predictor, sample, counts = self.predictors[j], self.recorded[j], self._counts
        found = marginal_of(predictor, sample, counts, j in self._noisy)
        if self._denoising is None:
            return found
        seen, responses = found.observed(sample), self._denoising.responses
        if j in self._noisy and found.reach and is_felt(found, seen, responses, counts):
            found = marginal_of(predictor, sample, counts, False)
        if self.replicates is None or predictor.levels or not len(found.loadings):
            return found
        # What groups share can be learnt for only as many scores as there are groups for.
        fewer = found.leading(max(int(counts.sum() / ROWS_PER_SCORE), 1))
        within = within_groups(fewer.information(seen), self.replicates, counts)
        return found if within is None else replace(fewer, within=within)

    def information(self, j: int, rows: Ints | slice = slice(None)) -> Information:
        """Return what the rows of a predictor say of its true scores."""
        return self.marginal(j).told_by(self.recorded[j], rows, self.replicates)

    def _needs_help(self, j: int) -> bool:
        """Tell whether a predictor leaves enough of some row unknown for others to matter."""
        marginal = self.marginal(j)
        if marginal.has_error or self.recorded[j].filled is None:
            return marginal.has_error
        sizes = np.vecdot(marginal.loadings, marginal.loadings)
        unknown = self.information(j).covariances().diagonal(axis1=1, axis2=2) @ sizes
        return bool(unknown.max() > negligible(self._counts.sum()) * sizes.sum())

    def leading(self, j: int) -> Information:
        """Return what they say of its leading scores, by which it helps others."""
        if j not in self._leading:
            self._leading[j] = self.information(j).leading(LEADING)
        return self._leading[j]

    def _among(self, positions: Iterable[int]) -> Resemblance:
        return Resemblance({j: self.leading(j) for j in sorted(positions)}, self._counts)

    @lazy
    def _resemblance(self) -> Resemblance:
        return self._among(self.recorded)

    def joined(self, response: Information) -> tuple[Neighbourhood, list[Information]]:
        """Return the joint law of a response and its partners, and what rows say of the latter."""
        leading = {-1: response} | {j: self.leading(j) for j in self.recorded}
        found = Resemblance(leading, self._counts).neighbourhood(-1, response)
        return found, [leading[j] for j in found.partners]

    def expected(self, j: int, rows: Ints | slice, is_seen: bool = True) -> tuple[Floats, Floats]:
        """Return the means and covariances of some rows' scores, or those given partners alone."""
        joint, own = self.completion.neighbourhood(j), self.information(j, rows)
        partners = [self.leading(k).take(rows) for k in joint.partners]
        means, covariances = joint.conditional([own if is_seen else own.erased(), *partners])
        return means[:, 0], covariances

    def reliability(self, j: int) -> float:
        """Return the share of a predictor's true variance that is known, if it has errors."""
        if j not in self._marginals or not self._marginals[j].has_error:
            return 1.0
        used = np.flatnonzero(self._counts)
        rows = used[:: -(-len(used) // _ROWS)]
        (scores, covariances), counts = self.expected(j, rows), self._counts[rows]
        products = self._marginals[j].loadings @ self._marginals[j].loadings.T
        known = np.sum(np.cov(scores.T, aweights=counts, ddof=0) * products)
        unknown = np.sum(np.average(covariances, axis=0, weights=counts) * products)
        return float(known / (known + unknown)) if known else 0.0

    def model(self, used: Sequence[int]) -> CurveModel:
        """Return what completes new rows of the predictors that are used.

        One that was whole here is helped only by the used ones, so that no further one is read. In
        a running batch, a phase that is still to come is also helped by all that comes before it.
        """
        found = {j: x for j, x in self.completion.neighbourhoods.items() if j in used}
        ranks = phase_ranks(self.predictors)
        for rank in {ranks[j] for j in used if j not in found}:
            helpers = {*used, *(k for k, x in enumerate(ranks) if rank >= 0 and x < rank)}
            if len(helpers) > 1:
                resemblance = self._among(helpers)
                own = (j for j in used if ranks[j] == rank and j not in found)
                helped = [j for j in own if resemblance.partners(j)]
                found |= {j: resemblance.neighbourhood(j, self.information(j)) for j in helped}
        needed = {*used, *(k for x in found.values() for k in x.partners)}
        return CurveModel({j: self.marginal(j) for j in sorted(needed)}, found)
