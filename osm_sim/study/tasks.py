"""A unit of work, the same wherever it runs."""

import functools
import pickle
import traceback
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from ..errors import InputError
from .online import Instance
from .store import Record, versions


class Shipment:
    """An instance that is pickled once however many tasks carry it, and unpickled once in each worker.

    These pickles pass only between a sweep and its own workers; nothing stored is ever one.
    """

    def __init__(self, key: str, instance: Instance | None) -> None:
        self.key, self.instance = key, instance

    @functools.cached_property
    def _pickled(self) -> bytes:
        import cloudpickle

        return bytes(cloudpickle.dumps(self.instance))

    def __reduce__(self) -> tuple[Any, ...]:
        return _receive, (self.key, self._pickled)


@functools.lru_cache(maxsize=2)
def _receive(key: str, pickled: bytes) -> Shipment:
    shipment = Shipment(key, pickle.loads(pickled))
    shipment.__dict__["_pickled"] = pickled
    return shipment


@dataclass(frozen=True, eq=False)
class Task:
    keys: list[str]  # where its records go
    what: str  # for a failure's message
    settings: dict[str, Any]
    work: Callable[..., list[Record]]
    arguments: tuple[Any, ...]  # after the instance


@dataclass(frozen=True, eq=False)
class Outcome:
    keys: list[str]
    what: str
    records: list[Record] = field(default_factory=list)
    failure: str | None = None


def execute(task: Task, shipment: Shipment) -> Outcome:
    try:
        # With more BLAS threads, sums come out in another order, and results would depend on where they ran.
        with _thread_pools().limit(limits=1):
            records = task.work(shipment.instance, *task.arguments)
    except InputError as error:
        return Outcome(task.keys, task.what, failure=str(error))
    except (Exception, SystemExit):
        return Outcome(task.keys, task.what, failure=traceback.format_exc().rstrip())
    made_by = {"settings": task.settings, "versions": versions()}
    return Outcome(task.keys, task.what, [Record({**record.meta, **made_by}, record.arrays) for record in records])


@functools.cache
def _thread_pools() -> Any:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()
