"""A fit says when an assumption fails, or an argument does not act, and is otherwise silent."""

import warnings

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import RidgeCV

from sofia_fda import SOFIAClassifier, SOFIARegressor, StabilitySelection
from sofia_fda.datasets import make_sofia_simulation
from tests.benchmarks.peers import flat
from tests.curves import rms
from tests.designs import draw

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
DAYS = pd.date_range("2021", periods=150)


@pytest.mark.parametrize("name", ["serial", "serial, none active", "visits"])
def test_undeclared_dependence_is_named_with_its_remedy(name):
    data = draw(name, 0, n_new=5, p=8)
    X = data.X.reset_index(drop=True)
    with pytest.warns(UserWarning, match=r"row order.*dates.*groups="):
        SOFIARegressor().fit(X, data.y)
    with warnings.catch_warnings(record=True, action="always") as caught:
        SOFIARegressor(errors="independent").fit(X, data.y)
    assert not any("row order" in str(x.message) for x in caught)


def test_groups_end_the_warning_unless_each_is_a_time_series():
    data = make_sofia_simulation(1000, 5, 2, snr=2, group_size=5, random_state=0)
    assert SOFIAClassifier().fit(data.X, data.y > 0, groups=data.groups).errors_.kind == "grouped"
    data, sites = draw("serial", 0, n_new=5), np.arange(200) // 50
    with pytest.warns(UserWarning, match="row order"):
        SOFIARegressor().fit(data.X.reset_index(drop=True), data.y + 3 * (sites % 2), groups=sites)


def test_curves_in_time_order_with_independent_errors_need_no_warning():
    data = draw("serial", 0)
    y = data.signal_new[:200] + np.random.default_rng(0).normal(size=200)
    model = SOFIARegressor().fit(data.X_new.iloc[:200].reset_index(drop=True), y)
    assert model.support_[:3].all()


def test_rows_sorted_by_the_response_are_not_taken_for_a_series(data, fitted):
    rows = np.argsort(data.y)
    model = SOFIARegressor().fit(data.X.iloc[rows], data.y[rows])
    assert model.predict(data.X) == pytest.approx(fitted.predict(data.X))
    assert SOFIAClassifier().fit(data.X.iloc[rows], data.y[rows] > 0).selected_ == ["x0", "x1"]


def test_a_spread_signal_is_pointed_to_select_false_which_matches_ridge():
    data, few = draw("spread", 0), draw("spread", 0, n=100, snr=20)
    with pytest.warns(UserWarning, match="select=False"):
        SOFIARegressor().fit(few.X, few.y)
    model = SOFIARegressor(select=False).fit(data.X, data.y)
    ridge = RidgeCV(np.logspace(0, 6, 30)).fit(flat(data.X), data.y)
    assert model.support_.all()
    assert 0.5 < model.errors_.scale < 2
    errors = model.predict(data.X_new) - data.y_new, ridge.predict(flat(data.X_new)) - data.y_new
    assert rms(errors[0]) < 1.03 * rms(errors[1])


@pytest.mark.parametrize(
    ("options", "groups", "message"),
    [
        ({"cv": 3}, None, "cv has no effect"),
        ({"errors": "independent"}, np.arange(150) // 3, "groups has no effect"),
        ({"criterion": "cv", "random_state": 0, "n_alphas": 5}, None, "random_state has no effect"),
        ({"select": False, "max_selected": 2}, None, "max_selected had no effect"),
    ],
)
def test_an_argument_that_does_not_act_is_named(data, options, groups, message):
    with pytest.warns(UserWarning, match=message):
        SOFIARegressor(kernel=None, **options).fit(data.X.set_axis(DAYS), data.y, groups=groups)


def test_a_missing_date_is_named(data):
    X = data.X.set_axis(DAYS.where(np.arange(150) != 9))
    with pytest.warns(UserWarning, match="no date in row 9"):
        SOFIARegressor().fit(X, data.y)
    with pytest.raises(ValueError, match="no date in row 9"):
        SOFIARegressor(errors="serial").fit(X, data.y)


def test_stability_selection_passes_on_what_most_halves_say(data):
    with pytest.warns(UserWarning, match="On most halves: cv has no effect") as caught:
        StabilitySelection(SOFIARegressor(cv=3), n_pairs=2).fit(data.X, data.y)
    assert len(caught) == 1
