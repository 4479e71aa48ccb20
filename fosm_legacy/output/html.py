"""`--format html`, which is one record of the whole run, and an audit as a notebook shows it."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING

from .. import __version__
from ..disk_list import DiskList
from ..errors import InputError, missing_extra
from . import table
from .calibration import page as calibration_page
from .filling import fill, fill_in_parts
from .plots.drawing import SituationMarks, Study, case_figure, load_matplotlib
from .view import View, designed_figures, variable_figures
from .wording import basis, correlated_pairs, design_statements, evidence, set_of_design

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_MOST_DECKS_NAMED = 3  # The heading names this many decks, and counts any more.
_ENDS_OF_FAILED_SEARCH = (40, 10)  # the lines that are shown from its start and from its end


def for_notebook(view: View) -> str:
    return fill("notebook.html", view=view, variables=variable_figures(view))


def _cut_short(view: View) -> str:
    """A search that never converged has logged hundreds of passes, which would bury the rest of the record."""
    lines = view.report.split("\n")
    first, last = _ENDS_OF_FAILED_SEARCH
    if not view.result or view.result.beta is not None or len(view.result.trace) <= first:
        return view.report
    first += 2 * len(view.case.variables)  # for the echo of the input
    left_out = f"... {len(lines) - first - last:,} lines are left out here; --format report has them all ..."
    return "\n".join([*lines[:first], left_out, *lines[-last:]]) if len(lines) > 2 * (first + last) else view.report


class Writer(table.Writer):
    """The overview comes first, so the record is written when the run ends. Each of its lines has a section."""

    def start(self) -> None:
        super().start()
        self._sections: DiskList[str] = DiskList()
        self._studies: list[Study] = []
        self._situations = SituationMarks(self.run)
        self._program_output: list[str] = []
        self._sources_shown: set[tuple[str, str]] = set()
        self._why_no_plots = ""
        if self.run.plot is None:
            self.warn(f"the record will have no plots, since {missing_extra('a plot', 'matplotlib', 'plot')}")
            self._why_no_plots = "There is no plot, since matplotlib was not installed."

    def case(self, view: View) -> None:
        super().case(view)
        plot, why_no_plot = "", self._why_no_plots
        if view.picture:
            untitled = view.picture._replace(title="")  # The section's heading has the title, in any script.
            plot, why_no_plot = self._image(lambda: case_figure(untitled), view.where)
        elif view.verdict and self.run.plot == "situations":
            self._situations.add(view)
        elif view.verdict and self.run.plot == "study":
            if not (self._studies and self._studies[-1].is_of(view)):
                self._studies.append(Study(view, self.run))
            self._studies[-1].add(view)
        sources = view.provenance.sources if view.provenance else ()
        section = fill(
            "case.html",
            number=len(self.lines),
            program=self.run.program,
            view=view,
            evidence=evidence(view),
            set_of_design=set_of_design(view),
            designed=designed_figures(view),
            report=_cut_short(view),
            sources=[source for source in sources if source not in self._sources_shown],
            basis=basis(view.best) if view.best else [],
            design=list(design_statements(view)),
            # An impossible point of a study has no inputs of its own, and the deck's would mislead.
            variables=variable_figures(view) if view.was_run else [],
            correlations=correlated_pairs(view.case.correlation),
            plot=plot,
            why_no_plot=why_no_plot,
        )
        self._sections.append(section)
        self._sources_shown.update(sources)

    def refusal(self, where: str, error: InputError) -> None:
        super().refusal(where, error)
        self._sections.append(fill("refusal.html", number=len(self.lines), where=self.lines[-1].case, error=str(error)))

    def program_output(self, text: str) -> None:
        super().program_output(text)
        self._program_output.append(text)

    def finish(self, summary: str, is_cut_short: bool) -> None:
        if not self.has_a_case:
            return
        decks = self.run.decks
        columns = table.headings(self.lines, self.run)
        columns.pop("title", None)  # A title goes under its case's name.
        parts = fill_in_parts(
            "record.html",
            subject=", ".join(decks) if len(decks) <= _MOST_DECKS_NAMED else f"{len(decks)} decks",
            version=__version__,
            program=self.run.program,
            summary=summary,
            is_cut_short=is_cut_short,
            headings=columns,
            lines=self.lines,
            studies=(self._image(draw, where) for draw, where in self._overviews()),
            calibration="\n".join(calibration_page(self.calibrated)) if self.calibrated else "",
            sections=self._sections,
            program_output="".join(self._program_output),
        )
        for part in parts:
            # Standard output may have any encoding. With character references, the file is right in all of them.
            self.write(part.encode("ascii", "xmlcharrefreplace").decode())

    def _overviews(self) -> Iterator[tuple[Callable[[], Figure], str]]:
        yield from ((study.figure, study.deck) for study in self._studies)
        if self.run.plot == "situations":
            yield partial(self._situations.figure, self.calibrated), "the situations"

    def _image(self, draw: Callable[[], Figure], where: str) -> tuple[str, str]:
        """Returns the plot as an address that holds its own data, or else the reason why there is none."""
        stream = io.BytesIO()
        try:
            load_matplotlib()
            from .plots import style

            style.save(draw(), stream, "svg")
        except Exception as error:  # A plot must not cost the record.
            cause = f"{type(error).__name__}: {error}"
            self.warn(f"{where}: the plot could not be drawn: {cause}")
            return "", f"The plot could not be drawn: {cause}"
        return "data:image/svg+xml;base64," + base64.b64encode(stream.getvalue()).decode(), ""
