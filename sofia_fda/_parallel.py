"""Spreading work through joblib, with one BLAS thread for each task."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import cache
from numbers import Integral
from typing import Any, Generic, TypeVar

import joblib
import scipy.linalg  # noqa: F401  (loads SciPy's own BLAS, so that it is limited too)
from threadpoolctl import ThreadpoolController
from tqdm import tqdm

Data = TypeVar("Data")
Item = TypeVar("Item")
Result = TypeVar("Result")

_LIMITING = threading.Lock()


@cache
def _blas() -> Any:
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def single_blas_thread() -> Iterator[None]:
    """Hold BLAS to one thread, and then give it back the threads that it had.

    Our matrices are small, and the idle threads of NumPy's and SciPy's separate pools slow
    each other down. One thread also makes results independent of ``n_jobs``.
    """
    # A pool may be shared by the process, and only the thread that limited it can restore it.
    # So leave alone a pool that is at one already, or we might restore that one for good.
    with _LIMITING:
        free = [pool.filepath for pool in _blas().lib_controllers if pool.num_threads != 1]
        limit = _blas().select(filepath=free).limit(limits=1) if free else nullcontext()
    with limit:
        yield


@dataclass(frozen=True, eq=False)
class _Shared(Generic[Data]):
    """Data that all tasks read."""

    data: Data

    def __sizeof__(self) -> int:
        # joblib's Dask backend scatters an argument once only if it looks large.
        return 1 << 20


def _run(task: Callable[[Data, Item], Result], shared: _Shared[Data], item: Item) -> Result:
    # A task's own work stays where the task runs, and does not go back to a cluster.
    with single_blas_thread(), joblib.parallel_config(backend="threading", n_jobs=1):
        return task(shared.data, item)


@dataclass(frozen=True)
class Workers:
    """How many jobs run at once, and whether they show their progress."""

    n_jobs: int | None = None
    verbose: bool = False
    prefer: str = "threads"

    def __post_init__(self) -> None:
        if self.n_jobs is not None and not (isinstance(self.n_jobs, Integral) and self.n_jobs):
            raise ValueError(
                f"n_jobs must be None or a whole number other than 0, not {self.n_jobs!r}."
            )

    def map(
        self,
        task: Callable[[Data, Item], Result],
        data: Data,
        items: Iterable[Item],
        count: int,
        label: str,
    ) -> list[Result]:
        """Return ``task(data, item)`` for each of ``count`` items, in order."""
        # Threads share this limit, which outlasts them all. Processes take their own.
        with single_blas_thread():
            if self.n_jobs == 1:  # The Dask backend would send even one job away.
                results: Iterator[Result] = (task(data, item) for item in items)
            else:
                shared = _Shared(data)
                calls = (joblib.delayed(_run)(task, shared, item) for item in items)
                results = self._parallel(count)(calls)
            return list(self.progress(results, count, label))

    def _parallel(self, count: int) -> Any:
        # A process is sent the data again with each batch, so give it only a few.
        batches = 2 * joblib.effective_n_jobs(self.n_jobs) if self.prefer == "processes" else count
        options = {"prefer": self.prefer, "batch_size": max(count // max(batches, 1), 1)}
        if self.verbose:
            with suppress(ValueError):  # Not every backend can yield results as they come.
                return joblib.Parallel(self.n_jobs, return_as="generator", **options)
        return joblib.Parallel(self.n_jobs, **options)

    def progress(self, steps: Iterator[Item], total: int, label: str) -> Iterator[Item]:
        """Pass the steps on, behind a progress bar if one was asked for."""
        return iter(tqdm(steps, desc=label, total=total)) if self.verbose else steps
