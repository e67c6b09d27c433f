"""Every form of input, awkward and bad input included."""

import tracemalloc

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from skfda import FDataGrid
from skfda.representation.basis import BSplineBasis, FourierBasis, TensorBasis
from sklearn.linear_model import LinearRegression

from sofia_fda import FunctionalGroupLasso, SOFIARegressor, paper_kernel
from sofia_fda.datasets import make_sofia_simulation
from tests.curves import GRID, by_inner_products, each_column, rms, values, with_column

MODELS = [SOFIARegressor, SOFIARegressor.as_published, FunctionalGroupLasso]


def test_predictions_are_skfdas_inner_products_on_mixed_predictors(data):
    keep = [0, 1, 5, 7, 20, 33, 49]
    X = pd.DataFrame(
        {
            "uneven": FDataGrid(
                values(data.X, "x0")[:, keep] + 7, 100 + 50 * GRID[keep], domain_range=(99, 152)
            ),
            "splines": data.X["x1"].array.to_basis(BSplineBasis(n_basis=14)),
            "fourier": data.X["x2"].array.to_basis(FourierBasis(n_basis=7)),
        }
    )
    model = FunctionalGroupLasso(0.001).fit(X, data.y)
    some = X.iloc[:3]
    assert model.support_.all()
    assert_allclose(model.predict(some), by_inner_products(model, some), atol=1e-5)


def test_a_coarse_grid_with_a_rough_kernel_keeps_the_inner_product(data):
    X = each_column(data.X.iloc[:, :2], lambda x: x.to_grid(GRID[::7]))
    model = FunctionalGroupLasso(0.01, kernel=paper_kernel("exponential", 2)).fit(X, data.y)
    assert model.coef_[0].n_basis == 21
    assert_allclose(model.predict(X)[:2], by_inner_products(model, X.iloc[:2]), atol=1e-5)


def test_prediction_works_on_a_finer_grid_a_basis_and_one_row(data, fitted):
    expected = fitted.predict(data.X)
    finer = each_column(data.X, lambda x: x.to_grid(np.linspace(0, 1, 99)))
    smooth = each_column(data.X, lambda x: x.to_basis(BSplineBasis(n_basis=30)))
    assert_allclose(fitted.predict(finer), expected, atol=1e-9)
    assert_allclose(fitted.predict(smooth), expected, atol=0.02)
    assert_allclose(fitted.predict(data.X.iloc[[4]]), expected[[4]])


def test_numbers_and_categories_at_alpha_zero_are_least_squares():
    rng = np.random.default_rng(0)
    X = pd.DataFrame({"age": rng.integers(20, 70, 60), "site": rng.choice(["a", "b", "c"], 60)})
    y = rng.normal(size=60)
    dummies = pd.get_dummies(X, drop_first=True)
    model, peer = FunctionalGroupLasso(0).fit(X, y), LinearRegression().fit(dummies, y)
    assert_allclose(model.predict(X), peer.predict(dummies))
    by_hand = model.intercept_ + model.coef_[0] * X["age"] + X["site"].map(model.coef_[1])
    assert_allclose(model.predict(X), by_hand)


def test_scalars_and_categories_are_selected_beside_curves(data):
    rng = np.random.default_rng(0)
    dose, site = rng.normal(size=150), pd.Categorical(rng.choice(list("abc"), 150))
    X = with_column(with_column(data.X, "dose", 1e3 * dose), "site", site)
    model = SOFIARegressor().fit(X, data.y + 0.5 * dose + (site == "b"))
    assert model.selected_ == ["x0", "x1", "dose", "site"]
    assert model.coef_[6] == pytest.approx(5e-4, rel=0.15)
    assert model.coef_[7]["b"] - model.coef_[7]["a"] == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize("make", MODELS[:2])
def test_a_noise_scalar_is_selected_no_more_often_than_a_noise_curve(make):
    counts = np.zeros(2)
    for seed in range(12):
        data = make_sofia_simulation(150, 12, 2, snr=1, random_state=seed)
        noise = pd.DataFrame(np.random.default_rng(seed).normal(size=(150, 10)))
        model = make().fit(pd.concat([data.X, noise], axis=1), data.y)
        counts += model.support_[2:].reshape(2, 10).sum(axis=1)
    assert counts[1] <= counts[0] + 2


@pytest.mark.parametrize(
    "groups", [{"pair": ["x0", "x5"]}, [["x0", "x5"]], [[0, 5]], ["a", "b", "c", "d", "e", "a"]]
)
def test_a_group_is_selected_as_one(data, groups):
    assert SOFIARegressor(groups=groups).fit(data.X, data.y).selected_ == ["x0", "x1", "x5"]


def test_a_weight_of_zero_keeps_a_covariate_and_a_huge_one_drops_a_predictor(data):
    X = with_column(data.X, "age", np.random.default_rng(0).normal(size=150))
    model = SOFIARegressor(weights={"age": 0, "x4": 0, "x1": 1e6}).fit(X, data.y)
    assert model.selected_ == ["x0", "x4", "age"]


def test_each_predictor_can_have_its_own_kernel(data):
    kernels = {"x0": paper_kernel("gaussian", 8), "x1": paper_kernel("exponential", 2)}
    model = SOFIARegressor(kernel=kernels).fit(data.X[["x0", "x1"]], data.y)
    assert [coef.n_basis for coef in model.coef_] == [5, 21]


@pytest.mark.parametrize("as_basis", [False, True])
def test_a_surface_is_selected_and_its_coefficient_found(as_basis):
    rng, s, t = np.random.default_rng(0), np.linspace(0, 2, 12), np.linspace(0, 1, 9)
    images = [FDataGrid(rng.normal(size=(200, 12, 9)), [s, t]) for _ in range(3)]
    beta = np.outer(np.sin(s), t)
    if as_basis:
        basis = TensorBasis([BSplineBasis((0, 2), 8), BSplineBasis((0, 1), 7)])
        images = [x.to_basis(basis) for x in images]
    u, v = np.linspace(0, 2, 111), np.linspace(0, 1, 81)
    y = np.trapezoid(
        np.trapezoid(images[1]([u, v], grid=True)[..., 0] * np.outer(np.sin(u), v), v), u
    )
    model = SOFIARegressor().fit(images, y + 0.005 * rng.normal(size=200))
    assert model.selected_ == ["x1"]
    assert rms(model.coef_[1]([s, t], grid=True)[0, ..., 0] - beta) < 0.06


@pytest.mark.parametrize("make", MODELS)
@pytest.mark.parametrize(
    "change",
    [
        lambda x: x + 1e6,
        lambda x: x.copy(data_matrix=x.data_matrix.astype(np.float32)),
        lambda x: x.copy(data_matrix=np.round(1e6 * x.data_matrix).astype(int)),
        lambda x: FDataGrid(x.data_matrix[:, ::-1], GRID[::-1], domain_range=(0, 1)),
    ],
    ids=["offset", "float32", "integers", "descending"],
)
def test_awkward_storage_gives_the_same_fit(data, make, change):
    X = each_column(data.X, change)
    expected = make().fit(data.X, data.y).predict(data.X)
    assert_allclose(make().fit(X, data.y).predict(X), expected, atol=1e-3)


@pytest.mark.parametrize("make", MODELS)
def test_constant_rank_one_and_duplicated_predictors(data, make):
    X = with_column(data.X, "constant", np.full((150, 50), 0.1))
    X = with_column(X, "line", np.outer(np.random.default_rng(0).normal(size=150), GRID))
    X = with_column(with_column(X, "copy", values(data.X, "x0")), "level", np.full(150, 3.0))
    model = make().fit(X, data.y)
    assert {"x1"} < set(model.selected_) <= {"x0", "x1", "copy"}
    assert_allclose(model.predict(X), make().fit(data.X, data.y).predict(data.X), atol=0.1)


@pytest.mark.parametrize("make", MODELS)
@pytest.mark.parametrize("level", [0.0, 0.1])
def test_a_constant_response_selects_nothing(data, make, level):
    model = make().fit(data.X, np.full(150, level))
    assert model.selected_ == []
    assert_allclose(model.predict(data.X), level)


@pytest.mark.parametrize("n", [1, 2, 3, 6])
def test_very_few_samples_give_finite_answers_in_a_basis_of_at_most_n(data, n):
    model = SOFIARegressor().fit(data.X.iloc[:n], data.y[:n])
    assert model.coef_[0].n_basis <= n
    assert np.isfinite(model.predict_interval(data.X)).all()


def test_a_noiseless_response_on_one_predictor(data):
    curves = data.X["x0"].array
    y = np.trapezoid(curves.data_matrix[..., 0] * GRID, GRID)
    assert SOFIARegressor().fit(curves, y).score(curves, y) > 0.99999


def test_memory_mapped_float32_curves_are_not_copied_or_changed(tmp_path):
    rng = np.random.default_rng(0)
    np.save(tmp_path / "curves.npy", rng.normal(size=(4, 3000, 500)).astype(np.float32))
    stored = np.load(tmp_path / "curves.npy", mmap_mode="r")
    X, y = [FDataGrid(x) for x in stored], stored[0].mean(axis=1)
    model = FunctionalGroupLasso(0.001).fit(X, y)
    tracemalloc.start()
    model.fit(X, y)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert model.selected_ == ["x0"]
    assert peak < stored[0].nbytes


def spoiled(X, value):
    matrix = values(X, "x4")
    matrix[137, 3] = value
    return with_column(X, "x4", matrix)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X, y: (spoiled(X, np.inf), y), r"'x4' has an infinite value in row 137, at t=0.06"),
        (lambda X, y: (X, np.where(np.arange(150) == 9, np.nan, y)), "row 9"),
        (lambda X, y: (X, np.ma.masked_array(y, np.arange(150) == 9)), "row 9"),
        (lambda X, y: (X, y[:-1]), "150 rows but y has 149"),
        (lambda X, y: ([X["x0"].array, X["x1"].array[:9]], y), "'x1' has 9 rows.*150"),
        (lambda X, y: (FDataGrid(values(X, "x0"), GRID.round(1)), y), "'x0' has a repeated"),
        (lambda X, y: (np.ones((150, 2, 5)), y), "as_frame"),
        (lambda X, y: (X.set_axis(list("aabcde"), axis=1), y), "named 'a'"),
        (lambda X, y: (with_column(X, "age", np.r_[np.ones(149), np.inf]), y), "'age'.*row 149"),
        (lambda X, y: (FDataGrid(np.broadcast_to(1.0, (150, 2000, 2000))), y), "coarser grid"),
    ],
)
def test_bad_data_is_refused_and_leaves_the_fit_usable(data, change, message):
    model = FunctionalGroupLasso().fit(data.X, data.y)
    before = model.predict(data.X)
    with pytest.raises(ValueError, match=message):
        model.fit(*change(data.X, data.y))
    assert_array_equal(model.predict(data.X), before)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda X: X.iloc[:, 1:], r"\['x0'\] are missing"),
        (lambda X: X.rename(columns={"x1": "z"}), r"\['z'\] were not seen"),
        (lambda X: [X["x0"].array], "1 features"),
        (lambda X: with_column(X, "x1", FDataGrid(values(X, "x1"), 2 * GRID)), "'x1'.*domain"),
        (lambda X: with_column(X, "x0", np.ones(150)), "'x0' held functions"),
        (lambda X: X.assign(x1=spoiled(X, -np.inf)["x4"]), "'x1'.*row 137"),
    ],
)
def test_other_predictors_are_refused_at_prediction(data, fitted, change, message):
    with pytest.raises(ValueError, match=message):
        fitted.predict(change(data.X))


@pytest.mark.parametrize(
    "options",
    [
        {"criterion": "aic"},
        {"solver": "fast"},
        {"kernel": "gaussian"},
        {"kernel": {"x9": paper_kernel("gaussian", 8)}},
        {"n_basis": 10**7},
        {"n_alphas": 0},
        {"alphas": [-1]},
        {"alpha_min_ratio": 2},
        {"max_selected": 0},
        {"l1_ratio": 0},
        {"tol": -1},
        {"n_jobs": 0},
        {"refit": "yes"},
        {"cv": "five"},
        {"weights": [1, 2]},
        {"weights": {"x0": -1}},
        {"groups": [["x0", "x9"]]},
    ],
    ids=str,
)
def test_an_invalid_parameter_is_named(data, options):
    with pytest.raises(ValueError, match=next(iter(options))):
        SOFIARegressor(**options).fit(data.X, data.y)
