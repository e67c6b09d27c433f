"""Write the pickles of a new format: ``python -m tests.stored.store NUMBER``."""

import gzip
import pickle
import sys
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from skfda.representation.irregular import FDataIrregular

import sofia_fda as sf
from sofia_fda.preprocessing import JointRegistration, as_frame, batch_curves
from tests.batches import batches
from tests.cohorts import competing
from tests.curves import with_gaps
from tests.designs import draw
from tests.faults import absent, changed, long_gaps
from tests.kinds import bent
from tests.lags import one_lag
from tests.responses import KINDS, respond
from tests.visits import cohort


def _numbers(column):
    """Return a column of numbers or curves as a vector. One of labels is left out."""
    if hasattr(column.array, "data_matrix"):
        return column.array.data_matrix.ravel()
    return column.to_numpy() if column.dtype.kind in "fiu" else []


def answers(stored):
    """Return what a user can get from the stored objects, on the stored predictors."""
    X, regressor = stored["X"], stored["regressor"]
    found = {
        "basis": stored["basis"].derivative()([1.0, 2.5]),
        "intervals": regressor.predict_interval(X),
        "band": regressor.coef_bands(n_points=5)["x0"].upper.data_matrix,
        "coefficient": regressor.coef_[0](0.3),
        "summary": regressor.summary().iloc[:, :5].astype(float).to_numpy(),
        "table": regressor.coef_table({"x0": [(0.1, 0.4)]}).iloc[:, 2:].to_numpy(),
        "importance": regressor.summary().get("importance"),
        "probabilities": stored["classifier"].predict_proba(X),
        "lasso": stored["lasso"].predict(X),
        "competitor": stored["competitor"].predict(X),
        "scores": stored["scores"].transform(X),
        "support": stored["stability"].get_support(),
    }
    for name, (model, X, y, groups) in stored.get("dependent", {}).items():
        errors = model.errors_
        found[f"{name} errors"] = [errors.share, errors.correlation, errors.scale, *errors.weights]
        found[f"{name} forecast"] = model.forecast(X, y, groups=groups).to_numpy()
        found[f"{name} intervals"] = model.predict_interval(X)
    for name, (model, X) in stored.get("responses", {}).items():
        predicted, band = model.predict(X), model.coef_bands(n_points=3)["x0"]
        found[f"{name} predictions"] = np.asarray(getattr(predicted, "data_matrix", predicted))
        found[f"{name} band"] = band.upper.data_matrix
        found[f"{name} table"] = model.coef_table({"x0": [(0, 0.5)]})["upper"].to_numpy()
        if name == "counts":
            found["count intervals"] = model.predict_interval(X, exposure=3)
        if name == "survival":
            found["survival curves"] = model.predict_survival_function(X, return_array=True)
    if "study" in stored:
        model, X, y = stored["study"]
        found["groups are known"] = model.significance(X, y)["p_value"].to_numpy() < 0.01
        found["name"] = model.response_name_ == "score"
    if "nonlinear" in stored:
        model, X = stored["nonlinear"]
        found["nonlinear intervals"] = model.predict_interval(X)
        found["nonlinear effect"] = model.nonlinear_effects_["x0"]([[0.3, 0.5]])
        found["nonlinear band"] = model.nonlinear_bands(n_points=5)["x1"].upper.data_matrix
        found["nonlinear evidence"] = model.summary()["nonlinear_evidence"].to_numpy()
    for name, (model, X, y, options) in stored.get("options", {}).items():
        table = model.forecast(X[:5], groups=[0, 0, 3, 99, 99], **options)
        found[f"{name} forecast"] = np.hstack([_numbers(table[x]) for x in table.columns])
        found[f"{name} findings"] = model.significance(X, y)["p_value"].to_numpy() < 1e-3
        if hasattr(model, "predict_interval"):
            found[f"{name} intervals"] = model.predict_interval(X[:5], **options)
    if "terms" in stored:
        model, X = stored["terms"]
        found["terms' intervals"], found["inclusion"] = model.predict_interval(X), model.inclusion_
        found["terms"] = model.terms_[["probability", "share"]].to_numpy()
        if "term bands" in stored:
            found["terms' bands"] = np.hstack([x["upper"] for x in model.term_bands().values()])
        found["credible sets"] = model.credible_sets()["probability"].to_numpy()
    if "faults" in stored:
        model, X = stored["faults"]
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            found["intervals with gaps"] = model.predict_interval(X)
            found["contrasts"] = model.contrast(X[1:], X[:1]).to_numpy()
        found["checks"], found["wild"] = model.check(X)["p_value"], model.wild_curves_.index
        found["points"] = model.coef_table("points")["upper"]
    if "lags" in stored:
        model, X = stored["lags"]
        found["lags"] = model.coef_table("points").iloc[:, 2:].to_numpy()
        found["lags' covariance"] = model.contrast_covariance(X[1:], X[:1]).to_numpy()
    if "survey" in stored:
        model = stored["survey"]
        found["survey table"] = model.coef_table({"x0": [(0, 0.5)]})["upper"].to_numpy()
        found["design effect"] = model.errors_.design_effect
    if "text dates" in stored:
        model, X = stored["text dates"]
        found["forecast by text"] = model.forecast(X).to_numpy()
    for name, (model, X) in stored.get("measured", {}).items():
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            found[f"{name} intervals"] = model.predict_interval(X)
        found[f"{name} checks"] = model.check(X)["p_value"]
    if "power" in stored:
        model, X = stored["power"]
        found["power"], table = model.predict(X), model.coef_table({"x0": [(0, 1)]})
        found["average effect"] = table[["estimate", "upper"]].to_numpy()
        found["average band"] = model.coef_bands(n_points=5)["x0"].upper.data_matrix
    if "causes" in stored:
        model, X = stored["causes"]
        found["incidence"] = model.predict_cumulative_incidence(X, [0.5, 2])
        found["cycle"] = model.predict(X.assign(b=X["b"] + 3))
    if "imputer" in stored:
        found["imputed"] = stored["imputer"].transform(stored["X"])["x0"].array.data_matrix
    if "batches" in stored:
        model, X = stored["batches"]
        found["running batches"] = model.predict_interval(X)
        found["drift"] = sf.diagnostics.drift(model, X).fillna(0).to_numpy()
    return found


def with_phases():
    """Return a pipeline that aligns one phase of some batches, and running ones."""
    made = batches(40, 0, carried=0.5)
    model = sf.make_pipeline(JointRegistration("stir in heat"), sf.SOFIARegressor(n_basis=4))
    X = batch_curves(made.of([0, 1]).until("hold"), running=True, n_points=11)
    return model.fit(batch_curves(made.log, n_points=11), made.y), X


def measured():
    """Return models of sparse and of replicated curves and of a gappy response, and some rows."""
    sparse, days = (
        cohort(x, "number", 0, 100) for x in ("3 to 8 noisy visits", "3 days of a person")
    )
    curved = sparse.y + 2 * sparse.X["age"].where(sparse.X.index > 5, 0) ** 2
    X = sparse.X.assign(age=sparse.X["age"].where(sparse.X.index > 5))
    table = np.column_stack(
        [days.y, np.where(np.arange(300) % 4, -days.y, np.nan) + np.cos(np.arange(300))]
    )
    few = FDataIrregular([0, 3], [0.1, 0.4, 0.8, 0.5], [1.0, 0.2, -0.4, 0.3], domain_range=(0, 1))
    new = {"marker": few, "neighbour": X["neighbour"].array[:2], "age": [np.nan, 0.5]}
    options = {"n_basis": 6, "n_alphas": 10}
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        return {
            "visits": (
                sf.SOFIARegressor(effects="nonlinear", **options).fit(X, curved),
                new,
            ),
            "days": (sf.SOFIARegressor(**options).fit(days.X, days.y, **days.options), days.X[:4]),
            "gappy table": (sf.SOFIAMultiRegressor(**options).fit(days.X, table), days.X[:4]),
        }


def with_causes():
    """Return a model of competing causes with a cyclic spline, and some of its rows."""
    X, y = competing(150)
    return sf.SOFIASurvival(cause=1, effects={"b": sf.terms.Spline(2, 3)}).fit(X, y), X[:4]


def lags():
    """Return a model that sums over lags, and some of its rows."""
    X, y = one_lag(0, 2)
    return sf.SOFIARegressor().fit(X, y), as_frame(X)[:4]


def survey():
    """Return a model of clusters within strata."""
    data = draw("visits", 0, n_new=5, n=200, p=2, active=1, snr=10)
    groups = np.column_stack([data.groups // 4, data.groups % 4])
    return sf.SOFIARegressor(n_basis=4).fit(data.X, data.y, groups=groups)


def text_dates():
    """Return a model of a series whose days come first, and a row that does not show that."""
    data = draw("serial", 0, n_new=5, n=91, p=2, active=1)
    X, new = (x.set_axis(x.index.strftime("%d/%m/%Y")) for x in (data.X, data.X_new))
    return sf.SOFIARegressor(n_basis=4).fit(X, data.y), new[1:2]


def with_faults():
    """Return a model with a spline of its dates, a wild curve and uneven noise, and faulty rows."""
    data = draw("uneven", 0, n_new=5, p=2, active=2, snr=20)
    dates = pd.date_range("2020", periods=205)
    X, new = changed(data.X, "x0", lambda x: 100 * x, [3]), changed(data.X_new, "x1", absent, [1])
    model = sf.SOFIARegressor(effects={"index": sf.terms.Spline(3)}, n_basis=6, n_alphas=10)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        model.fit(X.set_axis(dates[:200]), data.y)
    return model, as_frame(changed(new, "x0", long_gaps, [2]).set_axis(dates[200:]))


def with_terms():
    """Return an average over terms of each kind, and some new rows."""
    data, rng = draw("product", 0, n_new=5, n=80, p=3, snr=50), np.random.default_rng(0)
    X, curves = data.X.assign(age=rng.normal(size=80)), data.X["x2"].array.data_matrix[..., 0]
    y = data.y + 5 * (curves.max(axis=1) + curves[:, 35] + curves.mean(axis=1) * X["age"])
    effects = {"*": "joint", "x2": ["local", "summaries", sf.terms.By("age")]}
    model = sf.SOFIARegressor(effects=effects, select="average", n_basis=8, n_alphas=10)
    return model.fit(X, y), data.X_new.assign(age=0.5)


def with_power():
    """Return a model whose screen has let in a curve's local variance, and some of its rows."""
    data = bent("power", "number", 0, n=100, p=2)
    return sf.SOFIARegressor(n_basis=6, n_alphas=10).fit(data.X, data.y), as_frame(data.X)[:4]


def dependent():
    """Return models with each kind of errors, and rows that follow theirs."""
    serial, visits = (draw(name, 0, n_new=5, n=80, p=3) for name in ("serial", "visits"))
    return {
        "serial": (
            sf.SOFIARegressor(robust=True).fit(serial.X, serial.y),
            serial.X_new,
            serial.y_new,
            None,
        ),
        "grouped": (
            sf.SOFIARegressor().fit(visits.X, visits.y, groups=visits.groups),
            visits.X_new,
            None,
            [0, 0, 3, 99, 99],
        ),
    }


def study():
    """Return a model that remembers its groups and its response's name, and its data."""
    data = draw("visits", 0, n_new=5, n=100, p=2, active=1, snr=10)
    y = pd.Series(data.y, name="score")
    return sf.SOFIARegressor().fit(data.X, y, groups=data.groups), as_frame(data.X), y


def responses():
    """Return a model of each other response, with a level in it, and some new rows."""
    data, models = draw("visits", 0, n_new=5, n=100, p=2, active=1), {}
    for kind, (estimator, _) in KINDS.items():
        y, options, _ = respond(kind, data)
        model = estimator(select=False, n_basis=4, n_alphas=5)
        models[kind] = model.fit(data.X, y, **options), data.X_new
    return models


def with_options():
    """Return models of each response with weights, strata and the like, and their data."""
    data, models = draw("visits", 0, n_new=5, n=100, p=2, active=1, snr=10), {}
    weights, sites = np.random.default_rng(0).uniform(0.5, 2, 100), data.groups % 2
    settings = {
        "classes": {"class_weight": "balanced"},
        "table": {"robust": True, "weighting": "precision"},
        "curve": {"robust": True},
    }
    for kind, (estimator, _) in KINDS.items():
        (y, options, _), later = respond(kind, data), {}
        if kind == "survival":
            y = pd.DataFrame(y).assign(entry=lambda x: x["time"] * weights / 4)
            options, later = options | {"strata": sites}, {"strata": sites[:5]}
        elif kind == "counts":
            later = {"exposure": 3}
        model = estimator(n_basis=4, n_alphas=5, errors="grouped", **settings.get(kind, {}))
        model.fit(data.X, y, sample_weight=weights, **options)
        models[kind] = model, as_frame(data.X), y, later
    return models


def nonlinear():
    """Return a model with two nonlinear curves and a linear one, and some new rows."""
    data = draw("curved", 0, n_new=5, n=150, p=4, snr=20)
    return sf.SOFIARegressor(effects="nonlinear", n_alphas=20).fit(data.X, data.y), data.X_new


def objects():
    """Return one object of each kind, fitted on curves with gaps, a number and a category."""
    data, rng = (
        sf.datasets.make_sofia_simulation(80, 3, 2, random_state=0),
        np.random.default_rng(0),
    )
    X = {name: column.array for name, column in with_gaps(data.X, 0.1).items()}
    X |= {"age": rng.normal(size=80), "site": rng.choice(["north", "south"], 80)}
    y = data.y + 0.3 * X["age"] + 0.5 * (X["site"] == "north")
    labels = np.searchsorted(np.quantile(y, [1 / 3, 2 / 3]), y)
    return {
        "X": {name: column[:4] for name, column in X.items()},
        "basis": sf.KernelEigenBasis(
            sf.paper_kernel("matern32", 2), domain_range=(1, 3), n_basis=3
        ),
        "regressor": sf.SOFIARegressor().fit(X, y),
        "classifier": sf.SOFIAClassifier(n_alphas=20).fit(X, labels),
        "lasso": sf.FunctionalGroupLasso(0.02).fit(X, y),
        "competitor": sf.baselines.FAStEN().fit(X, y),
        "scores": sf.preprocessing.KernelEigenScores().fit(X),
        "stability": sf.StabilitySelection(n_pairs=2, random_state=0).fit(X, y),
        "dependent": dependent(),
        "study": study(),
        "responses": responses(),
        "nonlinear": nonlinear(),
        "options": with_options(),
        "terms": with_terms(),
        "term bands": True,
        "faults": with_faults(),
        "survey": survey(),
        "lags": lags(),
        "text dates": text_dates(),
        "measured": measured(),
        "power": with_power(),
        "causes": with_causes(),
        "batches": with_phases(),
        "imputer": sf.preprocessing.CurveImputer().fit(X),
    }


if __name__ == "__main__":
    stored = objects()
    # Mode "x" refuses to replace what a release has stored.
    with Path(__file__).with_name(f"format_{int(sys.argv[1])}.pickle.gz").open("xb") as file:
        file.write(gzip.compress(pickle.dumps(stored | {"answers": answers(stored)}), mtime=0))
