"""Compares a report with an archived one by their words and numbers alone, whatever their spacing."""

from __future__ import annotations

import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from difflib import SequenceMatcher
from itertools import islice, zip_longest
from typing import NamedTuple

from ..errors import Place
from ..fortran_io.numbers import plain_minus
from .agreement import FEWEST_DIGITS

# FORTRAN leaves out the E of an exponent that has three digits. That is the `bare` exponent.
_TOKEN = re.compile(
    r"(?P<real>[+-]?(?:[0-9]+\.[0-9]*|\.[0-9]+))(?:[EeDd](?P<power>[+ -]?[0-9]{1,3})|(?P<bare>[+-][0-9]{3})(?![0-9.]))?"
    r"|(?P<integer>[+-]?[0-9]+)|[^\W\d]+|\*+|\S"
)
_LOOK_AHEAD = 400  # tokens in which to fall into step again, after lines that only one side has
_IN_STEP = 3  # fewer like tokens in a row than this may be chance
_LONGEST_QUOTE = 70


class Token(NamedTuple):
    """A word, a sign or a number. `unit` is one in a real's last digit, and None for what must match exactly."""

    text: str
    line: int
    value: Decimal | None = None
    unit: Decimal | None = None

    @property
    def shape(self) -> str:
        """All numbers have one shape, so that two reports stay in step where only their values differ."""
        if self.value is not None or self.text.startswith("*"):
            return "#"
        return self.text.upper()


class Difference(NamedTuple):
    """One difference. Its `text` starts with the archive's line number."""

    text: str
    is_in_wording: bool


def _tokens(lines: Iterable[Place]) -> Iterator[Token]:
    for line in lines:
        for match in _TOKEN.finditer(plain_minus(line.text)):
            yield _token(match, line.line)


def _token(match: re.Match[str], line: int) -> Token:
    if match["integer"]:
        return Token(match[0], line, Decimal(match[0]))
    if not match["real"]:
        return Token(match[0], line)
    power = match["power"] or match["bare"]
    value = Decimal(f"{match['real']}E{int(power or 0)}")
    if not value and (power or match["real"].endswith(".")):
        return Token(match[0], line, value)  # the CDC's `0.` is an exact zero, not a number good to one unit
    return Token(match[0], line, value, Decimal(1).scaleb(int(value.as_tuple().exponent)))


def are_alike(archive: Iterable[Place], report: Iterable[Place], rtol: float) -> bool:
    tolerance = Decimal(repr(rtol))
    for old, new in zip_longest(_tokens(archive), _tokens(report)):
        if old is None or new is None or old.shape != new.shape or not _agree(old, new, tolerance):
            return False
    return True


def differences(archive_lines: Sequence[Place], report_lines: Sequence[Place], rtol: float) -> Iterator[Difference]:
    """Yields each number that differs, and each run of words that only one side has."""
    archive, report = _tokens(archive_lines), _tokens(report_lines)
    tolerance = Decimal(repr(rtol))
    old: deque[Token] = deque()
    new: deque[Token] = deque()
    line = archive_lines[0].line if archive_lines else 1
    while True:
        old.extend(islice(archive, _LOOK_AHEAD - len(old)))
        new.extend(islice(report, _LOOK_AHEAD - len(new)))
        if not old and not new:
            return
        if old:
            line = old[0].line
        if old and new and old[0].shape == new[0].shape:
            expected, found = old.popleft(), new.popleft()
            if not _agree(expected, found, tolerance):
                text = f"{line}: expected {expected.text}, found {found.text} (line {found.line} of this report)"
                yield Difference(text, is_in_wording=False)
            continue
        where = f"line {new[0].line}" if new else "the end"
        skip_old, skip_new = _steps_to_agreement(old, new)
        missing = [old.popleft() for _ in range(skip_old)]
        extra = [new.popleft() for _ in range(skip_new)]
        text = f"{line}: expected {_quote(missing)}, found {_quote(extra)} ({where} of this report)"
        yield Difference(text, is_in_wording=True)


def _steps_to_agreement(old: Sequence[Token], new: Sequence[Token]) -> tuple[int, int]:
    """Returns how many tokens of each side must be skipped before the two are in step again."""
    matcher = SequenceMatcher(None, [token.shape for token in old], [token.shape for token in new], autojunk=False)
    for start_old, start_new, size in matcher.get_matching_blocks():
        reaches_both_ends = (start_old + size, start_new + size) == (len(old), len(new))
        if size >= _IN_STEP or reaches_both_ends:
            return start_old, start_new
    return len(old), len(new)


def _agree(expected: Token, found: Token, rtol: Decimal) -> bool:
    if expected.value is None or found.value is None:
        return expected.value is found.value
    if expected.unit is None or found.unit is None:
        return expected.value == found.value
    unit = expected.unit
    if len(expected.value.as_tuple().digits) < FEWEST_DIGITS:
        unit = min(unit, found.unit)
    return abs(expected.value - found.value) <= max(unit, rtol * abs(expected.value))


def _quote(tokens: Sequence[Token]) -> str:
    if not tokens:
        return "nothing"
    text = re.sub(r" (?=[=(),:])|(?<=\() ", "", " ".join(token.text for token in tokens))
    if len(text) > _LONGEST_QUOTE:
        text = text[:_LONGEST_QUOTE] + "..."
    return repr(text)
