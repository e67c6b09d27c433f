import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from skfda import FDataGrid
from skfda.representation.basis import BSplineBasis

from sofia_fda import SOFIAMultiRegressor, SOFIARegressor
from tests.curves import values, with_column
from tests.designs import GRID, draw
from tests.responses import POINTS, respond


@pytest.fixture(scope="module")
def study():
    data = draw("plain", 0, n_new=500, n=300, p=4, active=2)
    y, _, loadings = respond("curve", data)
    return data, y.copy(argument_names=["hour"]), loadings


def test_unpenalised_numbers_are_least_squares_for_each_column():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(400, 2))
    y = pd.DataFrame(
        (X @ rng.normal(size=(2, 3)) + rng.normal(size=(400, 3))) * [1, 1e4, 1e-4],
        columns=list("uvw"),
    )
    model = SOFIAMultiRegressor(weights=[0, 0]).fit(X, y)
    table, predicted = model.coef_table(), model.predict(X)
    for name, column in y.items():
        peer, rows = sm.OLS(column, sm.add_constant(X)).fit(), table[table["response"] == name]
        assert_allclose(rows["estimate"], peer.params[1:], rtol=1e-6)
        assert_allclose(rows["std_error"], peer.bse[1:], rtol=0.15)
        assert_allclose(predicted[name], peer.fittedvalues, rtol=1e-5)
    assert model.score(X, y[["w", "u", "v"]]) == model.score(X, y)


def test_units_copies_and_constants_among_the_columns_change_nothing(study):
    data = study[0]
    y = respond("table", data)[0]
    expected = SOFIAMultiRegressor().fit(data.X, y).predict(data.X_new)
    model = SOFIAMultiRegressor().fit(data.X, y * [1, 1e6, -1e-6, 1] + 3)
    assert_allclose((model.predict(data.X_new) - 3) / [1, 1e6, -1e-6, 1], expected, atol=1e-4)
    model.fit(data.X, y.assign(copy=y["a"], constant=0.1))
    assert model.selected_ == ["x0", "x1"]
    assert_allclose(model.predict(data.X_new)["constant"], 0.1)


@pytest.mark.parametrize("points", [np.linspace(0, 1, 12), np.geomspace(1, 5, 25), [1.0, 2.0]])
def test_a_curve_with_unpenalised_numbers_is_least_squares_at_each_point(points):
    rng = np.random.default_rng(0)
    X, y = rng.normal(size=(50, 2)), rng.normal(size=(50, len(points)))
    model = SOFIAMultiRegressor(weights=[0, 0]).fit(X, FDataGrid(y, points))
    expected = np.linalg.lstsq(sm.add_constant(X), y)[0]
    found = [f(points).ravel() for f in (model.intercept_, *model.coef_)]
    assert_allclose(found, expected, atol=2e-3)
    assert_allclose(model.predict(X).data_matrix[..., 0], sm.add_constant(X) @ expected, atol=5e-3)


def test_detail_that_the_basis_cannot_follow_gets_a_warning():
    X, points = np.random.default_rng(0).normal(size=(50, 1)), np.geomspace(1e-5, 1, 40)
    with pytest.warns(UserWarning, match="smoothed away"):
        SOFIAMultiRegressor().fit(X, FDataGrid(X * np.sin(np.log(points)), points))


def test_the_surfaces_give_the_predictions_and_lie_near_the_truth(study):
    data, y, loadings = study
    X = with_column(data.X, "site", pd.Categorical(np.arange(300) % 2))
    model, fine = SOFIAMultiRegressor(weights={"site": 0}).fit(X, y), np.linspace(0, 1, 491)
    total = model.intercept_(POINTS)[..., 0] + model.named_coef_["site"](POINTS)[X["site"], :, 0]
    for name in "x0", "x1":
        surface = model.named_coef_[name]([fine, POINTS], grid=True)[0, ..., 0]
        total += np.trapezoid(X[name].array(fine) * surface, fine, axis=1)
    assert_allclose(model.predict(X).data_matrix[..., 0], total, atol=1e-3)
    assert model.coef_[0].argument_names == (None, "hour")
    assert not model.coef_[3].coefficients.any()

    for j, name in enumerate(["x0", "x1"]):
        truth = np.outer(np.interp(POINTS, GRID, data.unit_coef[j]), loadings[j])
        band, whole = (
            model.coef_bands(0.9, n_points=30, simultaneous=x)[name] for x in (False, True)
        )
        lower, upper = (x.data_matrix[0, ..., 0] for x in (band.lower, band.upper))
        assert np.mean((lower < truth) & (truth < upper)) > 0.7
        assert np.corrcoef(truth.ravel(), band.estimate.data_matrix.ravel())[0, 1] > 0.8
        assert np.all(whole.upper.data_matrix[0, ..., 0] > upper)


def test_a_number_has_the_pointwise_band_of_least_squares(study):
    data, y, _ = study
    X = data.effects[:300]
    band = SOFIAMultiRegressor(weights=[0, 0]).fit(X, y).coef_bands(n_points=30)["x0"]
    errors = [sm.OLS(x, sm.add_constant(X)).fit().bse[1] for x in y.data_matrix[..., 0].T]
    assert_allclose((band.upper - band.estimate).data_matrix.ravel() / 1.968, errors, rtol=0.25)


def test_predictions_have_the_form_of_the_response(study):
    data, y, _ = study
    model, X = SOFIAMultiRegressor(n_alphas=10), data.X.iloc[:, :2]
    expected = model.fit(X, y).predict(X).data_matrix
    assert model.predict(X).argument_names == ("hour",)
    gaps = y.copy(
        data_matrix=np.where(
            np.random.default_rng(0).random((300, 30, 1)) < 0.1, np.nan, y.data_matrix
        )
    )
    for form in pd.Series(y), pd.DataFrame({"y": y}), gaps:
        assert_allclose(model.fit(X, form).predict(X).data_matrix, expected, atol=0.15)
    predicted = model.fit(X, y.to_basis(basis := BSplineBasis(n_basis=15))).predict(X)
    assert predicted.basis == basis
    assert_allclose(predicted(POINTS), expected, atol=0.15)
    assert model.fit(X, data.y).predict(X).shape == (300,)
    assert model.fit(X, values(data.X, "x0")[:, :3]).predict(X).shape == (300, 3)


@pytest.mark.parametrize(
    ("y", "message"),
    [
        (pd.DataFrame({"fat": [1, 2, 3], "water": [1, np.inf, 3]}), "'water' is missing .* row 1"),
        (pd.DataFrame({"fat": [1, None, 3], "water": [1, None, 3]}), "missing .* row 1"),
        (pd.DataFrame({"fat": [1, 2, 3], "water": [1, None, None]}), "'water' .* too seldom"),
        (pd.DataFrame({"fat": [1, 2, 3], "kind": list("abc")}), "must hold numbers"),
        (FDataGrid(np.ones((3, 4, 4))), "2 arguments"),
        (FDataGrid([[1, 2], [np.nan, np.nan], [2, 1]]), "no observed point in row 1"),
        (np.ones((2, 2)), "y has 2"),
    ],
)
def test_a_faulty_response_is_refused(y, message):
    with pytest.raises(ValueError, match=message):
        SOFIAMultiRegressor().fit(np.eye(3), y)


def test_the_regressor_of_one_number_names_the_estimator_to_use(study):
    data, y, _ = study
    for response in y, y.data_matrix[..., 0]:
        with pytest.raises(ValueError, match="use SOFIAMultiRegressor"):
            SOFIARegressor().fit(data.X, response)
