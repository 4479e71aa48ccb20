"""Compares a report with an archived one, by their words and numbers alone."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing
from decimal import Decimal
from difflib import SequenceMatcher
from itertools import islice
from tempfile import SpooledTemporaryFile
from typing import NamedTuple

from ..fortran_io.numbers import plain_minus
from ..fortran_io.text import read_lines

PAGE_TITLE = "AUDIT BY MODERN METHODS"

_TOKEN = re.compile(
    r"(?P<real>[+-]?(?:[0-9]+\.[0-9]*|\.[0-9]+))(?:[EeDd](?P<power>[+ -]?[0-9]{1,3})|(?P<bare>[+-][0-9]{3})(?![0-9.]))?"
    r"|(?P<integer>[+-]?[0-9]+)|[^\W\d]+|\*+|\S"
)
_LOOK_AHEAD = 400  # tokens, in which to fall into step again after lines that only one side has
_MOST_LISTED = 50


class Token(NamedTuple):
    """`unit` is one in a real's last digit; it is None for what must be matched exactly."""

    text: str
    line: int
    value: Decimal | None = None
    unit: Decimal | None = None

    @property
    def shape(self) -> str:
        return "#" if self.value is not None or self.text[0] == "*" else self.text.upper()


class Printout:
    """A text of any length, kept on disk once it is long."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(1 << 18, "w+", encoding="utf-8", errors="replace", newline="\n")  # noqa: SIM115
        self._all_lines_have_control = True
        self._header_has_control = False
        self.has_audit = False

    @classmethod
    def read(cls, path: str) -> Printout:
        printout = cls()
        with closing(read_lines(path)) as lines:
            for line in lines:
                printout.add(line.text + "\n")
        return printout

    def add(self, text: str) -> None:
        self._file.write(text)
        self._all_lines_have_control &= not re.search(r"^[^\s01+]", text, re.MULTILINE)
        self._header_has_control |= bool(re.match(r"1\s*DATA\s+INPUT", text))
        self.has_audit |= PAGE_TITLE in " ".join(text.split())

    def tokens(self) -> Iterator[Token]:
        controlled = self._all_lines_have_control or self._header_has_control
        with self._file as lines:
            lines.seek(0)
            for number, line in enumerate(lines, 1):
                for match in _TOKEN.finditer(plain_minus(line), int(controlled and line[0] in "01+")):
                    yield _token(match, number)


def _token(match: re.Match[str], line: int) -> Token:
    if not match["real"]:
        return Token(match[0], line, Decimal(match[0]) if match["integer"] else None)
    power = match["power"] or match["bare"]
    value = Decimal(f"{match['real']}E{int(power or 0)}")
    # The CDC's `0.` is an exact zero, not a number good to one unit.
    exact_zero = not value and (power or match["real"].endswith("."))
    return Token(match[0], line, value, None if exact_zero else Decimal(1).scaleb(int(value.as_tuple().exponent)))


def differences(archive: Printout, report: Printout, path: str, rtol: float) -> list[str]:
    found = _differences(archive.tokens(), report.tokens(), Decimal(repr(rtol)))
    listed = [f"{path}:{difference}" for difference in islice(found, _MOST_LISTED)]
    if next(found, None) is not None:
        listed.append(f"{path}: and more differences after these")
    return listed


def _differences(archive: Iterator[Token], report: Iterator[Token], rtol: Decimal) -> Iterator[str]:
    old: deque[Token] = deque()
    new: deque[Token] = deque()
    line = 1
    while True:
        old.extend(islice(archive, _LOOK_AHEAD - len(old)))
        new.extend(islice(report, _LOOK_AHEAD - len(new)))
        if not old and not new:
            return
        line = old[0].line if old else line
        if old and new and old[0].shape == new[0].shape:
            expected, found = old.popleft(), new.popleft()
            if not _agree(expected, found, rtol):
                yield f"{line}: expected {expected.text}, found {found.text} (line {found.line} of this report)"
            continue
        blocks = SequenceMatcher(
            None, [t.shape for t in old], [t.shape for t in new], autojunk=False
        ).get_matching_blocks()
        skip_old, skip_new, _ = next(
            block
            for block in blocks
            if block.size >= 3 or (block.a + block.size, block.b + block.size) == (len(old), len(new))
        )
        where = f"line {new[0].line}" if new else "the end"
        missing, extra = [old.popleft() for _ in range(skip_old)], [new.popleft() for _ in range(skip_new)]
        yield f"{line}: expected {_quote(missing)}, found {_quote(extra)} ({where} of this report)"


def _agree(expected: Token, found: Token, rtol: Decimal) -> bool:
    if expected.value is None or found.value is None:
        return expected.value is found.value
    if expected.unit is None or found.unit is None:
        return expected.value == found.value
    return abs(expected.value - found.value) <= max(expected.unit, rtol * abs(expected.value))


def _quote(tokens: Sequence[Token]) -> str:
    text = re.sub(r" (?=[=(),:])|(?<=\() ", "", " ".join(token.text for token in tokens))
    return repr(text[:70] + "..." if len(text) > 70 else text) if tokens else "nothing"
