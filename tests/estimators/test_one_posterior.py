"""Tables, bands, contrasts and draws are maps of one posterior, and so agree with each other."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.special import expit
from skfda import FDataGrid

from sofia_fda import SOFIAClassifier, SOFIACountRegressor, SOFIAMultiRegressor, SOFIARegressor
from sofia_fda.terms import By
from tests.curves import values, with_column
from tests.designs import GRID, draw
from tests.responses import KINDS, respond, values_of

# Mixed and moved rows may be unusual ones, which is beside the point here.
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")
TERMS = {
    "nonlinear": lambda a, b, age: np.mean(a**2, axis=1),
    "local": lambda a, b, age: a[:, 35] - a[:, 32:39:6].mean(axis=1),
    "summaries": lambda a, b, age: np.ptp(a, axis=1),
    "joint": lambda a, b, age: a.mean(axis=1) * b.mean(axis=1),
    "by": lambda a, b, age: a.mean(axis=1) * age,
}
LINEAR = [(kind, "plain") for kind in ["number", "two classes", *KINDS]]
LINEAR += [("number", "serial"), ("number", "visits"), ("number", "t2"), ("table", "visits")]
CASES = LINEAR + [("term", kind) for kind in TERMS]


@cache
def study(kind, design):
    """Return a model of three curves and a number, or of a further term, and some new rows."""
    data = draw("plain" if kind == "term" else design, 0, n_new=10, n=150, p=3, active=2)
    age = np.random.default_rng(0).normal(size=156)
    X, new = data.X.assign(age=age[:150]), data.X_new[:6].assign(age=age[150:])
    new = new.reset_index(drop=True)
    if kind in KINDS:
        y, options, _ = respond(kind, data)
        return KINDS[kind][0]().fit(X, y, **options), new
    y = data.y + 0.3 * X["age"].to_numpy()
    if kind == "two classes":
        return SOFIAClassifier().fit(X, y > np.median(y)), new
    if kind == "number":
        return SOFIARegressor().fit(X, y, groups=data.groups), new
    term = TERMS[design](values(X, "x0"), values(X, "x1"), X["age"].to_numpy())
    effects = {"x0": By("age")} if design == "by" else design
    model = SOFIARegressor(effects=effects).fit(X, y + 4 * term / term.std())
    assert design in set(model.terms_["kind"])
    return model, new


def mixed(X, weights):
    """Return rows that are weighted sums of others."""
    curves = {x: FDataGrid(weights @ values(X, x), GRID) for x in X.columns[:-1]}
    return curves | {"age": weights @ X["age"].to_numpy()}


def in_halves(model):
    """Return what keeps the contrasts of a response curve few."""
    is_curve = getattr(model, "response_points_", None) is not None
    return {"response": [(0, 0.5), (0.5, 1)]} if is_curve else {}


@pytest.mark.parametrize("case", LINEAR, ids=", ".join)
@settings(max_examples=3)
@given(st.integers(0, 99))
def test_any_linear_map_of_contrasts_has_the_mapped_covariance(case, seed):
    model, X = study(*case)
    A, options = np.random.default_rng(seed).normal(size=(4, 6)), in_halves(model)
    zero = mixed(X, np.zeros((1, 6)))
    each = model.contrast_covariance(X, zero, **options).to_numpy()
    found = model.contrast_covariance(mixed(X, A), zero, **options).to_numpy()
    A = np.kron(A, np.eye(len(each) // 6))
    assert_allclose(found, A @ each @ A.T, atol=1e-8 * found.max())


@pytest.mark.parametrize("case", CASES, ids=", ".join)
@settings(max_examples=3)
@given(st.permutations(range(6)))
def test_differences_of_contrasts_have_the_variances_that_they_imply(case, order):
    model, X = study(*case)
    options = in_halves(model)
    each = model.contrast_covariance(X, X[:1], **options).to_numpy()
    found = model.contrast_covariance(X, X.iloc[order], **options).to_numpy()
    A = np.kron(np.eye(6) - np.eye(6)[order], np.eye(len(each) // 6))
    assert_allclose(found, A @ each @ A.T, atol=1e-8 * each.max())
    errors = model.contrast(X, X[:1], **options)["std_error"]
    assert_allclose(errors**2, each.diagonal(), atol=1e-8 * each.max())
    mean = model.contrast(X, X[:1], average=True, **options)["std_error"]
    A = np.kron(np.full((1, 6), 1 / 6), np.eye(len(each) // 6))
    assert_allclose(mean**2, np.diag(A @ each @ A.T), rtol=1e-6)


@pytest.mark.parametrize("case", CASES, ids=", ".join)
def test_draws_agree_with_contrasts(case):
    model, X = study(*case)
    draws, table = model.sample_posterior(X, 4000, random_state=0), model.contrast(X[1:], X[:1])
    estimates, errors = values_of(table["estimate"]), values_of(table["std_error"])
    gaps = draws[:, 1:] - draws[:, :1]
    gaps = gaps[..., 0] if gaps.ndim > 1 + estimates.ndim else gaps
    assert np.all(np.abs(gaps.mean(axis=0) - estimates) < 0.08 * errors)
    assert_allclose(gaps.std(axis=0), errors, rtol=0.06)
    assert_allclose(draws, model.sample_posterior(X, 4000, random_state=0))


@pytest.mark.parametrize("case", LINEAR[:2] + LINEAR[-4:], ids=", ".join)
def test_a_table_a_band_and_a_contrast_of_one_effect_agree(case):
    model, X = study(*case)
    table = model.coef_table({"x0": [(0, 1)]}).groupby("predictor").first()
    higher = with_column(X, "x0", FDataGrid(values(X, "x0") + 1, GRID))
    for name, changed in ("x0", higher), ("age", X.assign(age=X["age"] + 1)):
        if name in model.selected_:
            found = model.contrast(changed, X, average=True).iloc[0]
            assert found["estimate"] == pytest.approx(table.loc[name, "estimate"], rel=1e-4)
            assert found["std_error"] == pytest.approx(table.loc[name, "std_error"], rel=1e-4)
    if "age" in model.selected_:
        assert model.coef_bands()["age"].upper == pytest.approx(table.loc["age", "upper"])


def test_a_prediction_interval_has_the_variance_of_the_draws():
    rng = np.random.default_rng(0)
    X = rng.normal(size=(200, 1))
    model = SOFIARegressor().fit(X, X[:, 0] + rng.normal(size=200))
    far = np.array([[300.0]])
    half = np.ptp(model.predict_interval(far, level=0.95)) / 2
    assert half == pytest.approx(1.972 * model.contrast(far, [[0.0]])["std_error"][0], rel=0.01)


@pytest.mark.usefixtures("model_based")
@pytest.mark.parametrize("make", [SOFIAClassifier, SOFIACountRegressor])
def test_an_average_difference_of_responses_is_the_marginal_effect_of_statsmodels(make):
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"treated": rng.integers(0, 2, 2000) * 1.0, "age": rng.normal(size=2000)})
    linear = 0.6 * X["treated"] + 0.5 * X["age"] - 0.5
    y = rng.binomial(1, expit(linear)) if make is SOFIAClassifier else rng.poisson(np.exp(linear))
    peer = (sm.Logit if make is SOFIAClassifier else sm.Poisson)(y, sm.add_constant(X))
    peer = peer.fit(disp=0).get_margeff(dummy=True)
    sides = X.assign(treated=1.0), X.assign(treated=0.0)
    found = make(weights=[0, 0]).fit(X, y).contrast(*sides, scale="response", average=True)
    assert found["estimate"].item() == pytest.approx(peer.margeff[0], rel=1e-3)
    assert found["std_error"].item() == pytest.approx(peer.margeff_se[0], rel=0.03)


@pytest.mark.parametrize("kind", ["two classes", "classes", "grades"])
def test_a_risk_difference_is_that_of_the_predicted_probabilities(kind):
    model, X = study(kind, "plain")
    chances, output = model.predict_proba(X), int(kind != "two classes")
    found = model.contrast(X, X[:1], scale="response", output=output)
    assert_allclose(found["estimate"], chances[:, 1] - chances[0, 1], atol=1e-10)
    covariance = model.contrast_covariance(X, X[:1], scale="response", output=output)
    assert_allclose(np.diag(covariance), found["std_error"] ** 2, atol=1e-12)


def test_counts_are_compared_at_their_exposures_and_times_have_no_mean():
    model, X = study("counts", "plain")
    found = model.contrast(X, X[:1], scale="response", exposure=7)["estimate"]
    assert_allclose(found, model.predict(X, exposure=7) - model.predict(X[:1], exposure=7))
    with pytest.raises(ValueError, match="cancels in a ratio"):
        model.contrast(X, X[:1], exposure=7)
    with pytest.raises(ValueError, match="no one scale"):
        study("survival", "plain")[0].contrast(X, X[:1], scale="response")


def test_a_stretch_of_a_response_curve_has_the_effect_on_its_mean():
    rng, hours = np.random.default_rng(0), np.linspace(0, 24, 49)
    dose = rng.normal(size=300)
    y = np.outer(dose, hours / 24) + rng.normal(size=(300, 1)) + 0.2 * rng.normal(size=(300, 49))
    model = SOFIAMultiRegressor().fit({"dose": dose}, FDataGrid(y, hours))
    row = model.coef_table(response=[(12, 18)]).iloc[0]
    peer = sm.OLS(np.trapezoid(y[:, 24:37], dx=1 / 12), sm.add_constant(dose)).fit()
    assert row["response"] == (12, 18)
    assert row["estimate"] == pytest.approx(peer.params[1], abs=0.3 * peer.bse[1])
    assert row["std_error"] == pytest.approx(peer.bse[1], rel=0.1)
    sides = {"dose": [1.0]}, {"dose": [0.0]}
    variance = model.contrast_covariance(*sides, response=[(12, 18)]).to_numpy().item()
    assert variance == pytest.approx(row["std_error"] ** 2)
    errors = values_of(model.contrast(*sides)["std_error"])[0]
    assert_allclose(np.diag(model.contrast_covariance(*sides)), errors**2)
    with pytest.raises(ValueError, match="no part of its domain"):
        model.coef_table(response=[(20, 30)])


@pytest.mark.parametrize("kind", ["local", "summaries", "joint", "by"])
def test_each_further_term_has_a_band_that_shows_it(kind):
    model, _ = study("term", kind)
    name = model.terms_.query("kind == @kind")["description"].iloc[0]
    each, whole = model.term_bands()[name], model.term_bands(simultaneous=True)[name]
    assert_allclose(each["estimate"], whole["estimate"])
    assert np.all((whole["lower"] <= each["lower"]) & (each["lower"] <= each["estimate"]))
    assert np.any(each["lower"] * each["upper"] > 0)


def test_a_band_of_a_joint_term_holds_the_product():
    a, b, noise = np.random.default_rng(0).normal(size=(3, 300))
    model = SOFIARegressor(effects="joint").fit({"a": a, "b": b}, 2 * a * b + noise)
    (band,) = model.term_bands().values()
    truth = 2 * (band["a"] * band["b"] - np.mean(a * b))
    # The linear terms, which the band leaves out, are what the joint one lacks of the predictions.
    lines = model.contributions(band[["a", "b"]]).sum(axis=1) - band["estimate"]
    truth -= lines
    assert truth.between(band["lower"], band["upper"]).mean() > 0.9
    assert np.median(band["upper"] - band["lower"]) < truth.std()


def test_a_request_for_too_much_memory_is_refused(data, fitted):
    many = data.X.iloc[np.arange(20_000) % 150]
    with pytest.raises(ValueError, match=r"100,000 points.*Lower n_points"):
        fitted.coef_bands(simultaneous=True, n_points=100_000)
    with pytest.raises(ValueError, match="Lower n_draws"):
        fitted.sample_posterior(data.X, n_draws=10**9)
    with pytest.raises(ValueError, match="Pass fewer rows"):
        fitted.contrast_covariance(many, data.X[:1])


def test_the_order_of_rows_changes_no_simulated_limit(data, fitted):
    other = SOFIARegressor().fit(data.X[::-1], data.y[::-1])
    assert_allclose(other.coef_table()["upper"], fitted.coef_table()["upper"], rtol=1e-5)
    bands = (x.coef_bands(simultaneous=True)["x0"].upper.data_matrix for x in (other, fitted))
    assert_allclose(*bands, atol=1e-4)
