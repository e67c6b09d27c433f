import numpy as np
import pytest
import skfda.datasets
from numpy.testing import assert_allclose
from scipy.stats import gamma

from sofia_fda.datasets import fetch_sugar, make_sofia_simulation
from tests.curves import GRID, values


def test_the_design_is_the_papers():
    data = make_sofia_simulation(4000, 7, 5, snr=4, random_state=0)
    rng = np.random.default_rng(0)
    a, m = rng.uniform(0, 5, (5, 4000, 1)), rng.uniform(0, 2 * np.pi, (5, 4000, 1))
    raw = 0.01 * (np.sum(a * np.sin(2 * np.pi * GRID * (5 - a)) - m, axis=0) + 15)
    assert_allclose(
        values(data.X, "x0"), (raw - raw.mean(axis=0)) / raw.std(axis=0, ddof=1), atol=1e-9
    )
    coef = data.coef.data_matrix[..., 0]
    assert_allclose(coef[[0, 4]], [19 * gamma(3, scale=3).pdf(30 * GRID), 2.5 * np.exp(-3 * GRID)])
    parts = [np.trapezoid(values(data.X, f"x{j}") * coef[j], GRID) for j in range(7)]
    assert_allclose(data.signal, sum(parts))
    assert data.signal.var() / (data.y - data.signal).var() == pytest.approx(4, rel=0.08)


def test_correlation_and_strengths():
    data = make_sofia_simulation(4000, 3, 2, correlation=0.8, strengths=[1, 0.1], random_state=0)
    points = [values(data.X, name)[:, 20] for name in data.X]
    assert_allclose(np.corrcoef(points)[0], [1, 0.8, 0.64], atol=0.03)
    assert_allclose(data.coef[1](0.2) / data.coef[0](0.2), 0.1 * 17 / 19)


def test_sugar_comes_through_skfdas_fetcher_without_a_path(monkeypatch):
    sugar = {
        "X": np.arange(12.0).reshape(2, 6),
        "ExAx": [[230, 240]],
        "EmAx": [[1, 2, 3]],
        "y": np.eye(3)[1:],
    }
    # Without a version, the fetcher would ask CRAN on each call and miss its cache offline.
    monkeypatch.setattr(skfda.datasets, "fetch_cran", lambda name, _, version, **__: {name: sugar})
    X, y = fetch_sugar()
    assert_allclose(values(X, "240 nm"), [[3, 4, 5], [9, 10, 11]])
    assert_allclose(y, [0, 1])


def test_serial_rows_are_autoregressive_and_dated():
    data = make_sofia_simulation(4000, 2, 1, autocorrelation=0.8, random_state=0)
    for series in data.y - data.signal, values(data.X, "x1")[:, 20]:
        correlations = [np.corrcoef(series[k:], series[:-k])[0, 1] for k in (1, 2)]
        assert_allclose(correlations, [0.8, 0.64], atol=0.04)
    assert data.X.index.inferred_freq == "D"


def test_the_rows_of_a_group_share_their_part_of_the_variance():
    data = make_sofia_simulation(4000, 2, 1, group_size=2, group_share=0.6, random_state=0)
    for series in data.y - data.signal, values(data.X, "x1")[:, 20]:
        assert np.corrcoef(series[::2], series[1::2])[0, 1] == pytest.approx(0.6, abs=0.04)
        assert abs(np.corrcoef(series[1:-1:2], series[2::2])[0, 1]) < 0.06
    assert_allclose(data.groups, np.arange(4000) // 2)
