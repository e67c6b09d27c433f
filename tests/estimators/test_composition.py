"""With scikit-learn and skfda."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import concatenate
from skfda.misc.hat_matrix import NadarayaWatsonHatMatrix
from skfda.preprocessing.registration import LeastSquaresShiftRegistration
from skfda.preprocessing.smoothing import BasisSmoother, KernelSmoother
from skfda.representation.basis import BSplineBasis
from sklearn.base import clone
from sklearn.linear_model import Ridge
from sklearn.model_selection import GridSearchCV, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer
from sklearn.utils.estimator_checks import check_estimator

from sofia_fda import (
    FunctionalGroupLasso,
    SOFIAClassifier,
    SOFIACountRegressor,
    SOFIAMultiRegressor,
    SOFIAOrdinalClassifier,
    SOFIARegressor,
    StabilitySelection,
)
from sofia_fda.preprocessing import ColumnwiseTransformer, KernelEigenScores


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize(
    "model",
    [
        FunctionalGroupLasso(),
        SOFIARegressor(),
        SOFIAClassifier(n_alphas=2),
        SOFIACountRegressor(n_alphas=2),
        SOFIAMultiRegressor(n_alphas=2),
    ],
    ids=str,
)
def test_scikit_learns_own_checks_pass(model):
    results = check_estimator(model, on_fail=None)
    assert len(results) > 50
    assert {x["check_name"]: x["exception"] for x in results if x["status"] == "failed"} == {}


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_grades_fail_only_the_check_whose_labels_have_no_order():
    results = check_estimator(SOFIAOrdinalClassifier(n_alphas=2), on_fail=None)
    failed = {x["check_name"]: str(x["exception"]) for x in results if x["status"] == "failed"}
    assert list(failed) == ["check_classifiers_classes"]
    assert "have no order" in failed["check_classifiers_classes"]


def derivative(curves):
    return curves.derivative()


STEPS = [
    [BasisSmoother(BSplineBasis(n_basis=20), return_basis=True), FunctionTransformer(derivative)],
    [KernelSmoother(NadarayaWatsonHatMatrix(bandwidth=0.02))],
    [LeastSquaresShiftRegistration(max_iter=2)],
]


@pytest.mark.parametrize("steps", STEPS, ids=["derivative", "smoother", "registration"])
def test_a_pipeline_equals_its_steps_by_hand_also_column_by_column(data, steps):
    curves, y = data.X["x0"].array, data.y
    changed = make_pipeline(*map(clone, steps)).fit(curves).transform(curves)
    expected = SOFIARegressor().fit(changed, y).predict(changed)
    frame = data.X[["x0"]]
    columnwise = make_pipeline(ColumnwiseTransformer(make_pipeline(*steps)), SOFIARegressor())
    assert_allclose(columnwise.fit(frame, y).predict(frame), expected)
    plain = make_pipeline(*map(clone, steps), SOFIARegressor()).fit(curves, y)
    assert_allclose(plain.predict(curves), expected, atol=0.05)


def test_searches_in_two_processes_match_one(data):
    X = concatenate([x.array for _, x in data.X.items()], as_coordinates=True)
    search = GridSearchCV(FunctionalGroupLasso(), {"alpha": [10, 0.01]}, cv=3, n_jobs=2)
    assert search.fit(data.X, data.y).best_params_ == {"alpha": 0.01}
    scores = cross_val_score(FunctionalGroupLasso(0.01), X, data.y, cv=3, n_jobs=2)
    assert scores.mean() == pytest.approx(search.best_score_)


def test_clones_and_pickles_predict_the_same(data, fitted):
    for twin in clone(fitted).fit(data.X, data.y), pickle.loads(pickle.dumps(fitted)):
        assert_array_equal(twin.predict_interval(data.X), fitted.predict_interval(data.X))


def test_a_fitted_model_selects_for_the_next_step(data, fitted):
    curves = [x.array for _, x in data.X.items()]
    assert fitted.transform(data.X).columns.tolist() == ["x0", "x1"]
    assert fitted.get_feature_names_out().tolist() == ["x0", "x1"]
    assert_array_equal(fitted.get_support(indices=True), [0, 1])
    assert len(fitted.transform(curves)) == 2
    assert fitted.transform(concatenate(curves, as_coordinates=True)).dim_codomain == 2
    for selector in SOFIARegressor(), StabilitySelection(n_pairs=2, random_state=0):
        pipeline = make_pipeline(selector, KernelEigenScores(), Ridge(1e-3)).fit(data.X, data.y)
        assert pipeline[-1].coef_.shape == (10,)
        assert np.corrcoef(pipeline.predict(data.X), data.signal)[0, 1] > 0.98
