"""Spreading work through joblib, with one BLAS thread for each task."""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext, suppress
from dataclasses import dataclass
from functools import cache, partial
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
# Work on fewer numbers than this is over before threads have started. Each gets some batches.
_WORTH_THREADS, _BATCHES = 1 << 19, 16
_thread = threading.local()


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
    before, _thread.in_task = getattr(_thread, "in_task", False), True
    try:
        with single_blas_thread():
            return task(shared.data, item)
    finally:
        _thread.in_task = before


def _in_task() -> bool:
    """Tell whether this thread runs one of our tasks, or anyone's on a Dask cluster."""
    if (distributed := sys.modules.get("distributed")) is not None:
        with suppress(ValueError):
            return distributed.get_worker() is not None
    return getattr(_thread, "in_task", False)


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

    @property
    def _count(self) -> int:
        # A task's own work stays where the task runs. And Dask would send even one job away.
        return 1 if self.n_jobs == 1 or _in_task() else int(joblib.effective_n_jobs(self.n_jobs))

    def each(
        self, function: Callable[[Item], Result], items: Sequence[Item], size: int
    ) -> list[Result]:
        """Return ``function(item)`` for each item, from this process's threads on any backend.

        It is for passes over the data, of about ``size`` numbers, which cost less than sending it.
        """
        count = min(self._count, len(items), joblib.cpu_count()) if size >= _WORTH_THREADS else 1
        if count <= 1:
            return list(map(function, items))
        step = -(-len(items) // (_BATCHES * count))
        batches = (items[start : start + step] for start in range(0, len(items), step))
        with single_blas_thread(), ThreadPoolExecutor(count) as pool:
            done = pool.map(partial(_run, lambda f, x: list(map(f, x)), _Shared(function)), batches)
            return [result for batch in done for result in batch]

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
            if self._count == 1:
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


ALONE = Workers(1)
