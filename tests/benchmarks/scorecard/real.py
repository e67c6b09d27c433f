"""The figures of one real data set, beside tuned ridge regression and PLS."""

import warnings

import numpy as np
import pandas as pd
from skfda import FDataGrid
from sklearn.model_selection import GroupKFold, KFold, TimeSeriesSplit

from tests import real_data
from tests.benchmarks import family_peers, peers, report
from tests.benchmarks.scorecard.measures import error, predictions, timed_fit
from tests.studies import RESPONSES

OTHERS = {"Sugar": real_data.sugar, "Tecator": real_data.tecator}
OTHERS["Appliances"] = real_data.appliances
NAMES = {
    "number": [
        *OTHERS,
        *["aemet_altitude", "beer", "biscuit_fat", "coal_ash", "corn_protein", "fishoil_iodine"],
        *["nirsoil_carbon", "plums_brix", "wheat_kernels", "turbofan_life", "FloodModeling1"],
        *["BitcoinSentiment", "Covid3Month", "DailyOilGasPrices", "ElectricityPredictor"],
        *["beijing_pm25", "benzene_daily", "household_nextday", "hydraulic_accumulator"],
    ],
    "classes": ["ArrowHead", "Epilepsy", "ERing", "graz_hands", "GunPoint", "phoneme"],
    "counts": ["bike_count", "chicago_deaths", "medfly_eggs"],
    "survival": ["pbc_survival", "sofa_survival"],
    "curve": ["bike_curve", "gait_knee", "ocean_oxygen_curve"],
}
SETS = {name: response for response, names in NAMES.items() for name in names}
#: Those of the scorecard's quick part.
QUICK = ["Tecator", "beer", "corn_protein", "benzene_daily", "ERing", "sofa_survival", "gait_knee"]
#: The peers' errors do not depend on this package, and take longer to find than all the rest.
PEERS = report.RESULTS / "scorecard_peers.csv"


def loaded(name):
    """Return a set's predictors in the order of its file, its response, and all its arrays."""
    X, y, arrays = (*OTHERS[name](), {}) if name in OTHERS else real_data.suite(name)
    if SETS[name] == "survival":
        y = np.rec.fromarrays([arrays["event"] > 0, y], names=["event", "time"])
    elif SETS[name] == "classes":
        y = np.unique(y, return_inverse=True)[1]
    return X, y, arrays


def splits_of(arrays, count, seed=0):
    rows = np.arange(count)
    if "is_test" in arrays:
        return [(rows[~arrays["is_test"]], rows[arrays["is_test"]])]
    if "groups" in arrays:
        return list(GroupKFold(5).split(rows, groups=arrays["groups"]))
    if "ordered" in arrays:
        return list(TimeSeriesSplit(4, test_size=count // 8).split(rows))
    return list(KFold(5, shuffle=True, random_state=seed).split(rows))


def pooled_error(response, y, splits, predicted):
    """Return the error over all folds. Risks are only comparable within one."""
    errors = [error(response, y[test], x) for (_, test), x in zip(splits, predicted, strict=True)]
    power, sizes = 1 + (response in ("number", "curve")), [len(test) for _, test in splits]
    return np.average(np.power(errors, power), weights=sizes) ** (1 / power)


def peer_run(name):
    """Return the error of the best peer: ridge or PLS, on raw or standardised columns."""
    (X, y, arrays), response = loaded(name), SETS[name]
    points, splits = peers.flat(X), splits_of(arrays, len(y))
    if response == "number":
        errors = [peers.ridge_rmse(points, y, splits), peers.pls_rmse(points, y, splits, 0)]
    else:
        errors = []
        for scaled in False, True:
            predicted = [
                family_peers.predictions(response, points[train], y[train], points[test], scaled)
                for train, test in splits
            ]
            errors.append(pooled_error(response, y, splits, predicted))
    return {"Data": name, "Error": float(f"{min(errors):.5g}")}


def validated(name, **settings):
    """Return the held-out error, the time over ridge, and the kinds of errors that were found."""
    (X, y, arrays), response = loaded(name), SETS[name]
    splits, predicted, times, kinds = splits_of(arrays, len(y)), [], [], set()
    for train, test in splits:
        model = RESPONSES[response][0](**settings)
        given = FDataGrid(y[train], arrays["ty"]) if response == "curve" else y[train]
        groups = arrays["groups"][train] if "groups" in arrays else None
        times.append(timed_fit(model, X.iloc[train], given, groups=groups))
        kinds.add(model.errors_.kind)
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            predicted.append(predictions(model, X.iloc[test]))
    return pooled_error(response, y, splits, predicted), np.median(times), kinds


def run(name):
    own, time, kinds = validated(name)
    row = {"Response": SETS[name], "Design": name, "Seed": 0, "Time over ridge": time}
    row["Error over ridge or PLS"] = own / pd.read_csv(PEERS, index_col=0).loc[name, "Error"]
    if "groups" not in loaded(name)[2]:
        plain = validated(name, errors="independent")[0] if "clustered" in kinds else own
        row["Error over independent rows"] = own / plain
    return row
