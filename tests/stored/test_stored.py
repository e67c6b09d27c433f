"""What a release stored must open in every later one."""

import gzip
import io
import json
import pickle
import re
from dataclasses import fields
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.base import clone

from sofia_fda import SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.preprocessing import RunRescaler
from sofia_fda.storage import FORMAT
from sofia_fda.storage._records import RECORDS
from tests.faults import changed
from tests.responses import values_of
from tests.stored.effects import effects
from tests.stored.store import answers

# scikit-learn notes that its own version has changed since the file was written.
pytestmark = pytest.mark.filterwarnings("ignore::sklearn.exceptions.InconsistentVersionWarning")
HERE = Path(__file__).parent
# These answers of formats 1 to 5 are limits, which one posterior has corrected.
CORRECTED = "band$|table$|^points$|^contrasts$|^curve (forecast|intervals)$"
# Those of format 5 rest on how gaps are filled and judged, which one model of the curves corrected.
CORRECTED += "|with gaps$|^checks$"


def opened(file):
    pytest.importorskip("pandas", "3", reason="pandas does not read the pickles of later versions.")
    return pickle.loads(gzip.decompress(file.read_bytes()))


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_stored_objects_give_the_answers_that_they_gave(number):
    stored = opened(HERE / f"format_{number}.pickle.gz")
    found, again = map(answers, (stored, pickle.loads(pickle.dumps(stored))))
    for name, expected in stored["answers"].items():
        assert_allclose(again[name], found[name], rtol=1e-6, atol=1e-9, err_msg=name)
        if number == FORMAT or not re.search(CORRECTED, name):
            assert_allclose(found[name], expected, rtol=1e-6, atol=1e-9, err_msg=name)
        elif number == 5 and re.search("curve (forecast|intervals)|contrasts", name):
            assert_allclose(found[name], expected, atol=0.01 * np.abs(expected).max(), err_msg=name)
    # The estimator inside can still be fitted again.
    data = make_sofia_simulation(60, 2, 1, random_state=0)
    assert np.isfinite(stored["regressor"].fit(data.X, data.y).predict(data.X)).all()


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_an_earlier_model_fills_and_judges_rows_about_as_it_did():
    stored = opened(HERE / "format_5.pickle.gz")
    (model, X), expected = stored["faults"], stored["answers"]
    limits = model.predict_interval(X)
    assert_allclose(limits.mean(axis=1), expected["intervals with gaps"].mean(axis=1), rtol=1e-6)
    assert_allclose(np.diff(limits), np.diff(expected["intervals with gaps"]), rtol=0.05)
    assert_allclose(
        model.check(X)["p_value"].iloc[[0, 3, 4]], expected["checks"].iloc[[0, 3, 4]], atol=0.1
    )
    assert model.check(changed(X, "x0", np.zeros_like))["unusual"].all()
    assert not model.denoise


@pytest.mark.parametrize("number", range(1, 6))
def test_earlier_models_keep_their_effects_and_about_their_errors(number):
    name, ratios = f"format_{number}.pickle.gz", []
    expected = json.loads((HERE / "effects.json").read_text())[name]
    for model, (estimates, errors) in effects(opened(HERE / name)).items():
        assert_allclose(estimates, expected[model][0], rtol=1e-6, atol=1e-9, err_msg=model)
        assert np.array_equal(np.isfinite(errors), np.isfinite(expected[model][1]))
        ratios += list(errors / expected[model][1])
    assert np.nanmedian(ratios) == pytest.approx(1, abs=0.02)
    assert 0.2 < np.nanmin(ratios) <= np.nanmax(ratios) < 2


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_earlier_models_have_draws_that_agree_with_their_contrasts():
    for kind, (model, X) in opened(HERE / "format_5.pickle.gz")["responses"].items():
        draws = model.sample_posterior(X, 4000, random_state=0)
        errors = values_of(model.contrast(X[1:], X[:1])["std_error"])
        gaps = draws[:, 1:] - draws[:, :1]
        gaps = gaps[..., 0] if gaps.ndim > 1 + errors.ndim else gaps
        assert_allclose(gaps.std(axis=0), errors, rtol=0.06, err_msg=kind)


def test_the_manual_lists_the_fields_of_every_record():
    page = (HERE.parents[1] / "docs" / "storage.rst").read_text()
    entries = re.findall(r"^   ([a-z ]+)\n      .*?(?:Fields: (.*))?$", page, flags=re.MULTILINE)
    listed = {tag: re.findall(r"\w+", names) for tag, names in entries}
    assert listed == {tag: [x.name for x in fields(cls)] for tag, cls in RECORDS.items()}


def test_a_model_of_format_1_has_independent_normal_errors():
    stored = opened(HERE / "format_1.pickle.gz")
    model, X = stored["regressor"], stored["X"]
    assert (model.errors, model.robust, model.select) == ("independent", False, True)
    assert (model.errors_.kind, model.errors_.robust) == ("independent", False)
    assert model.kernels_ == dict.fromkeys(["x0", "x1", "x2"], model.kernel_)
    assert_allclose(model.forecast(X)[["lower", "upper"]], stored["answers"]["intervals"])
    assert stored["classifier"].errors_.kind == "independent"


@pytest.mark.parametrize("number", [1, 2])
def test_earlier_models_have_tests_tables_and_plots(number):
    stored = opened(HERE / f"format_{number}.pickle.gz")
    model, data = stored["regressor"], make_sofia_simulation(80, 3, 2, random_state=1)
    assert "importance" not in model.summary()
    table = model.coef_table().set_index("predictor")
    assert table.loc["age", "estimate"] == pytest.approx(model.named_coef_["age"])
    assert table.loc["age", "upper"] == pytest.approx(model.coef_bands()["age"].upper)
    assert len(model.plot().axes) == len(model.selected_)
    classifier = stored["classifier"]
    assert len(classifier.plot().axes) == len(classifier.selected_)
    assert set(classifier.coef_table()["class"]) == set(classifier.classes_)
    with pytest.raises(ValueError, match="Fit it again"):
        model.report(data.X, data.y)
    rng = np.random.default_rng(0)
    X = data.X.assign(age=rng.normal(size=80), site=rng.choice(["north", "south"], 80))
    assert (model.significance(X, data.y)["q_value"] < 0.01).tolist() == [True] * 2 + [False] * 3


def test_a_pickle_names_only_the_classes_that_users_know():
    named = set()

    class Spy(pickle.Unpickler):
        def find_class(self, module, name):
            if module.startswith("sofia_fda"):
                named.add(name)
            return super().find_class(module, name)

    Spy(io.BytesIO(pickle.dumps(opened(HERE / f"format_{FORMAT}.pickle.gz")))).load()
    reference = (HERE.parents[1] / "docs" / "reference.rst").read_text()
    assert "SOFIARegressor" in named
    assert named <= set(re.findall(r"\w+$", reference, flags=re.MULTILINE))


def test_a_later_format_asks_for_an_upgrade():
    state = SOFIARegressor().__getstate__()
    with pytest.raises(ValueError, match="Upgrade sofia_fda"):
        SOFIARegressor().__setstate__(state | {"_format": state["_format"] + 1})


@pytest.mark.parametrize("number", [4, 5])
def test_a_stored_parameter_nonlinear_opens_as_effects(number):
    model, _ = opened(HERE / f"format_{number}.pickle.gz")["nonlinear"]
    assert clone(model).effects == "nonlinear"
    assert "nonlinear" not in vars(model)


@pytest.mark.parametrize(
    ("nonlinear", "effects", "expected"),
    [
        (False, "auto", "auto"),
        ("a", "linear", {"*": "linear", "a": "nonlinear"}),
        (["a"], {"*": "local"}, {"*": "local", "a": ["local", "nonlinear"]}),
        (True, {"a": "local"}, {"a": ["local", "nonlinear"], "*": "nonlinear"}),
    ],
)
def test_both_former_parameters_become_one(nonlinear, effects, expected):
    model, former = SOFIARegressor(), {"nonlinear": nonlinear, "effects": effects, "_format": 5}
    model.__setstate__(model.__getstate__() | former)
    assert model.effects == expected


def test_an_earlier_rescaler_still_joins_its_phases_by_a_line():
    X = {"temp": [[0.0, 0.0, 8.0, 8.0]], "hold": [2.0]}
    step, earlier = RunRescaler(phases=["hold"], n_points=7).fit(X), RunRescaler()
    state = step.__getstate__() | {"_format": 5}
    del state["_n_apart"]
    earlier.__setstate__(state)
    found = [x.transform(X)["temp"].array.data_matrix.ravel() for x in (earlier, step)]
    assert_allclose(found, [[0, 0, 0, 4, 8, 8, 8], [0, 0, 0, 0, 8, 8, 8]])
