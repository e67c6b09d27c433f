"""Held-out errors with and without each predictor, against scikit-learn's cross-validation."""

import numpy as np
import pandas as pd
import pytest
from skfda import FDataGrid
from sklearn.gaussian_process.kernels import RBF
from sklearn.model_selection import GroupKFold, KFold, cross_val_predict

from sofia_fda import SOFIARegressor
from sofia_fda.terms import By
from tests.curves import rms
from tests.designs import draw
from tests.responses import KINDS, respond


def held_out(X, y, cv, **options):
    return rms(cross_val_predict(SOFIARegressor(), X, y, cv=cv, **options) - y)


def test_the_errors_are_those_of_cross_validation_and_a_copy_is_the_substitute():
    data, cv = draw("plain", 0, n_new=5, n=120, p=3, active=2), KFold(3)
    X, y = data.X.assign(x2=data.X["x0"]), data.y
    table = SOFIARegressor().fit(X, y).ablation(X, y, cv=cv)
    assert table.columns.tolist() == ["predictor", "start", "end", "alone", "without", "substitute"]
    assert table["substitute"].tolist() == ["x2", None, "x0"]
    assert table["alone"][1] == pytest.approx(held_out(X[["x1"]], y, cv))
    assert table["without"][1] == pytest.approx(held_out(X[["x0", "x2"]], y, cv))
    assert table["without"][0] == pytest.approx(table.attrs["all"], rel=0.02)
    assert table.attrs["none"] == pytest.approx(y.std(), rel=0.02)


def test_only_the_window_that_acts_is_needed():
    rng = np.random.default_rng(0)
    curves = rng.normal(size=(150, 31))
    X, y = {"x": FDataGrid(curves, range(31))}, curves[:, 12:19].sum(axis=1) + rng.normal(size=150)
    table = (model := SOFIARegressor().fit(X, y)).ablation(X, y, 3, cv=3)
    assert table[["start", "end"]].to_numpy().tolist() == [[0, 10], [10, 20], [20, 30]]
    assert (
        (table["alone"] < 1.3).tolist() == (table["without"] > 2).tolist() == [False, True, False]
    )
    for windows, message in (
        ({"z": 2}, "not a functional"),
        ([(0.2, 0.4)], "holds no point"),
        (0, "windows"),
    ):
        with pytest.raises(ValueError, match=message):
            model.ablation(X, y, windows)


@pytest.mark.parametrize("name", ["visits", "serial"])
def test_the_folds_are_groups_or_stretches_of_time(name):
    data = draw(name, 0, n_new=5, n=120, p=1, active=1)
    table = SOFIARegressor().fit(data.X, data.y, groups=data.groups).ablation(data.X, data.y, cv=3)
    splits = (KFold if data.groups is None else GroupKFold)(3).split(data.y, groups=data.groups)
    options = {} if data.groups is None else {"params": {"groups": data.groups}}
    assert table["alone"][0] == pytest.approx(held_out(data.X, data.y, list(splits), **options))


@pytest.mark.parametrize("kind", KINDS)
def test_every_response_has_an_error(kind):
    data = draw("plain", 0, n_new=5, n=200, p=1, active=1)
    y, options, _ = respond(kind, data)
    table = KINDS[kind][0](kernel=RBF(0.25)).fit(data.X, y, **options).ablation(data.X, y, cv=2)
    assert table["alone"][0] == pytest.approx(table.attrs["all"])
    assert table["without"][0] == table.attrs["none"] > table["alone"][0] > 0


def test_arguments_that_name_predictors_follow_their_pieces():
    data = draw("plain", 0, n_new=5, n=90, p=2, active=1, snr=10)
    X = data.X.assign(site=pd.Categorical(np.arange(90) % 2))
    kernels = {"x0": RBF(0.2), "x1": RBF(0.5)}
    options = {"weights": {"site": 0}, "groups": [["x0", "x1"]], "effects": {"x0": By("site")}}
    table = (
        SOFIARegressor(kernel=kernels, **options)
        .fit(X, data.y)
        .ablation(X, data.y, {"x0": [(0.05, 0.95)]}, cv=2)
    )
    assert table["predictor"].tolist() == ["x0", "x1", "site"]
    assert table["alone"][0] < table["alone"][1:].min()
