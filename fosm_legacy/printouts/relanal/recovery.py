"""Rebuilds a keyword file from the statements that its log echoes."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from ...errors import InputError, Notice, Place
from ...limit_states.builtin import called_for
from ...relanal.case import TYPES, RelanalCase
from ...relanal.deck import read_case
from ..pages import Page
from ..scanned import decimals_of, fields_of, letters, mended, value_of, whole_numbers
from ..settling import Choices, input_choices, settled, settled_or_blamed, unsettled
from .cross_checks import Basis, cross_check
from .reader import YLINEN_LABELS, Echo, echo_of, read_pages

_WIDE_DECIMALS, _NARROW_DECIMALS = 9, 5  # of a variable's values, and of all others
_SMALLEST_SPREAD = 1e-6  # nine decimals give a smaller one fewer than four digits
_SMALLEST_CONSTANT = 1e-7  # beside so small a mean, a spread that prints as zero may not be zero
_SMALLEST_COV = 0.01  # five decimals give a smaller one fewer than four digits
_SMALLEST_DATUM = 0.02  # the same for YLINEN's data, of which L/r is squared
_SMALL_TOLERANCE = "0.000001"  # stands in for an EP that printed as zero
_LONGEST_DAMAGED_KEYWORD = 3  # letters; a longer line with no number is taken for a banner

_PARTS = ("mean", "standard deviation", "lower limit")
_YLINEN_DATA = ("Area", "L/r", "Ylinen c")
_MISREAD_NAMES = {"REST": "RESI", "RESL": "RESI", "L0AD": "LOAD", "LQAD": "LOAD"}
# A recogniser takes a zero for a 6, an 8 or a 9. Among the zeros that fill a field, the results may not show that.
_STRAY_DIGIT = re.compile(r"(-?0*+\.?0*+[1-9][0-9.]*000)[689]0*")
_STRAY_IN_NARROW = re.compile(r"(-?[0-9]*\.[0-9]?[1-9]00)[689]0?")  # five decimals have room for fewer zeros
_STRAY_AHEAD_OF_POINT = re.compile(r"-?[689]\.[0-9]{5}")  # of a c.o.v. or a correlation
_STRAY_IN_ZERO = re.compile(r"[689]\.0{9}|0\.0{3,}[689]0*")

Warn = Callable[[Notice], None]


class _Line(NamedTuple):
    """A line of the file. `items` are the names of its numbers, and of a variable's name, which may be in doubt."""

    opening: str
    items: Sequence[str]
    place: Place


def recover_file(lines: Iterator[Place], path: str, warn: Warn) -> Iterator[str]:
    """Yields the file's text, once the rest of the log has borne it out."""
    page = _only_log(lines, path)
    draft = _Draft(page)

    def build(values: Mapping[str, float | str], exactly: bool) -> tuple[list[Place], RelanalCase, Basis]:
        file = draft.file(values)
        try:
            case = read_case(iter(file), path)
        except InputError as error:  # it has the log's line number, but the rebuilt file's text
            raise InputError(error.cause, error.place and page.place(error.place.line), error.mend) from None
        _check_count(page, case)
        basis = cross_check(page, case, exactly)
        if basis != "second run":
            draft.refuse_doubtful_names()
        return file, case, basis

    try:  # a log of our own has every digit right, which settles more doubts
        file, case, basis = settled(draft.items, partial(build, exactly=True))
    except InputError:
        file, case, basis = settled_or_blamed(draft.items, partial(build, exactly=False))
    for warning in (*draft.warnings, *_warnings(case, basis, path)):
        warn(warning)
    yield "".join(line.text + "\n" for line in file)


def _only_log(lines: Iterator[Place], path: str) -> Page:
    """A figure in the words around a log, as in a mail, makes a page with no echo. Such pages are passed over."""
    pages = (page for page in read_pages(lines) if "type of X(1)" in page.facts or "ST" in page.facts)
    page = next(pages, None)
    if page is None or "type of X(1)" not in page.facts:
        raise InputError("no echo of a RELANAL file could be read in it", Place(path, 0))
    if second := next(pages, None):
        raise InputError("a second log starts here", second.lines[0], "A file holds one case: recover each by itself.")
    return page


def _check_count(page: Page, case: RelanalCase) -> None:
    count = len(case.variables)
    for key, fact in page.facts.items():
        if key.startswith("X(") and whole_numbers(key)[0] > count:
            raise InputError(f"there is a {key}, but only {count} variables are echoed", page.place(fact.line))


def _warnings(case: RelanalCase, basis: Basis, path: str) -> Iterator[Notice]:
    if any(0 < v.std < _SMALLEST_SPREAD or (v.std == 0 and abs(v.mean) < _SMALLEST_CONSTANT) for v in case.variables):
        yield Notice("echo-rounding", f"{path}: nine decimals are too few for these spreads, so beta may move")
    if basis == "nothing":
        yield Notice("partial-printout", f"{path}: no results bear out the echo; compare the file with the paper")
    built_in = called_for(case)
    if basis == "design point" or not (case.data or (built_in and built_in.name == "linfail")):
        message = "it was run with a limit state of its own; if that read lines after 'ST', add them"
        yield Notice("partial-printout", f"{path}: {message}, and check the last digits by --expect")


class _Draft:
    """The file that a log echoes, with every reading of each of its items."""

    def __init__(self, page: Page) -> None:
        self.items: dict[str, Choices] = {}
        self.warnings: list[Notice] = []
        self._page = page
        self._lines: list[_Line] = []
        self._spellings: dict[str, str] = {}
        self._names: list[Choices] = []
        self._add_statements()
        self._add_data()

    def file(self, values: Mapping[str, float | str]) -> list[Place]:
        lines = []
        for line in self._lines:
            words = [self._spelled(name, values[name]) for name in line.items]
            lines.append(line.place._replace(text=" ".join([line.opening, *words]).strip()))
        return lines

    def refuse_doubtful_names(self) -> None:
        """Only a built-in limit state knows what the names should be."""
        for number, name in enumerate(self._names, 1):
            if len(name.values) > 1:
                raise unsettled(f"the name of X({number})", name)

    def _spelled(self, name: str, value: float | str) -> str:
        """A number keeps its spelling if it was read as it stands, but loses the zeros at its end."""
        if isinstance(value, str):
            return "'" + value.replace("'", "''") + "'"
        text = mended(self._spellings[name])
        if value_of(text) != value:
            text = f"{Decimal(repr(value)):f}"
        plain = re.fullmatch(r"([-+]?(?:[0-9]+\.|\.[0-9])[0-9]*?)0*", text)  # an exponent keeps its zeros
        return plain[1] if plain else text

    def _add_statements(self) -> None:
        """Adds the statements up to 'ST'."""
        for line in self._page.lines:
            echo = echo_of(line.text)
            if echo is None:
                self._refuse_damaged_statement(line)
            elif echo.is_variable:
                self._add_variable(echo, line)
            else:
                self._add_setting(echo, line)
                if echo.keyword == "ST":
                    return
        raise InputError("the echo ends before ST, so statements may be missing", self._page.lines[-1])

    def _refuse_damaged_statement(self, line: Place) -> None:
        if any(fact.line == line.line for fact in self._page.with_role("working", "answer", "input")):
            cause = f"ST is missing, or cannot be read; it belongs ahead of line {line.line}"
            raise InputError(cause, Place(line.path, 0), "Type it in there.")
        has_echoed_number = any(decimals_of(field.text) >= _NARROW_DECIMALS for field in fields_of(line.text)[0])
        has_keyword = re.match(r"\W*(?:(?:RE|LO) [A-Z]{2}|BE|EP|DE|RM) .*[0-9]", line.text)
        is_short = self._lines and 0 < len(letters(line.text)) <= _LONGEST_DAMAGED_KEYWORD
        if has_echoed_number or has_keyword or is_short:
            raise InputError("this line is no statement that can be read; is ST missing?", line, "Retype it.")

    def _add_variable(self, echo: Echo, line: Place) -> None:
        keyword, kind = echo.keyword[:2], echo.keyword[2:]
        if keyword not in ("RE", "LO") or kind not in TYPES or not 0 < len(echo.name) <= 4:
            raise InputError("this variable's type or name cannot be read", line, "Retype it.")
        variable = f"X({len(self._names) + 1})"
        items = [f"the {part} of {variable}" for part in _PARTS]
        for item, text in zip(items, echo.reals):
            self._add_number(item, text, _WIDE_DECIMALS, line)
        if decimals_of(echo.reals[2]) == _WIDE_DECIMALS and _STRAY_IN_ZERO.fullmatch(mended(echo.reals[2])):
            self.items[items[2]] = Choices([*self.items[items[2]].values, 0.0], line)
        self._names.append(Choices(self._readings_of_name(echo.name, variable), line))
        self.items[f"the name of {variable}"] = self._names[-1]
        self._lines.append(_Line(f"'{keyword}' '{kind}'", [*items, f"the name of {variable}"], line))

    def _readings_of_name(self, echoed: str, variable: str) -> list[str]:
        """The design point repeats each name. Letter case means nothing to the program."""
        repeated = self._page.facts.get(f"name beside {variable}")
        names = [echoed, repeated.text if repeated else echoed]
        names = [_MISREAD_NAMES.get(name.upper(), name) for name in names]
        if names[0] == names[1]:
            return names[:1]
        return list(dict.fromkeys(name.upper() for name in names))

    def _add_setting(self, echo: Echo, line: Place) -> None:
        opening = " ".join([f"'{echo.keyword}'", *map(str, echo.indices)])
        if not echo.reals:
            self._lines.append(_Line(opening, [], line))
            return
        item, text = f"the value of {echo.keyword} on line {line.line}", echo.reals[0]
        if echo.keyword == "EP" and value_of(text) == 0:
            self._warn_of_rounding(line, f"EP was too small to print, so it gets {_SMALL_TOLERANCE}")
            text = _SMALL_TOLERANCE
        elif echo.keyword == "DE" and 0 < (value_of(text) or 0) < _SMALLEST_COV:
            self._warn_of_rounding(line, "the c.o.v. has few digits here, so the mean may move")
        self._add_number(item, text, _NARROW_DECIMALS, line)
        if echo.keyword in ("DE", "RM") and _STRAY_AHEAD_OF_POINT.match(mended(text)):
            as_fractions = [math.fmod(float(value), 1) for value in self.items[item].values]
            self.items[item] = Choices([*self.items[item].values, *(round(value, 9) for value in as_fractions)], line)
        self._lines.append(_Line(opening, [item], line))

    def _add_data(self) -> None:
        """Adds YLINEN's three lines. Of any other limit state's data, the log need show nothing."""
        facts = [self._page.facts.get(label) for label in YLINEN_LABELS]
        names = {str(name).upper() for choices in self._names for name in choices.values}
        if not (any(facts) and len(self._names) == 3 and names >= {"FC", "E", "P"}):
            return
        for fact, label, what in zip(facts, YLINEN_LABELS, _YLINEN_DATA):
            if fact is None:
                error = self._page.missing(label, ("ST", *YLINEN_LABELS, "pass 1"))
                raise InputError(error.cause.replace(label, f"YLINEN's line for {what}"), error.place, error.mend)
            line = self._page.place(fact.line)
            self._add_number(what, fact.text, _NARROW_DECIMALS, line)
            self._lines.append(_Line("", [what], line))
            if abs(value_of(fact.text) or 0) < _SMALLEST_DATUM:
                self._warn_of_rounding(line, f"{what} has few digits here, so beta may move")

    def _add_number(self, item: str, text: str, decimals: int, line: Place) -> None:
        values = list(input_choices(item, text, decimals, line).values)
        stray = _STRAY_DIGIT.fullmatch(mended(text)) or _STRAY_IN_NARROW.fullmatch(mended(text))
        if stray and decimals_of(text) >= decimals and "." in stray[1]:
            values.append(float(stray[1]))
        self.items[item] = Choices(values, line)
        self._spellings[item] = text

    def _warn_of_rounding(self, line: Place, message: str) -> None:
        self.warnings.append(Notice("echo-rounding", f"{line.path}:{line.line}: {message}"))
