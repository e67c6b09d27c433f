import matplotlib
import matplotlib.pyplot as plt
import pytest
from hypothesis import settings

from sofia_fda import SOFIARegressor
from sofia_fda.datasets import make_sofia_simulation

matplotlib.use("Agg")
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=15, database=None)
settings.load_profile("seeded")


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
