"""`--format report`: the original's printout for each case, followed by the audit's page if there is one."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..fortran_io.printing import print_records
from ..program import AnyProgram, PrintOptions
from .formats import BaseWriter
from .view import View

if TYPE_CHECKING:
    from ..studies.calibration import Calibration


class Writer(BaseWriter):
    def start(self) -> None:
        self._is_empty = not self.run.program.is_legacy  # then no report goes ahead of the first page

    def legacy_report(self, text: str) -> None:
        self.write(text)

    def program_output(self, text: str) -> None:
        self.write(text)

    def case(self, view: View) -> None:
        if view.verdict:
            self.write(audit_page(view, self.run.program, self.run.printing, first_page=self._is_empty))
            self._is_empty = False

    def calibration(self, found: Calibration) -> None:
        from .calibration import page

        first, *rest = page(found)
        records = [f"1{first}", *(f" {line}" for line in rest)]
        self.write(print_records(records, self.run.printing.carriage_control, first_page=not self.run.methods))


def audit_page(view: View, program: AnyProgram, printing: PrintOptions, first_page: bool = False) -> str:
    from .page import page  # A run with no audit does not wait for it to load.

    return print_records(page(program, view), printing.carriage_control, first_page=first_page)
