"""Joins lines of FORTRAN into statements, and tells strings and Hollerith text apart from code."""

from __future__ import annotations

import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ...errors import Place

LAST_COLUMN = 72
TEXT = "'"
"""In a statement's `code`, this replaces each character of a string or a Hollerith constant."""

_WIDTH = LAST_COLUMN - 6
_PLAIN = re.compile(r"[^'\"!Hh*]+")
_STRING = re.compile(r"""'(?:[^']|'')*+'|"(?:[^"]|"")*+\"""")
_COUNT = re.compile(r"(?:[(,/=$']|[A-Z]\.)([0-9]{1,4})$")
_COUNT_IN_DATA = re.compile(r"[(,/*]([0-9]{1,4})$")
_COUNT_IN_FORMAT = re.compile(r"[(,/:X$']([0-9]{1,4})$")
_FREE_LABEL = re.compile(r"\s*([0-9]{1,5})\s")


class Statement(NamedTuple):
    """One statement, which may take several lines.

    `text` is the statement without comments, and without blanks outside its strings. `code` is the same in capitals,
    with its strings masked. `has_asterisk_text` is true if the lines hold a string between the CDC's asterisks, in
    which case the compiler must be given `text` in place of the lines.
    """

    lines: Sequence[Place]
    label: str
    text: str
    code: str
    has_asterisk_text: bool = False


def is_comment(text: str) -> bool:
    """Says whether a fixed-form line is a comment or is blank."""
    body = text[:LAST_COLUMN].lstrip(" ")
    return not body or text[0] in "Cc*" or (body[0] == "!" and text[:6] != "     !")


def is_continuation(text: str) -> bool:
    return text[5:6] not in ("", " ", "0") and not text[:5].strip()


def fixed_statements(lines: Iterable[Place]) -> Iterator[Statement]:
    """Yields the statements of fixed-form lines, and skips the comment lines."""
    group: list[Place] = []
    for line in lines:
        if is_comment(line.text):
            continue
        if group and not is_continuation(line.text):
            yield _fixed(group)
            group = []
        group.append(line)
    if group:
        yield _fixed(group)


def _fixed(lines: Sequence[Place]) -> Statement:
    label = lines[0].text[:5].replace(" ", "").lstrip("0")
    return scan(lines, label, [line.text[6:LAST_COLUMN].ljust(_WIDTH) for line in lines])


def free_statements(lines: Iterable[Place]) -> Iterator[Statement]:
    group: list[Place] = []
    parts: list[str] = []
    label = ""
    for line in lines:
        text = line.text.lstrip()
        if not text or text.startswith("!"):
            continue
        if not group:
            labelled = _FREE_LABEL.match(text)
            label, text = (labelled[1].lstrip("0"), text[labelled.end() :]) if labelled else ("", text)
        group.append(line)
        parts.append(text.removeprefix("&"))
        statement = scan(group, label, parts)
        if statement.text.endswith("&"):
            parts = [statement.text[:-1]]
        else:
            yield statement
            group, parts = [], []
    if group:
        yield scan(group, label, parts)


def scan(lines: Sequence[Place], label: str, parts: Sequence[str]) -> Statement:
    """Makes a statement from `parts`, which holds the text from each line. A `!` comment ends with its own line."""
    source, ends = "".join(parts), list(itertools.accumulate(map(len, parts)))
    text = code = ""
    at, has_asterisk_text = 0, False
    while at < len(source):
        in_format = bool(label) and code.startswith("FORMAT(")
        if source[at] == "!":
            at = next(end for end in ends if end > at)
        elif stop := _end_of_text(source, at, code, in_format):
            literal = source[at:stop]
            if literal[0] == "*":
                literal, has_asterisk_text = "'" + literal[1:-1].replace("'", "''") + "'", True
            text, code, at = text + literal, code + TEXT * len(literal), stop
        else:
            plain = _PLAIN.match(source, at)
            run = plain[0] if plain else source[at]
            squeezed = run.replace(" ", "").replace("\t", "")
            capitals = squeezed.upper() if squeezed.isascii() else squeezed.encode("ascii", "replace").decode().upper()
            text, code, at = text + squeezed, code + capitals, at + len(run)
    return Statement(tuple(lines), label, text, code, has_asterisk_text)


def _end_of_text(source: str, at: int, before: str, in_format: bool) -> int | None:
    """Returns the end of the string or Hollerith text that starts at `at`, or None if none starts there."""
    if source[at] in "'\"":
        string = _STRING.match(source, at)
        return string.end() if string else len(source)
    if source[at] == "*" and in_format:
        return source.find("*", at + 1) + 1 or None
    if source[at] in "Hh":
        pattern = _COUNT_IN_FORMAT if in_format else _COUNT_IN_DATA if before.startswith("DATA") else _COUNT
        if count := pattern.search(before[-8:]):
            return at + 1 + int(count[1])
    return None


def punch(at: Place, label: str, text: str) -> list[Place]:
    """Writes a statement on as many fixed-form lines as it needs. They all get the line number of `at`."""
    chunks = [text[start : start + _WIDTH] for start in range(0, len(text), _WIDTH)] or [""]
    margins = [f"{label:>5} ", *["     +"] * (len(chunks) - 1)]
    return [Place(at.path, at.line, margin + chunk) for margin, chunk in zip(margins, chunks)]


def respelt(statement: Statement, text: str) -> Statement:
    """Returns the statement with new text, on fixed-form lines."""
    return _fixed(punch(statement.lines[0], statement.label, text))


def in_fixed_form(statement: Statement) -> Iterator[Statement]:
    """Rewrites a free-form statement in fixed form. Statements that share a line get a line each."""
    edges = [-1, *outside_brackets(statement.code, ";"), len(statement.code)]
    for start, stop in itertools.pairwise(edges):
        if text := statement.text[start + 1 : stop]:
            yield respelt(statement, text)
            statement = statement._replace(label="")


def outside_brackets(code: str, symbol: str) -> list[int]:
    """Returns each position at which the symbol stands outside all brackets."""
    found, depth = [], 0
    for i, character in enumerate(code if symbol in code else ""):
        if character in "([":
            depth += 1
        elif character in ")]":
            depth -= 1
        elif character == symbol and not depth:
            found.append(i)
    return found


def split(code: str, symbol: str = ",") -> list[str]:
    edges = [-1, *outside_brackets(code, symbol), len(code)]
    return [code[start + 1 : stop] for start, stop in itertools.pairwise(edges)]


def end_of_bracket(code: str, start: int) -> int:
    """Returns the index just past the parenthesis that closes the one at `start`, or the end if none closes it."""
    depth = 0
    for i in range(start, len(code)):
        if code[i] == "(":
            depth += 1
        elif code[i] == ")":
            depth -= 1
            if not depth:
                return i + 1
    return len(code)


NAME = r"[A-Z][A-Z0-9_$]*"
_NAME = re.compile(NAME)


def end_of_target(code: str) -> int | None:
    """Returns the index of the `=` in an assignment, or None for any other statement."""
    at = 0
    while name := _NAME.match(code, at):
        at = name.end()
        while code[at : at + 1] == "(":
            at = end_of_bracket(code, at)
        if code[at : at + 1] != "%":
            is_assignment = code[at : at + 1] == "=" and not outside_brackets(code, ",")  # a DO statement has a comma
            return at if is_assignment else None
        at += 1
    return None


def end_of_condition(code: str) -> int:
    """Returns the index just past the condition of an IF statement, or 0 for any other statement."""
    return end_of_bracket(code, 2) if code.startswith("IF(") and end_of_target(code) is None else 0


_KEYWORDS = re.compile(
    r"(?:CONTINUE|RETURN|STOP|PAUSE)[0-9']*$|END(?:IF|DO|FILE.+)?$|ELSE(?:IF\(.+)?$|GOTO[0-9(A-Z]|DO[0-9]|DO.*=.*,|"
    r"DOWHILE\(|IF\(|(?:PRINT|TYPE|ACCEPT|READ)[*0-9(']|(?:WRITE|FORMAT|OPEN|CLOSE|PARAMETER|EQUIVALENCE)\(|"
    rf"(?:REWIND|BACKSPACE)[0-9(]|ASSIGN[0-9]|CALL{NAME}(?:\(.*)?$|COMMON[/A-Z]|DATA.+/|DIMENSION.+\(|SAVE|EXTERNAL|"
    r"IMPLICIT|INTRINSIC|INCLUDE'|REAL|INTEGER|LOGICAL|DOUBLE|COMPLEX[*A-Z]|CHARACTER[*(A-Z]|FUNCTION|SUBROUTINE|"
    r"PROGRAM|ENTRY|BLOCKDATA"
)


def is_statement(code: str) -> bool:
    """Says whether the code starts like a FORTRAN 77 statement."""
    return end_of_target(code) is not None or bool(_KEYWORDS.match(code))
