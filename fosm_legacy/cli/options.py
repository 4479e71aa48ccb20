"""What the command line asked for, typed and frozen. `arguments` builds it, once."""

from __future__ import annotations

from collections.abc import Sequence
from importlib.util import find_spec
from typing import TYPE_CHECKING, NamedTuple

from ..audit.options import AuditOptions
from ..batch.task import Settings
from ..cases.provenance import OptionValue, listed_cut_sets, listed_fortran
from ..output.formats import FORMATS, Run
from ..program import AnyProgram, PrintOptions, ReadOptions, SearchOptions

if TYPE_CHECKING:
    from ..limit_states.cut_sets import CutSets
    from ..limit_states.solver.reads import Read
    from ..studies.grid import Axis
    from ..studies.situations import Situations


class SolverOptions(NamedTuple):
    """A limit state that is another program. With no `journal`, each deck has its own beside it."""

    templates: tuple[str, ...]
    command: str
    reads: tuple[Read, ...]
    timeout: float | None
    journal: str | None
    finished: str | None = None
    collapse: str | None = None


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
    transcribes: bool  # the printout in `recover` is only to be turned into text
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
    variables: str | None = None  # the table of them
    definitions: str | None = None  # a Python file of distributions
    situations_file: str | None = None
    situations: Situations | None = None  # `main` opens the file
    calibrate: tuple[str, ...] = ()
    calibration_target: float | None = None

    @property
    def changes_cases(self) -> bool:
        return bool(self.axes or self.modes or self.situations_file or self.calibrate)

    @property
    def columns(self) -> tuple[Axis, ...]:
        """All that is set, whether by the situations, by `--set` or by a calibration."""
        if not (self.situations or self.calibrate):
            return self.axes
        from ..studies.grid import Axis, read_name

        factors = (Axis(read_name(name), ()) for name in self.calibrate)
        return (*(self.situations.axes if self.situations else ()), *self.axes, *factors)

    @property
    def is_study(self) -> bool:
        """Whether `--set` makes more than one point."""
        return any(len(axis.values) > 1 for axis in self.axes)

    @property
    def plot_subject(self) -> str | None:
        """An HTML record has its plots if matplotlib is installed, and is written without them if it is not."""
        is_for_record = FORMATS[self.format].has_plots and find_spec("matplotlib") is not None
        if self.plot is None and not is_for_record:
            return None
        if self.situations_file or self.calibrate:
            return "situations"
        return "study" if self.is_study else "cases"

    def for_workers(self, writes_logs: bool) -> Settings:
        needs_report = FORMATS[self.format].shows_report or self.expect is not None or writes_logs
        return Settings(
            self.program, needs_report, self.printing, self.search, self.audit, self.plot_subject == "cases"
        )

    def for_writer(self, decks: Sequence[str]) -> Run:
        audit = self.audit or AuditOptions(methods=())
        return Run(
            program=self.program,
            printing=self.printing,
            decks=tuple(decks),
            methods=audit.methods,
            is_capped=audit.max_calls is not None or self.solver is not None,
            target=audit.target,
            require=self.require,
            axes=self.columns,
            has_modes=bool(self.modes),
            has_situations=self.situations is not None,
            calibrates=bool(self.calibrate),
            has_evidence=bool(audit.given),
            plot=self.plot_subject,
        )

    def listed(self) -> dict[str, OptionValue]:
        """Returns the options that change a result. Those that only say where or how fast are left out."""
        found: dict[str, OptionValue] = {}
        if self.variables:
            found["variables"] = self.variables
        if self.names:
            found["names"] = ",".join(self.names)
        if self.reading.blanks:
            found["blanks"] = self.reading.blanks
        found |= listed_fortran(self.word_size, self.fflags)
        found |= self.search.listed()
        found |= listed_cut_sets(self.cut_sets)
        if self.audit:
            found |= self.audit.listed()
        if self.solver and self.solver.timeout:
            found["timeout"] = self.solver.timeout
        if self.require is not None:
            found["require"] = self.require
        return found
