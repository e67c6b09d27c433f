"""What a results section needs: single lags, contrasts, confounders and comparisons."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from patsy import dmatrix
from skfda import FDataGrid
from sklearn.model_selection import KFold, cross_val_predict
from sklearn.pipeline import make_pipeline

from sofia_fda import (
    SOFIAClassifier,
    SOFIACountRegressor,
    SOFIARegressor,
    StabilitySelection,
)
from sofia_fda.diagnostics import compare_models
from sofia_fda.plotting import plot_effect
from sofia_fda.preprocessing import SavitzkyGolay
from sofia_fda.terms import By, Nonlinear, Spline
from tests.curves import values
from tests.designs import draw
from tests.faults import changed
from tests.lags import chicago, one_lag, steady
from tests.responses import KINDS, respond, values_of


@pytest.mark.parametrize("lag", [0, 4])
def test_each_lag_has_the_effect_that_least_squares_gives_it(lag):
    X, y = one_lag(0, lag)
    model, peer = SOFIARegressor().fit(X, y), sm.OLS(y, sm.add_constant(values(X, "x"))).fit()
    table = model.coef_table("points")
    assert table["term"].tolist() == [(k, k) for k in range(-7, 1)]
    assert_allclose(table["estimate"], peer.params[1:], atol=0.02)
    # A spike is sure of more than least squares, but only of the lags that are idle.
    ratios, truth = table["std_error"] / peer.bse[1:].to_numpy(), np.arange(8) == 7 - lag
    assert 0.95 < ratios[7 - lag] <= ratios.max() < 1.6
    assert np.all((table["lower"] < truth) & (truth < table["upper"]))
    assert_allclose(model.coef_bands()["x"].estimate(range(-7, 1)).ravel(), table["estimate"])
    assert model.coef_table()["term"].tolist() == [(-lag - 0.5, min(0.5 - lag, 0))]
    dots = model.plot(window=None).axes[0].collections[-1].get_offsets()
    assert_allclose(dots[:, 1], table["estimate"])


def test_a_region_of_a_coarse_grid_is_a_change_of_the_points_in_it():
    rng, t = np.random.default_rng(0), np.array([0, 1, 2, 4, 8, 16])
    curves = FDataGrid(rng.normal(size=(200, 6)), t)
    y = curves.data_matrix[:, 1:3, 0].sum(axis=1) + rng.normal(size=200)
    model = SOFIARegressor().fit(curves, y)
    row = model.coef_table({"x0": [(1, 5)]}).iloc[0]
    change = model.contrast(FDataGrid([[0, 1, 1, 1, 0, 0]], t), FDataGrid([0 * t], t)).iloc[0]
    assert_allclose(row.iloc[2:].astype(float), change)
    with pytest.warns(UserWarning, match="no recorded point"):
        assert model.coef_table({"x0": [(5, 7)]})["estimate"].isna().all()
    with pytest.raises(ValueError, match="only at a recorded point"):
        model.coef_table({"x0": [(3, 3)]})


def test_a_fine_grid_that_is_coarser_than_its_coefficient_does_not_ring():
    rng = np.random.default_rng(0)
    curves = rng.normal(size=(400, 24))
    model = SOFIARegressor().fit(FDataGrid(curves), curves[:, 23] + 0.3 * rng.normal(size=400))
    assert (model.coef_table(level=0.99)["estimate"] > 0).all()


def test_contrasts_of_unpenalised_numbers_are_those_of_a_glm():
    rng = np.random.default_rng(0)
    X = pd.DataFrame(rng.normal(size=(2000, 2)) @ [[1, 0.6], [0, 1]], columns=["a", "b"])
    y = rng.random(2000) < 1 / (1 + np.exp(-X["a"]))
    model = SOFIAClassifier(weights=[0, 0]).fit(X, y)
    peer = sm.GLM(y, sm.add_constant(X), sm.families.Binomial()).fit()
    steps = (X[:3] - X.iloc[9]).to_numpy()
    table, covariance = (f(X[:3], X[9:10]) for f in (model.contrast, model.contrast_covariance))
    assert_allclose(table["estimate"], steps @ peer.params[1:], rtol=1e-3)
    assert_allclose(covariance, steps @ peer.cov_params().iloc[1:, 1:] @ steps.T, rtol=0.1)
    assert_allclose(np.diag(covariance), table["std_error"] ** 2)


@pytest.mark.parametrize("kind", KINDS)
def test_contrasts_cover_in_each_family(kind):
    data = draw("plain", 1, 200, n=300, p=3)
    y, options, loadings = respond(kind, data)
    model = KINDS[kind][0](select=False).fit(data.X, y, **options)
    table = model.contrast(data.X_new[:100], data.X_new[100:], 0.9)
    lower, upper = (values_of(table[x]).reshape(100, -1) for x in ("lower", "upper"))
    truth = ((data.effects[300:400] - data.effects[400:]) @ loadings)[:, : lower.shape[1]]
    assert np.mean((lower < truth) & (truth < upper)) > 0.75
    assert np.mean(lower * upper > 0) > 0.25
    with pytest.raises(ValueError, match="output=9"):
        model.contrast(data.X[:1], data.X[:1], output=9)


def test_a_contrast_has_all_terms_and_a_plot_averages_over_the_others():
    data, rng = draw("plain", 0, 5, p=2, active=1), np.random.default_rng(0)
    X = data.X.assign(dose=rng.uniform(0, 2, 200))
    y = 3 * data.effects[:200, 0] * X["dose"] + 4 * X["dose"] ** 2 + rng.normal(size=200)
    model = SOFIARegressor(effects={"x0": By("dose"), "dose": "nonlinear"}).fit(X, y)
    high, low = X.assign(dose=1.8), X.assign(dose=0.5)
    estimates = model.contrast(high, low)["estimate"]
    assert_allclose(estimates, model.predict(high) - model.predict(low))
    line = plot_effect(model, X, "dose", 0.5, [1.8]).axes[0].lines[0]
    assert line.get_ydata() == pytest.approx([estimates.mean()])


def test_a_contrast_in_a_dropped_predictor_is_not_sure_of_zero(data):
    X = data.X.assign(age=np.random.default_rng(0).normal(size=150))
    model, row = SOFIARegressor().fit(X, data.y), X[:1]
    with pytest.warns(UserWarning, match=r"differ only in \['age'\]"):
        older = model.contrast(row.assign(age=row["age"] + 1), row).iloc[0]
    assert older["std_error"] >= model.coef_table().iloc[-1]["std_error"]
    with pytest.warns(UserWarning, match="'x5'"):
        assert model.contrast(changed(row, "x5", np.negative), row)["std_error"][0] != 0
    assert not model.contrast(row, row).to_numpy().any()
    with pytest.raises(ValueError, match="X_a has 2 rows but X_b has 3"):
        model.contrast(X[:2], X[:3])


def test_a_sharp_effect_in_a_thin_tail_survives():
    rng = np.random.default_rng(0)
    x = rng.normal(size=3000)
    y = x + 10 * np.maximum(x - 2.4, 0) + rng.normal(size=3000)
    sharp, smooth = (
        SOFIARegressor(effects=[Nonlinear(k)], robust=False).fit({"x": x}, y) for k in (None, False)
    )
    points = np.linspace(2, 3, 11)
    errors = [
        m.predict({"x": points}) - points - 10 * np.maximum(points - 2.4, 0)
        for m in (sharp, smooth)
    ]
    assert np.abs(errors[0]).max() < min(0.7, np.abs(errors[1]).max())


def test_chicagos_risks_agree_with_dlnm():
    model, X = chicago(errors="independent")
    table = model.contrast(steady(X, "temp", [33, -10]), steady(X, "temp", [21]))
    hot, cold = np.exp(table[["estimate", "lower"]]).to_numpy()
    assert 1.43 < hot[0] < 2.75
    assert hot[1] > 1
    assert cold[0] == pytest.approx(1.25, rel=0.1)
    lines = plot_effect(model, X, "temp", 21, [33], cumulative=False, ratio=True).axes[0].lines
    assert np.prod(lines[0].get_ydata()) == pytest.approx(hot[0])


@pytest.fixture(scope="module")
def seasons():
    rng, days = np.random.default_rng(0), np.arange(300.0)
    X = pd.DataFrame({"ozone": np.sin(days / 30) + rng.normal(size=300), "day": days})
    return X, 0.5 * X["ozone"] + 3 * np.sin(days / 30) + rng.normal(size=300)


def test_a_spline_is_least_squares_on_a_natural_spline_basis(seasons):
    (X, y), knots = seasons, np.linspace(0, 299, 9)[1:-1]
    model = SOFIARegressor(effects={"day": Spline(8)}, weights={"ozone": 0}).fit(X, y)
    basis = dmatrix("cr(day, knots=knots) + ozone - 1", X.to_dict("series") | {"knots": knots})
    peer = sm.OLS(y, np.asarray(basis)).fit()
    assert_allclose(model.predict(X), peer.fittedvalues, atol=1e-8)
    assert model.coef_table()["std_error"][0] == pytest.approx(peer.bse.iloc[-1], rel=0.15)
    effect = model.nonlinear_effects_["day"](X["day"]).ravel()
    assert_allclose(effect, model.contributions(X)["day"], atol=0.01)
    assert model.significance(X, y).loc["day", "spline_p_value"] < 1e-6
    with pytest.warns(UserWarning, match="beyond the knots"):
        model.predict(X.assign(day=400))
    with pytest.raises(ValueError, match="through all 9 rows"):
        model.fit(X[:9], y[:9])


def test_a_spline_takes_dates_from_a_column_or_from_the_index(seasons):
    (X, y), dates = seasons, pd.date_range("2020", periods=300)
    expected = SOFIARegressor(effects={"day": Spline(8)}).fit(X, y).predict(X)
    bare = X[["ozone"]].set_axis(dates)
    for name, rows in ("day", X.assign(day=dates)), ("index", bare), ("on", bare.rename_axis("on")):
        model = SOFIARegressor(effects={name: Spline(8)}, errors="independent")
        assert_allclose(model.fit(rows, y.to_numpy()).predict(rows[5:]), expected[5:], atol=1e-8)
    assert (model.selected_, model.n_features_in_) == (["ozone", "on"], 1)
    assert model.transform(rows).columns.tolist() == ["ozone"]
    assert StabilitySelection(model, n_pairs=1).fit(rows, y.to_numpy()).get_support().tolist() == [
        True
    ]


def test_a_redundant_unpenalised_column_is_left_out_with_a_note(seasons):
    X, rng = seasons[0], np.random.default_rng(1)
    basis = pd.DataFrame(np.asarray(dmatrix("cr(day, df=6) - 1", X))).add_prefix("s")
    X, y = basis.assign(ozone=X["ozone"]), rng.poisson(np.exp(2 + 0.2 * X["ozone"]))
    with pytest.warns(UserWarning, match=r"\['s5'\] are redundant"):
        model = SOFIACountRegressor(weights=[0] * 7).fit(X, y)
    peer = sm.GLM(y, sm.add_constant(X.drop(columns="s5")), sm.families.Poisson()).fit()
    assert_allclose(model.coef_table()["estimate"], peer.params[1:], atol=0.01)
    assert model.significance(X, y)["p_value"].idxmin() == "ozone"


def test_the_comparison_has_the_errors_of_cross_validation(data, fitted):
    folds, fewer = KFold(4), SOFIARegressor().fit(data.X[["x0"]], data.y)
    table = compare_models({"all": fitted, "fewer": fewer}, data.X, data.y, cv=folds)
    squares = [
        (cross_val_predict(SOFIARegressor(), X, data.y, cv=folds) - data.y) ** 2
        for X in (data.X, data.X[["x0"]])
    ]
    errors = np.sqrt(np.mean(squares, axis=1))
    assert_allclose(table["error"], errors)
    by_delta = np.std(squares[1] / errors[1] - squares[0] / errors[0]) / 2 / np.sqrt(150)
    assert table["std_error"].tolist() == pytest.approx([0, by_delta], rel=0.35)
    assert table["evidence"].tolist() == pytest.approx(
        [0, -fitted.summary()["evidence_lost"]["x1"]], rel=0.1
    )
    assert 1 < table["effective_df"]["fewer"] < table["effective_df"]["all"] < 25


def test_new_rows_and_pipelines_are_compared_as_they_are():
    data = draw("plain", 0, 50, n=60, p=2, active=1)
    models = {"raw": SOFIARegressor(), "smooth": make_pipeline(SavitzkyGolay(), SOFIARegressor())}
    assert compare_models(models, data.X, data.y, cv=2)["evidence"].notna().all()
    models = {name: x.fit(data.X, data.y) for name, x in models.items()}
    expected = [
        np.sqrt(np.mean((x.predict(data.X_new) - data.y_new) ** 2)) for x in models.values()
    ]
    assert_allclose(compare_models(models, data.X_new, data.y_new)["error"], expected)


def test_models_that_cannot_be_compared_are_refused(data, fitted, seasons):
    X, y = data.X, data.y
    for other, message in [
        (SOFIARegressor().fit(X[1:], y[1:]), "different rows"),
        (SOFIARegressor().fit(X, np.exp(y)), "different responses"),
        (SOFIAClassifier().fit(X, y > 0), "'b'"),
    ]:
        with pytest.raises(ValueError, match=message):
            compare_models({"a": fitted, "b": other}, X, y)
    with pytest.raises(ValueError, match="50 rows of X were training rows"):
        compare_models({"a": fitted, "b": fitted}, X[:50], y[:50])
    splines = {k: SOFIARegressor(effects={"day": Spline(k)}, errors="independent") for k in (2, 8)}
    with pytest.warns(UserWarning, match="differ in their unpenalised terms"):
        table = compare_models(splines, *seasons)
    assert table["evidence"].isna().all()
    assert table["difference"][2] > 3 * table["std_error"][2]
