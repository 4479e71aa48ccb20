"""Reads a user's FORTRAN files, with the files that they include, and returns standard statements."""

from __future__ import annotations

import os
import re
from contextlib import closing
from functools import lru_cache
from itertools import islice
from typing import NamedTuple

from ...errors import InputError, Notice, Place
from ...fortran_io import job
from ...fortran_io.text import Lines, read_lines
from . import dialects
from .compiler import gfortran
from .layout import standard_lines
from .statements import Statement, fixed_statements, free_statements

_MOST_LINES = 200_000
_MOST_INCLUDES = 100
_INCLUDE = re.compile(r"""\s*include\s*(['"])(.+?)(?:/(?:no)?list)?\1""", re.IGNORECASE)
_DIRECTIVE = re.compile(r"(?! {5}#)\s*#")
_LINE_MARKER = re.compile(r'# ([0-9]+) "(.*)"')
_FREE_SUFFIXES = (".f90", ".f95", ".f03", ".f08")


class FortranSource(NamedTuple):
    path: str
    is_free_form: bool
    statements: tuple[Statement, ...]
    warnings: tuple[Notice, ...]
    notes: tuple[Notice, ...]


def read_source(path: str, *more: str) -> FortranSource:
    """Reads several files as one source. The first file's suffix decides between fixed and free form."""
    reader = _Reader(path.lower().endswith(_FREE_SUFFIXES))
    lines = tuple(line for name in (path, *more) for line in reader.main_file(name))
    statements = _statements(lines, reader.is_free_form)
    return FortranSource(path, reader.is_free_form, statements, tuple(reader.warnings), tuple(reader.notes))


@lru_cache(maxsize=2)  # the file given by `-l` is read again for every deck, but need not be parsed again
def _statements(lines: tuple[Place, ...], is_free_form: bool) -> tuple[Statement, ...]:
    return tuple(free_statements(lines) if is_free_form else fixed_statements(dialects.rewrite(lines)))


class _Reader:
    def __init__(self, is_free_form: bool) -> None:
        self.is_free_form = is_free_form
        self.warnings: list[Notice] = []
        self.notes: list[Notice] = []
        self._includes = 0

    def main_file(self, path: str) -> list[Place]:
        lines = _lines(path)
        # In a whole job, the control cards ahead of the routines and the data cards after them are left out.
        if not self.is_free_form and (found := job.find_program(Lines(iter(lines)))):
            program, data = found
            if data < len(lines) or program.start > 0:
                lines = lines[program.start : program.stop]
        return self._expanded(lines)

    def _expanded(self, lines: list[Place]) -> list[Place]:
        lines = [line for line in lines if not job.is_separator(line.text)]
        if any(_DIRECTIVE.match(line.text) for line in lines):
            lines = _preprocessed(lines, self.is_free_form)
        if not self.is_free_form:
            lines = standard_lines(lines, self.warnings, self.notes)
        expanded = []
        for line in lines:
            included = _INCLUDE.match(line.text)
            expanded += self._included(included[2], line) if included else [line]
        return expanded

    def _included(self, name: str, line: Place) -> list[Place]:
        self._includes += 1
        if self._includes > _MOST_INCLUDES:
            raise InputError(f"more than {_MOST_INCLUDES} INCLUDE lines: does a file include itself?", line)
        folder, name = os.path.dirname(line.path), name.strip().replace("\\", "/")
        # The name may be a path on the old machine, such as C:\REL\A.INC or [REL]A.INC.
        last_part = re.split(r"[/:\]]", name)[-1]
        path = _in_any_case(folder, name) or _in_any_case(folder, last_part)
        if path is None:
            raise InputError(f"there is no file {name!r} to include", line, "Put it beside the file that includes it.")
        return self._expanded(_lines(path))


def _in_any_case(folder: str, name: str) -> str | None:
    path = os.path.join(folder, name)
    if os.path.isfile(path):
        return path
    for part in name.split("/"):
        try:
            listing = sorted(os.listdir(folder or "."))
        except (OSError, ValueError):
            return None
        folder = os.path.join(folder, next((entry for entry in listing if entry.casefold() == part.casefold()), part))
    return folder if os.path.isfile(folder) else None


def _lines(path: str) -> list[Place]:
    with closing(read_lines(path)) as stream:
        lines = list(islice(stream, _MOST_LINES + 1))
    if len(lines) > _MOST_LINES:
        raise InputError(f"it is longer than the limit of {_MOST_LINES:,} lines", Place(path, 0))
    return [line._replace(text=line.text.replace("\f", "")) for line in lines]


def _preprocessed(lines: list[Place], is_free_form: bool) -> list[Place]:
    """Runs gfortran's preprocessor. Comment lines are blanked first, or a `/*` in one would start a C comment."""
    path = lines[0].path
    texts = [""] * lines[-1].line
    for line in lines:
        is_remark = line.text.lstrip().startswith("!") or (not is_free_form and re.match(r"[Cc*](\s|\W|$)", line.text))
        if _DIRECTIVE.match(line.text):
            texts[line.line - 1] = line.text.lstrip()
        elif not is_remark:
            texts[line.line - 1] = line.text
    language = "f95-cpp-input" if is_free_form else "f77-cpp-input"
    done = gfortran(path, ["-E", "-cpp", "-x", language, "-"], os.path.dirname(path) or ".", "\n".join(texts) + "\n")
    if done.returncode:
        said = done.stderr.replace("<stdin>", os.path.basename(path))
        raise InputError("gfortran could not preprocess it:", Place(path, 0), said[:2000])
    kept, name, number = [], path, 1
    for text in done.stdout.split("\n"):
        if marker := _LINE_MARKER.match(text):
            name = path if marker[2].startswith("<") else os.path.join(os.path.dirname(path), marker[2])
            number = int(marker[1])
        else:
            kept.append(Place(name, number, text.rstrip()))
            number += 1
    return kept
