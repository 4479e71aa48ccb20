"""An expression of a solver's results, as a limit state."""

from __future__ import annotations

import copy
import math
import os
from collections.abc import Iterator, Mapping, Sequence

from ...cases import checks
from ...cases.case import BUILT_IN_CODE, Case, full_names, source_of
from ...errors import InputError, LimitStateError, Notice, printable
from ...executors.base import Executor
from ...executors.local import Threads
from ..base import Backend, Context, Functions, Point
from ..evaluator import show_point
from ..files import scratch_folder
from ..traits import PRINTED_RESOLUTION, Traits
from .doubts import Doubts
from .inputs import Inputs, bind, uses_any
from .journal import Journal
from .journal_file import SUFFIX, journal_beside
from .model import Model
from .reads import parse_mark
from .runner import Failure, Outcome
from .runs import Listener, Runs, Texts

_MOST_JOBS = 1024
_PRINTED_PRECISION = 1e-6

FilePath = str | os.PathLike[str]


class Shared:
    """What the modes of one solver have in common. The command line supplies its own executor and listener."""

    def __init__(self, model: Model, journal: str | None, jobs: int) -> None:
        self.model = model
        self.executor: Executor = Threads(jobs)
        self.listener = Listener()
        self.starts_afresh = True  # at each legacy search, since in a notebook the solver may change between two
        self._journal = journal
        self._scratch_journal: str | None = None
        self._runs: dict[str, Runs] = {}

    def __reduce__(self) -> tuple[object, ...]:
        """A copy may be used on another day, so it knows no run except through the journal."""
        return Shared, (self.model, self._journal, self.executor.workers)

    def runs_for(self, case: Case, is_new_search: bool = False) -> Runs:
        path = self._journal or self._default_journal(source_of(case).path)
        whole_path = os.path.abspath(path)
        if whole_path not in self._runs or (is_new_search and self.starts_afresh):
            self._runs[whole_path] = Runs(self.model, Journal(path), self.executor, self.listener)
        return self._runs[whole_path]

    def _default_journal(self, deck: str) -> str:
        """A case that was built in code has no folder, so its journal lasts only as long as the process."""
        if deck != BUILT_IN_CODE.path:
            return journal_beside(deck)
        self._scratch_journal = self._scratch_journal or os.path.join(scratch_folder(), "solver" + SUFFIX)
        return self._scratch_journal


class Solver(Backend):
    """A limit state that is another program. `g` is an expression of the variables and of the values that are read.

    For each point, the `templates` are filled in and copied to a fresh folder, and the shell runs `command` there.
    `reads` maps each name to `FILE:REGEX`. A run is ended after `timeout` seconds, and up to `jobs` runs are made side
    by side. Finished runs are kept in `journal`, which by default lies beside the file that the case was read from.
    `finished` and `collapse` are each a `FILE:REGEX`: the mark of a finished run, and that of a failed structure.
    """

    def __init__(
        self,
        g: str,
        *,
        templates: Sequence[FilePath] | FilePath,
        command: str,
        reads: Mapping[str, str],
        timeout: float | None = None,
        journal: FilePath | None = None,
        jobs: int = 1,
        finished: str | None = None,
        collapse: str | None = None,
    ) -> None:
        if timeout is not None:
            checks.positive(timeout, "timeout")
        checks.whole(jobs, "jobs", 1, _MOST_JOBS)
        if not (isinstance(reads, Mapping) and all(isinstance(text, str) for text in (*reads, *reads.values()))):
            raise InputError("reads must map each name to 'FILE:REGEX', as in {'D': 'job.out:TIP = *(.*)'}")
        if isinstance(templates, (str, os.PathLike)):
            templates = [templates]
        if not all(mark is None or isinstance(mark, str) for mark in (finished, collapse)):
            raise InputError("finished and collapse must each be 'FILE:REGEX', as in 'job.log:Job finished'")
        marks = [None if mark is None else parse_mark(mark) for mark in (finished, collapse)]
        listed_reads = [f"{name}={source}" for name, source in reads.items()]
        model = Model([os.fspath(path) for path in templates], command, listed_reads, timeout, *marks)
        self.files = tuple(template.path for template in model.templates)
        self._shared = Shared(model, None if journal is None else os.fspath(journal), jobs)
        self._set_g(g)

    def with_g(self, g: str) -> Solver:
        """Returns another limit state of the same runs, such as a second failure mode."""
        other = copy.copy(self)
        other._set_g(g)
        return other

    def _set_g(self, g: str) -> None:
        model = self._shared.model
        if not (isinstance(g, str) and uses_any(g, model.read_names)):
            names = ", ".join(model.read_names)
            raise InputError(f"g must be an expression that uses a value which is read ({names}), and {g!r} is not")
        self._g = g
        marks = zip(("finished at", "collapsed at"), (model.signs.finished, model.signs.collapse))
        self.name = printable(
            f"{g}, from {model.description}" + "".join(f", {word} {mark}" for word, mark in marks if mark)
        )

    def check(self, case: Case) -> None:
        self._check_names(case)
        Inputs(self._shared.model.templates, case)
        self._shared.runs_for(case)

    def _check_names(self, case: Case) -> None:
        variables = [name.strip().upper() for name in full_names(case)]
        for name in self._shared.model.read_names:
            if name.upper() in variables:
                cause = f"{name} names both a value that is read and a variable of {source_of(case).path}"
                raise InputError(cause, mend="Give the value that is read another name.")
        bind(self._g, case, self._shared.model.read_names)

    def open(self, context: Context) -> Functions:
        runs = self._shared.runs_for(context.case, is_new_search=not context.muted)
        return _Opened(self._g, self._shared, runs, context).functions()


def shared_by(solver: Solver) -> Shared:
    """Returns what is private to users. The package reaches it only here."""
    return solver._shared


class _Opened:
    """A solver's limit state, ready for one case."""

    def __init__(self, g: str, shared: Shared, runs: Runs, context: Context) -> None:
        self._model = shared.model
        self._reads = shared.model.signs.reads
        self._listener = shared.listener
        self._runs = runs
        self._context = context
        self._inputs = Inputs(shared.model.templates, context.case)
        self._formula, warnings = bind(g, context.case, shared.model.read_names)
        used = [read for read in self._reads if uses_any(g, [read.name])]
        self._doubts = Doubts(used, shared.model.signs.finished is not None, self._run_at_means, context.warnings)
        self._nearest_surface: tuple[float, Texts] | None = None
        context.warnings += dict.fromkeys([*self._inputs.warnings, *warnings])

    def functions(self) -> Functions:
        traits = Traits(cost="slow", precision=_PRINTED_PRECISION, resolution=PRINTED_RESOLUTION)
        if self._inputs.resolution > PRINTED_RESOLUTION:
            traits = traits.rounded_to(self._inputs.resolution)
        return Functions(self._gx, traits, of_list=self._of_list, review=self._review)

    def _gx(self, x: Point) -> float:
        (g,) = self._values([x])
        if isinstance(g, Failure):
            raise LimitStateError(g.cause)
        if g == -math.inf:
            raise LimitStateError("the structure collapsed, which gives the search no value to go on from")
        return g

    def _review(self, x: Point) -> Iterator[Notice]:
        if self._nearest_surface:
            self._runs.set_checkpoint(self._nearest_surface[1])
        return self._doubts.of_constant_values()

    def _run_at_means(self) -> Outcome:
        texts = self._texts([variable.mean for variable in self._context.case.variables])
        return texts if isinstance(texts, Failure) else self._runs.outcomes([texts])[0]

    def _of_list(self, points: Sequence[Point]) -> list[float]:
        values = []
        for x, g in zip(points, self._values(points)):
            if isinstance(g, Failure):
                self._report(x, g)
                g = math.nan
            values.append(g)
        return values

    def _values(self, points: Sequence[Point]) -> Iterator[float | Failure]:
        filled = list(map(self._texts, points))
        outcomes = iter(self._runs.outcomes([texts for texts in filled if not isinstance(texts, Failure)]))
        self._context.notes += self._runs.notes
        self._runs.notes = []
        for x, texts in zip(points, filled):
            yield texts if isinstance(texts, Failure) else self._g_from(next(outcomes), x, texts)

    def _g_from(self, run: Outcome, x: Point, texts: Texts) -> float | Failure:
        """A collapse is a failure with no size, which is how the audit takes minus infinity."""
        if isinstance(run, Failure):
            return run
        if run.has_collapsed:
            return -math.inf
        self._doubts.take(run, texts, x)
        try:
            g = self._formula([*x, *(run.values[read.source] for read in self._reads)])
        except LimitStateError as error:
            return Failure(str(error))
        self._nearest_surface = min(self._nearest_surface or (math.inf, texts), (abs(g), texts))
        return g

    def _texts(self, x: Point) -> Texts | Failure:
        try:
            return self._inputs.texts(x)
        except LimitStateError as error:
            return Failure(str(error))

    def _report(self, x: Point, failure: Failure) -> None:
        """A search or an audit may go on without the point, so the failure must not pass unseen."""
        if failure.details:
            failure = failure._replace(details=(*failure.details, *self._model.advice()))
        warning = Notice("solver-failed", f"g is undefined at {show_point(x)}, because {failure}")
        self._listener.failed(warning)
        if self._context.first_failure is None:
            self._context.first_failure = f"{failure.cause} at {show_point(x)}"
            self._context.warnings.append(warning)
