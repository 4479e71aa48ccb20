"""What the command line asked for, typed and frozen. `arguments` builds it, once."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from ..audit.options import AuditOptions
from ..program import AnyProgram, PrintOptions, ReadOptions, SearchOptions

if TYPE_CHECKING:
    from ..limit_states.cut_sets import CutSets
    from ..limit_states.solver.reads import Read
    from ..studies.grid import Axis


class SolverOptions(NamedTuple):
    """A limit state that is another program. With no `journal`, each deck has its own beside it."""

    templates: tuple[str, ...]
    command: str
    reads: tuple[Read, ...]
    timeout: float | None
    journal: str | None


class Options(NamedTuple):
    program: AnyProgram
    decks: tuple[str, ...]
    main_program: str | None
    limit_states: tuple[str, ...]
    word_size: int | None
    fflags: str
    expression: str | None
    format: str
    output: str | None
    log: str | None
    no_log: bool
    expect: str | None
    scan: bool
    recover: str | None
    rtol: float
    plot: str | None
    jobs: int
    scheduler: str | None
    quiet: bool
    reading: ReadOptions
    search: SearchOptions
    printing: PrintOptions
    audit: AuditOptions | None
    axes: tuple[Axis, ...]  # of a study
    modes: tuple[str, ...]
    cut_sets: CutSets
    names: tuple[str, ...]
    require: float | None
    example: str | None
    solver: SolverOptions | None = None

    @property
    def is_study(self) -> bool:
        """Whether `--set` makes more than one point."""
        return any(len(axis.values) > 1 for axis in self.axes)
