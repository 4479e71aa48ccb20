"""The walk-throughs of docs/background/development.md work as they are written there."""

import re
import subprocess
import sys
from types import ModuleType

import pytest
from helpers import ROOT, fosm_case, normal

from fosm_legacy import load_limit_state, render, run, run_audit
from fosm_legacy.audit.outcome import view_of
from fosm_legacy.limit_states import kinds
from fosm_legacy.output import formats
from fosm_legacy.relanal.program import RELANAL
from fosm_legacy.reliability import catalogue
from fosm_legacy.studies.grid import read_axis

METHOD, METHOD_ROW, FORMAT, FORMAT_ROW, KIND, KIND_ROW = re.findall(
    r"```python\n(.*?)```", (ROOT / "docs" / "background" / "development.md").read_text(), re.DOTALL
)
PAIR = fosm_case(normal(40, 4), normal(20, 3))  # R − S has an index of exactly 4


def add_module(monkeypatch, name, source):
    module = ModuleType(name)
    module.__package__ = name.rpartition(".")[0]
    monkeypatch.setitem(sys.modules, name, module)
    exec(source, vars(module))


def test_a_new_method_is_one_file_and_one_row(monkeypatch):
    method = eval(METHOD_ROW, vars(catalogue))
    add_module(monkeypatch, "fosm_legacy.reliability.methods.one_step", METHOD)
    monkeypatch.setitem(catalogue.METHODS, method.name, method)
    audit = run_audit(PAIR, "X1-X2", methods=["form", "one-step"])
    assert audit.methods["one-step"].beta == pytest.approx(4)
    assert re.search(r"ONE-STEP +4\.0000", render(audit))
    lines = []
    study = formats.Run(RELANAL, methods=("form", "one-step"), axes=(read_axis("X1.mean=40"),))
    formats.writer_for("csv", study, lines.append, print).case(view_of(audit))
    assert lines[0].endswith("exact_best_beta,X1.mean,best_mean,one-step_beta,one-step_pf\n")


def test_a_new_format_is_one_file_and_one_row(here):
    command = f"""
import sys, types
from fosm_legacy.cli.fosm_run import main
from fosm_legacy.output.formats import FORMATS, Format
module = sys.modules["fosm_legacy.output.indices"] = types.ModuleType("indices")
module.__package__ = "fosm_legacy.output"
exec({FORMAT!r}, vars(module))
FORMATS.update({{{FORMAT_ROW}}})
main()
"""
    (here / "d.dat").write_text(render(PAIR))
    arguments = [sys.executable, "-c", command, "d.dat", "-g", "X1-X2", "--format", "indices"]
    assert subprocess.check_output(arguments, text=True) == "d.dat, case 1: 4.00, confirmed\n"


def test_a_new_kind_of_limit_state_is_one_file_and_one_row(monkeypatch, here):
    add_module(monkeypatch, "fosm_legacy.limit_states.plane", KIND)
    monkeypatch.setattr(kinds, "KINDS", [eval(KIND_ROW, vars(kinds)), *kinds.KINDS])
    (here / "g.plane").write_text("0 1 -1")
    audit = run_audit(run(PAIR, load_limit_state("g.plane")), max_calls=3000)
    assert (audit.result.beta, audit.verdict) == (pytest.approx(4), "confirmed")
