import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataBasis, FDataGrid
from skfda.misc.covariances import Brownian
from skfda.representation.irregular import FDataIrregular
from sklearn.model_selection import GroupKFold, cross_val_score

from sofia_fda import KernelEigenBasis, SOFIAClassifier
from sofia_fda.preprocessing import KernelEigenScores, as_frame
from tests import real_data
from tests.curves import values

CUBE, POINTS = np.arange(24.0).reshape(3, 2, 4), np.array([0.0, 1.0, 3.0, 7.0])


def long_table():
    keys = pd.MultiIndex.from_product(
        [range(3), ["x0", "x1"], POINTS], names=["sample", "predictor", "argument"]
    )
    return pd.DataFrame({"value": CUBE.ravel()}, keys).reset_index().sample(frac=1, random_state=0)


@pytest.mark.parametrize(
    "arguments",
    [
        (CUBE, POINTS),
        (CUBE[..., ::-1], POINTS[::-1].tolist()),
        ([CUBE[:, 0], CUBE[:, 1]], [POINTS, POINTS]),
        ({"x0": CUBE[:, 0], "x1": FDataGrid(CUBE[:, 1], POINTS)}, {"x0": POINTS}),
        (FDataGrid(CUBE.swapaxes(1, 2), POINTS),),
        (long_table(),),
    ],
    ids=["array", "descending", "list", "dict", "vector-valued", "long"],
)
def test_every_form_gives_the_same_frame(arguments):
    X = as_frame(*arguments)
    assert X.columns.tolist() == ["x0", "x1"]
    assert_array_equal(values(X, "x1"), CUBE[:, 1])
    assert_array_equal(X["x0"].array.grid_points[0], POINTS)


def test_absent_rows_are_gaps_and_scattered_points_are_irregular():
    table = long_table()
    assert np.isnan(values(as_frame(table[table["value"] != 1]), "x0")[0, 1])
    scattered = pd.DataFrame({"sample": np.arange(30) // 3, "argument": np.arange(30.0)[::-1]})
    X = as_frame(scattered.assign(predictor="a", value=1.0))
    assert isinstance(X["a"].array, FDataIrregular)
    assert_array_equal(X.iloc[[9, 0]]["a"].array.points.ravel(), [0, 1, 2, 27, 28, 29])


def test_duplicate_keys_and_absent_curves_are_reported():
    table = long_table().sort_index()
    with pytest.raises(ValueError, match=r"duplicate key.*sample=0, predictor=x1, argument=1"):
        as_frame(pd.concat([table, table.iloc[[5]]]))
    with pytest.warns(UserWarning, match="'x1' has no observed point in row 2"):
        X = as_frame(table.iloc[:-4])
    assert np.isnan(X["x1"].array.data_matrix).all(axis=(1, 2)).tolist() == [False, False, True]


def test_the_eeg_table_is_fitted_and_validated_by_subject():
    table = real_data.eeg()
    names = {"predictor": "channel", "argument": "time", "value": "voltage"}
    with pytest.raises(ValueError, match="duplicate key"):
        as_frame(table, sample=["subject", "trial"], **names)
    table = table.assign(run=np.arange(len(table)) // (64 * 256))
    X = as_frame(table, sample=["group", "subject", "run"], **names)
    y, subjects = (X.index.get_level_values(x) for x in ("group", "subject"))
    scores = cross_val_score(
        SOFIAClassifier(kernel=None),
        X,
        y,
        groups=subjects,
        cv=GroupKFold(2),
        scoring="neg_log_loss",
    )
    assert X.shape == (100, 64)
    assert np.isfinite(scores).all()


def test_scores_follow_the_papers_formula():
    basis = KernelEigenBasis(Brownian(), domain_range=(0, 9), n_basis=4)
    coefs = np.random.default_rng(0).normal(size=(30, 4))
    centred = coefs - coefs.mean(axis=0)
    expected = centred / ((np.arange(4) + 0.5) * np.pi) / np.sqrt(np.sum(centred**2) / 30)
    curves, transformer = FDataBasis(basis, coefs), KernelEigenScores(Brownian(), n_basis=4)
    assert_allclose(transformer.fit_transform(curves), expected, atol=1e-7)
    assert transformer.bases_ == [basis]
    assert_allclose(
        transformer.fit_transform(curves.to_grid(np.linspace(0, 9, 3000))), expected, atol=1e-5
    )
