"""The text of a printout or of a new report, and its lines without carriage control or a mail's quote marks."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from importlib.util import find_spec

from ..disk_list import DiskList
from ..errors import Place, missing_extra
from ..fortran_io.file_kinds import LINES_NEEDED, is_picture
from ..fortran_io.text import read_lines
from .audit_pages import PAGE_TITLE, AuditPage, split_off
from .margins import count_marked, without_marks

_LINES_A_PART = 500
_QUOTE_MARKS = re.compile(r"^ {0,3}(?:> ?)+", re.MULTILINE)
_FEWEST_QUOTED = 2  # lines in one part; a single one may be a title
_FEWEST_MARKED = 2  # lines with a mark in the margin; for fewer, no word is taken for one
_LINE_WITHOUT_CONTROL = re.compile(r"^[^\s01+]", re.MULTILINE)
_HEADER_WITH_CONTROL = re.compile(r"^1\s*DATA\s+INPUT", re.MULTILINE)
_TABLE_ROW = re.compile(r"1[0-9]?\s+[-0-9.]")


def text_of_picture(path: str, progress: Callable[[str], None]) -> Iterator[str]:
    """Yields the text of each page of a PDF or a picture."""
    for module, package in (("PIL", "Pillow"), ("pypdfium2", "pypdfium2")):
        if find_spec(module) is None:
            raise missing_extra(f"reading {path}", package, "scan")
    from .pictures.reading import read_pages

    return read_pages(path, progress)


class Printout:
    """Text is added a part at a time, and can be read through as often as is needed."""

    def __init__(self, path: str = "this report") -> None:
        self.path = path
        self.has_audit = False
        self.is_picture = False
        self._marked_lines = 0
        self._parts: DiskList[str] = DiskList()
        self._all_lines_have_control = True
        self._header_has_control = False
        self._is_quoted = False
        self._has_pages_side_by_side = False

    @classmethod
    def read(
        cls, path: str, encoding: str | None = None, progress: Callable[[str], None] = lambda news: None
    ) -> Printout:
        printout = cls(path)
        printout.is_picture = is_picture(path)
        if printout.is_picture:
            for text in text_of_picture(path, progress):
                printout.add(text)
            return printout
        with closing(read_lines(path, encoding)) as lines:
            while part := list(itertools.islice(lines, _LINES_A_PART)):
                printout.add("".join(line.text + "\n" for line in part))
        return printout

    def add(self, text: str) -> None:
        unquoted, count = _QUOTE_MARKS.subn("", text)
        if self._is_quoted or count >= _FEWEST_QUOTED:  # as in a mail
            self._is_quoted = True
            text = unquoted
        self._parts.append(text)
        if not self._has_pages_side_by_side and RIGHT_PAGE_LINE.search(text.expandtabs()):
            self._has_pages_side_by_side = True
        self._marked_lines += count_marked(text)
        if _LINE_WITHOUT_CONTROL.search(text):
            self._all_lines_have_control = False
        if _HEADER_WITH_CONTROL.search(text):
            self._header_has_control = True
        if PAGE_TITLE in " ".join(text.split()):
            self.has_audit = True

    def lines(self, keep_audit: Callable[[AuditPage], None] = lambda page: None) -> Iterator[Place]:
        """Yields the legacy program's lines. The audit pages go to `keep_audit`."""
        texts = map(self._without_control, self._texts())
        if self._marked_lines >= _FEWEST_MARKED:
            texts = map(without_marks, texts)
        lines: Iterator[Place] = (Place(self.path, number, text) for number, text in enumerate(texts, 1))
        if self._has_pages_side_by_side:
            lines = unfolded(lines)
        if self.has_audit:
            return split_off(lines, keep_audit)
        return lines

    def opening(self) -> Iterator[str]:
        return itertools.islice(self._texts(), LINES_NEEDED)

    def _texts(self) -> Iterator[str]:
        unfinished = ""
        for part in itertools.chain(self._parts, ["\n"]):
            *texts, unfinished = (unfinished + part).split("\n")
            yield from texts

    def _without_control(self, text: str) -> str:
        """In column 1, a `1` starts a page, a `0` skips a line and a `+` overprints."""
        if not self._header_has_control:
            if not self._all_lines_have_control:
                return text
            if _TABLE_ROW.match(text):  # a scan that has lost its indentation starts a row with its number
                return text
        if text.startswith("1"):
            return "\f" + text[1:]
        if text.startswith(("0", "+")):
            return text[1:]
        return text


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
