"""All that a fit found, from which its tables, bands and predictions are read."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from sklearn.utils.validation import check_is_fitted

from .._checks import warn
from .._typing import Bools, Floats, Ints
from ..curves import Examples, Wild
from ..dependence import Forecaster
from ..design import Training, read_weights
from ..evidence import Posterior
from ..families import BaseFamily, FittedValues, Normal, Report, Study
from ..solvers import Solver
from ..terms import (
    AdditiveModel,
    AverageEffect,
    KernelChoice,
    Part,
    Recipe,
    Scores,
    average,
    average_effects,
)
from ..tuning import Estimate, Plan, SupportPosterior, Tuned
from ._advice import incomplete
from ._assessment import assessed
from ._credible import inclusion_columns
from ._declared import Declared
from ._error_model import ErrorModel, describe
from ._familiar import Familiar
from ._modes import Modes
from ._statistics import FitStatistics
from ._summary import kind_columns, shares_of, summary_of
from ._terms import Finding, findings, nonlinear_shares
from ._uncertainty import Uncertainty


@dataclass(frozen=True, eq=False)
class Lasso:
    """The last group lasso of a fit, with what it takes to set it up again."""

    estimate: Estimate
    family: BaseFamily
    #: The training rows' counts, where they are not what the sample weights say.
    counts: Floats | None = None


@dataclass(frozen=True, eq=False)
class Result:
    """A fitted model. Those of the SOFIA estimators also say how sure it is."""

    family: BaseFamily
    model: AdditiveModel
    recipe: Recipe
    lassos: list[Lasso]
    summary: dict[str, Any]
    #: The block of each predictor, and the names of all blocks.
    blocks: Ints
    block_names: list[Hashable]
    converged: bool
    #: The response's name, and the positions of the columns that were left out.
    name: Hashable
    blank: frozenset[int]
    kernel: Any

    kernels: dict[Hashable, Any] | None = None
    errors: ErrorModel | None = None
    uncertainty: Uncertainty | None = None
    forecaster: Forecaster = field(default_factory=Forecaster)
    declared: Declared = field(default_factory=Declared)
    #: What to tell the user of a method, by its name.
    caveats: Mapping[str, str] = field(default_factory=dict)
    #: What the other supports say, if they were weighed.
    support_posterior: SupportPosterior | None = None
    statistics: FitStatistics | None = None
    #: What is kept of the training rows, and the curves that were set aside.
    examples: Examples | None = None
    familiar: Familiar | None = None
    wild: Sequence[Wild] = ()
    findings: list[Finding] | None = None
    #: The warnings of the fit, unless an earlier release stored it.
    advice: list[str] | None = None
    #: Those of the predictors whose further terms add to their linear coefficient.
    averages: dict[int, AverageEffect] = field(default_factory=dict)
    #: The fit of each cause that competes with a survival model's own.
    competing: list["Result"] = field(default_factory=list)

    @classmethod
    def of(
        cls, data: Training, scores: Scores, estimate: Estimate, solver: Solver, kernel: Any
    ) -> "Result":
        """Return the result of a plain least-squares estimate."""
        for message in incomplete(scores.design):
            warn(message)
        return _assembled(data, scores, estimate, solver, kernel, Report(Normal(), estimate.model))[
            0
        ]

    @classmethod
    def tuned(
        cls,
        study: Study,
        choice: KernelChoice,
        tuned: Tuned,
        plan: Plan,
        statistics: FitStatistics,
        has_kinds: bool,
    ) -> "Result":
        """Return the result of a SOFIA fit, which ``has_kinds`` unless it was told to be linear."""
        kernels, averaged = choice.by_name(tuned.kernels), average(choice, tuned, plan)
        scores, tuned, fit = averaged.scores, averaged.tuned, averaged.tuned.fit
        report, design = study.family.reported(study, tuned, plan.refit), scores.design
        kernel, support_posterior = choice.expanders[tuned.common].kernel, tuned.support_posterior
        result, own = _assembled(
            study.data, scores, tuned.estimate, plan.solver, kernel, report, tuned.support
        )
        model, summary = result.model, result.summary
        uncertainty = assessed(averaged, report, model, study.units(fit))
        if support_posterior:
            summary |= inclusion_columns(support_posterior, result.blocks, result.names)
        fitted = FittedValues(
            fit,
            report,
            model.linear(own, design.n_rows),
            uncertainty.noise,
            model.features(own, design.n_rows) if plan.searches else None,
        )
        examples = Examples.of(design.training, sorted(model.read_positions), design.mass)
        lacking = (j for x in uncertainty.omitted for y in x.parts.values() for j in y.positions)
        completion = model.completion.including({j: design.training.marginal(j) for j in lacking})
        curves = design.curves.keys() & np.flatnonzero(summary["selected"]).tolist()
        averages = average_effects(model, design)
        whole = own | {j: x.part.scores(design.samples) for j, x in averages.items()}
        modes = {j: Modes.of(design, j, examples.kept[j], whole[j]) for j in sorted(curves)}
        found = findings(scores, model, own, report.scales, support_posterior)
        if has_kinds:
            chosen = _chosen(model, scores, tuned.estimate, tuned.support)
            kinds = kind_columns(chosen, tuned.estimate, result.recipe, scores.layout.blocks)
            shares = nonlinear_shares(found, model)
            summary |= {"effect": kinds["effect"], "nonlinear_share": shares} | kinds
        freedom = statistics.freedom / fit.evidence.base.n_outputs
        return replace(
            result,
            family=report.family.calibrated(study, fitted),
            model=replace(model, completion=completion),
            examples=examples,
            familiar=Familiar.of(design, study.rows, examples, uncertainty, own, freedom),
            recipe=choice.scores[tuned.common].recipe,
            summary=summary,
            kernels=kernels,
            errors=describe(fit, report.family, uncertainty.noise.variances[0], study.rows),
            statistics=statistics,
            uncertainty=replace(uncertainty, modes=modes),
            forecaster=Forecaster.of(list(report.histories), study.rows),
            support_posterior=support_posterior,
            findings=found,
            averages=averages,
        )

    @property
    def names(self) -> list[Hashable]:
        """The predictors' names."""
        return [x.name for x in self.model.predictors]

    @property
    def used_positions(self) -> set[int]:
        """The predictors that its predictions need. An average has more than the selected ones."""
        return {j for x in (self, *self.competing) for j in x.model.linear_parts}

    @property
    def read_positions(self) -> set[int]:
        """Those, and the ones that help to complete them."""
        return self.model.read_positions.union(*(x.read_positions for x in self.competing))

    @property
    def posterior(self) -> Uncertainty:
        """The uncertainty of a SOFIA estimator's result."""
        assert self.uncertainty is not None
        return self.uncertainty

    @property
    def is_forced(self) -> Bools:
        """Which predictors were kept in without a penalty, and so were never in doubt."""
        forced = self.lasso(0).estimate.path.weights[self.blocks] == 0
        forced[[x.position for x in self.recipe.further if x.term.is_free]] = True
        return np.asarray(forced)

    def weights_of(self, weights: Any) -> Floats:
        """Return each predictor's penalty weight, given the estimator's argument."""
        members = {
            self.block_names[k]: np.flatnonzero(self.blocks == k).tolist()
            for k in np.unique(self.blocks)
        }
        return np.asarray(read_weights(weights, self.names, members)[self.blocks])

    def lasso(self, output: int) -> Lasso:
        """Return that of an output. Most models have one for all."""
        return self.lassos[output if len(self.lassos) > 1 else 0]

    def average_part(self, j: int) -> Part:
        """Return the linear part whose coefficient is a selected predictor's average effect."""
        return self.averages[j].part if j in self.averages else self.model.parts[j]

    def _average_block(self, j: int) -> Floats:
        return self.averages[j].block(self.model) if j in self.averages else self.model.blocks[j]

    def average_posterior(self, j: int, at_mean: bool = False, of_shape: bool = False) -> Posterior:
        """Return the posterior of that coefficient.

        An average over rows has fine detail that is their own chance. So what is said ``of_shape``
        allows for another sample of rows too.
        """
        uncertainty = self.posterior.sparing(j)
        if (effect := self.averages.get(j)) is None:
            return uncertainty.of_slots([j], at_mean)
        found = uncertainty.of_slots(list(effect.maps), at_mean).mapped(effect.matrix)
        return found.plus([effect.sampling]) if of_shape and effect.sampling else found

    def unaveraged(self, j: int) -> list[str]:
        """Return the kinds of term that it leaves out, as it does in a model of format 4 or 5."""
        parts = [x for x in self.model.further_parts.values() if j in x.positions]
        kinds = {x.term.kind for x in parts if x.term.n_cosines and j not in self.averages}
        return sorted(kinds)

    def coefficients(self) -> list[Any]:
        """Return each predictor's average effect in the user's terms: zero if it was dropped."""
        model, found = self.model, []
        for j, (predictor, expansion) in enumerate(
            zip(model.predictors, self.recipe.expansions.values(), strict=True)
        ):
            if j in model.parts:
                expansion = self.average_part(j).encoder
                found.append(expansion.coefficient(predictor, self._average_block(j)))
            else:
                found.append(expansion.zero(predictor, len(model.level)))
        return list(map(self.family.outputs.function, found))

    @property
    def intercept(self) -> Any:
        """That with which those effects give the mean linear predictor, in the user's terms."""
        used = self.model.linear_parts
        shifts = (self._average_block(j) @ self.average_part(j).offset for j in used)
        intercept = np.asarray(self.model.level - sum(shifts))
        return self.family.outputs.function(intercept if len(intercept) > 1 else intercept.item())

    def warn_of(self, method: str) -> None:
        """Give any caveat of a method."""
        if method in self.caveats:
            warn(self.caveats[method])


def _chosen(
    model: AdditiveModel, scores: Scores, estimate: Estimate, support: Ints
) -> AdditiveModel:
    """Return a model without the parts that only its average over supports has."""
    blocks = scores.layout.blocks
    kept = np.isin(blocks, support) | (estimate.path.weights[blocks] == 0)
    return replace(model, parts={k: x for k, x in model.parts.items() if kept[k]})


def _assembled(
    data: Training,
    scores: Scores,
    estimate: Estimate,
    solver: Solver,
    kernel: Any,
    report: Report,
    support: Ints | None = None,
) -> tuple[Result, dict[int, Floats]]:
    """Return what every result has, and its scores in the training rows.

    The ``support`` holds the selected blocks, if the model may have others too.
    """
    design, layout, own = scores.design, scores.layout, report.coefficients
    model, count = scores.model(own.blocks, own.coef, own.intercept), len(design.predictors)
    added = model.contributions(rows := model.scores(dict(enumerate(design.samples))))
    squares, recipe = np.zeros(count), scores.recipe
    for k, part in model.parts.items():
        squares[part.position] += np.sum((model.blocks[k].T / report.scales) ** 2)
    shares = shares_of({j: x / report.scales for j, x in added.items()}, design.mass, count)
    solver.warn_unless_converged(estimate.worst_gap)
    chosen = model if support is None else _chosen(model, scores, estimate, support)
    counts = None if data.total is None else data.counts
    result = Result(
        report.family,
        model,
        recipe,
        [Lasso(replace(estimate, model=own), report.family, counts)] * report.n_paths,
        summary_of(chosen, estimate, recipe, layout.blocks, np.sqrt(squares), shares),
        design.block_of,
        layout.block_names,
        bool(estimate.worst_gap <= solver.tolerance),
        data.name,
        data.columns.blank,
        kernel,
    )
    if any(x.filled is not None for x in design.samples):
        result.summary["filled"] = np.array(
            [0 if x.filled is None else x.filled.sum() for x in design.samples]
        )
    if any(x.has_error for x in design.training.completion.marginals.values()):
        result.summary["reliability"] = np.array(
            list(map(design.training.reliability, range(count)))
        )
    return result, rows


def result_of(model: Any) -> Result:
    """Return what a fitted estimator of this package found."""
    if not isinstance(result := getattr(model, "_result", None), Result):
        check_is_fitted(model)
        raise TypeError(
            f"{model!r} is not a regressor or classifier of sofia_fda. Of a pipeline, "
            "give the last step, or make it with sofia_fda.make_pipeline."
        )
    return result
