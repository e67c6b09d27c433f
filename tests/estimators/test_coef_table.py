import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.stats import norm
from skfda import FDataGrid

from sofia_fda import SOFIAClassifier, SOFIARegressor
from sofia_fda.preprocessing import as_frame
from tests import real_data
from tests.curves import each_column, regions_of, values, with_column
from tests.designs import draw

NUMBERS = ["estimate", "std_error", "lower", "upper"]


def integral(coef, start, end):
    points = np.linspace(start, end, 4001)
    return np.trapezoid(coef(points).ravel(), points)


def covariates(n, seed=0):
    """Return numbers and a category, their design for a peer, and their effect."""
    rng = np.random.default_rng(seed)
    X = pd.DataFrame({"age": rng.normal(50, 10, n), "idle": rng.normal(0, 1e-3, n)})
    X["site"] = rng.choice(["a", "b", "c"], n)
    design = sm.add_constant(pd.get_dummies(X, drop_first=True, dtype=float))
    return X, design, design.to_numpy() @ [-5, 0.1, 0, 1, -1], rng


@pytest.mark.parametrize("weights", [None, {"age": 0, "idle": 0, "site": 0}])
def test_numbers_and_contrasts_are_those_of_least_squares(weights):
    X, design, effect, rng = covariates(1000)
    y = effect + rng.normal(size=1000)
    table, peer = SOFIARegressor(weights=weights).fit(X, y).coef_table(), sm.OLS(y, design).fit()
    assert table.columns.tolist() == ["predictor", "term", *NUMBERS]
    assert table["term"].tolist() == ["per unit", "per unit", "b - a", "c - a"]
    assert_allclose(
        (table["estimate"] - peer.params[1:].to_numpy()) / table["std_error"], 0, atol=0.2
    )
    assert_allclose(table["std_error"], peer.bse[1:], rtol=0.07)
    assert_allclose(table["upper"] - table["lower"], 2 * 1.962 * table["std_error"], rtol=1e-3)


@pytest.mark.parametrize("name", ["age", "idle"])
def test_uneven_noise_widens_the_interval_as_a_sandwich_does(name):
    X, design, effect, rng = covariates(1000)
    y = effect + ((X[name] - X[name].mean()) / X[name].std()) * rng.normal(size=1000)
    table = SOFIARegressor(robust=False).fit(X, y).coef_table().set_index("predictor")
    peer = sm.OLS(y, design)
    assert table["std_error"][name] > 1.4 * peer.fit().bse[name]
    assert_allclose(table["std_error"][name], peer.fit(cov_type="HC2").bse[name], rtol=0.05)


def test_log_odds_are_those_of_logistic_regression():
    X, design, effect, rng = covariates(1500)
    y = effect + rng.logistic(size=1500) > 0
    table, peer = SOFIAClassifier().fit(X, y).coef_table(), sm.Logit(y, design).fit(disp=0)
    assert_allclose(
        (table["estimate"] - peer.params[1:].to_numpy()) / table["std_error"], 0, atol=0.3
    )
    assert_allclose(table["std_error"], peer.bse[1:], rtol=0.08)


def test_a_level_that_never_occurs_has_no_row():
    X, _, effect, rng = covariates(200)
    X["site"] = pd.Categorical(X["site"], ["unused", "c", "a", "b"])
    table = SOFIARegressor().fit(X, effect + rng.normal(size=200)).coef_table()
    assert table["term"].tolist()[2:] == ["a - c", "b - c"]


@given(st.floats(0, 0.45), st.floats(0.55, 1))
def test_a_regions_effect_is_the_integral_of_the_coefficient(fitted, start, end):
    table = fitted.coef_table({"x1": [(start, 0.5), (0.5, end), (start, end)]})
    expected = [integral(fitted.named_coef_["x1"], *term) for term in table["term"]]
    assert_allclose(table["estimate"], expected, atol=1e-5)
    assert table["std_error"][2] <= table["std_error"][:2].sum()


def test_a_regions_effect_is_what_raising_the_curve_there_does(data):
    X = each_column(data.X, lambda x: FDataGrid(x.data_matrix / 50, 800 + 200 * x.grid_points[0]))
    model = SOFIARegressor().fit(X, data.y)
    raised = with_column(X, "x0", X["x0"].array + 1)
    estimate = model.coef_table({"x0": (800, 1000)})["estimate"].item()
    assert_allclose(model.predict(raised) - model.predict(X), estimate, rtol=1e-5)


def test_the_search_finds_true_signs_and_nothing_where_the_coefficient_is_zero():
    data = draw("plain", 0, n_new=200, p=5, half="fading", snr=20)
    model = SOFIARegressor().fit(data.X, data.y)
    table = model.coef_table()
    assert set(table["predictor"]) == {"x0", "x1", "x2"}
    for name, term, estimate, error, lower, upper in table.to_numpy():
        truth = integral(FDataGrid(data.coef[int(name[1])]), *term)
        assert term[0] < 0.5
        assert lower < truth < upper
        assert lower * upper > 0
        asked = model.coef_table({name: [term]}).iloc[0]
        assert_allclose(asked[["estimate", "std_error"]].tolist(), [estimate, error], rtol=1e-6)
        assert lower < asked["lower"] < asked["upper"] < upper


def test_noise_has_no_region(data):
    model = SOFIARegressor(select=False).fit(data.X.iloc[:, 2:], data.y)
    assert regions_of(model).shape == (0, 6)
    assert model.coef_table().eval("lower < 0 < upper").tolist() == [True] * 4


def test_the_fat_of_meat_shows_beside_its_band_at_930_nm():
    table = SOFIARegressor(effects="linear").fit(*real_data.tecator()).coef_table()
    assert any(start < 940 and end > 915 for start, end in table["term"])


def test_regions_of_dated_curves_are_dates(data):
    days = pd.date_range("2021-03-01", periods=50)
    X = as_frame({"rain": pd.DataFrame(values(data.X, "x0"), columns=days)})
    model = SOFIARegressor().fit(X, data.y)
    assert all(days[0] <= start < end <= days[-1] for start, end in model.coef_table()["term"])
    row = model.coef_table({"rain": [("2021-03-05", days[20])]}).iloc[0]
    assert row["term"] == (days[4], days[20])
    start = model.coef_[0].domain_range[0][0]
    assert row["estimate"] == pytest.approx(integral(model.coef_[0], start + 4, start + 20), 1e-5)
    assert model.coef_bands(window=pd.Timedelta("36h"))["rain"].window == 1.5


def test_a_surface_has_rectangles():
    rng = np.random.default_rng(0)
    images = rng.normal(size=(300, 8, 8))
    y = images[:, :4, 4:].sum(axis=(1, 2)) + rng.normal(size=300)
    model = SOFIARegressor().fit({"image": FDataGrid(images, [np.arange(8.0)] * 2)}, y)
    table = model.coef_table()
    assert len(table)
    assert all(s[0] < 4 and t[1] > 3 for s, t in table["term"])
    inside, outside = model.coef_table({"image": [((0, 3), (4, 7)), ((4, 7), (0, 3))]}).itertuples()
    assert inside.lower > 7
    assert outside.lower < 0 < outside.upper


def test_each_of_three_classes_has_its_rows(data):
    labels = np.array(["low", "mid", "top"])[np.digitize(data.y, [-0.5, 0.5])]
    model = SOFIAClassifier(weights={"x0": 0}).fit(data.X, labels)
    table = model.coef_table({"x0": [(0, 0.5)]})
    assert table["class"].tolist() == ["low", "mid", "top"]
    assert_allclose(table["estimate"], [integral(x, 0, 0.5) for x in model.coef_[0]], atol=1e-5)


def test_a_dropped_curve_has_no_estimate_and_says_so(fitted):
    with pytest.warns(UserWarning, match="'x4'.* were not selected"):
        assert fitted.coef_table({"x4": [(0, 1)]})[NUMBERS].isna().all(axis=None)


@pytest.mark.parametrize(
    ("regions", "message"),
    [
        ([(0, 1)], "must be a dict"),
        ({"x9": [(0, 1)]}, "'x9', which is not a functional predictor"),
        *(({"x0": [x]}, "'x0' is no part") for x in [(0.5, 0.2), (0, 2), (0, np.nan), 0.3, "ab"]),
    ],
)
def test_bad_regions_are_refused(fitted, regions, message):
    with pytest.raises(ValueError, match=message):
        fitted.coef_table(regions)


@given(st.floats(0.01, 0.5))
def test_a_window_gives_the_gaussian_average(fitted, window):
    band, fine = fitted.coef_bands(n_points=5, window=window)["x0"], np.linspace(0, 1, 8001)
    weights = norm.pdf(np.linspace(0, 1, 5)[:, None], fine, window)
    expected = np.trapezoid(weights * fitted.coef_[0](fine).ravel()) / np.trapezoid(weights)
    assert band.window == window
    assert_allclose(band.estimate.data_matrix.ravel(), expected, atol=2e-3)


def test_a_wider_window_has_a_narrower_band_and_choosing_one_has_a_price(fitted):
    def width(window):
        band = fitted.coef_bands(window={"x0": window})["x0"]
        return (band.upper - band.lower).data_matrix.mean()

    assert width(None) == width(0) > width(0.02) > width(0.2)
    assert width("auto") > width(fitted.coef_bands(window="auto")["x0"].window)


@pytest.mark.parametrize("window", [-1, np.nan, "wide", (0.1, 0.1), {"x9": 0.1}])
def test_bad_windows_are_refused(fitted, window):
    with pytest.raises(ValueError, match="window="):
        fitted.coef_bands(window=window)
