"""Carries out `--example`, which copies an example out of the installed package."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import suppress
from importlib.resources import files
from typing import NamedTuple

from ..errors import InputError, Place
from .console import Console
from .files import unwritable
from .options import Options


class Example(NamedTuple):
    """A published deck comes with its `printout`. Any other example has the `arguments` that run it."""

    command: str
    about: str
    inputs: tuple[str, ...]
    printout: str = ""
    arguments: str = ""

    @property
    def file_names(self) -> list[str]:
        return list(filter(None, (*self.inputs, self.printout)))


EXAMPLES = {
    "appendix3": Example("fosm-run", "the 1980 report's beam", ("appendix3.dat", "appendix3.py"), "appendix3.out"),
    "sample": Example("relanal", "the 1992 report's resistance and load", ("sample.dat",), "sample.log"),
    "ylinen1": Example("relanal", "the 1992 report's column", ("ylinen1.dat",), "ylinen1.log"),
    "ylinen2": Example("relanal", "that column, with correlated variables", ("ylinen2.dat",), "ylinen2.log"),
    "girder": Example(
        "relanal",
        "a made-up girder that has corroded, and has carried a proof load",
        ("girder.dat", "today.csv"),
        arguments='girder.dat --variables today.csv -g "A=A0*(1-RATE*T); FY*A*D/1000-M" --given "FY*A0*D/1000>1100"',
    ),
    "code": Example(
        "relanal",
        "the tables of a design code's calibration",
        ("beam.csv", "ratios.csv", "member.csv", "loads.csv", "turkstra.csv"),
        arguments='--variables beam.csv --situations ratios.csv -g "R*(1.2+1.6*RATIO)/PHI-D-RATIO*L" '
        "--target 3 --calibrate PHI",
    ),
    "cantilever": Example(
        "relanal",
        "a made-up cantilever, as a CalculiX model",
        ("beam.dat", "job.inp"),
        arguments=r'beam.dat --template job.inp --run "ccx job" --read "D=job.dat:^ +9 +\S+ +(\S+)" -g 27-D --audit',
    ),
    "tie": Example(
        "relanal",
        "a made-up tie, as a spreadsheet and a formula",
        ("tie.csv",),
        arguments='--variables tie.csv -g "A=pi*d**2/4; fy*A/1000-G-Q"',
    ),
}


def copy_example(options: Options, console: Console) -> int:
    """Copies the example's files into the working folder, says what to run next, and returns the exit status.

    If a file of the user's is in the way, nothing is copied: the example must not be run with a stranger's file.
    """
    if options.example == "list":
        print(_listing())
        return 0
    name, example = _chosen(options.example or "")
    if options.decks or options.output or options.audit or options.axes or options.expect or options.recover:
        raise InputError("--example only copies files", mend="Give it alone, and then run the deck that it has copied.")
    folder = files("fosm_legacy") / "examples"
    contents = {file_name: (folder / file_name).read_bytes() for file_name in example.file_names}
    missing = {path: content for path, content in contents.items() if not _is_there_already(path, content)}
    _write_all(missing)
    for path in contents:
        if path not in missing:
            console.note(f"{path} is here already, and is the example's own")
    print("\n".join(_advice(name, example)))
    return 0


def _chosen(typed: str) -> tuple[str, Example]:
    name = typed.lower().removesuffix(".dat")
    if name not in EXAMPLES:
        raise InputError(f"there is no example {typed[:40]!r}", mend=_listing())
    return name, EXAMPLES[name]


def _listing() -> str:
    listed = [f"  {name:<12}{example.about}, for {example.command}" for name, example in EXAMPLES.items()]
    return "\n".join(["The examples are:", *listed])


def _is_there_already(path: str, content: bytes) -> bool:
    """Tells whether this very file has been copied before. Raises InputError if anything else has its name."""
    if not os.path.lexists(path):
        return False
    if os.path.isfile(path):
        with suppress(OSError), open(path, "rb") as stream:
            if stream.read(len(content) + 1) == content:
                return True
    cause = "the example would replace this file, so nothing was copied"
    raise InputError(cause, Place(path, 0), "Rename the file, or copy the example in an empty folder.")


def _write_all(contents: dict[str, bytes]) -> None:
    """Writes new files. If one of them cannot be written, none is left."""
    made = []
    for path, content in contents.items():
        try:
            with open(path, "xb") as stream:
                made.append(path)
                stream.write(content)
        except OSError as error:
            for unfinished in made:
                with suppress(OSError):
                    os.remove(unfinished)
            raise unwritable(path, error) from None


def _advice(name: str, example: Example) -> Iterator[str]:
    run = f"{example.command} {example.arguments or example.inputs[0]}"
    yield f"This folder now has {example.about}: {', '.join(example.file_names)}."
    if example.printout:
        if example.command == "relanal":
            run += " --no-log"  # A new log would take the name of the published one.
        yield "To compare a run with the published printout:"
        yield f"  {run} --expect {example.printout}"
        yield "To check the answer by modern methods:"
        yield f"  {run} --audit"
    else:
        yield "To run it:"
        yield f"  {run}"
    yield "To make a record that you can file:"
    yield f"  {run} --format html -o {name}.html"
