"""The errors of held-out rows, against scikit-learn's own cross-validation."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit
from sklearn.metrics import make_scorer, max_error
from sklearn.model_selection import KFold, cross_val_score

from sofia_fda import (
    SOFIAClassifier,
    SOFIACountRegressor,
    SOFIAOrdinalClassifier,
    SOFIARegressor,
    SOFIASurvival,
)
from sofia_fda.diagnostics import compare_models
from tests.designs import draw
from tests.responses import KINDS, respond

FOLDS = KFold(3)


def numbers(n=150):
    rng = np.random.default_rng(0)
    return pd.DataFrame(rng.normal(size=(n, 2)), columns=["a", "b"]), rng


@pytest.mark.parametrize(
    ("make", "scoring", "peer", "best"),
    [
        (SOFIAClassifier, None, "neg_log_loss", 0),
        (SOFIAClassifier, "neg_log_loss", "neg_log_loss", 0),
        (SOFIAClassifier, "accuracy", "accuracy", 1),
        (SOFIAClassifier, "roc_auc", "roc_auc", 1),
        (SOFIARegressor, "r2", "r2", 1),
        (SOFIARegressor, "neg_mean_absolute_error", "neg_mean_absolute_error", 0),
        (SOFIARegressor, *[make_scorer(max_error, greater_is_better=False)] * 2, 0),
    ],
)
def test_the_error_is_what_a_scorer_lacks_of_its_best(make, scoring, peer, best):
    X, rng = numbers()
    y = X["a"] + rng.normal(size=150)
    y = y if make is SOFIARegressor else np.where(y > 0, "high", "low")
    expected = best - cross_val_score(make(), X, y, cv=FOLDS, scoring=peer).mean()
    model = make().fit(X, y)
    assert model.ablation(X, y, cv=FOLDS, scoring=scoring).attrs["all"] == pytest.approx(expected)
    table = compare_models({"one": model, "two": make()}, X, y, cv=FOLDS, scoring=scoring)
    assert_allclose(table["error"], expected)


def test_the_predictor_of_a_rare_class_shows_in_the_log_loss_and_not_in_the_accuracy():
    X, rng = numbers(900)
    y = rng.random(900) < expit(X["a"] - 3.5)
    model = SOFIAClassifier().fit(X, y)
    table, wrong = (model.ablation(X, y, cv=3, scoring=x) for x in (None, "accuracy"))
    assert table["without"][0] > 1.05 * table.attrs["all"]
    assert wrong["without"][0] == pytest.approx(wrong.attrs["all"], abs=0.003)


def test_a_scorer_sees_named_grades_under_their_own_names():
    X, rng = numbers()
    ranks = np.digitize(2 * X["a"] + rng.normal(size=150), [-1, 1])
    y = pd.Categorical.from_codes(ranks, ["low", "middle", "high"], ordered=True)
    model = SOFIAOrdinalClassifier().fit(X, y)
    own, named = (model.ablation(X, y, cv=3, scoring=x) for x in (None, "neg_log_loss"))
    assert_allclose(named["alone"], own["alone"])


@pytest.mark.parametrize("kind", ["counts", "table", "curve"])
def test_the_default_error_of_numbers_is_the_root_of_the_mean_square(kind):
    data = draw("plain", 0, n_new=5, n=90, p=1, active=1)
    y, options, _ = respond(kind, data)
    model = KINDS[kind][0](n_basis=4).fit(data.X, y, **options)
    own, squares = (
        model.ablation(data.X, y, cv=2, scoring=x) for x in (None, "neg_mean_squared_error")
    )
    assert own.attrs["all"] ** 2 == pytest.approx(squares.attrs["all"])


@pytest.mark.parametrize(
    ("scoring", "message"), [("rmse", "is no scorer"), ("neg_log_loss", "cannot judge")]
)
def test_a_scorer_that_does_not_suit_is_refused(scoring, message):
    X, _ = numbers(30)
    with pytest.raises(ValueError, match=message):
        SOFIARegressor().fit(X, X["a"] + X["b"] ** 2).ablation(X, X["a"], scoring=scoring)


@pytest.mark.filterwarnings("ignore:Models .* count their rows differently")
@pytest.mark.parametrize("order", [["plain", "rate"], ["rate", "plain"]])
def test_each_compared_model_keeps_its_own_exposure(order):
    X, rng = numbers()
    days = rng.uniform(1, 50, 150)
    y = rng.poisson(days * np.exp(X["a"] / 2))
    options, expected = {"plain": lambda _: {}, "rate": lambda rows: {"exposure": days[rows]}}, []
    for own in map(options.get, order):
        misses = [
            SOFIACountRegressor().fit(X.iloc[a], y[a], **own(a)).predict(X.iloc[b], **own(b)) - y[b]
            for a, b in FOLDS.split(X)
        ]
        expected.append(np.sqrt(np.mean(np.square(misses))))
    models = {x: SOFIACountRegressor().fit(X, y, **options[x](slice(None))) for x in order}
    for given in {}, {"exposure": days}:
        assert_allclose(compare_models(models, X, y, cv=FOLDS, **given)["error"], expected)
    with pytest.raises(ValueError, match="No model was fitted with exposure"):
        compare_models(dict.fromkeys("ab", models["plain"]), X, y, exposure=days)


def test_each_compared_model_keeps_its_own_strata():
    X, rng = numbers(240)
    sites = np.arange(240) % 2
    y = pd.DataFrame({"event": True, "time": rng.exponential(np.exp(X["a"] + 5 * sites))})
    models = {"one": SOFIASurvival().fit(X, y), "two": SOFIASurvival().fit(X, y, strata=sites)}
    with pytest.warns(UserWarning, match="pairs within its own strata"):
        table = compare_models(models, X, y, cv=FOLDS)
    assert_allclose(
        table["error"], [x.ablation(X, y, cv=FOLDS).attrs["all"] for x in models.values()]
    )
    assert table["error"]["two"] < table["error"]["one"] - 0.05
