"""Compares a report with an archived one, by their words and numbers alone."""

from __future__ import annotations

import itertools
import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from difflib import SequenceMatcher
from itertools import islice
from typing import NamedTuple

from ..errors import Place
from ..fortran_io.numbers import plain_minus

_TOKEN = re.compile(
    r"(?P<real>[+-]?(?:[0-9]+\.[0-9]*|\.[0-9]+))(?:[EeDd](?P<power>[+ -]?[0-9]{1,3})|(?P<bare>[+-][0-9]{3})(?![0-9.]))?"
    r"|(?P<integer>[+-]?[0-9]+)|[^\W\d]+|\*+|\S"
)
_LOOK_AHEAD = 400  # tokens, in which to fall into step again after lines that only one side has


class Token(NamedTuple):
    """`unit` is one in a real's last digit; it is None for what must be matched exactly."""

    text: str
    line: int
    value: Decimal | None = None
    unit: Decimal | None = None

    @property
    def shape(self) -> str:
        return "#" if self.value is not None or self.text[0] == "*" else self.text.upper()


def tokens(lines: Iterable[Place]) -> Iterator[Token]:
    return (_token(match, line.line) for line in lines for match in _TOKEN.finditer(plain_minus(line.text)))


def _token(match: re.Match[str], line: int) -> Token:
    if not match["real"]:
        return Token(match[0], line, Decimal(match[0]) if match["integer"] else None)
    power = match["power"] or match["bare"]
    value = Decimal(f"{match['real']}E{int(power or 0)}")
    # The CDC's `0.` is an exact zero, not a number good to one unit.
    exact_zero = not value and (power or match["real"].endswith("."))
    return Token(match[0], line, value, None if exact_zero else Decimal(1).scaleb(int(value.as_tuple().exponent)))


class Difference(NamedTuple):
    """`text` starts with the archive's line number."""

    text: str
    is_in_wording: bool


def are_alike(archive: Iterable[Place], report: Iterable[Place], rtol: float) -> bool:
    tolerance = Decimal(repr(rtol))
    return all(
        old is not None and new is not None and old.shape == new.shape and _agree(old, new, tolerance)
        for old, new in itertools.zip_longest(tokens(archive), tokens(report))
    )


def differences(archive_lines: Sequence[Place], report_lines: Sequence[Place], rtol: float) -> Iterator[Difference]:
    archive, report, tolerance = tokens(archive_lines), tokens(report_lines), Decimal(repr(rtol))
    old: deque[Token] = deque()
    new: deque[Token] = deque()
    line = archive_lines[0].line if archive_lines else 1
    while True:
        old.extend(islice(archive, _LOOK_AHEAD - len(old)))
        new.extend(islice(report, _LOOK_AHEAD - len(new)))
        if not old and not new:
            return
        line = old[0].line if old else line
        if old and new and old[0].shape == new[0].shape:
            expected, found = old.popleft(), new.popleft()
            if not _agree(expected, found, tolerance):
                text = f"{line}: expected {expected.text}, found {found.text} (line {found.line} of this report)"
                yield Difference(text, is_in_wording=False)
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
        text = f"{line}: expected {_quote(missing)}, found {_quote(extra)} ({where} of this report)"
        yield Difference(text, is_in_wording=True)


def _agree(expected: Token, found: Token, rtol: Decimal) -> bool:
    if expected.value is None or found.value is None:
        return expected.value is found.value
    if expected.unit is None or found.unit is None:
        return expected.value == found.value
    return abs(expected.value - found.value) <= max(expected.unit, rtol * abs(expected.value))


def _quote(tokens: Sequence[Token]) -> str:
    text = re.sub(r" (?=[=(),:])|(?<=\() ", "", " ".join(token.text for token in tokens))
    return repr(text[:70] + "..." if len(text) > 70 else text) if tokens else "nothing"
