"""Reads a user's FORTRAN files, with the files that they include, and returns standard statements."""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from contextlib import closing
from itertools import islice
from typing import NamedTuple

from ...errors import InputError, Notice, Place
from ...fortran_io import job
from ...fortran_io.text import Lines, read_lines
from . import dialects
from .flags import Flags
from .includes import Lookup, check_depth, check_size
from .layout import standard_lines
from .preprocessor import DIRECTIVE, preprocessed
from .statements import Statement, fixed_statements, free_statements, in_fixed_form

_MOST_LINES = 200_000
_INCLUDE = re.compile(r"""\s*include\s*(['"])(.+?)(?:/(?:no)?list)?\1""", re.IGNORECASE)
_FREE_SUFFIXES = (".f90", ".f95", ".f03", ".f08")


class FortranSource(NamedTuple):
    """`path` is the first file, and `files` lists every file that was read. `lookups` says how each was found."""

    path: str
    is_free_form: bool
    statements: tuple[Statement, ...]
    warnings: tuple[Notice, ...]
    notes: tuple[Notice, ...]
    files: tuple[str, ...] = ()
    lookups: tuple[tuple[Lookup, str], ...] = ()


def read_source(paths: Sequence[str], flags: Flags) -> FortranSource:
    """Reads several files as one source, since gfortran checks a call only against a routine in the same file.

    If the forms are mixed, the free-form statements are rewritten in fixed form, which ignores blanks.
    """
    forms = [_is_free_form(path, flags) for path in paths]
    reader = _Reader(flags, [os.path.dirname(path) for path in paths])
    statements: list[Statement] = []
    line_count = 0
    for path, is_free_form in zip(paths, forms):
        lines = reader.main_file(path, is_free_form)
        line_count += len(lines)
        check_size(line_count, Place(path, 0))
        if not is_free_form:
            statements += fixed_statements(dialects.rewrite(lines))
        elif all(forms):
            statements += free_statements(lines)
        else:
            statements += [part for statement in free_statements(lines) for part in in_fixed_form(statement)]
    return FortranSource(
        paths[0],
        all(forms),
        tuple(statements),
        tuple(reader.warnings),
        tuple(reader.notes),
        tuple(dict.fromkeys(reader.files)),
        tuple(reader.lookups.items()),
    )


def _is_free_form(path: str, flags: Flags) -> bool:
    if flags.is_free_form is not None:
        return flags.is_free_form
    return path.lower().endswith(_FREE_SUFFIXES)


class _Reader:
    def __init__(self, flags: Flags, source_folders: Sequence[str]) -> None:
        self.warnings: list[Notice] = []
        self.notes: list[Notice] = []
        self.files: list[str] = []
        self.lookups: dict[Lookup, str] = {}
        self._flags = flags
        self._folders = tuple(dict.fromkeys([*flags.include_folders, *source_folders]))
        self._including: list[str] = []
        self._headers: dict[tuple[str, bool], list[Place]] = {}  # a header is read once, however often it is included

    def main_file(self, path: str, is_free_form: bool) -> list[Place]:
        lines = _lines(path)
        # In a whole job, the control cards ahead of the routines and the data cards after them are left out.
        if not is_free_form and (found := job.find_program(Lines(iter(lines)))):
            program, data = found
            if data < len(lines) or program.start > 0:
                lines = lines[program.start : program.stop]
        return self._expanded(path, lines, is_free_form)

    def _expanded(self, path: str, lines: list[Place], is_free_form: bool) -> list[Place]:
        self.files.append(path)
        lines = [line for line in lines if not job.is_separator(line.text)]
        if lines and (self._flags.for_preprocessor or any(DIRECTIVE.match(line.text) for line in lines)):
            lines, included = preprocessed(lines, is_free_form, self._flags)
            self.files += included
        if not is_free_form:
            lines = standard_lines(lines, self.warnings, self.notes, self._flags)
        self._including.append(os.path.realpath(path))
        expanded: list[Place] = []
        for line in lines:
            if include := _INCLUDE.match(line.text):
                expanded += self._included(include[2], line, is_free_form)
                check_size(len(expanded), line)
            else:
                expanded.append(line)
        self._including.pop()
        return expanded

    def _included(self, name: str, line: Place, is_free_form: bool) -> list[Place]:
        lookup = Lookup(name, (os.path.dirname(line.path), *self._folders))
        path = self.lookups.get(lookup) or lookup.find()
        if path is None:
            raise InputError(f"there is no file {name!r} to include", line, "Put it beside the file that includes it.")
        self.lookups[lookup] = path
        if (path, is_free_form) not in self._headers:
            check_depth(path, self._including, line)
            self._headers[path, is_free_form] = self._expanded(path, _lines(path), is_free_form)
        return self._headers[path, is_free_form]


def _lines(path: str) -> list[Place]:
    with closing(read_lines(path)) as stream:
        lines = list(islice(stream, _MOST_LINES + 1))
    if len(lines) > _MOST_LINES:
        raise InputError(f"it is longer than the limit of {_MOST_LINES:,} lines", Place(path, 0))
    return [line._replace(text=line.text.replace("\f", "")) for line in lines]
