"""The executor behind `--scheduler`: an existing Dask cluster."""

from __future__ import annotations

import logging
import math
import pickle
import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any

from .. import __version__
from ..errors import InputError, Place, missing_extra
from .base import Executor, WorkerDied

_CONNECT_SECONDS = 10
_IDLE_SECONDS = 60  # with no worker at all, the run is given up after this long
_ASK_FOR_WORKERS_SECONDS = 5
_FEWEST_IN_FLIGHT = 2  # so that a single worker never waits for its next job
_POLL_SECONDS = 0.002  # well under Dask's own time for a round trip

# A worker's threads would share one copy of a limit state, with whatever its `setup` stored.
_ONE_AT_A_TIME = threading.Lock()


class Cluster(Executor):
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise missing_extra("--scheduler", "dask.distributed", "cluster") from None
        _silence_loggers()
        self._place = Place(address, 0)
        try:
            self._client: Any = distributed.Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, RuntimeError) as error:
            raise InputError(f"cannot connect to a Dask scheduler there: {error}", self._place) from None
        self.workers = max(_FEWEST_IN_FLIGHT, len(self._client.nthreads()))
        self._last_asked = time.monotonic()
        self._idle_since: float | None = None

    def submit(self, function: Callable[..., Any], *arguments: object) -> Any:
        if time.monotonic() - self._last_asked > _ASK_FOR_WORKERS_SECONDS:
            self._count_workers()
        # As bytes, the batch is opaque to Dask, which would search it for futures and rebuild its tuples.
        try:
            return self._client.submit(_call, __version__, pickle.dumps((function, arguments)), pure=False)
        except Exception as error:  # Dask has no class for a client that is closed
            raise self._failed(error) from None

    def wait_for_any(self, futures: Sequence[Any], seconds: float | None = None) -> None:
        """Dask would wait for ever on a cluster that has no workers, so this looks at the futures itself."""
        deadline = math.inf if seconds is None else time.monotonic() + seconds
        while not any(future.done() for future in futures) and time.monotonic() < deadline:
            time.sleep(_POLL_SECONDS)
            if time.monotonic() - self._last_asked > _ASK_FOR_WORKERS_SECONDS:
                self._count_workers()

    def result(self, future: Any) -> Any:
        from distributed import KilledWorker

        self.wait_for_any([future])
        try:
            return pickle.loads(future.result())
        except KilledWorker:
            raise WorkerDied from None
        except (Exception, CancelledError) as error:
            raise self._failed(error) from None

    def interrupt(self, stop: Callable[[], None]) -> None:
        """Cancelling a task does not interrupt it, but Dask can call a function on a worker that is busy."""
        with suppress(Exception):  # the scheduler may be gone
            self._client.run(stop, on_error="ignore", callback_timeout=_CONNECT_SECONDS)

    def _count_workers(self) -> None:
        try:
            count = len(self._client.nthreads())
        except (Exception, CancelledError) as error:
            raise self._failed(error) from None
        self._last_asked = now = time.monotonic()
        self.workers = max(_FEWEST_IN_FLIGHT, count)  # workers may join at any time
        if count:
            self._idle_since = None
        elif self._idle_since is None:
            self._idle_since = now
        elif now - self._idle_since > _IDLE_SECONDS:
            raise InputError(f"the cluster has had no workers for {_IDLE_SECONDS} seconds", self._place)

    def close(self) -> None:
        with suppress(Exception):  # the scheduler may be gone
            self._client.close(timeout=_CONNECT_SECONDS)

    def _failed(self, error: BaseException) -> InputError:
        if self._client.status != "running" or isinstance(error, (CancelledError, OSError)):
            return InputError("the connection to the scheduler was lost", self._place, "Run the remaining cases again.")
        mend = f"The scheduler and every worker need fosm-legacy {__version__}, and the same Python as this."
        return InputError(f"the cluster failed: {type(error).__name__}: {error}", self._place, mend)


def _silence_loggers() -> None:
    """These log a lost connection with tracebacks. Dask gives some of their children levels of their own."""
    libraries = ("distributed", "tornado", "asyncio")
    for name in (*libraries, *logging.root.manager.loggerDict):
        if name.partition(".")[0] in libraries:
            logging.getLogger(name).setLevel(logging.CRITICAL + 1)


def _call(version: str, batch: bytes) -> bytes:
    if version != __version__:
        raise RuntimeError(f"a worker has fosm-legacy {__version__}")
    with _ONE_AT_A_TIME:
        function, arguments = pickle.loads(batch)
        return pickle.dumps(function(*arguments))
