import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from skfda.representation.irregular import FDataIrregular
from sklearn.model_selection import GroupKFold, cross_val_score

from sofia_fda import FunctionalGroupLasso, SOFIAClassifier, SOFIARegressor
from sofia_fda.preprocessing import as_frame
from tests import real_data
from tests.curves import rms, values, with_gaps


@pytest.mark.parametrize("share", [0.1, 0.4])
def test_gaps_leave_the_selection_and_the_users_data_unchanged(data, fitted, share):
    X = with_gaps(data.X, share)
    before = values(X, "x0")
    model = SOFIARegressor().fit(X, data.y)
    assert model.selected_ == fitted.selected_
    assert rms(model.predict(X) - fitted.predict(data.X)) < 0.2 * data.noise_sd
    assert_array_equal(values(X, "x0"), before)


def test_a_model_of_whole_curves_predicts_from_gappy_ones(data, fitted):
    error = fitted.predict(with_gaps(data.X, 0.6)) - fitted.predict(data.X)
    assert rms(error) < 0.3 * data.noise_sd


def test_irregular_curves_equal_a_grid_with_gaps_and_split_by_rows(data):
    gappy = with_gaps(data.X, 0.4)
    X = as_frame({name: FDataIrregular.from_fdatagrid(x.array) for name, x in gappy.items()})
    model = FunctionalGroupLasso(0.02)
    expected = cross_val_score(model, gappy, data.y, cv=2)
    assert_allclose(cross_val_score(model, X, data.y, cv=2), expected, atol=1e-6)
    assert_allclose(model.fit(X, data.y).predict(X.iloc[[3]]), model.predict(gappy)[3], atol=1e-6)


def test_sparse_curves_borrow_strength_from_each_other():
    rng, n = np.random.default_rng(0), 300
    factors, points = rng.normal(size=(n, 2)), np.sort(rng.random((n, 3)))
    seen = factors[:, :1] * np.sin(6 * points) + factors[:, 1:] * np.cos(9 * points)
    y = factors @ [1.0, 1.0]
    curves = FDataIrregular(3 * np.arange(n), points.ravel(), seen.ravel(), domain_range=(0, 1))
    grid = np.linspace(0, 1, 50)
    joined = FDataGrid([np.interp(grid, *pair) for pair in zip(points, seen, strict=True)])
    ours, lines = (
        SOFIARegressor().fit(x[:200], y[:200]).score(x[200:], y[200:]) for x in (curves, joined)
    )
    assert 1 - ours < 0.5 * (1 - lines)


def test_an_irregular_curve_without_points_is_absent():
    curves = FDataIrregular([0, 2, 2], [0.0, 1.0, 0.0, 1.0], [1.0, 2.0, 3.0, 4.0])
    with pytest.warns(UserWarning, match="'x0' in 1 row"):
        SOFIARegressor().fit(curves, [1.0, 2.0, 3.0])


def test_dti_with_its_real_gaps_tells_cases_from_controls():
    X, visits = real_data.dti()
    assert np.isnan(values(X, "rcst")).any()
    scores = cross_val_score(
        SOFIAClassifier(),
        X,
        visits["case"],
        groups=visits["ID"],
        cv=GroupKFold(3),
        scoring="roc_auc",
    )
    assert scores.mean() > 0.75
