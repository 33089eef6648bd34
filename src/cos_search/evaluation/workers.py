"""Processes that play trials, each with one back end and one BLAS thread."""

import atexit
import multiprocessing
import os
import signal
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor, as_completed
from contextlib import contextmanager

from cos_search.config import Config
from cos_search.evaluation.experiment import Preparation, Row, Trial, play
from cos_search.evaluation.row_file import AnyRow
from cos_search.evaluation.simulator import Backend

_THREAD_LIMITS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")

# What a worker keeps between its tasks.
_backends: list[Backend] = []


@contextmanager
def worker_pool(
    make_backend: Callable[[], Backend] | None, jobs: int
) -> Iterator[ProcessPoolExecutor]:
    """Fresh processes. On the way out, waiting tasks are dropped and running ones finish."""
    before = {name: os.environ.pop(name) for name in _THREAD_LIMITS if name in os.environ}
    os.environ.update(dict.fromkeys(_THREAD_LIMITS, "1"))  # BLAS reads these as it loads.
    pool = ProcessPoolExecutor(jobs, multiprocessing.get_context("spawn"), _start, (make_backend,))
    try:
        yield pool
    finally:
        pool.shutdown(cancel_futures=True)
        for name in _THREAD_LIMITS:
            del os.environ[name]
        os.environ.update(before)


def worker_backend() -> Backend:
    """The back end of the worker that calls this."""
    return _backends[0]


def play_all(
    make_backend: Callable[[], Backend] | None,
    trials: Iterable[Callable[[], AnyRow]],
    jobs: int,
    on_row: Callable[[AnyRow], None],
) -> None:
    """Play trials in parallel, and hand over each result as it comes."""
    with worker_pool(make_backend, jobs) as pool:
        # Workers start here and inherit the mask, so Ctrl-C cannot break into their imports.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        try:
            futures = [pool.submit(trial) for trial in trials]
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        for future in as_completed(futures):
            on_row(future.result())


def play_in_room(trial: Trial, config: Config, prepare: Preparation | None) -> Row:
    """Play a trial with this worker's back end."""
    return play(worker_backend(), trial, config, prepare)


def _start(make_backend: Callable[[], Backend] | None) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent answers Ctrl-C.
    if make_backend:
        _backends.append(make_backend())
        atexit.register(worker_backend().close)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    """A parent that is killed cannot shut its pool down."""
    if parent := multiprocessing.parent_process():
        parent.join()
        try:
            for backend in _backends:
                backend.close()
        finally:
            os._exit(1)
