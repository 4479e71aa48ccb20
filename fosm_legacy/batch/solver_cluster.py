"""Sends a solver's runs to a Dask cluster, one point to a task. The search and the journal stay on this machine."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from ..limit_states.solver import runner
from ..limit_states.solver.runner import Failure, Job, Outcome
from .cluster import Cluster
from .executors import WorkerDied


class ClusterWorkers:
    def __init__(self, cluster: Cluster) -> None:
        self._cluster = cluster
        self._owner = os.urandom(8).hex()

    @property
    def count(self) -> int:
        return self._cluster.workers

    def start(self, job: Job) -> Any:
        return self._cluster.submit(runner.run, job, self._owner)

    def wait_for_any(self, futures: Sequence[Any], seconds: float) -> None:
        self._cluster.wait_for_any(futures)

    def outcome(self, future: Any) -> Outcome:
        try:
            outcome: Outcome = self._cluster.result(future)
        except WorkerDied:  # Dask has tried the task on other workers already
            return Failure("the worker died each time that it ran the solver")
        return outcome

    def stop(self) -> None:
        """Cancelling a task does not interrupt it, so each worker is asked to end the processes itself."""
        self._cluster.tell_workers(runner.stop, self._owner)
        self._owner = os.urandom(8).hex()
