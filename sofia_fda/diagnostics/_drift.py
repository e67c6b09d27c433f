"""Whether a model at work still sees what it was fitted on."""

from typing import Any

import numpy as np
import pandas as pd

from .._checks import check_number, listening
from .._typing import Floats
from ..families import Survival
from ..plotting import Pairs, read_drift
from ..results import Drift, limits


def drift(
    model: Any,
    X: Any,
    y: Any = None,
    *,
    level: float = 0.9,
    output: int = 0,
    groups: Any = None,
    exposure: Any = None,
    strata: Any = None,
) -> pd.DataFrame:
    """Test whether a set of new rows has shifted, and say what that does to the predictions.

    A sensor's offset can leave each row within the usual range, and so pass ``check``, while it
    spoils every prediction. This compares means: of a curve's level, its three leading modes of
    variation and its linear effect, of a number, and of a category's levels. See
    :doc:`/production`.

    Parameters
    ----------
    model : estimator
        A fitted SOFIA estimator, or a pipeline or a search that ends in one.
    X : DataFrame, FData, list of FData or array
        The new rows, as in ``predict``. They are dated by their index, or else in order of time.
        They count as fewer if the training rows were correlated in time.
    y : optional
        Their responses, as in ``fit``.
    level : float, default=0.9
        That of the intervals whose coverage is measured.
    output : int, default=0
        The position of one of several classes or responses. A curve has its mean.
    groups : array-like of shape (n_samples,), optional
        Labels of rows that belong together, and so count once.
    exposure, strata : array-like of shape (n_samples,), optional
        Those of counts, and of survival times. They go with ``y``.

    Returns
    -------
    DataFrame
        A row for each predictor that the model reads.

        ``shift``
            How far its mean is from the training one, in standard deviations of the training
            rows. A curve's is the root mean square, and is negative if the curve is lower on the
            whole.
        ``effect``
            What it now adds to the mean prediction, in the units of ``contributions``. That is
            an error if the sensor has shifted, and is right if the process has.
        ``p_value``
            For no shift. It allows for all the table's tests, so that any is under 0.05 in at most
            5% of healthy sets. Like ``shift``, it is NaN if all rows lack the predictor.
        ``bias``, ``bias_p_value``, ``coverage``
            Only with ``y``, the same in each row, and also in ``attrs``: the mean of the predicted
            less the observed, the p-value of its being as in training, and the share of the
            responses within ``predict_interval``. For labels, the bias is that of the probability
            of being right, and for survival times that of the number of events in a row.
            Unordered labels and survival times have no coverage.

    See Also
    --------
    sofia_fda.plotting.plot_drift : Draw the shifts over time.
    sofia_fda.SOFIARegressor.check : Judge each row by itself.

    Examples
    --------
    >>> from sofia_fda import SOFIARegressor
    >>> from sofia_fda.datasets import make_sofia_simulation
    >>> from sofia_fda.diagnostics import drift
    >>> data = make_sofia_simulation(180, 4, 2, random_state=0)
    >>> model, new = SOFIARegressor().fit(data.X[:150], data.y[:150]), data.X[150:].copy()
    >>> new["x1"] = new["x1"].array + new["x1"].array.data_matrix.std()
    >>> (drift(model, new)["p_value"] < 0.05).to_dict()
    {'x0': False, 'x1': True}
    """
    check_number("level", level, "(0, 1)")
    found, pairs = read_drift(model, X, y, output, groups, exposure=exposure, strata=strata)
    table = found.table(output)
    if pairs is None:
        return table
    errors = pairs.row_errors()
    with listening(quietly=True):  # Of unusual rows, which are what the table is about.
        overall = {
            "bias": float(np.nanmean(errors)),
            "bias_p_value": found.bias_p_value(errors),
            "coverage": _coverage(pairs, found, level),
        }
    table = table.assign(**overall)
    table.attrs.update(overall)
    return table


def _coverage(pairs: Pairs, found: Drift, level: float) -> float:
    """Return the share of the responses that their intervals hold."""
    family, columns = pairs.family, found.rows.columns
    if isinstance(family, Survival) or not hasattr(pairs.model, "predict_interval"):
        return np.nan
    ends = np.moveaxis(limits(found.rows.result, columns, level, **pairs.extras), -1, 0)
    lower, upper, observed = _comparable(pairs, ends)
    is_seen = ~np.isnan(observed)
    return float(np.mean(((lower <= observed) & (observed <= upper))[is_seen]))


def _comparable(pairs: Pairs, ends: Any) -> list[Floats]:
    """Return the lower limits, the upper ones and the responses, as numbers in one order."""
    outputs = pairs.family.outputs
    if outputs.axis is not None:
        ends = [outputs.axis.through(x) for x in ends]
    output = 0 if hasattr(pairs.model, "classes_") else pairs.output
    (lower, observed), (upper, _) = (outputs.paired(x, pairs.y, output) for x in ends)
    if hasattr(pairs.model, "classes_"):
        ranks = pd.Index(pairs.model.classes_)
        return [ranks.get_indexer(x).astype(float) for x in (lower, upper, observed)]
    return [np.asarray(x, float) for x in (lower, upper, observed)]
