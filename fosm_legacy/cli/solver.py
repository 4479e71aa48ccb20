"""Sets up the solver that the command line describes, for all its decks."""

from __future__ import annotations

from contextlib import ExitStack

from ..errors import InputError
from ..limit_states.base import Backend
from ..limit_states.kinds import is_expression
from ..limit_states.solver.backend import Solver, shared_by
from ..limit_states.solver.inputs import uses_any
from .options import Options, SolverOptions
from .solver_progress import SolverProgress


def open_solver(
    options: Options, given: SolverOptions, progress: SolverProgress, resources: ExitStack
) -> dict[str, Backend]:
    """Returns the limit state for the text of `-g`, or for each `--mode` that uses a value which is read."""
    names = [read.name for read in given.reads]
    texts = [options.expression] if options.expression is not None else []
    for number, text in enumerate(options.modes, 1):
        try:
            if is_expression(text) and uses_any(text, names):
                texts.append(text)
        except InputError as error:
            raise InputError(f"mode {number}: {error.cause}", error.place, error.mend) from None
    if not texts:
        raise InputError(f"no mode uses a value that is read ({', '.join(names)}), so the solver would never run")
    solver = Solver(
        texts[0],
        templates=given.templates,
        command=given.command,
        reads={read.name: f"{read.file}:{read.pattern}" for read in given.reads},
        timeout=given.timeout,
        journal=given.journal,
        jobs=options.jobs,
    )
    shared = shared_by(solver)
    shared.listener = progress
    shared.starts_afresh = False
    if options.scheduler:
        from ..batch.cluster import Cluster
        from ..batch.solver_cluster import ClusterWorkers

        cluster = Cluster(options.scheduler)
        resources.callback(cluster.close)
        shared.workers = ClusterWorkers(cluster)
    resources.callback(progress.finish)
    return {text: solver.with_g(text) for text in texts}
