import threading
import warnings
from concurrent.futures import ThreadPoolExecutor

import joblib
import pytest
from numpy.testing import assert_array_equal
from sklearn.gaussian_process.kernels import RBF
from threadpoolctl import threadpool_info

from sofia_fda import FunctionalGroupLasso, SOFIARegressor, StabilitySelection
from sofia_fda._parallel import Workers, single_blas_thread
from sofia_fda.datasets import make_sofia_simulation

OPTIONS = [{}, {"kernel": [RBF(0.25), RBF(0.1)]}, {"kernel": RBF(0.25), "criterion": "cv"}]


@pytest.mark.parametrize("options", OPTIONS, ids=["ladder", "kernels", "folds"])
def test_two_jobs_give_the_result_of_one(options, monkeypatch):
    monkeypatch.setattr("sofia_fda._parallel._WORTH_THREADS", 0)
    data = make_sofia_simulation(100, 40, 2, random_state=0)
    one, two = (SOFIARegressor(n_jobs=n, **options).fit(data.X, data.y) for n in (1, 2))
    assert_array_equal(one.predict(data.X), two.predict(data.X))


def threads_used(*_):
    return {*Workers(2).map(lambda *_: threading.get_ident(), None, range(4), 4, "")}


def test_a_task_starts_no_tasks_of_its_own():
    assert threading.get_ident() not in threads_used()
    assert all(Workers(2).map(lambda *_: threads_used() == {threading.get_ident()}, 0, [0], 1, ""))


def blas_threads(*_):
    return {x["num_threads"] for x in threadpool_info() if "scipy_openblas" in x["filepath"]}


@pytest.fixture
def before():
    if not (threads := blas_threads()):
        pytest.skip("NumPy and SciPy do not use their own OpenBLAS here.")
    return threads


def test_tasks_get_one_blas_thread_and_the_caller_keeps_its_own(before):
    assert Workers(2).map(blas_threads, None, range(4), 4, "") == [{1}] * 4
    assert blas_threads() == before


def test_blas_gets_its_threads_back_when_the_first_thread_to_start_is_the_first_to_end(before):
    first, second = single_blas_thread(), single_blas_thread()
    with ThreadPoolExecutor(1) as other:
        first.__enter__()
        other.submit(second.__enter__).result()
        first.__exit__(None, None, None)
        other.submit(second.__exit__, None, None, None).result()
    assert blas_threads() == before


def test_verbose_shows_progress(data, capsys):
    SOFIARegressor.as_published(verbose=True).fit(data.X, data.y)
    assert "stage 2, folds: 100%" in capsys.readouterr().err


def test_progress_needs_no_particular_backend(data, capsys):
    with joblib.parallel_config(backend="multiprocessing"):
        found = Workers(2, verbose=True).map(pow, 2, range(4), 4, "powers")
    assert found == [1, 2, 4, 8]
    assert "powers: 100%" in capsys.readouterr().err


def test_a_fit_that_waits_holds_up_no_other_thread(data):
    waiting, done = threading.Event(), threading.Event()

    def kernel(s, t):
        waiting.set()
        assert done.wait(120), "The other fit did not end."
        return RBF(0.3)(s, t)

    with ThreadPoolExecutor(1) as pool:
        slow = pool.submit(SOFIARegressor(kernel=kernel).fit, data.X, data.y)
        waiting.wait(120)
        quick = SOFIARegressor(kernel=RBF(0.3)).fit(data.X, data.y)
        done.set()
    assert slow.result().selected_ == quick.selected_


def test_the_conic_backend_does_not_touch_the_warning_filters(data, monkeypatch):
    model = FunctionalGroupLasso(0.05, solver="cvxpy").fit(data.X, data.y)  # Imports cvxpy.
    messages = []
    monkeypatch.setattr(warnings, "filterwarnings", lambda *x, **k: messages.append((x, k)))
    model.fit(data.X, data.y)
    assert "inaccurate" not in str(messages)


def stays_on_its_worker():
    with joblib.parallel_config(backend="dask"):
        return threads_used() == {threading.get_ident()}


def test_a_dask_cluster_gives_the_same_result_and_is_sent_the_data_once(data, monkeypatch):
    distributed = pytest.importorskip("distributed")
    selector = StabilitySelection(FunctionalGroupLasso(0.02), n_pairs=4, random_state=0)
    expected = selector.fit(data.X, data.y).frequencies_
    local = SOFIARegressor.as_published().fit(data.X, data.y)
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(n_workers=2, **options) as cluster,
        cluster.get_client() as client,
    ):
        sent, scatter = [], client.scatter
        monkeypatch.setattr(client, "scatter", lambda x, **k: sent.append(x) or scatter(x, **k))
        with joblib.parallel_config(backend="dask"):
            remote = SOFIARegressor.as_published(n_jobs=2).fit(data.X, data.y)
            selector.set_params(n_jobs=2).fit(data.X, data.y)
        ran = client.run(lambda dask_worker: dask_worker.state.executed_count)
        # Not even in a task of the user's own, such as a fold of cross_validate.
        assert client.submit(stays_on_its_worker).result()
    assert_array_equal(remote.predict(data.X), local.predict(data.X))
    assert_array_equal(selector.frequencies_, expected)
    assert sum(ran.values()) > 0
    assert len(sent) == 3  # Each stage's scores, and the selector's curves.
