"""Tuned ridge regressions on all the grid points, for classes, counts, times and curves."""

import warnings

import numpy as np
from scipy.optimize import minimize
from sklearn.base import BaseEstimator
from sklearn.decomposition import PCA
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression, PoissonRegressor, RidgeCV
from sklearn.model_selection import GridSearchCV, KFold, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler

PENALTIES = np.logspace(-6, 2, 17)


class CoxRidge(BaseEstimator):
    """Breslow's partial likelihood with a ridge penalty. y holds the event and the time."""

    def __init__(self, alpha=1.0):
        self.alpha = alpha

    @staticmethod
    def _loss(linear, y):
        at_risk, risks = y["time"] >= y["time"][y["event"], None], np.exp(linear - linear.max())
        totals = at_risk @ risks + 1e-300
        loss = np.sum(np.log(totals) + linear.max() - linear[y["event"]])
        return loss / len(y), (risks * (1 / totals @ at_risk) - y["event"]) / len(y)

    def fit(self, X, y):
        def objective(coef):
            loss, slopes = self._loss(X @ coef, y)
            return loss + self.alpha * coef @ coef / 2, slopes @ X + self.alpha * coef

        self.coef_ = minimize(objective, np.zeros(X.shape[1]), jac=True, method="L-BFGS-B").x
        return self

    def predict(self, X):
        return X @ self.coef_

    def score(self, X, y):
        return -self._loss(self.predict(X), y)[0]


def _tuned(kind, y):
    folds = KFold(5, shuffle=True, random_state=0)
    if kind == "classes":
        folds = StratifiedKFold(
            min(5, np.unique_counts(y).counts.min()), shuffle=True, random_state=0
        )
        model, grid = LogisticRegression(solver="newton-cg"), {"C": 1 / (len(y) * PENALTIES)}
        return GridSearchCV(model, grid, cv=folds, scoring="neg_log_loss")
    if kind == "counts":
        model, grid = PoissonRegressor(solver="newton-cholesky"), {"alpha": y.mean() * PENALTIES}
        return GridSearchCV(model, grid, cv=folds, scoring="neg_mean_poisson_deviance")
    if kind == "survival":
        return GridSearchCV(CoxRidge(), {"alpha": PENALTIES}, cv=folds)
    return RidgeCV(np.logspace(-8, 4, 50) * len(y))


def predictions(kind, points, y, new, standardise):
    """Return the probabilities, means or risks of new rows, from a ridge tuned on the others."""
    # Rotating the columns, and one scale for all, only make the fits quicker.
    steps = make_pipeline(SimpleImputer(), StandardScaler(with_std=standardise), PCA()).fit(points)
    scale = np.sqrt(steps[-1].explained_variance_.sum())
    points, new = (steps.transform(x) / scale for x in (points, new))
    with warnings.catch_warnings(action="ignore"):
        model = _tuned(kind, y).fit(points, y)
    return model.predict_proba(new) if kind == "classes" else model.predict(new)
