"""Where jobs run: in this process, on all cores, or on a Dask cluster. A lost worker raises `BrokenExecutor`."""

import os
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, as_completed
from contextlib import contextmanager
from typing import Any

from bayesinc.errors import InputError, located
from bayesinc.wording import Option

Jobs = Sequence[Callable[[], Any]]
# Seconds to wait for a scheduler to answer, and for a cluster that has no workers to get one.
_CONNECTING, _WITHOUT_WORKERS = 10, 20


def results(jobs: Jobs, workers: int | None, scheduler: str | None) -> Iterator[tuple[int, Any]]:
    """Each job's place in the list with its result, as they finish."""
    if scheduler is not None and jobs:
        with located(Option("scheduler")):
            yield from _on_cluster(jobs, scheduler)
    elif workers == 1 or len(jobs) <= 1:
        yield from enumerate(job() for job in jobs)
    else:
        with _local(workers, len(jobs)) as executor:
            futures = {executor.submit(job): place for place, job in enumerate(jobs)}
            for future in as_completed(futures):
                yield futures.pop(future), future.result()


@contextmanager
def _local(workers: int | None, most: int) -> Iterator[Executor]:
    """Fresh processes that do not import the user's script, so it needs no `__main__` guard."""
    import loky

    # Each worker has one core, and the matrices are small.
    single = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    executor = loky.ProcessPoolExecutor(
        min(workers or loky.cpu_count(), most), env=single, initializer=_serve, initargs=(os.getpid(),)
    )
    try:
        yield executor
    finally:
        executor.shutdown(kill_workers=True)


def _serve(parent: int) -> None:
    """Leave Ctrl-C to the parent, and do not outlive it if it is killed."""

    def watch() -> None:
        while os.getppid() == parent:
            time.sleep(1)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if os.name == "posix":
        threading.Thread(target=watch, daemon=True).start()


def _on_cluster(jobs: Jobs, address: str) -> Iterator[tuple[int, Any]]:
    try:
        import distributed
    except ImportError:
        raise InputError('this needs dask.distributed. Install the extra: pip install ".[cluster]".') from None
    try:
        client = distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {address}. Check the address and port.") from None
    with client:
        waiting = {client.submit(job, pure=False): place for place, job in enumerate(jobs)}
        last_staffed = time.monotonic()
        while waiting:
            try:
                for future in [future for future in waiting if future.done()]:
                    yield waiting.pop(future), future.result()
                if client.nthreads():
                    last_staffed = time.monotonic()
            except (distributed.KilledWorker, CancelledError, OSError) as error:
                raise BrokenExecutor from error
            if time.monotonic() - last_staffed > _WITHOUT_WORKERS:
                raise InputError(
                    f"the scheduler at {address} has had no workers for {_WITHOUT_WORKERS} seconds. "
                    f"Start some with `dask worker {address}`, and run this again."
                )
            time.sleep(0.1)
