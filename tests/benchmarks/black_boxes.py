"""Six peers that only predict. Each takes curves of shape (rows, curves, points)."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy.signal import savgol_filter
from sklearn.cross_decomposition import PLSRegression
from sklearn.ensemble import ExtraTreesRegressor
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import RBF, ConstantKernel, WhiteKernel
from sklearn.linear_model import RidgeCV
from sklearn.model_selection import KFold
from sklearn.preprocessing import StandardScaler


def aeon_python():
    home = Path(__file__).parents[2] / ".venv-aeon"
    if not (python := home / "bin" / "python").exists():
        subprocess.run([sys.executable, "-m", "venv", home], check=True)
        subprocess.run([python, "-m", "pip", "install", "-q", "aeon"], check=True)
    return python


def _flat(curves):
    return curves.reshape(len(curves), -1)


def _scalings(train, test):
    """Return all the rows as they are, and with standardised columns."""
    rows = _flat(np.vstack([train, test]))
    return rows, StandardScaler().fit(rows[: len(train)]).transform(rows)


def ridge(train, y, test):
    fits = [
        (RidgeCV(np.logspace(-8, 8, 60)).fit(x[: len(y)], y), x) for x in _scalings(train, test)
    ]
    model, rows = max(fits, key=lambda x: x[0].best_score_)
    return model.predict(rows[len(y) :])


def _pls(train, y, test, most=20):
    """Return the predictions with each number of components, on a first axis."""
    model = PLSRegression(min(most, len(train) - 2, train.shape[1]), scale=False).fit(train, y)
    parts = model.transform(test).T[..., None] * model.y_loadings_.T[:, None]
    return y.mean(axis=0) + parts.cumsum(axis=0)


def _tuned_pls(views, y):
    """Return the predictions of the view, and the number of components, that validate best."""
    options, folds = [], list(KFold(5, shuffle=True, random_state=0).split(y))
    for view in views:
        rows = view[: len(y)]
        each = [np.sum((_pls(rows[a], y[a], rows[b]) - y[b]) ** 2, axis=(1, 2)) for a, b in folds]
        errors = np.sum([x[: min(map(len, each))] for x in each], axis=0)
        options.append((errors.min(), errors.argmin(), view))
    _, best, view = min(options, key=lambda x: x[0])
    return _pls(view[: len(y)], y, view[len(y) :], best + 1)[-1]


def pls(train, y, test):
    return _tuned_pls(_scalings(train, test), y)


def _views(curves):
    """Yield the curves, their slopes and their curvatures, as they are and after SNV."""
    spreads = curves.std(axis=2, keepdims=True)
    scaled = (curves - curves.mean(axis=2, keepdims=True)) / np.where(spreads, spreads, 1)
    for x in curves, scaled:
        yield _flat(x)
        yield from (_flat(savgol_filter(x, 11, 2, order)) for order in (1, 2))


def preprocessed_pls(train, y, test):
    views = _views(np.vstack([train, test]))
    return _tuned_pls([x for view in views for x in _scalings(*np.split(view, [len(y)]))], y)


def gaussian_process(train, y, test):
    """Fit one to the curves, their slopes and their curvatures, and keep the likeliest."""
    found, kernel = (
        [],
        ConstantKernel(1, (1e-2, 1e6)) * RBF(2, (0.1, 1e3)) + WhiteKernel(0.1, (1e-5, 2)),
    )
    for view in list(_views(np.vstack([train, test])))[:3]:
        view = view - view[: len(y)].mean(axis=0)
        view /= np.sqrt(view[: len(y)].var(axis=0).sum())
        left, sizes, _ = np.linalg.svd(
            view, full_matrices=False
        )  # The same distances, and quicker.
        view = (left * sizes)[:, :200]
        model = GaussianProcessRegressor(kernel, normalize_y=True).fit(view[: len(y)], y)
        found.append((model.log_marginal_likelihood_value_, model.predict(view[len(y) :])))
    return max(found, key=lambda x: x[0])[1]


def interval_quantiles(train, y, test):
    """Extra trees on the quantiles of dyadic intervals, after QUANT (Dempster and others, 2024)."""
    curves, features = np.vstack([train, test]), []
    for x in curves, np.diff(curves), np.diff(curves, 2), np.abs(np.fft.rfft(curves)):
        for count in 2 ** np.arange(min(6, int(np.log2(x.shape[2])))):
            for part in np.array_split(x, count, axis=2):
                found = np.sort(part)[..., :: 4 if part.shape[2] > 4 else -1].copy()
                found[..., 1::2] -= part.mean(axis=2, keepdims=True)
                features += [_flat(found), part.max(axis=2)]
    features = np.hstack(features)
    model = ExtraTreesRegressor(200, max_features=0.1, random_state=0)
    return model.fit(features[: len(y)], y.squeeze()).predict(features[len(y) :])


def minirocket(python, train, y, test, labels):
    """Return its predictions, and the seconds of its fit."""
    with tempfile.TemporaryDirectory() as folder:
        np.savez(file := Path(folder) / "data.npz", train=train, y=y, test=test, labels=labels)
        subprocess.run([python, Path(__file__).with_name("aeon_worker.py"), file], check=True)
        with np.load(file) as found:
            return found["predictions"], float(found["seconds"])


#: These take a column for each response, which for labels is each class's indicator.
PEERS = {
    "Ridge": ridge,
    "PLS": pls,
    "Preprocessed PLS": preprocessed_pls,
    "Gaussian process": gaussian_process,
    "Interval quantiles": interval_quantiles,
}
