"""What is refused before it takes memory, and what is said of labels."""

import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from sklearn.exceptions import ConvergenceWarning

import sofia_fda as sf
from sofia_fda.preprocessing import RunRescaler, as_frame, lag_curves, period_curves

RNG = np.random.default_rng(0)
X = pd.DataFrame({"dose": RNG.normal(size=4000)})
Y = X["dose"] + RNG.normal(size=4000)
NAMES = [f"s{k}" for k in range(4000)]
STAMPS = pd.to_datetime([0, 1, 2, 3, 10**12], unit="ms")
OVERSIZE = {
    "classes": lambda: sf.SOFIAClassifier().fit(X, NAMES),
    "grades": lambda: sf.SOFIAOrdinalClassifier().fit(X, np.arange(4000)),
    "levels": lambda: sf.SOFIARegressor().fit(X.assign(site=NAMES[:1334] * 2 + NAMES[:1332]), Y),
    "columns": lambda: sf.SOFIAMultiRegressor().fit(X[:20], np.ones((20, 5000))),
    "df": lambda: sf.terms.Spline(5000),
    "curves": lambda: sf.datasets.make_sofia_simulation(100, 10, 1, n_points=10**8),
    "rescaled": lambda: RunRescaler(n_points=10**9).fit({"heat": [[0, 1, 2], [0, 1]]}),
    "windows": lambda: lag_curves(pd.DataFrame({"a": np.ones(40_000)}), "a", window=20_000),
    "every": lambda: period_curves(pd.Series(np.arange(5.0), STAMPS), "Y"),
}


@pytest.mark.parametrize("word", OVERSIZE)
def test_oversize_input_is_refused(word):
    with pytest.raises(ValueError, match=f"{word}.*past the limit"):
        OVERSIZE[word]()


def test_too_many_windows_are_refused():
    data = sf.datasets.make_sofia_simulation(30, 1, 1, n_points=10, random_state=0)
    with pytest.raises(ValueError, match="1,000,000 windows, past the limit"):
        sf.SOFIARegressor().fit(data.X, data.y).ablation(data.X, data.y, windows=10**6)


@pytest.mark.parametrize("shuffled", ["X", "y"])
def test_a_shuffle_of_a_default_index_is_told(shuffled):
    given = {"X": X[:60], "y": Y[:60]}
    given[shuffled] = given[shuffled].sample(frac=1, random_state=0)
    with pytest.warns(sf.SOFIAWarning, match="another order"):
        sf.SOFIARegressor().fit(**given)


def test_half_grades_are_judged_as_their_codes_are():
    codes = pd.qcut(Y[:90], 3, labels=False)
    each = [
        (sf.SOFIAOrdinalClassifier(effects="linear", n_alphas=5).fit(X[:90], y), y)
        for y in (codes, 1 + codes / 2)
    ]
    for scoring, factor in (
        (None, 1),
        ("accuracy", 1),
        ("neg_log_loss", 1),
        ("neg_mean_absolute_error", 2),
    ):
        whole, half = (x.ablation(X[:90], y, cv=2, scoring=scoring).attrs["all"] for x, y in each)
        assert whole == pytest.approx(factor * half)
    figures = [sf.plotting.plot_predictions(model, X[:90], y) for model, y in each]
    np.testing.assert_array_equal(*(x.axes[0].images[0].get_array() for x in figures))
    plt.close("all")


def test_grades_that_scikit_learn_would_reorder_are_told():
    with pytest.warns(sf.SOFIAWarning, match="scikit-learn.*cat.codes"):
        sf.SOFIAOrdinalClassifier().fit(X[:60], pd.qcut(Y[:60], 2, labels=["low", "high"]))
    with warnings.catch_warnings(action="error", category=sf.SOFIAWarning):
        sf.SOFIAOrdinalClassifier().fit(X[:60], pd.qcut(Y[:60], 2, labels=["a", "b"]))


def test_one_cause_gives_one_warning_at_the_users_line():
    long = pd.DataFrame({"sample": np.repeat([1, 2], 3), "argument": [0, 1, 2] * 2})
    tags = {f"tag {k}": [1, 2, 3, np.nan, np.nan, np.nan] for k in range(9)}
    with pytest.warns(sf.SOFIAWarning, match="'tag 0'.*8 more: 'tag 1'") as caught:
        as_frame(long.assign(**tags), value=list(tags))
    assert [x.filename for x in caught] == [__file__]


def test_the_solvers_warning_is_ours_and_scikit_learns():
    data = sf.datasets.make_sofia_simulation(40, 5, 3, correlation=0.9, random_state=0)
    with pytest.warns(ConvergenceWarning) as caught:
        sf.FunctionalGroupLasso(alpha=1e-4, max_iter=1, tol=1e-14).fit(data.X, data.y)
    assert all(issubclass(x.category, sf.SOFIAWarning) for x in caught)
