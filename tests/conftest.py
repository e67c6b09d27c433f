import os

import matplotlib
import matplotlib.pyplot as plt
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

from sofia_fda import SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation
from sofia_fda.inference import Sandwich
from sofia_fda.solvers import _descent, _sweeper

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=15, database=None)
settings.load_profile("seeded")
if "PYTEST_XDIST_WORKER" in os.environ:  # Idle BLAS threads would spin on the others' cores.
    threadpool_limits(1)


def _use_compiled_code(monkeypatch, used):
    for costly in _descent.SWEEPS, _sweeper._LOSS_SWEEPS:
        state = {"_is_cached": used, "_is_used": False, "_spent": 0.0, "patience": 1e9}
        for name, value in state.items():
            monkeypatch.setattr(costly, name, value)


@pytest.fixture(autouse=True)
def compiled_code(monkeypatch):
    """Which solver a test gets must not depend on the tests before it."""
    _use_compiled_code(monkeypatch, True)


@pytest.fixture(params=["compiled", "numpy"])
def either_code(request, monkeypatch, compiled_code):
    _use_compiled_code(monkeypatch, request.param == "compiled")


@pytest.fixture
def model_based(monkeypatch):
    """Leave out what the residuals add to the errors, as peers without a sandwich do."""
    monkeypatch.setattr(Sandwich, "_excess", lambda *_: 0.0)


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="session")
def data():
    """Six curves, of which the first two matter. Tests must not change it."""
    return make_sofia_simulation(150, 6, 2, random_state=0)


@pytest.fixture(scope="session")
def fitted(data):
    return SOFIARegressor().fit(data.X, data.y)
