"""SOFIA for a numerical response."""

from typing import Any

from sklearn.base import RegressorMixin

from .._typing import Floats
from ..families import Normal
from ..results import limits, result_of
from ._sofia import BaseSOFIA


class SOFIARegressor(RegressorMixin, BaseSOFIA):
    """Select functional predictors of a number, and estimate how they act.

    The response is an intercept, plus the integral of each curve times its own smooth
    coefficient function, plus noise. Most coefficients come out as zero, and an effect bends or
    interacts only where the data call for it. The defaults need no tuning, and give the same answer
    each time: start with :doc:`the user guide </selection>`.

    Many parameters concern the two group lassos that propose the predictors, stage 1 and
    stage 2, which :doc:`/method` explains. :meth:`as_published` gives the paper's protocol.

    Parameters
    ----------
    errors : {"auto", "independent", "serial", "grouped", "clustered"}, default="auto"
        How rows belong together. ``"serial"`` and ``"grouped"`` give a shared level to rows that
        are near in time, or in one group. Without dates, ``"serial"`` takes the rows as evenly
        spaced. ``"clustered"`` keeps the estimate of independent rows, while the evidence, tests
        and intervals count the groups, or else stretches of the dates.

        ``"auto"`` takes a level if X's index holds dates or ``fit`` gets ``groups``, and the
        evidence supports one. It takes clusters for a survey's strata, for a response that is
        constant within groups, and where it finds replicate scans or residuals that are
        correlated in row order. ``"independent"`` does none of this. See :doc:`/rows`.
    weighting : {"auto", "repeats", "precision", "survey"}, default="auto"
        What ``sample_weight`` says of a row: how often it was observed, the inverse variance of
        its noise, or how many it stands for in a population. ``"auto"`` takes whole numbers as
        repeats, unless ``groups`` has a survey's strata, and others as survey weights. Exact copies
        of a row of curves add no evidence. See :ref:`weights`.
    robust : "auto" or bool, default="auto"
        Whether the noise is Student's t, which gives outliers little weight. ``"auto"``
        takes it where the evidence prefers it and it still estimates the mean, so not for
        skewed noise. Unless it is False, wild training values are set aside too. See
        :ref:`outliers` and :doc:`/faults`.
    denoise : bool, default=True
        Whether whole curves that are noisy, and rows that are replicates, are corrected for their
        error. Gaps are filled either way. See :doc:`/visits`.
    select : bool or "average", default=True
        Whether predictors may be dropped. If not, the model is a ridge regression on all.
        ``"average"`` selects the same ones, but its coefficients and predictions are the average
        over all the selections, by their probabilities.
    effects : str, term, list or dict, default="auto"
        The kinds of effect that the evidence chooses among, beside the linear one: ``"local"``,
        ``"nonlinear"``, ``"summaries"``, ``"power"``, ``"joint"``, a term such as
        :class:`~sofia_fda.terms.By`, or a list of these. ``"auto"`` offers all five if the linear
        model's residuals call for any, and ``"linear"`` offers none. A dict has an entry for each
        predictor, with ``"*"`` for all the others, which are otherwise linear.
        See :doc:`/nonlinear`.
    kernel : "auto", kernel, list or dict, default="auto"
        A scikit-learn Gaussian-process kernel, an skfda covariance or a callable; a
        list of them to choose from; or a dict with one for each functional predictor.
        ``"auto"`` chooses among Matern 5/2 kernels of lengths 1 to 0.005, and those of a
        curve's slope and curvature: for each predictor with the default ``criterion`` and
        ``refit``, and otherwise one for all.
        Cross-validation skips those that are rougher than the evidence gives any predictor.
    criterion : {"evidence", "cv", "cv-1se"}, default="evidence"
        What picks the alphas and the kernel: the marginal likelihood of each support,
        the held-out error, or the largest alpha within a standard error of that.
    cv : int, splitter or iterable, default=5
        The splits, as scikit-learn takes them. A number of folds keeps groups together,
        or else cuts a time series into stretches. The evidence needs none.
    refit : bool, default=True
        Whether the coefficients are a ridge regression on the selected predictors,
        and not the lasso's shrunken ones. With the evidence, predictors are then also
        added and dropped one at a time while it improves.
    max_selected : int, optional
        The most predictors to select. The paper calls this the kill switch.
    alphas : array-like, optional
        Your own alphas, for both stages.
    n_alphas : int, default=100
        Otherwise, the size of each stage's logarithmic grid.
    alpha_min_ratio : float, optional
        The grid's smallest alpha over its largest. By default it is 1e-4, and a path
        ends once the predictors that enter have stopped improving the evidence.
    n_basis : int, optional
        The number of eigenfunctions, for each axis of a surface. It is cut to the
        number of samples and to the kernel's numerical rank.
    variance_explained : float, optional
        Without ``n_basis``, the share of the kernel's trace to keep: by default 0.999
        for ``"auto"``, and otherwise 0.99.
    weights : array-like or dict, optional
        Prior penalty weights, in order or by name. 0 keeps a predictor unpenalised,
        and ``inf`` leaves it out.
    groups : dict or list, optional
        Predictors to select as one: a dict or list of lists of names, or a label for
        each predictor, in order or by name.
    l1_ratio : float, default=1.0
        Below 1, both stages use an elastic net, as in :class:`FunctionalGroupLasso`.
    standardize : bool, default=True
        Whether the penalty sees each predictor scaled to a mean squared norm of 1.
    solver : {"cd", "cvxpy"}, default="cd"
        Compiled coordinate descent, or a cone program.
    tol : float, optional
        The relative duality gap to reach: by default 1e-6 for ``"cd"`` and 1e-4 for
        ``"cvxpy"``. Missing it anywhere gives a ``ConvergenceWarning``.
    max_iter : int, default=10000
        The most iterations for one alpha.
    n_jobs : int, optional
        How many folds or kernels joblib runs at once, and how many threads read, project and
        screen the predictors. The result is the same.
    verbose : bool, default=False
        Whether to show progress bars.
    random_state : int or RandomState, optional
        If it is set and ``cv`` is a number, independent rows are shuffled before the split.

    Attributes
    ----------
    coef_ : list
        One entry for each predictor, in the user's units, and zero if it was dropped:
        an ``FDataBasis`` for a function, a float for a number, and a Series by level
        for a category. With further terms it is their average effect: what a small change of
        the predictor does, in the mean over the training rows.
    named_coef_ : dict
        The same, by the predictor's name.
    nonlinear_effects_ : dict
        By name, the whole effect of each predictor that acts nonlinearly. It is an
        ``FDataGrid`` over the predictor's argument, if any, and its
        value. Its integral along a curve is that curve's contribution.
    intercept_ : float
        The prediction where all predictors are zero. With further terms, it is that of the line
        with the slopes ``coef_`` through the mean prediction.
    support_ : ndarray of bool
        Which predictors were selected.
    selected_ : list
        Their names.
    inclusion_ : Series
        The probability that each predictor belongs. Only a fit that selects by the evidence and
        refits, as the default does, has it.
    terms_ : DataFrame
        A row for each term of the model, the largest first: its ``predictors``, ``kind``,
        ``probability``, ``share`` of the fit's variance, and ``description``.
    coef_norms_ : ndarray of shape (n_predictors,)
        The kernel norm of each standardised coefficient.
    alpha_, dual_gap_ : float
        The alpha chosen in stage 2, and the relative duality gap there.
    path_, stage1_path_ : StagePath
        The paths of stage 2 and of stage 1.
    kernel_ : kernel or dict
        The common kernel: that of the stages, and of most selected predictors.
    kernels_ : dict
        Each functional predictor's own kernel, by name.
    wild_curves_ : DataFrame
        The training curves and numbers that were set aside: the position of each one's
        ``row``, its ``predictor``, and the ``reason``.
    errors_ : ErrorModel
        The errors that were found: their kind, their parameters and each row's weight.
    predictor_names_, block_names_ : list
        The names of the predictors, and of the blocks of a path: predictors or groups,
        and then any further terms.
    response_name_ : hashable or None
        The name of y, which plots use.
    blocks_ : ndarray of shape (n_predictors,)
        The position of each predictor's block.
    n_iter_ : int
        The iterations taken at ``alpha_``.
    converged_ : bool
        Whether every problem of the fit was solved to ``tol``.

    See Also
    --------
    sofia_fda.SOFIAClassifier : The estimator for labels.
    sofia_fda.SOFIAOrdinalClassifier : The estimator for ordered grades.
    sofia_fda.SOFIACountRegressor : The estimator for counts.
    sofia_fda.SOFIASurvival : The estimator for times to an event.
    sofia_fda.SOFIAMultiRegressor : The estimator for several numbers, or a curve.
    sofia_fda.StabilitySelection : How often each predictor is selected on half of the data.
    sofia_fda.FunctionalGroupLasso : One stage, at an alpha of your own.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> data = make_sofia_simulation(200, 10, 3, random_state=0)
    >>> model = SOFIARegressor().fit(data.X, data.y)
    >>> model.selected_
    ['x0', 'x1', 'x2']
    >>> model.predict_interval(data.X.iloc[:4]).shape
    (4, 2)
    """

    def _family(self, y: Any) -> Normal:
        return Normal(self.robust)

    def predict_interval(self, X: Any, level: float = 0.9) -> Floats:
        """Return intervals for new responses.

        They are wider where the noise is clearly larger or values were filled in, and lopsided
        if it is clearly skewed. With dependent errors they are for a new group or a distant time.
        See ``forecast``.

        Parameters
        ----------
        X : DataFrame, FData, list of FData or array
            The predictors, as in ``predict``.
        level : float, default=0.9
            The probability that an interval holds its response.

        Returns
        -------
        ndarray of shape (n_samples, 2)
            The lower and upper limits.
        """
        return limits(result_of(self), self._read_used(X), level)

    def score(self, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the share of the variance of y that the predictions explain.

        Parameters
        ----------
        X, y, sample_weight
            As in ``fit``.

        Returns
        -------
        float
            R squared.
        """
        return self._score(X, y, sample_weight)
