"""Where tasks run: in this process, on this machine's cores, or on a Dask cluster."""

import itertools
import logging
import pickle
import sys
import uuid
import warnings
from collections.abc import Generator, Iterator
from concurrent.futures import BrokenExecutor, CancelledError
from typing import Any

from .._version import VERSION
from ..errors import InputError
from .tasks import Outcome, Shipment, Task, execute

Work = Iterator[tuple[Task, Shipment]]
_CONNECT_SECONDS = 10
_DIED = "its worker process died, by a crash or for lack of memory"


def outcomes(work: Work, jobs: int = 1, scheduler: str | None = None) -> Generator[Outcome, None, None]:
    """In the order that they finish."""
    if scheduler is not None:
        return _on_cluster(work, scheduler)
    return (execute(*unit) for unit in work) if jobs == 1 else _on_cores(work, jobs)


def _on_cores(work: Work, jobs: int) -> Generator[Outcome, None, None]:
    """When a worker dies, the tasks in flight run again one at a time, so that only the culprit fails."""
    in_flight: dict[str, tuple[Task, Shipment]] = {}

    def noted(units: Work) -> Work:
        for unit in units:
            in_flight[unit[0].keys[0]] = unit
            yield unit

    while True:
        try:
            for outcome in _in_processes(noted(work), jobs):
                del in_flight[outcome.keys[0]]
                yield outcome
            return
        except BrokenExecutor:
            while in_flight:
                task, _ = unit = in_flight.popitem()[1]
                try:
                    yield from _in_processes(iter([unit]), jobs)
                except BrokenExecutor:
                    yield Outcome(task.keys, task.what, failure=_DIED)


def _in_processes(work: Work, jobs: int) -> Generator[Outcome, None, None]:
    import joblib

    # One task at a time, so that a finished run never waits in a batch, where a kill would lose it.
    parallel = joblib.Parallel(
        min(jobs, 4 * joblib.cpu_count()), return_as="generator_unordered", batch_size=1, max_nbytes=None
    )
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", ".*adjusting the input task iterator")  # on being stopped early
        yield from parallel(joblib.delayed(execute)(*unit) for unit in work)


def _on_cluster(work: Work, address: str) -> Generator[Outcome, None, None]:
    with _connect(address) as client:
        from distributed import KilledWorker, as_completed

        running, tasks = as_completed(loop=client.loop), dict[Any, Task]()
        shipped: tuple[Shipment, Any] | None = None
        while True:
            room = 4 * max(sum(client.nthreads().values()), 8) - len(tasks)
            for task, shipment in itertools.islice(work, max(room, 0)):
                # As a task rather than scattered data, the instance comes back if the worker that held it dies.
                if shipped is None or shipped[0] is not shipment:
                    shipped = shipment, client.submit(_unpack, pickle.dumps(shipment), VERSION, pure=False)
                future = client.submit(_execute_packed, pickle.dumps(task), shipped[1], key=f"run-{uuid.uuid4().hex}")
                tasks[future.key] = task
                running.add(future)
            if not tasks:
                return
            for future in running.next_batch():
                task = tasks.pop(future.key)
                try:
                    yield future.result()
                except KilledWorker:
                    yield Outcome(task.keys, task.what, failure=_DIED)
                except ImportError as error:
                    raise InputError(f"the workers lack a package that this machine has: {error}") from None
                except (CancelledError, OSError):
                    raise InputError(
                        f"lost the scheduler at {address}. Finished runs are stored; run again to resume"
                    ) from None


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask: install osm-sim with its extra [cluster]") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # a lost scheduler gets one line from us instead
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    if not client.nthreads():
        print(f"The scheduler at {address} has no workers yet; waiting for them.", file=sys.stderr)
    return client


def _unpack(pickled: bytes, version: str) -> Shipment:
    if version != VERSION:
        raise InputError(f"a worker has osm-sim {VERSION}, and this machine {version}; install the same on both")
    shipment: Shipment = pickle.loads(pickled)
    return shipment


def _execute_packed(task: bytes, shipment: Shipment) -> Outcome:
    """Packed, because Dask would search a dataclass's fields for keys of its own."""
    return execute(pickle.loads(task), shipment)
