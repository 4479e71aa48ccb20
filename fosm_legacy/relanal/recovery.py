"""Rebuilds a keyword file from the statements that its log echoes."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence

from ..archives.pages import Page
from ..archives.scanned import decimals_of, fields_of, letters, mended, sure_value_of, whole_numbers
from ..errors import InputError, Notice, Place
from ..fortran_io import numbers
from .case import TYPES
from .deck import read_case
from .printout import YLINEN_LABELS, Echo, echo_of, read_pages

_SMALLEST_SPREAD = 1e-6  # nine decimals give a smaller one fewer than four digits
_SMALLEST_CONSTANT = 1e-7  # beside so small a mean, a spread that prints as zero may not be zero
_SMALLEST_COV = 0.01  # five decimals give a smaller one fewer than four digits
_SMALLEST_DATUM = 0.02  # the same for YLINEN's data, of which L/r is squared


def recover_file(lines: Iterator[Place], path: str, warn: Callable[[Notice], None]) -> Iterator[str]:
    pages = (page for page in read_pages(lines) if not page.is_blank)
    page = next(pages, None)
    if page is None or "type of X(1)" not in page.facts:
        raise InputError("no echo of a RELANAL file could be read in it", Place(path, 0))
    if second := next(pages, None):
        raise InputError("a second log starts here", second.lines[0], "A file holds one case: recover each by itself.")
    statements, rest = _statements(page.lines, warn)
    file = statements + _data(page, rest, warn)
    case = read_case(iter(file), path)  # its errors carry the log's line numbers
    for key, fact in page.facts.items():
        if key.startswith("X(") and whole_numbers(key)[0] > len(case.variables):
            raise InputError(
                f"there is a {key}, but only {len(case.variables)} variables are echoed", page.place(fact.line)
            )
    if any(0 < v.std < _SMALLEST_SPREAD or (v.std == 0 and abs(v.mean) < _SMALLEST_CONSTANT) for v in case.variables):
        warn(Notice("echo-rounding", f"{path}: nine decimals are too few for these spreads, so beta may move"))
    yield "".join(line.text + "\n" for line in file)


def _statements(lines: Sequence[Place], warn: Callable[[Notice], None]) -> tuple[list[Place], Sequence[Place]]:
    """Returns the statements up to 'ST', and the lines after it. A long line with no number is taken for a banner."""
    statements: list[Place] = []
    for i, line in enumerate(lines):
        echo = echo_of(line.text)
        if echo is None:
            has_echoed_number = any(decimals_of(item.text) >= 5 for item in fields_of(line.text)[0])
            if has_echoed_number or (statements and 0 < len(letters(line.text)) <= 3):
                raise InputError("this line is no statement that can be read; is ST missing?", line, "Retype it.")
            continue
        statements.append(line._replace(text=_statement(echo, line, warn)))
        if echo.keyword == "ST":
            return statements, lines[i + 1 :]
    raise InputError("the echo ends before ST, so statements may be missing", lines[-1])


def _statement(echo: Echo, line: Place, warn: Callable[[Notice], None]) -> str:
    reals = [_number(text, line) for text in echo.reals]
    if echo.is_variable:
        if echo.keyword[:2] not in ("RE", "LO") or echo.keyword[2:] not in TYPES or not 0 < len(echo.name) <= 4:
            raise InputError("this variable's type or name cannot be read", line, "Retype it.")
        name = echo.name.replace("'", "''")
        return f"'{echo.keyword[:2]}' '{echo.keyword[2:]}' {' '.join(reals)} '{name}'"
    if echo.keyword == "EP" and not numbers.real(reals[0]):
        warn(Notice("echo-rounding", f"{line.path}:{line.line}: EP was too small to print, so it gets 0.000001"))
        reals = ["0.000001"]
    elif echo.keyword == "DE" and 0 < numbers.real(reals[0]) < _SMALLEST_COV:
        warn(Notice("echo-rounding", f"{line.path}:{line.line}: the c.o.v. has few digits here, so the mean may move"))
    return " ".join([f"'{echo.keyword}'", *map(str, echo.indices), *reals])


def _number(text: str, line: Place) -> str:
    if sure_value_of(text) is None:
        cause = "a value was too wide to print" if text.startswith("*") else f"{text} cannot be read"
        raise InputError(cause, line, "Type its value there.")
    plain = re.fullmatch(r"([-+]?(?:[0-9]+\.|\.[0-9])[0-9]*?)0*", mended(text))  # an exponent keeps its zeros
    return plain[1] if plain else mended(text)


def _data(page: Page, lines: Sequence[Place], warn: Callable[[Notice], None]) -> list[Place]:
    """Returns YLINEN's three lines. Of any other limit state's data, the log need show nothing."""
    names = sorted(fact.text.upper() for key, fact in page.facts.items() if key.startswith("name of"))
    facts = [page.facts.get(label) for label in YLINEN_LABELS]
    if names == ["E", "FC", "P"] and any(facts):
        data = []
        for fact, what in zip(facts, ("Area", "L/r", "Ylinen c")):
            if fact is None:
                raise InputError(f"YLINEN's line for {what} is missing, or cannot be read", lines[0], "Retype it.")
            line = page.place(fact.line)
            data.append(line._replace(text=_number(fact.text, line)))
            if numbers.real(data[-1].text) < _SMALLEST_DATUM:
                warn(Notice("echo-rounding", f"{line.path}:{line.line}: {what} has few digits here, so beta may move"))
        return data
    if not set(names) <= {"RESI", "LOAD"}:
        message = "it was run with a limit state of its own; if that read lines after 'ST', add them"
        warn(Notice("partial-printout", f"{page.lines[0].path}: {message}"))
    return []
