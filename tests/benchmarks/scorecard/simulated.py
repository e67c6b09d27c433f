"""The figures of one fit to a simulated study."""

import traceback
import warnings

import numpy as np

from tests.benchmarks.scorecard.measures import error, predictions, timed_fit
from tests.designs import DESIGNS, integral
from tests.responses import POINTS, covered
from tests.studies import NUMBERS, RECIPES, RESPONSES, study

CELLS = [(x, design) for design in RECIPES for x in RESPONSES if x in RECIPES[design].responses]
# No seed from here on took part in designing the estimators.
FIRST_SEED = 90_000


def effects(response, design, data, rng):
    """Return the 95% intervals of effects, with their truth and a unit for their width."""
    loadings = data.loadings
    if response == "curve":  # The table has the mean of each quarter.
        fine = np.linspace(0, 1, 400)
        loadings = np.array([np.interp(fine, POINTS, x).reshape(4, -1).mean(1) for x in loadings])
    truths, units, regions = {"marker": 0 * loadings[0]}, {"marker": 1.0, "treated": 1.0}, {}
    # A level flattens odds and hazard ratios, so only an idle predictor's are known then.
    if DESIGNS[RECIPES[design].base].rows == "independent" or response in [*NUMBERS, "counts"]:
        truths["treated"] = loadings[-1]
        for j, start in enumerate(rng.uniform(0, 0.8, len(data.coef))):
            if data.model.support_[j]:
                regions[name := f"x{j}"] = [(start, start + 0.2)]
                truths[name] = loadings[j] * integral(data.coef[j], start, start + 0.2)
                units[name] = 0.2 * np.sqrt(np.mean(data.coef[j] ** 2))
    table = data.model.coef_table(regions)
    table = table[table["predictor"].isin(list(truths))]
    outputs = table.groupby("predictor").cumcount()
    truth = [truths[name][k] for name, k in zip(table["predictor"], outputs, strict=True)]
    return table.assign(truth=truth, unit=table["predictor"].map(units))


def responses_covered(response, data):
    extras = {"strata": [0] * len(data.X_new)} if "strata" in data.options else {}
    limits = data.model.predict_interval(data.X_new, **extras)
    return covered(response, limits[..., 0], limits[..., 1], data.y_new)


def run(response, design, seed):
    data = study(response, design, FIRST_SEED + seed)
    model, idle = data.model, ~data.support
    row = {"Response": response, "Design": design, "Seed": seed}
    try:
        row["Time over ridge"] = timed_fit(model, data.X, data.y, **data.options)
    except ValueError:
        traceback.print_exc()
        return row | {"Failed fits": 100.0}
    row["Failed fits"] = 0.0
    row["Mistakes"] = np.sum(model.support_ != data.support)
    row["False certainty"] = 100.0 * (model.inclusion_[idle].max() > 0.9)
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        row["Test size"] = 100 * np.mean(model.significance(data.X, data.y)["p_value"][idle] < 0.05)
        table = effects(response, design, data, np.random.default_rng(seed))
        row["Effects covered"] = 100 * table["truth"].between(table["lower"], table["upper"]).mean()
        row["Width"] = np.exp(np.log((table["upper"] - table["lower"]) / table["unit"]).mean())
        # The limits of counts and grades are whole numbers, and hold more than they say.
        if response in [*NUMBERS, "survival"]:
            row["Responses covered"] = 100 * responses_covered(response, data)
        predicted = predictions(model, data.X_new, **data.extras_new)
    exposure = data.extras_new.get("exposure", np.ones(predicted.shape))
    guess = exposure * predicted.mean(axis=0) / exposure.mean()
    errors = [error(response, data.y_new, x) for x in (predicted, guess)]
    return row | {"Error over a guess": errors[0] / errors[1]}
