import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose
from skfda import FDataGrid

import sofia_fda as sf
from sofia_fda.preprocessing import CurveImputer, RunRescaler, SavitzkyGolay

NAMES = list("abcde")


@pytest.fixture(scope="module")
def rows():
    data = sf.datasets.make_sofia_simulation(120, 5, 2, snr=20, random_state=0)
    X = data.X.set_axis(NAMES, axis=1).iloc[:, [2, 0, 3, 1, 4]]
    return X.set_axis([f"r{k}" for k in range(120)]), (data.y - data.y.mean()) / data.y.std()


def stacked(X):
    values = np.concatenate([X[x].array.data_matrix for x in X], axis=2)
    return FDataGrid(values, X.iloc[:, 0].array.grid_points, coordinate_names=list(X))


FORMS = {
    "reversed": lambda X: X.iloc[:, ::-1],
    "only those used": lambda X: X[["b", "a"]],
    "with others": lambda X: X[["b", "a"]].assign(note=[{}] * len(X)),
    "with a broken one": lambda X: X.iloc[:, ::-1].assign(c=[{}] * len(X)),
    "dict": lambda X: {"b": X["b"].array, "a": X["a"].array},
    "list": lambda X: [X["b"], X["e"], X["a"]],
    "vector": lambda X: stacked(X[["b", "e", "a"]]),
}
RESPONSES = {
    sf.SOFIARegressor: lambda y: y,
    sf.FunctionalGroupLasso: lambda y: y,
    sf.SOFIAClassifier: lambda y: y > 0,
    sf.SOFIAOrdinalClassifier: lambda y: np.digitize(y, [-0.5, 0.5]),
    sf.SOFIACountRegressor: lambda y: np.round(np.exp(2 + y / 2)),
    sf.SOFIAMultiRegressor: lambda y: np.c_[y, np.cos(np.arange(len(y))) + y],
    sf.SOFIASurvival: lambda y: pd.DataFrame(
        {"event": True, "time": np.exp(y + np.cos(np.arange(len(y))))}
    ),
}


@pytest.mark.parametrize("kind", RESPONSES)
def test_every_estimator_takes_by_name_just_the_predictors_that_it_uses(rows, kind):
    X, y = rows
    options = {"alpha": 0.2} if kind is sf.FunctionalGroupLasso else {"effects": "linear"}
    model = kind(**options).fit(X, RESPONSES[kind](y))
    assert model.selected_ == ["a", "b"]
    for form in FORMS.values():
        assert_allclose(model.predict(form(X)), model.predict(X))
    with pytest.raises(ValueError, match=r"\['b'\] are missing from X, and \['B'\] were not seen"):
        model.predict(X.rename(columns={"b": "B"}))


@pytest.mark.parametrize("form", FORMS)
def test_so_does_every_call_that_reads_new_rows(rows, form):
    X, y = rows
    model, new = sf.SOFIARegressor(effects="linear").fit(X, y), FORMS[form](X)
    assert_allclose(model.predict_interval(new), model.predict_interval(X))
    assert_allclose(model.check(new)["p_value"], model.check(X)["p_value"])
    assert_allclose(model.contributions(new), model.contributions(X))
    if form != "list":  # Its curves come back without their names.
        assert_allclose(model.predict(model.transform(new)), model.predict(X))
    assert model.score(new, y) == pytest.approx(model.score(X, y))
    if "broken" not in form:
        assert_allclose(
            model.contrast(new, X[:1])["estimate"], model.contrast(X, X[:1])["estimate"]
        )
        assert model.sample_posterior(new, 3).shape == (3, 120)


def test_calls_that_fit_again_need_all_predictors_in_any_order(rows):
    X, y = rows
    model = sf.SOFIARegressor(effects="linear").fit(X, y)
    assert model.significance(X.iloc[:, ::-1], y).equals(model.significance(X, y))
    with pytest.raises(ValueError, match="'c', 'd', 'e'"):
        model.report(X[["a", "b"]], y)


@pytest.mark.parametrize("step", [SavitzkyGolay(), CurveImputer(), RunRescaler()])
def test_steps_pass_on_the_predictors_that_are_there(rows, step):
    X, y = rows
    pipe = sf.make_pipeline(step, sf.SOFIARegressor(effects="linear")).fit(X, y)
    assert_allclose(pipe.predict(X[["b", "a"]]), pipe.predict(X))
    with pytest.raises(ValueError, match=r"\['a'\] are missing"):
        pipe.predict(X[["b", "c"]])


def test_a_helper_that_is_left_out_counts_as_missing(rows):
    X, y = rows
    curves = X["a"].array
    noise = 2 * curves.data_matrix.std() * np.random.default_rng(0).normal(size=(120, 50, 1))
    X = X.assign(
        c=X["a"], a=pd.Series(curves.copy(data_matrix=curves.data_matrix + noise), X.index)
    )
    model = sf.SOFIARegressor(effects="linear", weights={"c": np.inf}).fit(X, y)
    expected = model.predict_interval(X.assign(c=np.nan))
    assert_allclose(model.predict_interval(X.drop(columns="c")), expected)
    assert np.diff(expected).mean() > np.diff(model.predict_interval(X)).mean()


def test_a_model_without_predictors_needs_only_rows():
    X = pd.DataFrame({"a": np.tile([0.0, 1.0], 20), "b": np.tile([0.0, 0, 1, 1], 10)})
    model = sf.SOFIARegressor(effects="linear").fit(X, 1.0 * (X["a"] == X["b"]))
    assert_allclose(model.predict(X[model.selected_]), 0.5)


def test_a_selector_returns_its_predictors_in_their_own_order():
    X = pd.DataFrame(np.random.default_rng(0).normal(size=(50, 3)), columns=list("abc"))
    model = sf.FunctionalGroupLasso(alpha=0.1).fit(X, X["a"] + X["c"])
    for table in X[["c", "b", "a"]], pl.from_pandas(X[["c", "a"]]):
        assert_allclose(model.transform(table).to_numpy(), X[["a", "c"]])


def test_wild_rows_are_named_by_their_labels(rows):
    X, y = rows
    wrong = X.assign(a=X["a"] * np.where(np.arange(120) == 7, 1000, 1))
    with pytest.warns(sf.SOFIAWarning, match="row r7"):
        model = sf.SOFIARegressor(effects="linear").fit(wrong, y)
    assert model.wild_curves_["row"].to_dict() == {7: "r7"}


def test_default_names_in_another_order_are_not_read_by_position(rows):
    X, y = rows
    model = sf.SOFIARegressor(effects="linear").fit([X[x].array for x in "abc"], y)
    named = {"x1": X["b"], "x0": X["a"], "other": X["c"]}
    assert_allclose(model.predict(named), model.predict([X[x].array for x in "abc"]))
