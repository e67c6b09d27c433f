"""Inclusion probabilities, credible sets, averages, and intervals that allow for all of them."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.ndimage import gaussian_filter1d
from skfda import FDataGrid
from statsmodels.api import OLS, add_constant

from sofia_fda import SOFIARegressor
from sofia_fda.kernels import DerivativeKernel
from sofia_fda.plotting import plot_inclusion
from tests import real_data
from tests.curves import rms, values
from tests.designs import GRID, draw
from tests.responses import KINDS, respond


@pytest.fixture(scope="module")
def copied():
    data = draw("plain", 0, n_new=5, p=4, active=2, snr=4)
    X = data.X.assign(copy=data.X["x0"])
    return X, data.y, SOFIARegressor().fit(X, data.y)


def test_exact_copies_share_one_place(copied):
    model = copied[2]
    assert model.inclusion_["x0"] == pytest.approx(model.inclusion_["copy"], abs=0.08)
    assert 1 <= model.inclusion_[["x0", "copy"]].sum() < 1.5
    assert model.inclusion_["x1"] > 0.99 > 0.2 > model.inclusion_[["x2", "x3"]].max()
    sets = model.credible_sets()
    assert set(map(frozenset, sets["predictors"])) == {frozenset({"x0", "copy"}), frozenset({"x1"})}
    assert sets["probability"].between(0.95, 1).all()
    (kept,) = {"x0", "copy"}.intersection(model.selected_)
    row = model.summary().loc[kept]
    assert {kept, *row["substitutes"]} == {"x0", "copy"}
    assert row["evidence_lost"] == pytest.approx(0, abs=1e-6)
    assert set(model.coef_table().query("lower * upper > 0")["predictor"]) == {"x1"}


def test_plots_show_the_probabilities_and_the_substitutes(copied):
    notes = [x.get_text() for axes in copied[2].plot().axes for x in axes.texts]
    assert "probability that it matters: over 0.99" in notes
    assert any("matters: 0." in x and x.endswith("could stand in") for x in notes)
    bars = plot_inclusion(copied[2]).axes[0].patches
    assert_allclose([x.get_width() for x in bars], np.sort(copied[2].inclusion_)[::-1])


def test_the_order_of_rows_changes_no_probability():
    data, order = draw("twins, 0.98", 0, n_new=5, p=18), np.random.default_rng(0).permutation(200)
    one, other = (SOFIARegressor().fit(data.X.iloc[x], data.y[x]) for x in (order, order[::-1]))
    assert_allclose(one.inclusion_, other.inclusion_, atol=1e-6)
    pd.testing.assert_frame_equal(one.credible_sets(), other.credible_sets())


def test_a_twin_is_found_among_hundreds():
    data = draw("plain", 0, n_new=5, p=150, active=1)
    twin = FDataGrid(values(data.X, "x0") + 0.02 * values(data.X, "x1"), GRID)
    model = SOFIARegressor().fit(data.X.assign(twin=pd.Series(twin)), data.y)
    assert list(map(set, model.credible_sets(0.99)["predictors"])) == [{"x0", "twin"}]


@pytest.mark.parametrize("kind", KINDS)
def test_every_response_has_sets_and_an_average(kind):
    data = draw("plain", 1, n_new=5, p=3, active=1)
    (y, options, _), X = respond(kind, data), data.X.assign(copy=data.X["x0"])
    model = KINDS[kind][0](select="average").fit(X, y, **options)
    assert list(map(set, model.credible_sets(0.9)["predictors"])) == [{"x0", "copy"}]
    assert model.coef_norms_[0] == pytest.approx(model.coef_norms_[3], rel=0.5)
    assert model.coef_norms_[0] > 3 * model.coef_norms_[1:3].max()
    assert "x1" not in model.selected_


def test_the_average_predicts_better_where_rows_are_few_and_is_linear_in_coef():
    errors = []
    for data in (draw("30 rows", seed, n_new=200, p=15) for seed in range(12)):
        best, model = (SOFIARegressor(select=x).fit(data.X, data.y) for x in (True, "average"))
        errors.append([rms(x.predict(data.X_new) - data.signal_new) for x in (best, model)])
        assert model.selected_ == best.selected_
    assert np.mean(errors, axis=0) @ [0.95, -1] > 0
    fine, X = np.linspace(0, 1, 2000), data.X_new[:3]
    parts = [
        np.trapezoid(X[x].array(fine) * y(fine), fine, axis=1) for x, y in model.named_coef_.items()
    ]
    assert_allclose(model.predict(X), model.intercept_ + np.ravel(sum(parts)), atol=1e-3)


def test_what_is_kept_in_or_out_is_certain_and_groups_are_listed_whole(copied):
    options = {"weights": {"x2": 0, "copy": np.inf}, "groups": [["x1", "x3"]]}
    model = SOFIARegressor(**options).fit(copied[0].assign(constant=1.0), copied[1])
    assert model.inclusion_[["x2", "copy", "constant"]].tolist() == [1, 0, 0]
    assert model.credible_sets()["predictors"].tolist() == [("x0",), ("x1", "x3")]


@pytest.mark.parametrize("model", [SOFIARegressor.as_published(), SOFIARegressor(select=False)])
def test_a_fit_that_weighs_no_supports_says_so(copied, model):
    model.fit(*copied[:2])
    with pytest.raises(AttributeError, match="did not weigh the supports"):
        _ = model.inclusion_
    with pytest.raises(ValueError, match="Fit with the defaults"):
        model.credible_sets()
    assert "inclusion" not in model.summary()


def test_faulty_arguments_are_refused(copied):
    with pytest.raises(ValueError, match="needs criterion='evidence'"):
        SOFIARegressor(select="average", criterion="cv").fit(*copied[:2])
    with pytest.raises(ValueError, match="level"):
        copied[2].credible_sets(95)


def test_a_shrunken_level_has_an_interval_that_holds_that_of_least_squares():
    rng = np.random.default_rng(0)
    site = rng.choice(list("abcdefghij"), 300)
    y = (site == "j") + rng.normal(size=300)
    table = SOFIARegressor().fit({"site": site}, y).coef_table()
    peer = OLS(y, add_constant(pd.get_dummies(site, drop_first=True, dtype=float))).fit()
    assert abs(table["estimate"].iloc[-1]) < abs(peer.params["j"])
    expected = np.hypot(peer.bse[1:], peer.params[1:] - table["estimate"].to_numpy())
    assert_allclose(table["std_error"], expected, rtol=0.15)


def test_intervals_hold_at_the_edge_of_selection():
    covered, selected = [], []
    for data in (draw("plain", seed, n_new=5, p=3, active=1, snr=0.06) for seed in range(16)):
        model = SOFIARegressor().fit(data.X, data.y)
        if model.inclusion_["x0"] > 0.05:
            row = model.coef_table({"x0": [(0, 1)]}).iloc[0]
            covered.append(row["lower"] < np.trapezoid(data.coef[0], GRID) < row["upper"])
            selected.append(model.support_[0])
    assert 0.2 < np.mean(selected) < 0.9 <= np.mean(covered)


@pytest.mark.parametrize("order", [1, 2])
def test_a_derivative_kernel_is_the_derivative_of_a_faded_gaussian(order):
    t = np.linspace(0, 1, 1001)
    fading = 1 - np.exp(-((t / 0.1) ** 2) / 2) - np.exp(-(((1 - t) / 0.1) ** 2) / 2)
    expected = np.outer(fading, fading) * np.exp(-((np.subtract.outer(t, t) / 0.1) ** 2) / 2)
    for axis in [0, 1] * order:
        expected = np.gradient(expected, t / 0.1, axis=axis)
    found = DerivativeKernel(0.1, order)(t) * (2 * order - 1)
    assert_allclose(found[2:-2, 2:-2], expected[2:-2, 2:-2], atol=0.01)


def test_a_faint_peak_on_a_wandering_baseline_is_found():
    rng, t = np.random.default_rng(0), np.linspace(0, 1, 200)
    amount, baseline = rng.normal(size=240), gaussian_filter1d(rng.normal(size=(240, 200)), 30)
    spectra = 1e3 * baseline + np.outer(amount, np.exp(-(((t - 0.6) / 0.02) ** 2) / 2))
    X, y = (
        FDataGrid(spectra + 0.01 * rng.normal(size=spectra.shape), t),
        amount + 0.2 * rng.normal(size=240),
    )
    model = SOFIARegressor().fit(X[:40], y[:40])
    assert isinstance(model.kernel_, DerivativeKernel)
    assert rms(model.predict(X[40:]) - y[40:]) < 0.6


def test_the_sugar_of_plums_is_found():
    (X, y, _), test = real_data.suite("plums_brix"), np.arange(40) % 5 == 0
    assert SOFIARegressor().fit(X[~test], y[~test]).score(X[test], y[test]) > 0.6
