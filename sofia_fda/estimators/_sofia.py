"""What the SOFIA regressor and classifier share: parameters, and the tuned fit."""

from collections.abc import Hashable
from dataclasses import replace
from typing import Any, Self

from sklearn.base import is_classifier
from sklearn.gaussian_process.kernels import RBF
from sklearn.model_selection import check_cv
from sklearn.utils.validation import check_is_fitted

from .._checks import check_choice, check_count, check_number, warn
from .._parallel import Workers, single_blas_thread
from .._typing import Floats
from ..basis import check_basis_size
from ..design import read_weights
from ..evidence import Fit
from ..solvers import Loss, Solver, checked_alphas
from ..tuning import Plan, Task, tune
from ._advice import doubts, idle_arguments, survey_weights
from ._error_model import describe
from ._format_1 import upgraded
from ._inputs import Training, design_with_folds, read_folds
from ._kernel_argument import KernelChoice, candidate_kernels, is_auto
from ._linear import FunctionalLinearModel
from ._rows import Rows
from ._table import ByName
from ._uncertainty import Band, Uncertainty


class BaseSOFIA(FunctionalLinearModel):
    """Both stages, tuned. The subclasses document the parameters."""

    #: A list that takes the place of warnings, for a caller that fits many copies.
    _advice: list[str] | None = None

    def __init__(
        self,
        *,
        errors: str = "auto",
        robust: bool | str = "auto",
        select: bool = True,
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
        self.robust = robust
        self.select = select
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
        if not is_classifier(cls()):
            protocol["robust"] = False
        return cls(**(protocol | overrides))

    def __setstate__(self, state: dict[str, Any]) -> None:
        old = "_format" not in state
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

    def _fit(
        self,
        data: Training,
        rows: Rows,
        groups: Any,
        responses: Floats,
        loss: Loss,
        robust: bool | None = False,
    ) -> list[Fit]:
        """Fit each row of ``responses``, set the fitted attributes, and return the fits."""
        plan, splits = self._plan(), []
        if plan.criterion != "evidence":
            stratify = is_classifier(self)
            splits = read_folds(
                self.cv, data, groups, self.random_state, stratify=stratify, times=rows.times
            )
        with single_blas_thread():
            design, folds = design_with_folds(
                data, splits, groups=self.groups, standardize=self.standardize
            )
            weights = read_weights(self.weights, data.columns.names, design.groups)
            options: dict[str, Any] = {"folds": folds, "chains": rows.chains, "robust": robust}
            tasks = [
                Task(y, data.counts, weights, self.l1_ratio, loss, **options) for y in responses
            ]
            choice = KernelChoice.of(self.kernel, design, self.n_basis, self._trace_share, weights)
            tuned = tune(tasks, choice.ladder, plan)
            scores = choice.mixed(tuned.common, tuned.kernels)
            uncertainties = [Uncertainty.of(scores, x) for x in tuned.estimates]
            idle = idle_arguments(vars(self), plan, rows, groups is not None)
            heavy = survey_weights(data.counts)
            self._advise(rows.advice + heavy + idle + doubts(tasks, tuned, plan, rows))
            self._store(data.columns, scores, tuned.estimates, plan.solver)
        self._recipe = choice.scores[tuned.common].recipe
        self._counts = None if data.total is None else data.counts
        self._uncertainties = uncertainties
        self.kernel_ = choice.expanders[tuned.common].kernel
        self.kernels_ = choice.by_name(tuned.kernels)
        fit = max(tuned.fits, key=lambda x: x.model.errors.share)
        self.errors_ = describe(fit, uncertainties[0].posterior.noise_variance, rows)
        return tuned.fits

    def _advise(self, advice: list[str]) -> None:
        if self._advice is not None:
            self._advice += advice
            return
        for message in advice:
            warn(message)

    def coef_bands(
        self,
        level: float = 0.95,
        *,
        simultaneous: bool = False,
        n_points: int = 101,
        output: int = 0,
    ) -> dict[Hashable, Band]:
        """Return a posterior band around each selected predictor's coefficient.

        Bands are conditional on the selection, the kernels and ``errors_``, and allow for a
        coefficient that is somewhat rougher than its kernel. With ``refit=False`` they
        have the refit's width around the lasso's shrunken estimate, and cover less.
        :doc:`/accuracy` gives their measured coverage.

        Parameters
        ----------
        level : float, default=0.95
            The probability that a band holds the coefficient.
        simultaneous : bool, default=False
            Whether that is at all points at once, and not at each by itself.
        n_points : int, default=101
            The size of the even grid, along each axis.
        output : int, default=0
            The position of the class, where there are more than two.

        Returns
        -------
        dict of Band
            By the predictor's name.
        """
        check_is_fitted(self)
        check_number("level", level, "(0, 1)")
        check_count("n_points", n_points, minimum=2)
        model, uncertainty = self._model, self._uncertainties[output]
        bands = {
            self.predictor_names_[j]: uncertainty.band(
                j, model.terms[j], model.blocks[j][output], level, simultaneous, n_points
            )
            for j in sorted(uncertainty.columns)
        }
        return ByName(bands, self.predictor_names_)
