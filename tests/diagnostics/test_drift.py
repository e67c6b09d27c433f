import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.stats import ttest_ind
from skfda import FDataGrid

import sofia_fda as sf
from sofia_fda.diagnostics import drift
from sofia_fda.inference import Reference, shift_p_values

linear = {"effects": "linear"}


@pytest.fixture(scope="module")
def study():
    data = sf.datasets.make_sofia_simulation(1950, 4, 2, snr=20, random_state=0)
    return sf.SOFIARegressor(**linear).fit(data.X[:150], data.y[:150]), data.X[150:], data.y[150:]


def lifted(X, name, size=1.0):
    return X.assign(**{name: X[name] + size * np.sqrt(X[name].array.var().data_matrix.mean())})


def test_independent_rows_get_students_test():
    new, old = np.random.default_rng(0).normal(size=(2, 20, 3))
    found = shift_p_values(new[:9], np.arange(9), Reference(old, 20, 0.0))
    assert_allclose(found, ttest_ind(new[:9], old).pvalue)


def test_an_offset_is_found_with_its_size_and_its_effect(study):
    model, X, y = study
    table = drift(model, new := lifted(X, "x1", -1), y)
    errors, (lower, upper) = model.predict(new) - y, model.predict_interval(new).T
    assert (table["p_value"] < 0.01).to_dict() == {"x0": False, "x1": True}
    assert table.loc["x1", "shift"] == pytest.approx(-1, abs=0.15)
    assert_allclose(table["effect"], model.contributions(new).mean())
    assert_allclose(table["bias"], errors.mean())
    assert table.attrs["coverage"] == np.mean((lower <= y) & (y <= upper))


def test_thirty_rows_show_an_offset_and_healthy_ones_rarely_do(study):
    model, X, _ = study
    shifted, sets = lifted(X, "x0"), [slice(k, k + 30) for k in range(0, 1800, 30)]
    assert np.mean([drift(model, X[x])["p_value"].min() < 0.05 for x in sets]) <= 0.08
    assert all(drift(model, shifted[x])["p_value"]["x0"] < 0.05 for x in sets[:20])


def test_a_change_of_shape_without_one_of_level_is_found(study):
    model, X, _ = study
    curves = X["x0"].array[:30]
    tilt = 3 * curves.data_matrix.std() * (curves.grid_points[0] - 0.5)[:, None]
    new = {"x0": curves.copy(data_matrix=curves.data_matrix + tilt), "x1": X["x1"].array[:30]}
    assert drift(model, new)["p_value"]["x0"] < 0.001


def false_alarms(kind, seed):
    rng = np.random.default_rng(seed)
    noise, groups = rng.normal(size=600), np.arange(600) // 10
    x = lfilter([0.6], [1, -0.8], noise) if kind == "series" else noise[groups] + noise / 10
    X, sets = pd.DataFrame({"x": x}), [slice(k, k + 30) for k in range(300, 600, 30)]
    own = (lambda x: groups[x]) if kind == "groups" else (lambda x: None)
    y = x[:300] + rng.normal(size=300)
    model = sf.SOFIARegressor(**linear).fit(X[:300], y, groups=own(slice(300)))
    return [drift(model, X[x], groups=own(x))["p_value"]["x"] < 0.05 for x in sets]


@pytest.mark.parametrize("kind", ["series", "groups"])
def test_rows_that_belong_together_do_not_raise_false_alarms(kind):
    assert np.mean([false_alarms(kind, seed) for seed in range(20)]) <= 0.08


def test_categories_absent_predictors_and_single_rows_are_judged():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"crew": rng.choice(list("abc"), 150), "dose": rng.normal(size=150)})
    model = sf.SOFIARegressor(**linear).fit(
        X, X["dose"] + (X["crew"] == "a") + rng.normal(size=150) / 4
    )
    table = drift(model, X[:30].assign(crew="a", dose=np.nan))
    assert table["p_value"]["crew"] < 1e-3 and table.loc["dose", ["shift", "p_value"]].isna().all()
    assert drift(model, X[:1].assign(dose=6.0))["p_value"].lt(0.01).tolist() == [False, True]
    with pytest.raises(ValueError, match="go with the responses"):
        drift(model, X, exposure=1.0)
    with pytest.raises(ValueError, match="no SOFIA estimator"):
        drift(sf.FunctionalGroupLasso().fit(X, X["dose"]), X)


def _responses(x, rng):
    noise, grid = rng.normal(size=(len(x), 12)), np.linspace(0, 1, 12)
    latent, times = 2 * x + rng.logistic(size=len(x)), rng.exponential(np.exp(-x))
    return {
        "counts": (sf.SOFIACountRegressor, rng.poisson(np.exp(3 + x / 2)), True),
        "table": (sf.SOFIAMultiRegressor, pd.DataFrame(x[:, None] + noise[:, :2]), True),
        "curve": (sf.SOFIAMultiRegressor, FDataGrid(np.outer(x, 1 + grid) + noise, grid), True),
        "grades": (sf.SOFIAOrdinalClassifier, np.digitize(latent, [-2, 0, 2]), True),
        "labels": (sf.SOFIAClassifier, np.where(latent > 0, "yes", "no"), False),
        "classes": (sf.SOFIAClassifier, np.digitize(latent, [-1, 1]), False),
        "times": (
            sf.SOFIASurvival,
            pd.DataFrame({"event": times < 2, "time": times.clip(0, 2)}),
            False,
        ),
    }


@pytest.mark.parametrize(
    "name", ["counts", "table", "curve", "grades", "labels", "classes", "times"]
)
def test_every_response_has_its_bias(name):
    rng = np.random.default_rng(1)
    X = pd.DataFrame({"x": rng.normal(size=700)})
    kind, y, has_intervals = _responses(X["x"].to_numpy(), rng)[name]
    model = kind(**linear).fit(X[:500], y[:500])
    healthy, shifted = (drift(model, X[500:] + x, y[500:]).iloc[0] for x in (0, 2))
    assert healthy["bias_p_value"] > 0.01 > 1e-4 > shifted["bias_p_value"]
    assert shifted["bias"] > 0 and shifted["p_value"] < 1e-6 and abs(shifted["effect"]) > 0.5
    assert np.isfinite(healthy["coverage"]) == has_intervals
    assert not has_intervals or shifted["coverage"] + 0.2 < healthy["coverage"] > 0.85
    assert len(sf.plotting.plot_drift(model, X[500:], y[500:]).axes) == 2


def test_a_step_within_the_set_is_not_taken_for_serial_noise(study):
    model, X, y = study
    table = drift(model, pd.concat([X[:20], lifted(X, "x0", 4)[20:60]]), y[:60])
    assert table.loc["x0", ["p_value", "bias_p_value"]].max() < 1e-4


@pytest.mark.filterwarnings("ignore::sofia_fda.SOFIAWarning")
def test_a_level_that_a_step_has_removed_raises_no_alarm(study):
    _, X, y = study
    steps = sf.preprocessing.StandardNormalVariate(), sf.SOFIARegressor(**linear)
    model, sets = sf.make_pipeline(*steps).fit(X[:150], y[:150]), range(150, 750, 30)
    assert np.mean([drift(model, X[k : k + 30])["p_value"].min() < 0.05 for k in sets]) <= 0.1
