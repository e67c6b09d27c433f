"""What simulated and real data share: a fit's time, its predictions, and their error."""

import numpy as np
from sklearn.impute import SimpleImputer
from sklearn.linear_model import RidgeCV
from sklearn.metrics import mean_poisson_deviance

from tests.benchmarks import peers, report
from tests.benchmarks.costs import fitting, timed
from tests.responses import values_of


def timed_fit(model, X, y, **options):
    """Fit a model, and return its time over that of tuning a ridge on the same grid points."""
    points = SimpleImputer().fit_transform(peers.flat(X))
    ridge = fitting(RidgeCV(np.logspace(-8, 8, 60)), points, points[:, 0])
    return timed(fitting(model, X, y, **options)) / timed(ridge)


def predictions(model, X, **extras):
    """Return the classes' probabilities, or else the means or the risks."""
    return values_of(getattr(model, "predict_proba", model.predict)(X, **extras))


def concordance(y, risks):
    times, events = np.asarray(y["time"]), np.asarray(y["event"])
    later = (times > times[:, None]) | ((times == times[:, None]) & ~events)
    return np.mean(np.sign(risks[:, None] - risks)[later & events[:, None]] + 1) / 2


def error(response, y, predicted):
    """Return the share of misordered pairs, the deviance, the log loss or the RMSE."""
    if response == "survival":
        return 1 - concordance(y, predicted)
    if response == "counts":
        return mean_poisson_deviance(y, predicted)
    if response in ("two classes", "classes", "grades"):
        chances = predicted[np.arange(len(y)), np.asarray(y, int)]
        return -np.mean(np.log(chances.clip(min=1e-6)))
    return report.rmse(values_of(y) - predicted)
