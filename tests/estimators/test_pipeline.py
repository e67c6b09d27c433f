import pickle

import numpy as np
import pandas as pd
import pytest
import sklearn
from numpy.testing import assert_allclose
from skfda import FDataGrid
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.model_selection import GridSearchCV, KFold, cross_val_predict, cross_val_score
from sklearn.pipeline import Pipeline
from sklearn.preprocessing import StandardScaler

import sofia_fda as sf
from sofia_fda.preprocessing import CurveImputer, StandardNormalVariate, as_frame

FOLDS = KFold(3)


def linear(kind=sf.SOFIARegressor):
    return kind(effects="linear")


@pytest.fixture(scope="module")
def spectra():
    """Return spectra that scatter multiplies and lifts, and the height of a peak."""
    rng, grid = np.random.default_rng(0), np.linspace(0, 1, 40)
    y, gain, lift = rng.normal(size=(3, 60, 1))
    pure = np.sin(9 * grid) + 0.1 * y * np.exp(-80 * (grid - 0.3) ** 2)
    raw = (pure + 0.005 * rng.normal(size=pure.shape)) * np.exp(gain / 2) + 5 + lift
    X = as_frame({"nir": FDataGrid(raw, grid), "age": rng.normal(size=60)})
    return X.set_axis([f"s{k}" for k in range(60)]), y[:, 0]


@pytest.fixture(scope="module")
def pipe(spectra):
    return sf.make_pipeline(StandardNormalVariate(), linear()).fit(*spectra)


def test_it_is_a_pipeline_with_the_calls_of_its_model(spectra, pipe):
    (X, y), model = spectra, pipe[-1]
    Z = pipe[0].transform(X)
    assert isinstance(pipe, Pipeline) and pipe.selected_ == ["nir"] and "check" in dir(pipe)
    assert_allclose(pipe.predict_interval(X, 0.8), model.predict_interval(Z, 0.8))
    assert_allclose(pipe.sample_posterior(X, 5, 0), model.sample_posterior(Z, 5, 0))
    assert pipe.check(X=X).equals(model.check(Z))
    assert pipe.contributions(X).equals(model.contributions(Z))
    assert pipe.contrast(X, X_b=X[:1]).equals(model.contrast(Z, Z[:1]))
    assert pipe.significance(X, y).equals(model.significance(Z, y))
    assert pipe.coef_table().equals(model.coef_table())
    assert sf.diagnostics.drift(pipe, X, y).equals(sf.diagnostics.drift(model, Z, y))
    assert sf.diagnostics.check_optimality(pipe, X, y).dual_gap < 1e-6
    assert_allclose(pickle.loads(pickle.dumps(pipe)).predict(X[["nir"]]), model.predict(Z))
    assert not any(hasattr(pipe, x) for x in ("predict_proba", "predict_cumulative_incidence"))
    assert not hasattr(clone(pipe), "selected_")


def test_plots_take_it_with_the_raw_rows(spectra, pipe):
    X, y = spectra
    odd = pipe.check(X)["unusual"].sum()
    assert sf.plotting.plot_check(pipe, X).axes[0].get_title() == f"Unusual: {odd} of 60 rows"
    assert sf.plotting.plot_contributions(pipe, X, "s7").axes[0].get_title() == "Row s7"
    assert sf.plotting.plot_coefficients(pipe).axes[0].get_title() == "nir"
    assert sf.plotting.plot_effect(pipe, X, "nir", reference=0).axes
    assert sf.plotting.plot_inclusion(pipe).axes and sf.plotting.plot_drift(pipe, X, y).axes


class Centred(TransformerMixin, BaseEstimator):
    """Leaks the responses that it was fitted on, as an encoder of targets does."""

    def fit(self, X, y):
        self.known_ = pd.Series(np.asarray(y), X.index)
        return self

    def transform(self, X):
        return X.assign(age=self.known_.reindex(X.index).fillna(0.0) + X["age"] / 100)


@pytest.mark.filterwarnings("ignore::sofia_fda.SOFIAWarning")
@pytest.mark.parametrize("step", [StandardNormalVariate(), Centred()])
def test_the_folds_of_a_report_and_an_ablation_repeat_every_step(spectra, step):
    X, y = spectra
    pipe = sf.make_pipeline(step, linear()).fit(X, y)
    error = np.sqrt(np.mean((cross_val_predict(pipe, X, y, cv=FOLDS) - y) ** 2))
    table, report = pipe.ablation(X, y, cv=FOLDS), pipe.report(X, y, cv=FOLDS)
    assert table.attrs["all"] == pytest.approx(error, rel=1e-6)
    assert f"(RMSE) {error:.3g}," in str(report)
    assert f"went through {type(step).__name__}" in report.methods


def test_a_step_may_select_other_predictors_in_each_fold():
    data = sf.datasets.make_sofia_simulation(45, 6, 4, snr=1, random_state=0)
    pipe = sf.make_pipeline(sf.FunctionalGroupLasso(alpha=0.05), linear()).fit(data.X, data.y)
    error = np.sqrt(np.mean((cross_val_predict(pipe, data.X, data.y, cv=FOLDS) - data.y) ** 2))
    assert f"(RMSE) {error:.3g}," in str(pipe.report(data.X, data.y, cv=FOLDS))


def test_the_last_step_refuses_to_report_on_the_raw_rows(spectra, pipe):
    with pytest.raises(ValueError, match="make_pipeline"):
        pipe[-1].report(*spectra)


def test_the_models_own_arguments_reach_it(spectra):
    X, rng = spectra[0], np.random.default_rng(0)
    pipe = sf.make_pipeline(CurveImputer(), linear(sf.SOFIACountRegressor))
    rows = {"exposure": rng.uniform(1, 9, 60), "groups": np.arange(60) // 2}
    counts, exposure = rng.poisson(rows["exposure"] * np.exp(X["age"])), rows["exposure"]
    model = linear(sf.SOFIACountRegressor).fit(X, counts, **rows)
    pipe.fit(X, counts, **rows)
    assert_allclose(pipe.predict(X, exposure=exposure), model.predict(X, exposure=exposure))
    expected = model.score(X[:9], counts[:9], exposure=exposure[:9])
    assert pipe.score(X[:9], counts[:9], exposure=exposure[:9]) == pytest.approx(expected)


def test_scikit_learn_can_search_and_route_through_it(spectra, pipe):
    X, y = spectra
    options = {"standardnormalvariate": ["passthrough", StandardNormalVariate()]}
    search = GridSearchCV(pipe, options, cv=FOLDS).fit(X, y)
    assert search.best_index_ == 1 and search.best_estimator_.check(X).equals(pipe.check(X))
    with sklearn.config_context(enable_metadata_routing=True):
        model = linear().set_fit_request(sample_weight=True).set_score_request(sample_weight=True)
        routed = sf.make_pipeline(StandardNormalVariate(), model)
        scores = cross_val_score(routed, X, y, cv=FOLDS, params={"sample_weight": np.ones(60)})
    assert scores.mean() == pytest.approx(search.best_score_)


def test_rows_keep_their_labels_through_a_step_that_drops_them(spectra):
    X = spectra[0][["age"]]
    pipe = sf.make_pipeline(StandardScaler(), linear()).fit(X, X["age"] + spectra[1])
    assert pipe.check(X).index.equals(X.index) and pipe.contributions(X=X).index.equals(X.index)


def test_a_comparison_refuses_a_search_wherever_it_stands(spectra, pipe):
    search = GridSearchCV(linear(), {"n_basis": [5]}, cv=2)
    for model in search, sf.make_pipeline(StandardNormalVariate(), search):
        with pytest.raises(TypeError, match="'search' is no estimator"):
            sf.diagnostics.compare_models({"pipe": pipe, "search": model.fit(*spectra)}, *spectra)
