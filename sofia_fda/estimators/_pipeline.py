"""A scikit-learn pipeline that keeps the calls of the model at its end."""

from collections.abc import Callable
from functools import wraps
from types import MethodType
from typing import Any, Self, cast

from sklearn import get_config, pipeline
from sklearn.utils.validation import check_is_fitted

from ..design import labels_of
from ..validation import last_step

# The calls that read rows, by the names of those arguments.
_READING = {
    "check": ["X"],
    "contrast": ["X_a", "X_b"],
    "contrast_covariance": ["X_a", "X_b"],
    "contributions": ["X"],
    "forecast": ["X"],
    "predict_cumulative_hazard_function": ["X"],
    "predict_cumulative_incidence": ["X"],
    "predict_interval": ["X"],
    "predict_survival_function": ["X"],
    "sample_posterior": ["X"],
    "significance": ["X"],
}
# Those of them that return a table with the rows of X.
_BY_ROW = "check", "contributions", "forecast"
# Those that fit again in folds, and those that take no rows.
_REFITTING = "ablation", "report"
_PLAIN = (
    "coef_bands",
    "coef_table",
    "credible_sets",
    "nonlinear_bands",
    "plot",
    "summary",
    "term_bands",
    "_result",
)


def _is_kept(name: str) -> bool:
    """Tell whether a name is one of those calls, or a fitted attribute."""
    is_fitted_attribute = name.endswith("_") and not name.startswith("_")
    return is_fitted_attribute or name in (*_READING, *_REFITTING, *_PLAIN)


def _labelled(table: Any, X: Any) -> Any:
    """Return a table with the labels of X, which a step that returns an array has dropped."""
    labels = labels_of(X)
    return table if labels is None or labels_of(table) is not None else table.set_axis(labels)


class SOFIAPipeline(pipeline.Pipeline):
    """A ``Pipeline`` with the methods and the fitted attributes of its last step.

    Calls such as ``predict_interval``, ``check``, ``contributions`` and ``contrast`` take the raw
    predictors, and pass them through the steps. The folds of ``report`` and ``ablation`` fit every
    step again. Tables and plots are of the predictors as the last step gets them.

    Parameters
    ----------
    steps : list of (name, estimator)
        The transformers, and then the model.
    transform_input, memory, verbose
        As in scikit-learn.

    See Also
    --------
    sofia_fda.make_pipeline : Make one without naming its steps.

    Examples
    --------
    >>> from sofia_fda import SOFIAPipeline, SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.preprocessing import CurveImputer
    >>> data = make_sofia_simulation(100, 3, 1, random_state=0)
    >>> steps = [("fill", CurveImputer()), ("model", SOFIARegressor())]
    >>> SOFIAPipeline(steps).fit(data.X, data.y).selected_
    ['x0']
    """

    def fit(self, X: Any, y: Any = None, **params: Any) -> Self:
        """Fit each step in turn, and then the model.

        Parameters
        ----------
        X, y
            The raw predictors, and the response.
        **params
            The model's own, such as ``groups`` or ``sample_weight``. As in scikit-learn,
            ``step__name`` goes to that step.

        Returns
        -------
        self
            The fitted pipeline.
        """
        if not get_config()["enable_metadata_routing"]:
            last = self.steps[-1][0]
            params = {k if "__" in k else f"{last}__{k}": x for k, x in params.items()}
        super().fit(X, y, **params)
        return self

    def score(self, X: Any, y: Any = None, sample_weight: Any = None, **params: Any) -> float:
        """Return the model's score.

        Parameters
        ----------
        X, y, sample_weight
            As in ``fit``.
        **params
            Any ``exposure`` or ``strata``.

        Returns
        -------
        float
            Higher is better.
        """
        if get_config()["enable_metadata_routing"]:
            return float(super().score(X, y, sample_weight, **params))
        model, X = last_step(self, X)  # scikit-learn would drop the further arguments.
        return float(model.score(X, y, sample_weight=sample_weight, **params))

    def __getattr__(self, name: str) -> Any:
        if hasattr(type(self), name):  # One of scikit-learn's, which says why it is not there.
            return object.__getattribute__(self, name)
        if not _is_kept(name):
            raise AttributeError(f"{type(self).__name__!r} object has no attribute {name!r}")
        own = getattr(self.steps[-1][1], name)
        if name in _READING:
            return self._reading(own, _READING[name])
        if name in _REFITTING:  # These find the estimator and the steps in what they are bound to.
            return MethodType(own.__func__, self)
        return own

    def __dir__(self) -> list[str]:
        own = filter(_is_kept, dir(self.steps[-1][1]))
        return sorted({*cast(Any, super()).__dir__(), *own})

    def _reading(self, method: Callable[..., Any], names: list[str]) -> Callable[..., Any]:
        @wraps(method)
        def call(*args: Any, **options: Any) -> Any:
            check_is_fitted(self)
            X = args[0] if args else options.get(names[0])
            rows = [last_step(self, x)[1] for x in args[: len(names)]]
            options |= {k: last_step(self, options[k])[1] for k in names if k in options}
            found = method(*rows, *args[len(names) :], **options)
            return _labelled(found, X) if method.__name__ in _BY_ROW else found

        return call


def make_pipeline(*steps: Any, memory: Any = None, verbose: bool = False) -> SOFIAPipeline:
    """Chain some steps and a model, and keep all that can be asked of the model.

    Parameters
    ----------
    *steps : estimators
        Transformers, and then the model. Each is named by its class, in lower case.
    memory, verbose
        As in scikit-learn's ``make_pipeline``.

    Returns
    -------
    SOFIAPipeline
        A scikit-learn ``Pipeline``.

    See Also
    --------
    sofia_fda.preprocessing.ColumnwiseTransformer : Make a step of one of skfda's transformers.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor, make_pipeline
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.preprocessing import SavitzkyGolay
    >>> data = make_sofia_simulation(100, 3, 1, random_state=0)
    >>> model = make_pipeline(SavitzkyGolay(), SOFIARegressor()).fit(data.X, data.y)
    >>> model.predict_interval(data.X[:2]).shape
    (2, 2)
    """
    named = pipeline.make_pipeline(*steps).steps
    return SOFIAPipeline(named, memory=memory, verbose=verbose)  # type: ignore[no-untyped-call]
