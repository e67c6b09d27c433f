"""What the SOFIA estimators share: parameters, and the tuned fit."""

from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
from sklearn.base import is_classifier
from sklearn.gaussian_process.kernels import RBF
from sklearn.model_selection import check_cv

from .._checks import check_choice, check_number, warn
from .._parallel import Workers, single_blas_thread
from .._typing import Floats
from ..basis import check_basis_size
from ..design import Design, Scores, read_nonlinear, read_weights
from ..evidence import Fit
from ..inference import Tests
from ..solvers import Solver, checked_alphas
from ..tuning import Coefficients, Plan, Task, Tuned, tune
from ._advice import doubts, idle_arguments, row_order, survey_weights
from ._error_model import describe
from ._format_1 import upgraded
from ._inputs import Training, design_with_folds, read_folds
from ._kernel_argument import KernelChoice, candidate_kernels, is_auto
from ._nonlinear import NonlinearModel
from ._significance import significance_table
from ._study import Declared, Study
from ._uncertainty import Assessor, Uncertainty


@dataclass(frozen=True, eq=False)
class Report:
    """A model's coefficients with a row for each output, and how sure they are."""

    coefficients: Coefficients
    uncertainties: list[Uncertainty]
    #: What makes the outputs comparable.
    scales: Floats | float = 1.0


class BaseSOFIA(NonlinearModel):
    """Both stages, tuned. The subclasses document the parameters."""

    #: A list that takes the place of warnings, for a caller that fits many copies.
    _advice: list[str] | None = None
    _declared = Declared()

    def __init__(
        self,
        *,
        errors: str = "auto",
        select: bool = True,
        nonlinear: Any = False,
        kernel: Any = "auto",
        criterion: str = "evidence",
        cv: Any = 5,
        refit: bool = True,
        max_selected: int | None = None,
        alphas: Any = None,
        n_alphas: int = 100,
        alpha_min_ratio: float | None = None,
        n_basis: int | None = None,
        variance_explained: float | None = None,
        weights: Any = None,
        groups: Any = None,
        l1_ratio: float = 1.0,
        standardize: bool = True,
        solver: str = "cd",
        tol: float | None = None,
        max_iter: int = 10_000,
        n_jobs: int | None = None,
        verbose: bool | int = False,
        random_state: Any = None,
    ) -> None:
        self.errors = errors
        self.select = select
        self.nonlinear = nonlinear
        self.kernel = kernel
        self.criterion = criterion
        self.cv = cv
        self.refit = refit
        self.max_selected = max_selected
        self.alphas = alphas
        self.n_alphas = n_alphas
        self.alpha_min_ratio = alpha_min_ratio
        self.n_basis = n_basis
        self.variance_explained = variance_explained
        self.weights = weights
        self.groups = groups
        self.l1_ratio = l1_ratio
        self.standardize = standardize
        self.solver = solver
        self.tol = tol
        self.max_iter = max_iter
        self.n_jobs = n_jobs
        self.verbose = verbose
        self.random_state = random_state

    @classmethod
    def as_published(cls, **overrides: Any) -> Self:
        """Return an estimator with the protocol of the paper.

        That is the kernel ``RBF(0.25)`` at 99% of its trace, and in each stage 5-fold
        cross-validation over 100 alphas down to 0.05 of the largest, with no refit. The
        errors are taken to be independent and normal.

        Parameters
        ----------
        **overrides
            Parameters to set otherwise, such as ``max_selected``.

        Returns
        -------
        estimator
            It is not yet fitted.
        """
        protocol: dict[str, Any] = {
            "kernel": RBF(0.25),
            "variance_explained": 0.99,
            "criterion": "cv",
            "cv": 5,
            "n_alphas": 100,
            "alpha_min_ratio": 0.05,
            "refit": False,
            "errors": "independent",
        }
        if hasattr(cls(), "robust"):
            protocol["robust"] = False
        return cls(**(protocol | overrides))

    def __setstate__(self, state: dict[str, Any]) -> None:
        old, state = "_format" not in state, {"nonlinear": False} | state  # Formats 1 to 3 lack it.
        super().__setstate__(upgraded(state, not is_classifier(self)) if old else state)

    @property
    def _trace_share(self) -> float:
        if self.variance_explained is not None:
            return self.variance_explained
        return 0.999 if is_auto(self.kernel) else 0.99

    def _plan(self) -> Plan:
        check_basis_size(self.n_basis, self._trace_share)
        check_number("l1_ratio", self.l1_ratio, "(0, 1]")
        check_choice("standardize", self.standardize, (True, False))
        candidate_kernels(self.kernel)
        if not hasattr(self.cv, "__next__"):  # Checking would use up a generator.
            check_cv(self.cv)
        plan = Plan(
            self.criterion,
            self.refit,
            None if self.alphas is None else checked_alphas(self.alphas),
            self.n_alphas,
            self.alpha_min_ratio,
            self.max_selected,
            Solver(self.solver, self.tol, self.max_iter),
            Workers(self.n_jobs, bool(self.verbose)),
            self.select,
        )
        if self.select:
            return plan
        return replace(plan, criterion="evidence", refit=True, max_selected=None)

    def _study(self, data: Training, groups: Any, errors: str) -> Study:
        """Return the responses to fit, with their rows counted."""
        raise NotImplementedError

    def _reported(self, study: Study, tuned: Tuned, assessor: Assessor) -> Report:
        """Return the coefficients in the user's terms, with their uncertainties."""
        return Report(tuned.estimate.model, [assessor.of(tuned.fit, tuned.estimate.posterior)])

    def _fit(self, given: Training, groups: Any) -> tuple[Study, Fit, Scores]:
        """Set the fitted attributes, and return what they were made from."""
        study = self._study(given, groups, self.errors)
        data, rows, plan, splits = study.data, study.rows, self._plan(), []
        if plan.criterion != "evidence":
            splits = read_folds(self.cv, data, groups, self.random_state, times=rows.times)
        declared, bent = Declared.of(given, groups), read_nonlinear(self.nonlinear, data.columns)
        with single_blas_thread():
            design, folds = design_with_folds(
                data,
                splits,
                groups=self.groups,
                standardize=self.standardize,
                nonlinear=bent,
                workers=plan.workers,
            )
            weights = read_weights(self.weights, data.columns.names, design.groups)
            task = study.task(design, weights, self.l1_ratio, folds)
            choice = self._kernel_choice(design, task)
            tuned = tune(task, choice.ladder, replace(plan, leaves_out=not rows.merged))
            scores = choice.mixed(tuned.common, tuned.kernels)
            report = self._reported(
                study, tuned, Assessor(scores, tuned.kernels, study.units, plan.refit)
            )
            idle = idle_arguments(vars(self), plan, rows, groups is not None)
            heavy = survey_weights(data.counts)
            self._advise(rows.advice + heavy + idle + doubts(task, tuned.fit, plan, rows))
            estimate = replace(tuned.estimate, model=report.coefficients)
            self._store(data.columns, scores, estimate, plan.solver, report.scales)
        self._recipe = choice.scores[tuned.common].recipe
        self._counts = None if data.total is None else data.counts
        self._uncertainties, self._declared = report.uncertainties, declared
        self.response_name_ = given.name
        self.kernel_ = choice.expanders[tuned.common].kernel
        self.kernels_ = choice.by_name(tuned.kernels)
        self.errors_ = describe(tuned.fit, tuned.estimate.posterior, rows)
        return study, tuned.fit, scores

    def _kernel_choice(self, design: Design, task: Task) -> KernelChoice:
        return KernelChoice.of(self.kernel, design, self.n_basis, self._trace_share, task.weights)

    def _advise(self, advice: list[str]) -> None:
        if self._advice is not None:
            self._advice += advice
            return
        for message in advice:
            warn(message)

    def significance(
        self, X: Any, y: Any, *, groups: Any = None, sample_weight: Any = None
    ) -> pd.DataFrame:
        """Test for each predictor, selected or not, whether it adds to all the others.

        The tests allow for the selection, for uneven noise, and for dates and groups,
        whatever ``errors`` says. They use the estimator's kernels and ``weights``, and fit
        their own model, so the way that it was tuned does not matter. See :doc:`/inference`.

        Parameters
        ----------
        X, y
            The data of ``fit``, or other rows with the same predictors.
        groups, sample_weight : array-like of shape (n_samples,), optional
            As in ``fit``. With the data of ``fit``, they default to what it got.

        Returns
        -------
        DataFrame
            One row for each predictor, in order.

            ``p_value``
                For the hypothesis that it adds nothing, given the others. With several
                classes or responses, that it adds nothing for any.
            ``q_value``
                The lowest false discovery rate at which it is reported, by the rule of
                Benjamini and Hochberg.
            ``set``, ``set_p_value``
                The names of its near copies and itself, or of its group of predictors,
                and the p-value of all these together. Empty if it has none.
            ``nonlinear_p_value``
                Only with ``nonlinear``, where the other tests look for effects of either
                form. This one is for the hypothesis that the effect is linear or absent.

        Examples
        --------
        >>> from sofia_fda import SOFIARegressor
        >>> from sofia_fda.datasets import make_sofia_simulation
        >>> data = make_sofia_simulation(200, 10, 3, random_state=0)
        >>> tests = SOFIARegressor().fit(data.X, data.y).significance(data.X, data.y)
        >>> tests.index[tests["q_value"] < 0.01].tolist()
        ['x0', 'x1', 'x2']
        """
        given = self._training(self._read(X), y, sample_weight, groups)
        return self._significance(given, groups, sample_weight is not None)

    def _significance(self, given: Training, groups: Any, weighted: bool) -> pd.DataFrame:
        plan = self._plan()
        given, groups = self._declared.completed(given, groups, weighted, self.errors_.by_group)
        errors = "serial" if self.errors == "serial" else "auto"
        study, names = self._study(given, groups, errors), self.predictor_names_
        blocks = {
            self.block_names_[k]: np.flatnonzero(self.blocks_ == k).tolist()
            for k in np.unique(self.blocks_)
        }
        columns, bent = study.data.columns, list(self._recipe.nonlinear)
        weights = read_weights(self.weights, names, blocks)[self.blocks_]
        with single_blas_thread():
            design = Design(
                columns,
                study.data.counts,
                standardize=self.standardize,
                nonlinear=bent,
                workers=plan.workers,
            )
            choice = self._kernel_choice(design, task := study.task(design, weights))
            tuned = tune(task, choice.ladder, Plan(solver=plan.solver, workers=plan.workers))
            plan.solver.warn_unless_converged(tuned.estimate.worst_gap)
            doubt = row_order(task, tuned.fit, study.rows) if self.errors != "independent" else []
            self._advise(study.rows.advice + survey_weights(study.data.counts) + doubt)
            tests = Tests(task, tuned.fit, study.units)
            return significance_table(tests, names, self.blocks_, design.hosts)
