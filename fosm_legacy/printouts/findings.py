"""Collects what a comparison finds, and words it for the user."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from ..disk_list import DiskList
from .agreement import indices_agree
from .pages import Page

MOST_LISTED = 50
_MOST_A_CASE = 12  # so that the first case cannot use up the list
_MOST_RANGES = 40


class OtherIndex(NamedTuple):
    """An archived page whose index is not digit for digit that of its case. `number` counts the cases from 0."""

    number: int
    old: Page
    now: str
    agrees: bool  # within the tolerance


class Findings:
    """Each case's two indices come first, then what was not checked, and then the other differences."""

    def __init__(self, path: str, case_count: int) -> None:
        self.agreeing = 0
        self.disagreeing = 0
        self.overflowed_fields = 0
        self.other_indices: DiskList[OtherIndex] = DiskList()
        self._path = path
        self._indices: DiskList[str] = DiskList()
        self._details: list[str] = []
        self._has_unlisted = False
        self._is_covered = bytearray(case_count)

    @property
    def is_full(self) -> bool:
        return len(self._details) >= MOST_LISTED and self._has_unlisted

    @property
    def covers_every_case(self) -> bool:
        return all(self._is_covered)

    def cover(self, number: int) -> None:
        self._is_covered[number] = True

    def add_details(self, texts: Iterable[str]) -> None:
        """Lists one case's differences, as far as there is room. Each text starts with the archive's line number."""
        room = MOST_LISTED - len(self._details)
        if len(self._is_covered) > 1:
            room = min(room, _MOST_A_CASE)
        listed = list(itertools.islice(texts, room + 1))
        self._details += [f"{self._path}:{text}" for text in listed[:room]]
        if len(listed) > room:
            self._has_unlisted = True

    def add_unplaced(self, old: Page, why: str = "no case is left that it can belong to") -> None:
        if old.is_over:
            self.disagreeing += 1
            self._indices.append(f"line {_index_line(old)}: archived {shown_index(old)}, but {why}")

    def add_index(self, number: int, old: Page, new: Page, rtol: float) -> None:
        if not old.is_over:
            return
        self.cover(number)
        remark = self._judge(old, new, rtol)
        if old.index and new.index and old.index.text != new.index.text:
            self.other_indices.append(OtherIndex(number, old, new.index.text, agrees=not remark))
        both = f"archived {shown_index(old)} (line {_index_line(old)}), now {shown_index(new)}"
        self._indices.append(f"case {number + 1}: {both}  {remark}".rstrip())

    def _judge(self, old: Page, new: Page, rtol: float) -> str:
        """Counts a pair of indices, and returns the remark that goes beside them."""
        if old.index is None and new.index is None:
            return ""
        if old.index and new.index:
            if old.index.text.startswith("*") and new.index.text.startswith("*"):
                return "unchecked"
            if indices_agree(old.index.text, new.index.text, rtol):
                self.agreeing += 1
                return ""
        self.disagreeing += 1
        return "DIFFERS"

    def lines(self, advice: Sequence[str]) -> Iterator[str]:
        yield from self._indices
        uncovered = [i + 1 for i, is_covered in enumerate(self._is_covered) if not is_covered]
        if uncovered:
            yield f"not covered by the archive: {_cases(uncovered)}"
        if self.overflowed_fields == 1:
            yield "1 field was asterisks, and so unchecked"
        elif self.overflowed_fields:
            yield f"{self.overflowed_fields:,} fields were asterisks, and so unchecked"
        yield from self._details
        if self._has_unlisted:
            yield f"{self._path}: and more differences than these"
        yield from advice


def shown_index(page: Page) -> str:
    if page.index:
        return page.index.text
    if page.ending:
        return f"none ({page.ending})"
    return "none"


def _index_line(page: Page) -> int:
    return (page.index or page.lines[-1]).line


def _cases(numbers: Sequence[int]) -> str:
    """Returns a phrase such as `cases 1-3, 7`."""
    if len(numbers) == 1:
        return f"case {numbers[0]}"
    runs: list[list[int]] = []
    for number in numbers:
        if runs and runs[-1][-1] == number - 1:
            runs[-1].append(number)
        else:
            runs.append([number])
    texts = [f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    if len(texts) > _MOST_RANGES:
        texts[_MOST_RANGES:] = ["and more"]
    return "cases " + ", ".join(texts)
