import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

from sofia_fda import FunctionalGroupLasso, SOFIARegressor
from sofia_fda.preprocessing import as_frame
from tests.curves import values, with_gaps


@given(st.floats(-0.95, 0.95), st.floats(0.2, 3) | st.floats(-3, -0.2))
def test_two_predictors_share_as_in_shapleys_value(correlation, ratio):
    first, other = np.random.default_rng(0).normal(size=(2, 100))
    X = np.column_stack([first, correlation * first + np.sqrt(1 - correlation**2) * other])
    model = FunctionalGroupLasso(1e-6).fit(X, X @ [1, ratio])
    # For two, Johnson's weights are the mean gain in R squared over both orders of entry.
    alone = np.corrcoef(model.predict(X), X.T)[0, 1:] ** 2
    assert_allclose(model.summary()["importance"], (alone + 1 - alone[::-1]) / 2, atol=1e-8)


def test_a_predictor_that_corrects_another_has_a_positive_importance():
    first, other, noise = np.random.default_rng(0).normal(size=(3, 300))
    X = np.column_stack([first, first + 0.3 * other, noise[::-1]])
    table = SOFIARegressor().fit(X, X @ [-2, 3, 0] + 0.1 * noise).summary()
    assert table["variance_share"].min() < -1
    assert table["importance"].iloc[:2].min() > 0.3
    assert table["importance"].iloc[2] == 0
    assert table["importance"].sum() == pytest.approx(1)


def test_coefficients_are_found_by_name(data, fitted):
    assert list(fitted.named_coef_) == list(data.X)
    assert fitted.named_coef_["x1"] is fitted.coef_[1]
    assert not hasattr(SOFIARegressor(), "named_coef_")


def test_a_frame_of_curves_prints_a_few_words_for_each(data):
    X = as_frame(with_gaps(data.X.iloc[:, :2], 0.1)).assign(age=3.5)
    for text in repr(X.iloc[:3]), X._repr_html_():
        assert "curve: 45 points" in text
        assert "3.5" in text
        assert "FDataGrid" not in text


def test_a_frame_is_stored_as_any_other(data):
    X = as_frame(data.X).copy()
    X.attrs["source"] = "simulated"
    opened = pickle.loads(stored := pickle.dumps(X))
    assert b"sofia_fda" not in stored
    assert opened.attrs == X.attrs
    assert_allclose(values(opened, "x1"), values(X, "x1"))
