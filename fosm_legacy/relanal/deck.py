"""Reads RELANAL's keyword file. The original's messages stand inside ours, after `in INPT:`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..cases import checks
from ..cases.case import Design, Source, Statement
from ..cases.variables import Matrix, Variable
from ..errors import BadValue, InputError, Notice, Place
from ..fortran_io.list_directed import EndOfFile, Item, Read, integer, real
from ..fortran_io.numbers import half_unit
from .case import TYPES, RelanalCase

MAX_LINES = 100_000
MAX_CHARACTERS = 16_000_000

_KEYWORDS = ("RE", "LO", "AN", "DE", "BE", "EP", "IN", "CO", "RM", "ST")
# The original read two letters of a word. A longer word is as meant if it starts with one of these, or is short for it.
_WORDS = ("RESI", "LOAD", "ANAL", "DESI", "BETA", "EPS", "INDE", "CORR", "RM", "STAR", "STOP")
_TYPE_NAMES = ("NORMAL", "LOGNORMAL", "WEIBULL", "GUMBEL", "GUMBELMAX", "FRECHET", "FRÉCHET")
_GAP = r"""[\s,'"]+"""
_OPENING = rf"(?:RE|LO)\w*{_GAP}(?:{'|'.join(TYPES)})[\w-]*|RM|DE(?:SIGN)?|BE(?:TA)?|EPS?"
_STATEMENT = re.compile(rf"(?:{_GAP})?(?:{_OPENING}){_GAP}[-+]?\.?[0-9]", re.IGNORECASE)
"""It matches the start of any statement that has numbers in it."""
_VARIABLE = "A variable is 'RE' or 'LO', its type, mean, standard deviation, lower limit and name."


def read_case(lines: Iterator[Place], path: str) -> RelanalCase:
    kept = _within_limits(lines)
    if any(line.text.endswith(",,") for line in kept):
        kept = [line._replace(text=line.text.rstrip(", ")) for line in kept]  # as a spreadsheet pads its rows
    first = next((line for line in kept if line.text), None)
    if first and not first.text.lstrip().startswith("'"):
        from ..fortran_io.file_kinds import kind_of, mistaken

        if (kind := kind_of(line.text for line in kept)) and kind != "RELANAL file":
            raise mistaken(kind, "RELANAL file", first)
    return _Reader(kept, path).case()


def _within_limits(lines: Iterator[Place]) -> list[Place]:
    """Returns the whole file. Reading is much quicker than parsing, so a file that is too long is refused at once."""
    kept, size = [], 0
    for line in lines:
        size += len(line.text)
        if line.line > MAX_LINES or size > MAX_CHARACTERS:
            cause = f"the file is longer than the limit of {MAX_LINES:,} lines or {MAX_CHARACTERS:,} characters"
            raise InputError(cause, Place(line.path, line.line))
        kept.append(line)
    return kept


class _Reader:
    def __init__(self, lines: list[Place], path: str) -> None:
        self._path = path
        self._texts = [line.text for line in lines]
        self._lines = iter(lines)
        self._statements: list[Statement] = []
        self._variables: list[Variable] = []
        self._full_names: list[str] = []
        self._settings: dict[str, Any] = {}
        self._correlated = False
        self._correlations: dict[tuple[int, int], tuple[float, Item]] = {}
        self._indices: list[Item] = []
        self._places: dict[checks.Key, Place] = {}
        self._warnings: list[Notice] = []

    def case(self) -> RelanalCase:
        while not self._statements or self._statements[-1] != ("ST",):
            read = Read(self._lines)
            self._statements.append(self._statement(read))
            if _holds_more_input(read.rest.text, str(self._statements[-1][0])):
                self._warn(
                    "unused-input", read.rest, "the rest of this line is not read; give a statement its own line"
                )
        after_start = list(self._lines)
        for line in [line for line in after_start if _STATEMENT.match(line.text)][:1]:
            self._warn(
                "unused-input", line, "this statement comes after 'ST', so it is taken for the limit state's data"
            )
        data = [line.text for line in after_start]
        head = tuple(self._texts[: len(self._texts) - len(data)])
        if not self._variables:
            raise InputError("no variable comes before 'ST'", Place(self._path, len(head)), _VARIABLE)
        matrix, rounding = self._matrix()
        source = Source(
            self._path,
            tuple(self._warnings),
            rounding=rounding,
            statements=tuple(self._statements),
            typed_names=tuple(name[:4].rstrip() for name in self._full_names),
            full_names=tuple(self._full_names),
            head=head,
        )
        try:
            return RelanalCase(self._variables, matrix, data=data, _read=source, **self._settings)
        except BadValue as error:
            raise InputError(error.cause, self._places.get(error.key, Place(self._path, 0)), error.mend) from None

    def _statement(self, read: Read) -> Statement:
        with self._reading("control word"):
            item = read.item(doubled_quotes=False)
        keyword = _keyword(item)
        if keyword not in _KEYWORDS:
            cause = f"in INPT: Unrecognizable input: {item.text[:40]!r} is not one of {', '.join(_KEYWORDS)}"
            raise InputError(cause, item.place)
        word = item.text.upper().strip()
        if not any(word.startswith(known) or known.startswith(word) for known in _WORDS):
            self._warn(
                "doubtful-word", item.place, f"{item.text[:40]!r} is read by its first two letters, as '{keyword}'"
            )
        if keyword in ("RE", "LO"):
            return self._variable(read, keyword, item)
        if keyword == "RM":
            return self._correlation(read, item)
        if keyword == "DE":
            with self._reading("K,COV following 'DE'"):
                design = Design(integer(self._item(read, "DE", 0)), real(self._item(read, "DE", 1), last=True))
            self._settings["design"] = design
            return keyword, design.variable, design.cov
        if keyword in ("BE", "EP"):
            symbol, setting = ("BETA", "beta") if keyword == "BE" else ("EPS", "tolerance")
            with self._reading(f"{symbol} following '{keyword}'"):
                self._settings[setting] = real(self._item(read, keyword), last=True)
            return keyword, self._settings[setting]
        if keyword == "AN":
            self._settings["design"] = None
        elif keyword in ("IN", "CO"):
            self._correlated = keyword == "CO"
            self._places[keyword,] = item.place
        return (keyword,)

    def _variable(self, read: Read, keyword: str, first: Item) -> Statement:
        index = len(self._variables)
        if index == checks.MAX_VARIABLES:
            raise InputError(f"there are more variables than the limit of {checks.MAX_VARIABLES}", first.place)
        with self._reading("distribution type following 'RE' or 'LO'", _VARIABLE):
            item = read.item(doubled_quotes=False)
        if (code := _keyword(item)) not in TYPES:
            cause = f"in INPT: Unrecognizable distribution type: {item.text[:40]!r} is not one of {', '.join(TYPES)}"
            raise InputError(cause, item.place)
        letters = re.sub(r"[\W_]", "", item.text.upper())
        if not any(known.startswith(letters) for known in _TYPE_NAMES):
            self._warn(
                "doubtful-word", item.place, f"{item.text[:40]!r} is read by its first two letters, as {TYPES[code]}"
            )
        with self._reading("data following distribution type", _VARIABLE):
            mean, std, minimum = [real(self._item(read, part, index)) for part in ("mean", "std", "minimum")]
            full_name = _name(read, self._places["minimum", index])
        name = full_name[:4].rstrip()
        self._variables.append(Variable(TYPES[code], mean, std, minimum, name.upper()[:4], keyword == "LO"))
        self._full_names.append(full_name)
        # The original echoed a name as typed. A line with a small keyword, which it refused, is put in capitals.
        return keyword, code, mean, std, minimum, (name if first.text[:2] == keyword else name.upper()[:4]).ljust(4)

    def _correlation(self, read: Read, first: Item) -> Statement:
        if not self._statements or self._statements[-1][0] not in ("CO", "RM"):
            mend = "Put 'CO' on the line above the first 'RM', and keep the 'RM' lines together."
            raise InputError("in INPT: Unrecognizable input: 'RM' must come straight after 'CO'", first.place, mend)
        with self._reading("data following 'RM'", "A correlation is 'RM', two indices and a value."):
            i, j = map(integer, indices := [read.item(), read.item()])
            value = real(item := read.item(), last=True)
        self._indices += indices
        pair = (min(i, j) - 1, max(i, j) - 1)
        earlier, where = self._correlations.setdefault(pair, (value, item))
        if earlier != value:
            cause = f"two values for the correlation {i},{j}: {item.text} here, {where.text} on line {where.place.line}"
            raise InputError(cause, item.place, "Delete one of them.")
        if abs(value) > 1:
            raise InputError(f"the correlation {i},{j} is {item.text}, outside -1 to 1", item.place)
        self._places["entry", *pair] = item.place
        return "RM", i, j, value

    def _matrix(self) -> tuple[list[list[float]] | None, Matrix | None]:
        size = len(self._variables)
        for item in self._indices:
            if not 1 <= integer(item) <= size:
                raise InputError(
                    f"the index {item.text} is not from 1 to N = {size}, the number of variables", item.place
                )
        if not self._correlated:
            for _, item in [pair for pair in self._correlations.values() if pair[0]][:1]:
                self._warn("unused-input", item.place, "this correlation is not used, because 'IN' comes after it")
            return None, None
        if not self._correlations:
            self._warn("unused-input", self._places["CO",], "no 'RM' follows 'CO', so the variables are not correlated")
        matrix = [[float(i == j) for j in range(size)] for i in range(size)]
        rounding = [[0.0] * size for _ in range(size)]
        typed = {statement[1:3] for statement in self._statements if statement[0] == "RM"}
        for (i, j), (value, item) in self._correlations.items():
            matrix[i][j] = matrix[j][i] = value
            rounding[i][j] = rounding[j][i] = half_unit(item.text) if value else 0.0
            if (i + 1, j + 1) not in typed:
                message = f"'RM' {j + 1},{i + 1} counts as {i + 1},{j + 1}, but the original ignored it and took 0"
                self._warn("lower-triangle", item.place, message)
        return matrix, tuple(map(tuple, rounding))

    def _warn(self, code: str, place: Place, message: str) -> None:
        self._warnings.append(Notice(code, f"{self._path}:{place.line}: {message}"))

    def _item(self, read: Read, *key: str | int) -> Item:
        item = read.item()
        self._places[key] = item.place
        return item

    @contextmanager
    def _reading(self, what: str, mend: str = "") -> Iterator[None]:
        try:
            yield
        except EndOfFile:
            cause = f"the file ends before the {what}" if what != "control word" else "there is no 'ST'"
            place = Place(self._path, len(self._texts), self._texts[-1] if self._texts else "")
            raise InputError(
                f"in INPT: Premature End-Of-File: {cause}", place, "End the statements with 'ST'."
            ) from None
        except InputError as error:
            raise InputError(f"in INPT: Cannot read {what}: {error.cause}", error.place, error.mend or mend) from None


def _holds_more_input(rest: str, keyword: str) -> bool:
    """Says whether what follows a statement is more like input than like a remark."""
    starts_with_number = re.match(r"[\s,;]*[-+]?\.?[0-9]", rest) is not None
    has_numbers_in_a_row = re.search(
        r"(?<![\w.])(?:[-+]?[0-9.]+(?:[ED][-+]?[0-9]+)?(?:[\s,]+|$)){3}", rest, re.IGNORECASE
    )
    return bool(_STATEMENT.match(rest) or has_numbers_in_a_row or (starts_with_number and keyword in ("CO", "RM")))


def _keyword(item: Item) -> str:
    return item.text.upper()[:2]


def _name(read: Read, before: Place) -> str:
    item = read.item()
    if item.is_number:
        raise InputError(
            f"the name is the number {item.text}, so there is a number too many: is there a decimal comma?",
            item.place,
            "Write numbers with a decimal point, and the name in quotes.",
        )
    word = item.text.upper()
    is_statement = (
        len(word) == 2 or word[:3] in ("ANA", "IND", "COR", "STA") or _STATEMENT.match(f"{word} {read.rest.text}")
    )
    if item.place.line != before.line and _keyword(item) in _KEYWORDS and is_statement:
        cause = f"the name is missing, so the keyword {item.text!r} on line {item.place.line} would be taken for it"
        raise InputError(cause, before.at(before.stop + 1, before.stop + 2), "Add a name in quotes.")
    return item.text.rstrip()
