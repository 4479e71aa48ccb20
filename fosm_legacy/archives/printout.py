"""A printout of any length, kept on disk once it is long."""

from __future__ import annotations

import itertools
import pickle
import re
from array import array
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import islice
from tempfile import SpooledTemporaryFile
from typing import Generic, TypeVar

from ..errors import Place
from ..fortran_io.text import read_lines
from .audit_pages import PAGE_TITLE, AuditPage, split_off

T = TypeVar("T")

_IN_MEMORY = 1 << 18


class Shelf(Generic[T]):
    """A list that only grows, and whose items are on disk."""

    def __init__(self) -> None:
        self._file = SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
        self._ends = array("q", [0])

    def __del__(self) -> None:
        self._file.close()

    def __len__(self) -> int:
        return len(self._ends) - 1

    def __getitem__(self, i: int) -> T:
        self._file.seek(self._ends[i])
        item: T = pickle.loads(self._file.read(self._ends[i + 1] - self._ends[i]))
        return item

    def __iter__(self) -> Iterator[T]:
        return (self[i] for i in range(len(self)))

    def append(self, item: T) -> None:
        self._file.seek(self._ends[-1])
        self._ends.append(self._ends[-1] + self._file.write(pickle.dumps(item)))


class Printout:
    def __init__(self, path: str = "this report") -> None:
        self.path = path
        self._parts: Shelf[str] = Shelf()
        self._all_lines_have_control = True
        self._header_has_control = False
        self.has_audit = False

    @classmethod
    def read(cls, path: str, encoding: str | None = None) -> Printout:
        printout = cls(path)
        with closing(read_lines(path, encoding)) as lines:
            while texts := [line.text + "\n" for line in islice(lines, 500)]:
                printout.add("".join(texts))
        return printout

    def add(self, text: str) -> None:
        self._parts.append(text)
        self._all_lines_have_control &= not re.search(r"^[^\s01+]", text, re.MULTILINE)
        self._header_has_control |= bool(re.search(r"^1\s*DATA\s+INPUT", text, re.MULTILINE))
        self.has_audit |= PAGE_TITLE in " ".join(text.split())

    def lines(self, keep_audit: Callable[[AuditPage], None] = lambda page: None) -> Iterator[Place]:
        """Without carriage control, and without the audit pages, which go to `keep_audit`."""
        return split_off(self._lines(), keep_audit) if self.has_audit else self._lines()

    def _lines(self) -> Iterator[Place]:
        controlled = self._all_lines_have_control or self._header_has_control
        number, unfinished = 0, ""
        for part in itertools.chain(self._parts, ["\n"]):
            *texts, unfinished = (unfinished + part).split("\n")
            for text in texts:
                number += 1
                if controlled and text[:1] in ("0", "1", "+") and not self._is_bare_row(text):
                    text = "\f" + text[1:] if text[0] == "1" else text[1:]
                yield Place(self.path, number, text)

    def _is_bare_row(self, text: str) -> bool:
        """A scan that has lost its indentation starts the rows of a table with their numbers."""
        return not self._header_has_control and bool(re.match(r"1[0-9]?\s+[-0-9.]", text))
