"""Clusters, declared or found: the estimate of independent rows, and evidence that counts them."""

import pickle

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.stats import t as student
from skfda import FDataGrid
from skfda.representation import FDataIrregular
from skfda.representation.basis import BSplineBasis

from sofia_fda import (
    SOFIAClassifier,
    SOFIACountRegressor,
    SOFIAMultiRegressor,
    SOFIARegressor,
    SOFIASurvival,
    StabilitySelection,
)
from sofia_fda.inference import Neighbours, Units
from tests import real_data
from tests.curves import each_column, with_gaps
from tests.designs import dependent, draw
from tests.studies import RESPONSES, study

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def trial(clusters=80, size=8, seed=0):
    """Return a treatment of whole clusters, an age for each row, their effect and the clusters."""
    rng, groups = np.random.default_rng(seed), np.repeat(np.arange(clusters), size)
    X = pd.DataFrame({"treated": 1.0 * (groups % 2), "age": rng.normal(size=len(groups))})
    return X, X @ [0.5, 0.5] + rng.normal(size=clusters)[groups], groups, rng


@pytest.mark.parametrize("kind", ["number", "labels", "counts", "times"])
def test_clustered_errors_are_those_of_statsmodels(kind):
    X, linear, groups, rng = trial()
    robust, design = {"cov_type": "cluster", "cov_kwds": {"groups": groups}}, sm.add_constant(X)
    if kind == "times":
        make, times = SOFIASurvival, rng.exponential(np.exp(-linear))
        y = pd.DataFrame({"event": times < 2, "time": np.minimum(times, 2)})
        peer = sm.PHReg(y["time"], X, y["event"]).fit(groups=groups)
    elif kind == "counts":
        make, y = SOFIACountRegressor, rng.poisson(np.exp(linear / 3))
        peer = sm.GLM(y, design, sm.families.Poisson()).fit(**robust)
    elif kind == "labels":
        make, y = SOFIAClassifier, linear + rng.logistic(size=len(X)) > 0
        peer = sm.GLM(y, design, sm.families.Binomial()).fit(**robust)
    else:
        make, y = SOFIARegressor, linear + rng.normal(size=len(X))
        peer = sm.OLS(y, design).fit(**robust)
    model = make(errors="clustered", weights=[0, 0]).fit(X, y, groups=groups)
    table, errors = model.coef_table(), model.errors_
    assert (errors.kind, errors.clusters, errors.n_clusters) == ("clustered", "groups", 80)
    assert_allclose(table["estimate"], np.asarray(peer.params)[-2:], atol=5e-3)
    assert_allclose(table["std_error"], np.asarray(peer.bse)[-2:], rtol=0.1)
    halves = table["upper"] - table["estimate"]
    assert_allclose(halves, student.ppf(0.975, 79) * table["std_error"])
    contrast = model.contrast({"treated": [1], "age": [0]}, {"treated": [0], "age": [0]})
    assert contrast["std_error"].item() == pytest.approx(table["std_error"][0], rel=0.01)


def linearised(design, y, weights, strata, clusters):
    """Return the standard errors of weighted least squares, by linearisation."""
    peer = sm.WLS(y, design, weights).fit()
    terms = design.mul(weights * peer.resid, axis=0) @ peer.normalized_cov_params
    totals = terms.groupby([strata, clusters]).sum().groupby(level=0)
    return np.sqrt(totals.var().mul(totals.size(), axis=0).sum()).to_numpy()[1:]


@pytest.mark.parametrize("penalty", [0, 1])
def test_nhanes_has_the_errors_of_the_textbook(penalty):
    survey = pd.read_csv(real_data.path("tables/nhanes.csv.gz")).dropna()
    X, groups = survey[["Age", "BMI", "Gender"]], survey[["SDMVSTRA", "SDMVPSU"]]
    y, weights = survey["SYS"], survey["wtmec4yr_adj"]
    model = SOFIARegressor(errors="clustered", effects="linear", weights=[penalty] * 3)
    model.fit(X, y, weights, groups)
    design = sm.add_constant(pd.get_dummies(X, drop_first=True, dtype=float))
    expected = linearised(design, y, weights, *(groups[x] for x in groups))
    assert_allclose(model.coef_table()["std_error"], expected, rtol=0.1)


def test_strata_take_out_what_differs_between_them():
    X, linear, groups, rng = trial()
    strata, weights = groups // 4, rng.integers(100, 300, len(X))
    y = linear + 2 * rng.normal(size=20)[strata] * X["age"] + rng.normal(size=len(X))
    both = np.column_stack([strata, groups % 4])  # Clusters are numbered within their stratum.
    model = SOFIARegressor(weights=[0, 0], robust=False).fit(X, y, weights, both)
    expected = linearised(sm.add_constant(X), y, weights, strata, groups)
    assert_allclose(model.coef_table()["std_error"], expected, rtol=0.15)
    model = pickle.loads(pickle.dumps(model))
    assert len(model.significance(X, y)) == len(model.ablation(X, y, cv=2)) == 2
    assert "drawn within strata" in model.report(X, y, cv=2)._repr_html_()
    halves = StabilitySelection(n_pairs=1, random_state=0).fit(X, linear + X["age"], groups=both)
    assert "age" in halves.selected_


def test_a_cluster_with_an_effect_of_its_own_is_not_known_exactly():
    X, linear, groups, rng = trial()
    X["treated"], y = 1.0 * (groups == 0), linear + rng.normal(size=len(X))
    model = SOFIARegressor(errors="clustered", weights=[0, 0]).fit(X, y, groups=groups)
    assert model.coef_table()["std_error"][0] == pytest.approx(np.sqrt(1 + 1 / 8), rel=0.25)


def test_an_idle_treatment_of_clusters_is_not_sure_and_curves_keep_their_power():
    for seed in range(6):
        data, (X, _, groups, rng) = draw("plain", seed, 5, n=400, p=4, snr=0.5), trial(20, 20, seed)
        X, y = data.X.join(X["treated"]), data.y + rng.normal(size=20)[groups]
        model = SOFIARegressor(errors="clustered").fit(X, y, groups=groups)
        assert model.support_[:3].sum() >= 2
        assert model.inclusion_["treated"] < 0.9


def test_lonely_strata_and_few_clusters_are_named():
    X, y, groups, _ = trial(41)
    with pytest.warns(UserWarning, match=r"strata \['s20'\] have only one cluster.*Merge"):
        SOFIARegressor().fit(
            X, y, groups=pd.DataFrame({"a": [f"s{x // 2}" for x in groups], "b": groups})
        )
    with pytest.warns(UserWarning, match="too few clusters to judge by: 4"):
        model = SOFIARegressor(errors="clustered", weights=[0, 0]).fit(X, y, groups=groups % 4)
    table = model.coef_table()
    assert_allclose(table["upper"] - table["estimate"], student.ppf(0.975, 3) * table["std_error"])


@pytest.mark.parametrize(
    ("errors", "groups", "message"),
    [
        ("clustered", None, r"needs to know the clusters.*groups="),
        ("clustered", np.zeros(640), "one cluster"),
        ("grouped", np.zeros((640, 2)), "two columns.*errors='clustered'"),
        ("clustered", np.zeros((640, 3)), "or two for a survey's strata and clusters"),
        ("clustered", np.where(np.arange(1280).reshape(640, 2) == 9, np.nan, 1), "in row 4"),
    ],
)
def test_bad_clusters_are_refused(errors, groups, message):
    with pytest.raises(ValueError, match=message):
        SOFIARegressor(errors=errors).fit(*trial()[:2], groups=groups)


@given(st.integers(0, 99), st.integers(1, 12))
def test_residuals_without_a_cluster_are_those_of_a_fit_without_it(seed, count):
    rng = np.random.default_rng(seed)
    X, y, labels = rng.normal(size=(60, 3)), rng.normal(size=60), rng.integers(0, 4 + count, 60)
    axes = np.linalg.qr(X)[0].T
    found = Units.labelled(labels).left_out((y - y @ axes.T @ axes)[None], axes)[0]
    own = labels == labels[0]
    assert_allclose(found[own], y[own] - X[own] @ np.linalg.lstsq(X[~own], y[~own])[0], atol=1e-9)


@given(st.integers(0, 99))
def test_products_by_lag_are_those_of_all_pairs(seed):
    rng = np.random.default_rng(seed)
    neighbours, terms = Neighbours.in_order(rng.integers(0, 20, 50)), rng.normal(size=50)
    lags = np.abs(neighbours.bins - neighbours.bins[:, None]) - np.eye(50)
    found = neighbours.products(terms[None])[0]
    assert_allclose(found, [terms @ (lags == k) @ terms for k in range(len(found))], atol=1e-9)


@pytest.mark.parametrize("response", RESPONSES)
def test_replicate_scans_count_once_for_every_response(response):
    data = study(response, "three scans", 0)
    with pytest.warns(UserWarning, match="300 rows look like replicate scans of 100 samples"):
        model = data.model.set_params(n_alphas=20).fit(data.X, data.y, **data.options)
    assert (model.errors_.clusters, model.errors_.design_effect) == ("replicates", pytest.approx(3))
    assert model.inclusion_[~data.support].max() < 0.9


def scans(seed=0, active=1):
    """Return three noisy scans of each of 50 samples, shuffled, with each one's sample."""
    data, rng = draw("plain", seed, 5, n=50, p=3, active=active), np.random.default_rng(seed)
    rows = rng.permutation(np.arange(150) // 3)

    def scanned(curves):
        return FDataGrid(curves.data_matrix[rows, :, 0] + 0.1 * rng.normal(size=(150, 50)))

    return each_column(data.X, scanned), data.y[rows], rows


CONTAINERS = {
    "gaps": lambda X: with_gaps(X, 0.05),
    "basis": lambda X: each_column(X, lambda x: x.to_basis(BSplineBasis(n_basis=12))),
    "irregular": lambda X: {k: FDataIrregular.from_fdatagrid(x.array) for k, x in X.items()},
    "a wild row": lambda X: each_column(X, lambda x: x * np.where(np.arange(150), 1, 500)),
    "dates": lambda X: X.set_axis(pd.date_range("2020", periods=150)),
}


@pytest.mark.parametrize("form", CONTAINERS)
def test_scans_are_found_in_every_form(form):
    X, y, _ = scans()
    with pytest.warns(UserWarning, match="replicate scans|are wild"):
        errors = SOFIARegressor(n_alphas=10).fit(CONTAINERS[form](X), y).errors_
    assert (errors.clusters, errors.n_clusters) == ("replicates", 50)


@pytest.mark.parametrize("noise", [0.3, np.where(np.arange(150), 0, 5)], ids=["own", "one odd"])
def test_scans_whose_responses_differ_are_counted_by_their_residuals(noise):
    X, y, _ = scans(active=0)
    with pytest.warns(UserWarning, match="replicate scans of 50 samples"):
        model = SOFIARegressor().fit(X, y + noise * np.random.default_rng(1).normal(size=150))
    assert model.errors_.design_effect > 2.3
    assert model.selected_ == []


def test_found_scans_are_treated_as_declared_ones_unless_rows_are_independent():
    X, y, rows = scans()
    declared = SOFIARegressor().fit(X, y, groups=rows)
    with pytest.warns(UserWarning, match="groups=.*errors='independent'"):
        found = SOFIARegressor().fit(X, y)
    assert_allclose(found.coef_table().iloc[:, 2:], declared.coef_table().iloc[:, 2:], rtol=1e-6)
    assert SOFIARegressor(errors="independent").fit(X, y).errors_.kind == "independent"


def test_folds_keep_scans_together():
    X, y, _ = scans(active=0)
    with pytest.warns(UserWarning, match="replicate scans"):
        model = SOFIARegressor().fit(X, y)
    report = model.report(X, y)
    assert "kept the scans of a sample together" in report._repr_html_()
    assert "is clearly better" not in str(report)
    with pytest.warns(UserWarning, match="replicate scans"):
        model = SOFIARegressor(criterion="cv-1se", kernel=None, n_alphas=20).fit(X, y)
    assert model.selected_ == []


def test_the_fish_oils_show_their_triplicates_by_their_responses():
    X, y, arrays = real_data.suite("fishoil_iodine")
    rows = np.random.default_rng(0).permutation(len(y))
    with pytest.warns(UserWarning, match=f"scans of {len(set(arrays['groups']))} samples"):
        SOFIARegressor(kernel=None).fit(X.iloc[rows], y[rows])


def test_tight_classes_and_dry_days_are_no_scans():
    rng, labels = np.random.default_rng(0), np.arange(180) % 12
    curves = FDataGrid(rng.normal(size=(12, 20))[labels] + 0.1 * rng.normal(size=(180, 20)))
    assert SOFIAClassifier(kernel=None, n_alphas=10).fit(curves, labels).errors_.clusters is None
    rain = rng.exponential(size=(180, 20)) * (rng.random((180, 1)) < 0.4)
    y = rain.mean(axis=1) + rng.normal(size=180)
    model = SOFIARegressor(robust=False).fit(FDataGrid(rain), y)
    assert (model.errors_.clusters, model.selected_) == (None, ["x0"])


def test_one_shared_row_of_curves_leaves_whole_weights_as_survey_weights(data):
    rows, weights = np.append(np.arange(149), 0), np.random.default_rng(0).integers(1, 9, 150)
    default = SOFIARegressor().fit(data.X.iloc[rows], data.y, weights)
    survey = SOFIARegressor(weighting="survey").fit(data.X.iloc[rows], data.y, weights)
    assert_allclose(default.inclusion_, survey.inclusion_)


@pytest.mark.parametrize("make", [SOFIARegressor, SOFIAClassifier, SOFIAMultiRegressor])
def test_an_undated_series_selects_no_noise(make):
    data = draw("serial, none active", 0, n_new=5, p=6)
    X, y = data.X.reset_index(drop=True), data.y > 0 if make is SOFIAClassifier else data.y
    with pytest.warns(UserWarning, match="correlated in row order, so they count as"):
        model = make().fit(X, y)
    assert (model.errors_.clusters, model.selected_) == ("stretches", [])
    assert "whole stretches of time" in model.report(X, y, cv=2)._repr_html_()
    assert make(errors="independent", max_selected=2).fit(X, y).errors_.clusters is None


def test_a_panel_that_is_listed_by_subject_is_not_taken_for_its_dates_alone():
    data = draw("visits, none active", 0, n_new=5, p=4)
    X = data.X.set_axis(pd.MultiIndex.from_product([range(60), range(2001, 2006)]))
    with pytest.warns(UserWarning, match="correlated in row order"):
        assert SOFIARegressor().fit(X, data.y).inclusion_.max() < 0.9


def test_a_table_of_counts_that_is_written_out_is_no_series():
    dose, died = np.repeat(np.arange(6.0), 2), np.arange(12) % 2
    counts = np.array([45, 5, 40, 10, 30, 20, 22, 28, 10, 40, 4, 46])
    model = SOFIAClassifier(weights=[0]).fit(dose.repeat(counts)[:, None], died.repeat(counts))
    peer = sm.GLM(died, sm.add_constant(dose), sm.families.Binomial(), freq_weights=counts).fit()
    assert model.coef_table()["std_error"].item() == pytest.approx(peer.bse[1], rel=0.05)


def test_a_series_has_bartletts_design_effect():
    x, noise = dependent(np.random.default_rng(0), (20_000, 2), "serial", 1.0).T
    X = pd.DataFrame({"x": x}, pd.date_range("1960", periods=len(x)))
    model = SOFIARegressor(errors="clustered").fit(X, x + noise)
    expected = (1 + 0.9**2) / (1 - 0.9**2)
    assert model.errors_.design_effect == pytest.approx(expected, rel=0.15)
    error = model.coef_table()["std_error"].item()
    assert error == pytest.approx(np.sqrt(expected / len(x)), rel=0.15)


@pytest.mark.parametrize("snr", [0.2, 2, 20])
@pytest.mark.parametrize("halves", [1, 2])
def test_rows_that_are_only_sorted_keep_their_fit(snr, halves):
    data = draw("plain", 0, n_new=5, p=6, snr=snr)
    rows = np.lexsort([data.y, np.arange(200) % halves])
    model, other = (SOFIARegressor().fit(data.X.iloc[x], data.y[x]) for x in (rows, slice(None)))
    assert_allclose(model.predict(data.X_new), other.predict(data.X_new), atol=1e-6)


DAYS, MONTHS = (
    pd.date_range("2021-01-05", periods=123),
    pd.date_range("2010", periods=123, freq="MS"),
)
YEARS = pd.period_range("1900", periods=123, freq="Y")


@pytest.mark.parametrize(
    ("index", "dates"),
    [
        (DAYS.strftime("%Y-%m-%d"), DAYS),
        (DAYS.strftime("%d.%m.%Y %H:%M"), DAYS),
        (DAYS.strftime("%m/%d/%Y"), DAYS),
        (MONTHS.strftime("%d/%m/%Y"), MONTHS),
        (MONTHS.strftime("%Y-%m"), MONTHS),
        (pd.period_range("1990", periods=123, freq="Q").astype(str), YEARS),
        (pd.Index(YEARS.year.to_numpy()), YEARS),
        (pd.MultiIndex.from_product([["a"], range(123)], names=["site", "Year"]), YEARS),
    ],
    ids=["iso", "day first", "month first", "firsts", "months", "quarters", "years", "level"],
)
def test_text_and_years_in_the_index_are_dates(index, dates):
    x, noise = dependent(np.random.default_rng(0), (123, 2), "serial", 1.0).T
    rows, tables = np.random.default_rng(0).permutation(120), []
    for X in pd.DataFrame({"x": x}, index), pd.DataFrame({"x": x}, dates):
        model = SOFIARegressor().fit(X.iloc[rows], (x + noise)[rows])
        assert model.errors_.kind == "serial"
        tables.append(model.forecast(X.iloc[-1:]))
    assert_allclose(*tables)


@pytest.mark.parametrize(
    "index",
    [
        [f"S{k}" for k in range(60)],
        list(map(str, range(1950, 2010))),
        pd.Index(range(1950, 2010), name="id"),
    ],
)
def test_labels_of_samples_are_no_dates(index):
    x, y = np.random.default_rng(0).normal(size=(2, 60))
    assert SOFIARegressor().fit(pd.DataFrame({"x": x}, index), y).errors_.step is None


@pytest.mark.parametrize("errors", ["auto", "grouped"])
@pytest.mark.parametrize("clock", ["reset", "running"])
def test_stacked_landmarks_get_clusters_and_no_frailty(errors, clock):
    rng = np.random.default_rng(0)
    x = rng.normal(size=80)
    death = rng.exponential(6 * np.exp(-0.7 * x))
    who, at = np.nonzero(death[:, None] > np.arange(4))
    y = pd.DataFrame({"event": death[who] < at + 4, "time": np.minimum(death[who], at + 4)})
    y = y.assign(time=y["time"] - at) if clock == "reset" else y.assign(entry=at)
    with pytest.warns(UserWarning, match="may share one event"):
        model = SOFIASurvival(errors=errors, weights=[0]).fit(
            x[who, None], y, groups=who, strata=at
        )
    peer = sm.PHReg(np.minimum(death[who] - at, 4), x[who], y["event"], strata=at).fit(groups=who)
    assert model.coef_[0] == pytest.approx(peer.params[0], abs=1e-3)
    assert model.coef_table()["std_error"].item() == pytest.approx(peer.bse[0], rel=0.15)
    assert_array_equal(model.errors_.share, 0)
