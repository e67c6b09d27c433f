"""Curves that are wrong, missing or unlike the training ones, and noise that is uneven."""

import pickle
import warnings

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import lognorm, norm
from skfda import FDataGrid
from skfda.representation.basis import BSplineBasis
from skfda.representation.irregular import FDataIrregular

from sofia_fda import FunctionalGroupLasso, SOFIAClassifier, SOFIARegressor
from sofia_fda.diagnostics import check_optimality
from sofia_fda.plotting import plot_check
from tests import real_data
from tests.curves import GRID, on_grid, rms, values, with_column
from tests.designs import draw
from tests.faults import SPOILT, absent, changed, five_points, long_gaps
from tests.responses import KINDS, respond, values_of

quiet = pytest.mark.filterwarnings("error::UserWarning")


@pytest.fixture(scope="module")
def plain():
    data = draw("plain", 0, 400, p=4, snr=20)
    return data, SOFIARegressor().fit(data.X, data.y)


def coverage(limits, y):
    return np.mean((limits[:, 0] < y) & (y < limits[:, 1]))


@quiet
def test_healthy_rows_are_seldom_unusual_and_never_warned_of(plain):
    data, model = plain
    table = model.check(data.X_new)
    assert table.columns.tolist() == ["unusual", "p_value", "predictor", "reason"]
    assert table.index.equals(data.X_new.index)
    assert table["unusual"].mean() <= 0.03
    model.predict_interval(data.X_new)
    model.predict(changed(data.X_new[:3], "x3", SPOILT["tenfold"]))  # It is not used.


@pytest.mark.parametrize(("fault", "reason"), [("zeroed", "flatter"), ("tenfold", "far from")])
@pytest.mark.parametrize("count", [5, 50])
def test_predictions_warn_once_and_name_the_row(plain, fault, reason, count):
    data, model = plain
    X = changed(data.X_new[:count], "x1", SPOILT[fault], [3])
    with pytest.warns(UserWarning, match=f"row 203 of X.*'x1'.*{reason}") as caught:
        model.predict(X)
    assert len(caught) == 1
    assert model.check(X).loc[203, ["unusual", "predictor"]].tolist() == [True, "x1"]
    assert "x1" in [axes.get_title() for axes in plot_check(model, X).axes]


def test_a_row_that_breaks_the_relation_of_two_numbers_is_unusual():
    rng = np.random.default_rng(0)
    a, noise = rng.normal(size=(2, 300))
    b = a + 0.05 * rng.normal(size=300)
    model = SOFIARegressor(weights=[0, 0]).fit({"a": a, "b": b}, a + b + noise)
    assert model.check({"a": [1, 1], "b": [1, -1]})["unusual"].tolist() == [False, True]


def test_made_faults_of_real_spectra_are_flagged():
    X, y, _ = real_data.suite("corn_protein")
    model, new = SOFIARegressor().fit(X[::2], y[::2]), X[1::2]
    assert model.check(new)["unusual"].mean() <= 0.1
    for fault in SPOILT.values():
        assert model.check(changed(new, X.columns[0], fault))["unusual"].mean() >= 0.95


def test_wild_training_curves_are_named_and_do_not_decide(plain):
    data, clean = plain
    X = changed(data.X, "x0", lambda x: 100 * x, [7])
    X = changed(X, "x1", lambda x: 0 * x - 5, slice(20, 28))
    before = values(X, "x0")
    with pytest.warns(UserWarning, match="'x0' is far off in row 7; 'x1' is flat in rows 20, 21"):
        model = SOFIARegressor().fit(X, data.y)
    assert model.wild_curves_["row"].tolist() == [7, *range(20, 28)]
    assert rms(model.predict(data.X_new) - clean.predict(data.X_new)) < 0.2
    assert (model.significance(X, data.y)["q_value"] < 1e-4).tolist() == data.support.tolist()
    assert check_optimality(model, X, data.y).dual_gap < 1e-5
    assert_array_equal(values(X, "x0"), before)
    assert pickle.loads(pickle.dumps(model)).wild_curves_.equals(model.wild_curves_)
    with pytest.warns(UserWarning, match="may decide the fit"):
        assert SOFIARegressor(robust=False).fit(X, data.y).wild_curves_.empty


def test_flat_curves_at_a_usual_level_go_only_if_their_rows_are_missed(plain):
    data, rows = plain[0], np.flatnonzero(np.abs(plain[0].effects[:200, 0]) > 1)[:8]
    X, true = changed(data.X, "x0", np.zeros_like, rows), data.y.copy()
    true[rows] -= np.trapezoid(values(data.X, "x0")[rows] * data.coef[0], GRID)
    with pytest.warns(UserWarning, match="'x0' is flat.*were kept"):
        assert SOFIARegressor().fit(X, true).wild_curves_.empty
    with pytest.warns(UserWarning, match="'x0' is flat.*set aside"):
        assert_array_equal(SOFIARegressor().fit(X, data.y).wild_curves_["row"], rows)


@quiet
def test_a_real_extreme_keeps_its_weight(plain):
    data, row = plain[0], np.argmax(plain[0].effects[:200, 0])
    X, y = changed(data.X, "x0", lambda x: 20 * x, [row]), data.y.copy()
    y[row] += 19 * np.trapezoid(values(data.X, "x0")[row] * data.coef[0], GRID)
    model = SOFIARegressor().fit(X, y)
    assert model.wild_curves_.empty
    assert model.errors_.weights[row] == 1


def test_a_state_that_many_rows_share_is_no_fault():
    rng = np.random.default_rng(0)
    state, curves = np.arange(200) % 10 == 0, rng.normal(size=(200, 20))
    curves[state] += 30
    with pytest.warns(UserWarning, match="taken for a real state"):
        model = SOFIARegressor().fit(FDataGrid(curves), 8 * state + rng.normal(size=200))
    assert model.wild_curves_.empty


@pytest.mark.parametrize("kind", KINDS)
def test_every_family_survives_faults_and_knows_what_they_cost(kind):
    data = draw("plain", 0, 20, p=2, active=1)
    y, options, _ = respond(kind, data)
    X = changed(changed(data.X, "x0", lambda x: 1000 * x + 500, [5]), "x0", absent, slice(10, 20))
    with pytest.warns(UserWarning, match="far off in row 5|'x0' in 10 rows") as caught:
        model = KINDS[kind][0]().fit(X, y, **options)
    assert (len(caught), model.wild_curves_["row"].tolist(), model.support_[0]) == (2, [5], True)
    later, new = {"exposure": 50} if options else {}, changed(data.X_new, "x0", absent)
    mean = changed(new, "x0", lambda x: np.nanmean(np.delete(values(X, "x0"), 5, 0), axis=0))
    with pytest.warns(UserWarning, match="1,000 values were filled in"):
        unsure = model.forecast(new, level=0.6, **later)
    with warnings.catch_warnings(action="ignore"):
        sure = model.forecast(mean, level=0.6, **later)
    if kind in ("classes", "grades"):
        assert unsure[0][200] != pytest.approx(sure[0][200], rel=1e-3)
    else:
        widths = [values_of(x["upper"]) - values_of(x["lower"]) for x in (unsure, sure)]
        assert np.mean(widths[0]) > np.mean(widths[1])


@pytest.mark.filterwarnings("ignore:The predictors .* are missing")
@pytest.mark.parametrize("fault", [absent, long_gaps, five_points])
def test_intervals_widen_to_match_what_is_missing(plain, fault):
    data, model = plain
    X = changed(data.X_new, "x0", fault)
    limits = model.predict_interval(X)
    assert 0.83 < coverage(limits, data.y_new) < 0.96
    assert_allclose(model.predict_interval(X[7:8]), limits[7:8])
    assert not model.check(X)["unusual"].mean() > 0.03


def test_a_model_keeps_the_moments_of_its_training_rows_and_none_of_them():
    data = draw("plain", 0, 5, n=60, p=1, active=1)
    kept, own = (
        SOFIARegressor().fit(data.X, data.y)._result.examples.kept[0].values,
        values(data.X, "x0"),
    )
    assert_allclose(np.cov(kept.T), np.cov(own.T), atol=1e-10)
    assert np.abs(kept[:, None] - own).max(axis=2).min() > 0.3


def test_a_coarser_grid_widens_intervals_too(plain):
    data, model = plain
    assert coverage(model.predict_interval(on_grid(data.X_new, [0, 0.5, 1])), data.y_new) > 0.83


def test_a_missing_number_has_its_conditional_mean_and_variance():
    rng = np.random.default_rng(0)
    a, own, noise = rng.normal(size=(3, 1000))
    b = 0.8 * a + 0.6 * own
    y, b[:200] = a + 3 * b + noise, np.nan
    with pytest.warns(UserWarning, match="'b' in 200 rows. In all, 200 values"):
        model = SOFIARegressor().fit({"a": a, "b": b}, y)
    assert model.coef_ == pytest.approx([1, 3], abs=0.15)
    assert model.summary()["filled"].tolist() == [0, 200]
    with pytest.warns(UserWarning, match="row 1 of X"):
        limits = model.predict_interval({"a": [1, 1], "b": [0, np.nan]})
    assert_allclose(limits.mean(axis=1), [1, 3.4], atol=0.4)
    assert_allclose(np.diff(limits).ravel(), 2 * norm.ppf(0.95) * np.hypot(1, [0, 1.8]), rtol=0.15)


def _cells(X):
    cells = [None if np.isnan(x).all() else x for x in values(X, "x0")]
    return with_column(X, "x0", pd.Series(cells))


def _basis(X):
    gone, curves = np.isnan(values(X, "x0")[:, 0]), changed(X, "x0", np.nan_to_num)["x0"].array
    curves = curves.to_basis(BSplineBasis(n_basis=25))
    curves.coefficients[gone] = np.nan
    return with_column(X, "x0", curves)


def _irregular(X):
    starts, points = 50 * np.arange(len(X)), np.tile(GRID, len(X))
    own = {name: x.array for name, x in X.items()}
    return own | {"x0": FDataIrregular(starts, points, values(X, "x0").ravel())}


@pytest.mark.filterwarnings("ignore:.* are missing")
@pytest.mark.parametrize("form", [_cells, _basis, _irregular])
@pytest.mark.parametrize("estimator", [SOFIARegressor(kernel=None), FunctionalGroupLasso(0.05)])
def test_an_absent_curve_means_the_same_in_each_container(plain, form, estimator):
    X, y = changed(plain[0].X, "x0", absent, [0, 9]), plain[0].y
    expected = estimator.fit(X, y).predict(X)
    assert_allclose(estimator.predict(form(X)), expected, atol=0.05)
    assert_allclose(estimator.fit(form(X), y).predict(form(X)), expected, atol=0.1)


def test_absent_surfaces_and_categories_are_filled_in():
    rng = np.random.default_rng(0)
    images, sites = rng.normal(size=(100, 4, 4)), rng.choice(["a", "b"], 100).astype(object)
    y = images.mean(axis=(1, 2)) * 8 + 4 * (sites == "a") + rng.normal(size=100) > 2
    images[0], sites[1] = np.nan, None
    X = {"image": FDataGrid(images, [np.arange(4)] * 2), "site": sites}
    with pytest.warns(UserWarning, match="'image' in 1 row, 'site' in 1 row"):
        model = SOFIAClassifier().fit(X, y)
    reasons = model.check(X)["reason"][:2].tolist()
    assert reasons == ["image is absent (16 filled in)", "site is absent (1 filled in)"]


@pytest.mark.parametrize("column", [np.full(200, np.nan), np.full((200, 5), np.nan)])
def test_a_predictor_without_any_value_is_refused(plain, column):
    with pytest.raises(ValueError, match="'x9' has no value in any training row"):
        SOFIARegressor().fit(with_column(plain[0].X, "x9", column), plain[0].y)


def test_no_effect_is_reported_where_few_curves_reach():
    rng, days = np.random.default_rng(0), np.arange(40.0)
    curves = rng.normal(size=(200, 1)) + 0.3 * rng.normal(size=(200, 40))
    y, ends = curves[:, :10].mean(axis=1) + 0.1 * rng.normal(size=200), rng.integers(10, 20, 200)
    curves[5:] = np.where(days > ends[5:, None], np.nan, curves[5:])
    with pytest.warns(
        UserWarning, match="end early.*in 195 rows|reach 'x0' from 20 to 39"
    ) as caught:
        model = SOFIARegressor().fit(FDataGrid(curves, days), y)
    assert len(caught) == 2
    assert 0 < max(end for _, end in model.coef_table()["term"]) < 20
    with pytest.warns(UserWarning, match="few rows reach"):
        table = model.coef_table({"x0": [(0, 10), (25, 35)]})
    assert table["estimate"].isna().tolist() == [False, True]
    band = model.coef_bands(n_points=40)["x0"]
    assert np.isnan(band.upper.data_matrix.ravel()).tolist() == list(days > 19)
    assert f"ends at {ends[9]}" in model.check(FDataGrid(curves, days))["reason"][9]


@quiet
def test_a_shifted_or_wider_grid_is_resampled_and_cropped():
    rng = np.random.default_rng(0)
    amounts, t = rng.normal(size=(100, 6)), np.arange(0.0, 61)

    def spectra(points):
        return FDataGrid(amounts @ np.cos(np.outer(np.arange(6), points) / 12), points)

    model = SOFIARegressor().fit(spectra(t), amounts[:, 4] + 0.1 * rng.normal(size=100))
    expected = model.predict(spectra(t))
    assert_allclose(model.predict(spectra(np.arange(-8.0, 70))), expected)
    assert_allclose(model.predict(spectra(t + 0.4)), expected, atol=0.02)
    with pytest.raises(ValueError, match="Check its unit"):
        model.predict(FDataGrid(spectra(t).data_matrix, 10 * t))


def test_intervals_follow_the_size_and_the_skew_of_the_noise():
    rng, points = np.random.default_rng(0), np.array([-1.0, 0, 1])
    x = rng.normal(size=3000)
    uneven = SOFIARegressor().fit({"x": x}, x + np.exp(0.8 * x) * rng.normal(size=3000))
    limits = uneven.predict_interval({"x": points}) - points[:, None]
    assert_allclose(limits, np.outer(np.exp(0.8 * points), norm.ppf([0.05, 0.95])), rtol=0.15)
    skewed = SOFIARegressor().fit({"x": x}, x + rng.lognormal(size=3000))
    limits = skewed.predict_interval({"x": points}) - points[:, None]
    assert_allclose(lognorm(1).cdf(limits), [[0.05, 0.95]] * 3, atol=0.025)
    assert_allclose(skewed.forecast({"x": points})[["lower", "upper"]], limits + points[:, None])


@pytest.mark.parametrize("kind", ["table", "curve"])
def test_so_do_those_of_several_outputs(kind):
    rng = np.random.default_rng(0)
    x = rng.normal(size=400)
    y = 3 * x[:, None] + np.exp(0.6 * x)[:, None] * rng.normal(size=(400, 5))
    model = KINDS[kind][0]().fit({"x": x}, FDataGrid(y) if kind == "curve" else y)
    low, high = np.diff(model.predict_interval({"x": [-1, 1]}))
    assert_allclose(high / low, np.exp(1.2), rtol=0.3)
