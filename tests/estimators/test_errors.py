"""Serial, grouped and heavy-tailed errors: what is found, and what must not change it."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.model_selection import KFold

from sofia_fda import SOFIAClassifier, SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.diagnostics import check_optimality, verify_with_cvxpy
from tests import real_data
from tests.curves import by_inner_products, each_column, rms
from tests.designs import draw

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ROWS = {"serial": {"autocorrelation": 0.9}, "grouped": {"group_size": 4}, "independent": {}}


def sample(kind, seed=0):
    """Return rows of a kind. The independent ones have outliers."""
    data = make_sofia_simulation(120, 5, 2, snr=4, **ROWS[kind], random_state=seed)
    data.y[:4] += 15 * data.noise_sd * (kind == "independent")
    return data


def take(groups, rows):
    return None if groups is None else groups[rows]


@pytest.mark.parametrize(
    ("name", "kind", "robust"),
    [
        ("plain", "independent", False),
        ("serial", "serial", False),
        ("serial, none active", "serial", False),
        ("visits", "grouped", False),
        ("visits, none active", "grouped", False),
        ("t2", "independent", True),
        ("outliers", "independent", True),
    ],
)
def test_the_defaults_find_the_errors_and_the_support(name, kind, robust):
    mistakes, errors, covered = [], [], []
    for seed in range(5):
        data = draw(name, seed, n_new=500)
        # Ten errors to one side cannot be told from a real tail.
        model = SOFIARegressor(robust=name == "outliers" or "auto")
        model.fit(data.X, data.y, groups=data.groups)
        assert (model.errors_.kind, model.errors_.robust) == (kind, robust)
        lower, upper = model.predict_interval(data.X_new).T
        mistakes.append(np.sum(model.support_ != data.support))
        errors.append(np.hypot(1, rms(model.predict(data.X_new) - data.signal_new)))
        covered.append(np.mean((lower < data.y_new) & (data.y_new < upper)))
    assert np.mean(mistakes) <= 0.5
    assert np.mean(errors) < 1.15
    assert 0.82 < np.mean(covered) < (1 if name == "outliers" else 0.96)


@pytest.mark.usefixtures("model_based")
def test_grouped_errors_match_a_mixed_model():
    rng, groups = np.random.default_rng(0), np.random.default_rng(1).integers(0, 40, 200)
    X = rng.normal(size=(200, 2)) + rng.normal(size=(40, 2))[groups]
    y = X @ [1, -2] + 1.5 * rng.normal(size=40)[groups] + rng.normal(size=200)
    model = SOFIARegressor(weights=[0, 0]).fit(X, y, groups=groups)
    peer = sm.MixedLM(y, sm.add_constant(X), groups).fit()
    assert_allclose([model.intercept_, *model.coef_], peer.fe_params, atol=0.01)
    level = peer.cov_re.item()
    assert model.errors_.share == pytest.approx(level / (level + peer.scale), abs=0.04)
    band = model.coef_bands()["x0"]
    assert band.upper - band.estimate == pytest.approx(1.97 * peer.bse_fe[1], rel=0.05)


def test_serial_errors_match_a_state_space_model_on_days_with_gaps():
    rng, days = np.random.default_rng(0), pd.date_range("2021", periods=600)
    level = sm.tsa.arma_generate_sample([1, -0.9], [1], 600, distrvs=rng.standard_normal)
    x, seen = rng.normal(size=600), rng.random(600) < 0.6
    y = 2 * x + level + rng.normal(size=600)
    model = SOFIARegressor(weights=[0]).fit(pd.DataFrame({"x": x}, days)[seen], y[seen])
    peer = sm.tsa.SARIMAX(np.where(seen, y, np.nan), sm.add_constant(x), measurement_error=True)
    _, slope, correlation, noise, shocks = peer.fit(disp=False).params
    variance = shocks / (1 - correlation**2)
    assert model.errors_.step == pd.Timedelta(days=1)
    assert model.coef_[0] == pytest.approx(slope, abs=0.01)
    assert model.errors_.correlation == pytest.approx(correlation, abs=0.025)
    assert model.errors_.share == pytest.approx(variance / (variance + noise), abs=0.04)


def test_outliers_get_little_weight_unless_robust_is_false():
    data = sample("independent")
    weights = SOFIARegressor().fit(data.X, data.y).errors_.weights
    assert weights[:4].max() < 0.05 < weights[4:].min()
    assert_array_equal(SOFIARegressor(robust=False).fit(data.X, data.y).errors_.weights, 1)


def test_a_response_that_is_mostly_zero_keeps_normal_noise(data):
    y = np.maximum(data.y - np.quantile(data.y, 0.7), 0)
    assert not SOFIARegressor().fit(data.X, y).errors_.robust


@settings(max_examples=9)
@given(st.sampled_from(list(ROWS)), st.integers(0, 99), st.permutations(range(120)))
def test_the_order_of_rows_and_the_units_do_not_matter(kind, seed, rows):
    data = sample(kind, seed)
    model = SOFIARegressor().fit(data.X, data.y, groups=data.groups)
    other = SOFIARegressor().fit(
        data.X.iloc[rows], 1e4 * (data.y[rows] + 5), groups=take(data.groups, rows)
    )
    assert_allclose(
        other.predict_interval(data.X) / 1e4 - 5, model.predict_interval(data.X), atol=1e-5
    )
    assert_allclose(other.errors_.weights, model.errors_.weights[rows], atol=1e-5)


@settings(max_examples=9)
@given(st.sampled_from(list(ROWS)), st.integers(0, 99))
def test_a_whole_weight_equals_repeating_the_row(kind, seed):
    data, counts = sample(kind, seed), np.random.default_rng(seed).integers(0, 3, 120)
    rows = np.repeat(np.arange(120), counts)
    weighted = SOFIARegressor(errors=kind).fit(data.X, data.y, counts, data.groups)
    repeated = clone(weighted).fit(data.X.iloc[rows], data.y[rows], None, take(data.groups, rows))
    assert_allclose(weighted.predict_interval(data.X), repeated.predict_interval(data.X), atol=1e-4)


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("1990-01", periods=120, freq="M"),
        pd.date_range("2021-03-27", periods=120, freq="h", tz="Europe/Rome"),
        pd.timedelta_range(0, periods=120, freq="5ms"),
        pd.Index(pd.date_range("2021", periods=120).date),
        pd.MultiIndex.from_product([["site"], pd.date_range("2021", periods=120, freq="W")]),
        pd.RangeIndex(120),
    ],
    ids=["periods", "zone", "durations", "dates", "levels", "none"],
)
def test_every_even_timeline_gives_the_same_fit(index):
    data, model = sample("serial"), SOFIARegressor(errors="serial")
    expected = model.fit(data.X, data.y).predict(data.X)
    assert_allclose(model.fit(data.X.set_axis(index), data.y).predict(data.X), expected, atol=1e-8)


def test_dates_and_groups_that_carry_nothing_change_nothing(data, fitted):
    X = data.X.set_axis(pd.date_range("2021", periods=150))
    model = SOFIARegressor().fit(X, data.y, groups=np.arange(150) % 30)
    assert model.errors_.kind == "independent"
    assert_allclose(model.predict(X), fitted.predict(X), atol=1e-8)


def test_a_panel_has_a_level_that_wanders_in_each_group():
    data = make_sofia_simulation(300, 5, 2, snr=2, autocorrelation=0.9, random_state=0)
    X = data.X.set_axis(np.tile(data.X.index[:50], 6))
    model = SOFIARegressor().fit(X, data.y, groups=np.arange(300) // 50)
    assert (model.errors_.kind, model.errors_.by_group) == ("serial", True)
    assert model.errors_.correlation == pytest.approx(0.9, abs=0.06)


@pytest.mark.parametrize("make", [SOFIARegressor, SOFIAClassifier])
def test_scans_of_one_sample_count_as_one_observation(data, make):
    y, rows = data.y if make is SOFIARegressor else data.y > 0, np.repeat(np.arange(150), 3)
    once, thrice = make().fit(data.X, y), make().fit(data.X.iloc[rows], y[rows], groups=rows)
    assert_allclose(thrice.summary()["evidence_lost"], once.summary()["evidence_lost"], atol=1e-4)
    assert_allclose(thrice.coef_norms_, once.coef_norms_, atol=1e-6)
    assert_allclose(thrice.errors_.weights, 1 / 3)


@pytest.mark.parametrize("name", ["serial, none active", "visits, none active"])
def test_labels_that_follow_time_or_subjects_select_nothing(name):
    data = draw(name, 0, n_new=5)
    model = SOFIAClassifier().fit(data.X, data.y > np.median(data.y), groups=data.groups)
    assert model.selected_ == []
    assert model.errors_.share > 0.4


@pytest.mark.parametrize("kind", ROWS)
@pytest.mark.parametrize("options", [{}, {"refit": False}, {"criterion": "cv", "n_alphas": 20}])
def test_the_stages_solve_the_whitened_problem(kind, options):
    data = sample(kind)
    model = SOFIARegressor(kernel=None, **options).fit(data.X, data.y, groups=data.groups)
    assert model.errors_.kind == kind
    assert model.support_[:2].all()
    coarse = each_column(data.X.iloc[:3], lambda x: x.to_grid([0, 0.5, 1]))
    assert_allclose(model.predict(coarse), by_inner_products(model, coarse), atol=1e-4)
    assert check_optimality(model, data.X, data.y).dual_gap < 1e-6
    assert verify_with_cvxpy(model, data.X, data.y).objective_difference < 1e-4


def test_folds_are_stretches_of_time_in_any_row_order():
    data, rows = sample("serial"), np.random.default_rng(0).permutation(120)
    options = {"criterion": "cv", "kernel": None, "n_alphas": 10}
    expected = SOFIARegressor(cv=KFold(5), **options).fit(data.X, data.y).stage1_path_.scores
    model = SOFIARegressor(**options).fit(data.X.iloc[rows], data.y[rows])
    assert_allclose(model.stage1_path_.scores, expected, rtol=1e-4)


def test_the_appliances_select_few_sensors():
    model = SOFIARegressor(effects="linear").fit(*real_data.appliances(dated=True))
    assert model.errors_.kind == "serial"
    assert 0 < len(model.selected_) <= 8


@pytest.mark.parametrize(
    ("options", "groups", "message"),
    [
        ({"errors": "ar1"}, None, "errors"),
        ({"robust": "yes"}, None, "robust"),
        ({"errors": "grouped"}, None, r"fit\(X, y, groups"),
        ({}, [1] * 7 + [None] * 143, "groups is missing in row 7"),
        ({}, [1, 2], "X has 150 rows but groups has 2"),
        ({}, "subject", "not its name"),
    ],
)
def test_bad_declarations_are_refused(data, options, groups, message):
    with pytest.raises(ValueError, match=message):
        SOFIARegressor(**options).fit(data.X, data.y, groups=groups)
