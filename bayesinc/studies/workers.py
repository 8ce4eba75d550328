"""Where jobs run: in this process, on all cores, or on a Dask cluster. A lost worker raises `BrokenExecutor`."""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, as_completed
from contextlib import contextmanager, suppress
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
        _wait_for_the_end_of(parent)
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()


def _wait_for_the_end_of(parent: int) -> None:
    if sys.platform == "win32":
        # An orphan keeps its parent's number there, so it must hold a handle on the process itself.
        import _winapi

        with suppress(OSError):
            _winapi.WaitForSingleObject(_winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent), _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(1)


def _on_cluster(jobs: Jobs, address: str) -> Iterator[tuple[int, Any]]:
    try:
        import cloudpickle  # type: ignore[import-untyped]
        import distributed
    except ImportError:
        raise InputError('this needs dask.distributed. Install the extra: pip install ".[cluster]".') from None
    try:
        client = distributed.Client(address, timeout=_CONNECTING, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"no Dask scheduler answers at {address}. Check the address and port.") from None

    # A scheduler unpickles what it is sent. Jobs therefore travel as bytes, so that only the workers need bayesinc.
    def unpack_and_run(job: bytes) -> Any:
        return pickle.loads(job)()

    with client:
        futures = (client.submit(unpack_and_run, cloudpickle.dumps(job), pure=False) for job in jobs)
        waiting = {future: place for place, future in enumerate(futures)}
        last_staffed = time.monotonic()
        while waiting:
            try:
                for future in [future for future in waiting if future.done()]:
                    yield waiting.pop(future), future.result()
                if client.nthreads():
                    last_staffed = time.monotonic()
            except (distributed.KilledWorker, CancelledError, OSError) as error:
                raise BrokenExecutor from error
            except ImportError as error:
                raise InputError(
                    f"a worker of the cluster cannot run the study ({error}). Install this version of bayesinc where "
                    "each worker runs, and start the workers again."
                ) from None
            if time.monotonic() - last_staffed > _WITHOUT_WORKERS:
                raise InputError(
                    f"the scheduler at {address} has had no workers for {_WITHOUT_WORKERS} seconds. "
                    f"Start some with `dask worker {address}`, and run this again."
                )
            time.sleep(0.1)
