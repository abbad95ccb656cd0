"""Running tasks on a Dask cluster that shares no files with us."""

import logging
import math
import time
import uuid
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from ucdive.errors import InputError
from ucdive.runs.pool import Answer, Lost, Task

log = logging.getLogger(__name__)

_CONNECT_SECONDS = 10
_LOOK_SECONDS = 5  # between looks at how many workers there are
_PATIENCE_SECONDS = 60  # for the running tasks to hand over, once told to stop


def run_on_cluster(
    function: Callable[[Task, Callable[[], bool]], Answer],
    tasks: Iterable[Task],
    address: str,
    stopping: Callable[[], bool] = lambda: False,
) -> Generator[tuple[Task, Answer | Lost], None, None]:
    """Yield each task once, with its answer. The scheduler reruns those of a dead worker.

    Once `stopping` is true no task is sent. Those that were learn of it from the second argument
    of `function`.
    """
    with _connect(address) as client:
        from distributed import Event, wait

        waiting = iter(tasks)
        running: dict[Any, Task] = {}
        threads, looked = -1, -math.inf
        stop, give_up = Event(f"ucdive-stop-{uuid.uuid4()}", client), math.inf
        while True:
            if client.status != "running":
                raise InputError(f"--scheduler {address}: lost the connection to the scheduler")
            if time.monotonic() - looked > _LOOK_SECONDS:
                threads, looked = _thread_count(client, address, threads), time.monotonic()
            if stopping() and give_up == math.inf:
                stop.set()
                waiting, give_up = iter(()), time.monotonic() + (threads and _PATIENCE_SECONDS)
            # Enough to keep every thread busy and to make an adaptive cluster grow,
            # without holding a thousand cases in the scheduler's memory.
            while len(running) < 2 * threads + 8 and (task := next(waiting, None)) is not None:
                running[client.submit(_run, function, task, stop.name, pure=False)] = task
            if not running or time.monotonic() >= give_up:
                return
            with client.as_current(), suppress(TimeoutError, CancelledError):
                wait(list(running), timeout=1, return_when="FIRST_COMPLETED")
            for future in [future for future in running if future.done()]:
                try:
                    answer = future.result(timeout=_LOOK_SECONDS)
                except TimeoutError:
                    continue  # its worker died with the answer, which is being made again
                except CancelledError as error:
                    raise InputError(
                        f"--scheduler {address}: the scheduler dropped the work: {error}"
                    ) from error
                except Exception as error:
                    answer = Lost(f"{type(error).__name__} on the cluster: {error}")
                yield running.pop(future), answer
                future.release()


def _run(function: Callable[[Task, Callable[[], bool]], Answer], task: Task, stop: str) -> Answer:
    from distributed import Event, get_client

    return function(task, Event(stop, get_client()).is_set)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError as error:
        raise InputError(
            "--scheduler needs Dask: run `pip install '.[cluster]'` in the checkout"
        ) from error
    # Dask logs a lost connection with tracebacks; we report it in one line.
    for name in ("distributed.client", "distributed.utils", "distributed.batched"):
        logging.getLogger(name).setLevel(logging.CRITICAL + 1)
    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError, RuntimeError) as error:
        raise InputError(f"--scheduler {address}: cannot connect: {error}") from error


def _thread_count(client: Any, address: str, before: int) -> int:
    try:
        threads = sum(client.nthreads().values())
    except (OSError, RuntimeError) as error:
        raise InputError(f"--scheduler {address}: lost the connection: {error}") from error
    if threads == 0 != before:
        log.info("%s has no workers; waiting for one", address)
    elif threads != before:
        log.info("%s: worker threads: %d", address, threads)
    return threads
