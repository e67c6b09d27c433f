"""Responses with gaps."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from sklearn.metrics import r2_score

from sofia_fda import SOFIAMultiRegressor
from sofia_fda.diagnostics import check_optimality
from tests.visits import FINE, RESPONSE_GAPS, smooth_curves, trial, visits


@pytest.mark.parametrize("gaps", RESPONSE_GAPS)
def test_gaps_leave_an_effect_unbiased_and_new_responses_covered(gaps):
    rng = np.random.default_rng(0)
    (X, y), (new, y_new) = trial(rng, 3000), trial(rng, 2000)
    seen = RESPONSE_GAPS[gaps](rng, y, X["arm"].to_numpy())
    model = SOFIAMultiRegressor(weights={"arm": 0}).fit(X, seen)
    row = model.coef_table(level=0.99).query("predictor == 'arm'").iloc[-1]
    assert row["lower"] < (1 if "table" in gaps else 0.875) < row["upper"] < row["lower"] + 0.35
    lower, upper = model.predict_interval(new[:1500])[:, -1].T
    covered = (lower < y_new[:1500, -1]) & (y_new[:1500, -1] < upper)
    assert covered.mean() == pytest.approx(0.9, abs=0.03)


def test_a_response_may_have_points_of_its_own():
    rng = np.random.default_rng(0)
    X = {"arm": rng.integers(0, 2, 2000) * 1.0}
    y = visits(rng, np.outer(X["arm"], FINE) + smooth_curves(rng, 2000))
    model = SOFIAMultiRegressor().fit(X, y)
    assert_allclose(model.coef_table()["estimate"], [0.125, 0.375, 0.625, 0.875], atol=0.12)
    assert check_optimality(model, X, y).dual_gap < 1e-6


def test_a_column_that_the_others_say_nothing_of_has_the_errors_of_its_own_rows():
    rng = np.random.default_rng(0)
    x, noise = rng.normal(size=2000), rng.normal(size=(2000, 2))
    y, seen = pd.DataFrame(x[:, None] + noise, columns=["a", "b"]), rng.random(2000) < 0.4
    y.loc[~seen, "b"] = np.nan
    model = SOFIAMultiRegressor().fit({"x": x}, y)
    slope = np.polyfit(x[seen], y["b"][seen], 1)[0]
    assert model.coef_table()["estimate"].iloc[1] == pytest.approx(slope, abs=0.01)
    assert_allclose(model.coef_table()["std_error"], [2000**-0.5, seen.sum() ** -0.5], rtol=0.1)
    predicted = model.predict({"x": x})
    each = r2_score(y["a"], predicted["a"]), r2_score(y["b"][seen], predicted["b"][seen])
    assert model.score({"x": x}, y) == pytest.approx(np.mean(each))
    page = model.report({"x": x}, y, cv=2).html
    assert "Gaps in the response" in page
    assert ">nan<" not in page
