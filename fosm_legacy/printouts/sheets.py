"""Undoes the printing of two pages side by side on one sheet."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence

from ..errors import Place

# Each of these starts a line in one of the printouts. Far from the margin, it shows where a second page lies.
RIGHT_PAGE_LINE = re.compile(
    r"(?<=.{28}  )(?:NDIS=[1-7] |(?:COVARIANCE|EIGEN) MATRIX|TRANSFORMED |INITIAL BETA=|SAFETY INDEX\(|PROBABILITY OF F"
    r"|Beta= |Mean\( ?[0-9]+\)=|Design (?:point:|Mean=)|(?:RE|LO) [A-Z]{2} +-?[0-9]+\.[0-9]{9})"
)
_COLUMN_HEADS = re.compile(r"\s*I NDIS +EX(?:\s+I NDIS +EX)?\s*$")
_FEWEST_SIGNS = 2  # a single such line may be a title
_MOST_LINES = 500  # of one sheet, if nothing marks its end
_MOST_SHIFT = 3  # columns by which a converter may move a line of the right page


def unfolded(lines: Iterable[Place]) -> Iterator[Place]:
    """Yields each sheet's left page and then its right page. Both keep the numbers of the lines that they share."""
    for sheet in _sheets(line._replace(text=line.text.expandtabs()) for line in lines):
        texts = [line.text.removeprefix("\f") for line in sheet]  # a form feed takes no column
        starts = [found.start() for found in map(RIGHT_PAGE_LINE.search, texts) if found]
        if len(starts) < _FEWEST_SIGNS:
            yield from sheet
            continue
        column = min(starts)
        cuts = [_cut(text, column) + line.text.startswith("\f") for line, text in zip(sheet, texts)]
        yield from (line._replace(text=line.text[:cut].rstrip()) for line, cut in zip(sheet, cuts))
        yield from (line._replace(text=line.text[cut:]) for line, cut in zip(sheet, cuts))


def _sheets(lines: Iterable[Place]) -> Iterator[Sequence[Place]]:
    """A sheet starts at a form feed. If those are lost, it starts at the title of a case that is on the left."""
    sheet: list[Place] = []
    for line in lines:
        if line.text.startswith("\f") or len(sheet) >= _MOST_LINES:
            yield sheet
            sheet = []
        elif _COLUMN_HEADS.match(line.text) and any(RIGHT_PAGE_LINE.search(above.text) for above in sheet):
            title = max(i for i, above in enumerate(sheet) if above.text.strip())
            yield sheet[:title]
            sheet = sheet[title:]
        sheet.append(line)
    yield sheet


def _cut(text: str, column: int) -> int:
    """Returns where to cut a line so that no word is split. A page header that crosses the gap stays whole."""
    for cut in range(column, column - _MOST_SHIFT - 1, -1):
        if not text[cut - 1 : cut].strip():
            return cut
    return len(text)
