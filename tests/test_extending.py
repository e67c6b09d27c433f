"""A family, a term and a dependence from outside the package: each works with all the rest."""

import pickle
from functools import cache

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from scipy.special import kl_div
from sklearn.base import clone

from sofia_fda import SOFIAClassifier, SOFIARegressor
from sofia_fda.dependence import BaseDependence
from sofia_fda.estimators import BaseSOFIA
from sofia_fda.families import BaseFamily
from sofia_fda.solvers import Loss
from sofia_fda.terms import BaseTerm, By, Nonlinear
from tests.curves import rms, values
from tests.designs import draw


class Exponential(Loss):
    """Waiting times, whose mean is ``exp(linear)``."""

    @property
    def value(self):
        return kl_div(1, self.curvature)

    @property
    def residual(self):
        return self.curvature - 1

    @property
    def curvature(self):
        return self.y * np.exp(-self.linear)

    def slack(self, step, shrink):
        return self.weights @ kl_div(np.maximum(1 + self.dual(step, shrink), 0), self.curvature)


class Waits(BaseFamily):
    loss = Exponential

    def averaged(self, variance):
        return 1.0, variance / 2

    def mean(self, linear, variance):
        return np.exp(linear + variance / 2)

    def limits(self, outlook, level):
        return -self.expected(outlook) * np.log([(1 + level) / 2, (1 - level) / 2])


class SOFIAWaits(BaseSOFIA):
    def _family(self, y):
        return Waits()


class Peak(BaseTerm):
    """A curve's largest value, whenever it comes."""

    kind = "peak"

    def encoder(self, site):
        return self

    def scores(self, sample):
        return sample.values.max(axis=1, keepdims=True)


class Weekday(BaseDependence):
    """A level for each day of the week."""

    kind = "weekday"

    def applies(self, rows):
        return rows.times is not None

    def series(self, rows):
        return (rows.times % 7).astype(int)


@cache
def study():
    """Return dated curves, a linear effect of the first, the second's peak, and a weekly level."""
    data, rng = (
        draw("plain", 0, n_new=5, n=490, p=4, active=1, length=0.1),
        np.random.default_rng(0),
    )
    X, peak = data.X.set_axis(pd.date_range("2024", periods=490)), values(data.X, "x1").max(axis=1)
    week = np.tile([-1.5, 1, 0, 0.5, -1, 1.5, -0.5], 70)
    return (
        X,
        data.effects[:490, 0],
        (peak - peak.mean()) / peak.std(),
        week,
        rng.exponential(size=490),
    )


def test_a_family_has_the_fit_of_statsmodels():
    _, effect, peak, _, noise = study()
    X, y = np.column_stack([effect, peak]), np.exp(effect - 0.5 * peak) * noise
    model = SOFIAWaits(weights=[0, 0]).fit(X, y)
    peer = sm.GLM(y, sm.add_constant(X), sm.families.Gamma(sm.families.links.Log())).fit(scale=1.0)
    assert_allclose([model.intercept_, *model.coef_], peer.params, atol=1e-4)
    assert_allclose(model.coef_table()["std_error"], peer.bse[1:], rtol=0.15)


def test_a_term_is_selected_tested_and_named():
    X, effect, peak, _, noise = study()
    y = effect + peak + 0.3 * np.log(noise)
    model = SOFIARegressor(effects={"*": Peak(), "x0": ["nonlinear", Peak()]}).fit(X[:400], y[:400])
    assert model.summary()["effect"].tolist() == ["linear", "peak", "absent", "absent"]
    assert rms(model.predict(X[400:]) - (effect + peak - 0.3 * np.euler_gamma)[400:]) < 0.15
    tests = model.significance(X, y)
    assert (tests["peak_p_value"] < 1e-3).tolist() == [False, True, False, False]
    assert tests["nonlinear_p_value"].notna().tolist() == [True, False, False, False]
    assert np.ptp(model.predict(X) - model.contributions(X).sum(axis=1)) < 1e-10
    assert "x1: average effect" in [x.get_title() for x in model.plot().axes]


@pytest.mark.parametrize("make", [SOFIARegressor, SOFIAClassifier])
@pytest.mark.usefixtures("model_based")
def test_a_dependence_has_the_fit_of_the_same_groups(make):
    X, effect, _, week, noise = study()
    y, days = effect + week + np.log(noise), np.arange(490) % 7
    y = y if make is SOFIARegressor else y > 0
    ours = make(errors=Weekday()).fit(X[:400], y[:400])
    theirs = make(errors="grouped").fit(X[:400], y[:400], groups=days[:400])
    assert (ours.errors_.kind, ours.selected_) == ("weekday", ["x0"])
    tables = ours.forecast(X[400:]), theirs.forecast(X[400:], groups=days[400:])
    assert_allclose(*(x.select_dtypes("number") for x in tables), atol=1e-4)
    with pytest.raises(ValueError, match="does not suit these rows"):
        ours.fit(X.reset_index(drop=True), y)


def test_all_three_work_together_and_are_stored():
    X, effect, peak, week, noise = study()
    y = np.exp(truth := effect + peak + week) * noise
    model = clone(SOFIAWaits(effects=Peak(), errors=Weekday())).fit(X[:400], y[:400])
    model = pickle.loads(pickle.dumps(model))
    assert model.summary()["effect"].tolist() == ["linear", "peak", "absent", "absent"]
    table = model.forecast(X[400:], y[400:])
    assert rms(np.log(table["forecast"]) - truth[400:]) < 0.3
    chances = np.exp(-table[["lower", "upper"]].to_numpy().T / np.exp(truth[400:]))
    assert np.mean(chances[0] - chances[1]) == pytest.approx(0.9, abs=0.02)
    assert (model.significance(X, y)["q_value"] < 0.01).tolist() == [True, True, False, False]


def test_a_kind_may_be_given_by_its_name_or_as_a_term():
    data = draw("curved", 0, n_new=5, n=150, p=3)
    forms = {"*": "nonlinear", "x2": "linear"}, {"x0": [Nonlinear()], "x1": "nonlinear"}
    models = (SOFIARegressor(effects=x).fit(data.X, data.y) for x in forms)
    assert_allclose(*(x.predict(data.X_new) for x in models))


@pytest.mark.parametrize(
    ("effects", "message"),
    [
        ("cubic", "must be one of 'auto', 'linear', 'local', .* not 'cubic'"),
        ({"x9": "auto"}, "effects= refers to 'x9', which is not a predictor"),
        ({"site": "nonlinear"}, "'site', which is a category.*'linear', 'joint'"),
        ({"x": "summaries"}, "'x', which is no curve.*'linear', 'nonlinear', 'joint'"),
        ("local", "suits none of the predictors"),
        ({"x": By("age")}, "'age', which is not a predictor.*'x', 'site'"),
        ({"x": By("x")}, "is also its modifier"),
    ],
)
def test_faulty_effects_are_refused(effects, message):
    with pytest.raises(ValueError, match=message):
        SOFIARegressor(effects=effects).fit({"x": [1, 2, 4], "site": list("aab")}, [1, 2, 3])
