"""Gathers the record that `--format html` writes. Its overview comes first, so it is written when the run ends."""

from __future__ import annotations

import base64
import io
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import TYPE_CHECKING

from .. import __version__
from ..audit import page
from ..audit.outcome import Figures, figures_of, variable_figures
from ..batch.finished import Finished
from ..batch.overview import Line, headings
from ..batch.task import Settings, Task
from ..cases.variables import label
from ..disk_list import DiskList
from ..errors import InputError, missing_extra
from ..markup.filling import fill, fill_in_parts
from . import plots
from .console import Console
from .options import Options

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ..audit.picture import Picture

_MOST_DECKS_NAMED = 3  # The heading names this many decks, and counts any more.


class HtmlRecord:
    def __init__(self, options: Options, settings: Settings, decks: Sequence[str], console: Console) -> None:
        self._options = options
        self._settings = settings
        self._console = console
        self._subject = ", ".join(decks) if len(decks) <= _MOST_DECKS_NAMED else f"{len(decks)} decks"
        self._sections: DiskList[str] = DiskList()
        self._study_points: list[tuple[Task, Figures]] = []
        self._program_output: list[str] = []
        self._why_no_plots = ""
        if settings.plot is None:
            error = missing_extra("a plot", "matplotlib", "plot")
            console.say(f"warning: the record will have no plots, since {error}")
            self._why_no_plots = "There is no plot, since matplotlib was not installed."

    def add_case(self, finished: Finished, printout: str, picture: Picture | None) -> None:
        task, audit = finished.task, finished.audit
        plot, why_no_plot = "", self._why_no_plots
        if picture:
            untitled = picture._replace(title="")  # The section's heading has the title, in any script.
            plot, why_no_plot = self._image(lambda: plots.case_figure(untitled), task.where)
        elif audit and self._settings.plot == "study":
            self._study_points.append((task, figures_of(audit)))
        design = []
        if audit and audit.design:
            name = label(task.case.variables, audit.design.variable - 1)
            design = list(page.design_statements(audit.design, name))
        # An impossible point of a study has no inputs of its own, and the deck's would mislead.
        has_inputs = finished.searched is None or finished.searched.was_run
        section = fill(
            "case.html",
            number=len(self._sections) + 1,
            program=self._settings.program.name,
            task=task,
            result=finished.result,
            audit=audit,
            basis=page.basis(audit.best) if audit and audit.best else [],
            design=design,
            requirement=finished.requirement,
            warnings=finished.warnings,
            notes=finished.notes,
            provenance=finished.provenance,
            variables=variable_figures(task.case, audit) if has_inputs else [],
            correlations=page.correlated_pairs(task.case.correlation),
            plot=plot,
            why_no_plot=why_no_plot,
            printout=printout,
        )
        self._sections.append(section)

    def add_refusal(self, where: str, error: InputError) -> None:
        self._sections.append(fill("refusal.html", number=len(self._sections) + 1, where=where, error=str(error)))

    def add_program_output(self, text: str) -> None:
        self._program_output.append(text)

    def parts(self, lines: Sequence[Line], summary: str, is_cut_short: bool) -> Iterator[str]:
        """Yields the text of the record. `lines` has one line of the overview for each section, in the same order."""
        columns = headings(lines, self._settings)
        columns.pop("title", None)  # A title goes under its case's name.
        parts = fill_in_parts(
            "record.html",
            subject=self._subject,
            version=__version__,
            program=self._settings.program.name,
            summary=summary,
            is_cut_short=is_cut_short,
            headings=columns,
            lines=lines,
            studies=self._studies(),
            sections=self._sections,
            program_output="".join(self._program_output),
        )
        # Standard output may have any encoding. With character references, the file is right in all of them.
        return (part.encode("ascii", "xmlcharrefreplace").decode() for part in parts)

    def _studies(self) -> Iterator[tuple[str, str]]:
        """Yields one plot for each case of each deck."""
        for (deck, _), points in itertools.groupby(self._study_points, lambda point: (point[0].deck, point[0].number)):
            yield self._study_image(list(points), deck)

    def _study_image(self, points: Sequence[tuple[Task, Figures]], deck: str) -> tuple[str, str]:
        return self._image(lambda: plots.study_figure(points, self._options), deck)

    def _image(self, draw: Callable[[], Figure], where: str) -> tuple[str, str]:
        """Returns the plot as an address that holds its own data, or else the reason why there is none."""
        stream = io.BytesIO()
        try:
            plots.load_matplotlib()
            from ..plots import style

            style.save(draw(), stream, "svg")
        except Exception as error:  # A plot must not cost the record.
            cause = f"{type(error).__name__}: {error}"
            self._console.say(f"warning: {where}: the plot could not be drawn: {cause}")
            return "", f"The plot could not be drawn: {cause}"
        return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode(), ""
