"""Simulated studies: any response on any design, with a treatment that acts and an idle marker."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy.special import expit
from skfda import FDataGrid

from sofia_fda import SOFIAClassifier, SOFIARegressor
from tests.designs import DESIGNS, GRID, dependent, draw
from tests.responses import KINDS, smooth_curves, taken, values_of

N_NEW = 200


def number(effects, level, rng):
    loadings = np.full((effects.shape[1], 1), 0.8)
    return effects @ loadings[:, 0] + 1.5 * level + rng.normal(size=len(level)), {}, loadings


def two_classes(effects, level, rng):
    loadings = np.ones((effects.shape[1], 1))
    return rng.random(len(level)) < expit(effects.sum(axis=1) + 1.5 * level), {}, loadings


RESPONSES = {"number": (SOFIARegressor, number), "two classes": (SOFIAClassifier, two_classes)}
RESPONSES |= KINDS
NUMBERS = ["number", "table", "curve"]


@dataclass(frozen=True)
class Study:
    """The arguments of a fit, new rows, and the truth."""

    model: object
    X: pd.DataFrame
    y: object
    options: dict
    X_new: pd.DataFrame
    y_new: object
    #: The exposures of the new rows, if any.
    extras_new: dict
    support: np.ndarray
    #: The active curves' coefficients, and what these and the treatment add to each output.
    coef: np.ndarray
    loadings: np.ndarray


@dataclass(frozen=True)
class Recipe:
    """A design of ``DESIGNS``, and what is done to its noise and to its training rows."""

    base: str = "plain"
    changes: dict = field(default_factory=lambda: {"p": 10})
    responses: tuple = tuple(RESPONSES)
    #: What multiplies all effects, and what is added to every row's level.
    strength: float = 1.0
    shift: float = 0.0
    #: From a generator and the predictors to further noise.
    noise: object = None
    #: From a generator and the arguments of fit to other ones.
    rows: object = None
    settings: dict = field(default_factory=dict)


def undeclared(rng, X, y, options):
    return X.reset_index(drop=True), y, {k: x for k, x in options.items() if k != "groups"}


def scans(rng, X, y, options, each=3, noise=0.05):
    """Scan each sample several times, and shuffle the scans."""
    rows = rng.permutation(np.repeat(np.arange(len(X)), each))
    X = X.iloc[rows].reset_index(drop=True)
    for name in X.columns[:-2]:
        errors = noise * smooth_curves(rng, len(rows), 0.2, GRID)
        X[name] = FDataGrid(values_of(X[name]) + errors, GRID)
    return X, taken(y, rows), {k: x[rows] for k, x in options.items()}


def survey_weights(rng, X, y, options):
    return X, y, options | {"sample_weight": rng.lognormal(0, 0.8, len(X))}


def whole_weights(rng, X, y, options):
    return X, y, options | {"sample_weight": rng.integers(1, 9, len(X))}


def landmarks(rng, X, y, options):
    """Stack those still at risk at four landmarks, each with a clock and a baseline of its own."""
    rows, landmark = np.nonzero(y["time"].to_numpy()[:, None] > [0, 4, 8, 12])
    stacked = y.iloc[rows].assign(time=lambda x: x["time"] - 4 * landmark)
    options = {"groups": rows, "strata": landmark}
    return X.iloc[rows].reset_index(drop=True), stacked.reset_index(drop=True), options


def start_stop(rng, X, y, options):
    """Split each follow-up at visits, as R's survSplit does."""
    rows, visit = np.nonzero(y["time"].to_numpy()[:, None] > np.arange(0, 200, 8))
    whole, stop = y.iloc[rows].reset_index(drop=True), 8.0 * (visit + 1)
    events = whole["event"] & (whole["time"] <= stop)
    split = whole.assign(entry=stop - 8, time=whole["time"].clip(upper=stop), event=events)
    return X.iloc[rows].reset_index(drop=True), split, {"groups": rows}


def t2(rng, X):
    return rng.standard_t(2, len(X))


def typo(rng, X):
    return 100.0 * (np.arange(len(X)) == 7)


def outliers(rng, X):
    return 15.0 * (np.arange(len(X)) < 10)


def lognormal(rng, X):
    return 2 * (rng.lognormal(size=len(X)) - np.exp(0.5))


def minority(rng, X):
    return 10 * X["treated"].to_numpy() * ((rng.random(len(X)) < 0.15) - 0.15)


def noisy_group(rng, X):
    return 6 * X["marker"].to_numpy() * rng.normal(size=len(X))


def uneven(rng, X):
    return np.exp(0.8 * values_of(X["x0"]).mean(axis=1)) * rng.normal(size=len(X))


ONE, TIMES = ("number",), ("survival",)
RECIPES = {
    "plain": Recipe(),
    "idle": Recipe(strength=0.0),
    "60 rows": Recipe(changes={"p": 10, "n": 60}),
    "twins": Recipe("twins, 0.9", {"p": 12}),
    "dated series": Recipe("serial"),
    "undated series": Recipe("serial", rows=undeclared),
    "visits": Recipe("visits"),
    "undeclared visits": Recipe("visits", rows=undeclared),
    "clustered visits": Recipe("visits", settings={"errors": "clustered"}),
    "three scans": Recipe(changes={"p": 10, "n": 100}, rows=scans),
    "survey weights": Recipe(rows=survey_weights),
    "whole weights": Recipe(rows=whole_weights),
    "rare events": Recipe(responses=("two classes", "survival"), shift=-2.0),
    "landmarks": Recipe(responses=TIMES, rows=landmarks),
    "start and stop": Recipe(responses=TIMES, rows=start_stop),
    "t2": Recipe(responses=NUMBERS, noise=t2),
    "one typo": Recipe(responses=NUMBERS, noise=typo),
    "outliers": Recipe(responses=NUMBERS, noise=outliers, settings={"robust": True}),
    "lognormal": Recipe(responses=NUMBERS, noise=lognormal),
    "helps a minority": Recipe(responses=NUMBERS, noise=minority),
    "noisy group": Recipe(responses=NUMBERS, noise=noisy_group),
    "uneven": Recipe(responses=ONE, noise=uneven),
    "factor": Recipe("factor", {}, ONE),
    "mixed": Recipe("mixed", {}, ONE, strength=3.0),
    "weak": Recipe("weak", {}, ONE, strength=0.4),
    "300 curves": Recipe(changes={"p": 300}, responses=ONE),
}


def _plus(y, noise):
    if isinstance(y, FDataGrid):
        return y.copy(data_matrix=y.data_matrix + noise[:, None, None])
    return (y.T + noise).T


def study(response, design, seed):
    recipe, rng = RECIPES[design], np.random.default_rng([seed, 2])
    data, kind = draw(recipe.base, seed, N_NEW, **recipe.changes), DESIGNS[recipe.base].rows
    X, n = pd.concat([data.X, data.X_new]), len(data.y)
    # The treatment, the marker and the level all follow the rows' dependence.
    treated, marker, level = dependent(rng, (len(X), 3), kind, 1.0).T
    X = X.assign(treated=1.0 * (treated > 0), marker=1.0 * (marker > np.quantile(marker[:n], 0.85)))
    effects = recipe.strength * np.column_stack([data.effects, X["treated"]])
    make, respond = RESPONSES[response]
    y, extras, loadings = respond(effects, level * (kind != "independent") + recipe.shift, rng)
    if recipe.noise:
        y = _plus(y, recipe.noise(rng, X))
    old, new = np.split(np.arange(len(X)), [n])
    options = {name: x[old] for name, x in extras.items()}
    if data.groups is not None:
        options["groups"] = data.groups
    given = X.iloc[old], taken(y, old), options
    return Study(
        make(**recipe.settings),
        *(recipe.rows(rng, *given) if recipe.rows else given),
        X.iloc[new],
        taken(y, new),
        {name: x[new] for name, x in extras.items()},
        np.append(data.support, [True, False]) & (recipe.strength > 0),
        data.unit_coef,
        recipe.strength * loadings,
    )
