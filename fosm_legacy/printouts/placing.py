"""Finds which case of a new report an archived page belongs to.

The echoed input and the title decide first, then the other results, and then the order. The index itself chooses only
among cases that nothing else on the page tells apart, and never against the order.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Sequence
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

from ..disk_list import DiskList
from .agreement import agree, indices_agree
from .pages import Page, Role
from .scanned import looks_misread, value_of

# To keep the time linear, only so many pairs of a page and a case are compared. After that, only near cases are tried.
_FIRST_ALLOWANCE = 50_000
_ALLOWANCE_A_PAGE = 5
_CASES_BEHIND, _CASES_AHEAD = 2, 12

# The cost of a case is the number of the page's inputs that it lacks, plus a cost for its title.
_MISREAD_TITLE = 1.0  # a title with one letter wrong counts like one wrong input
_COST_OF_UNLIKENESS = 3.0
_OTHER_TITLE = 2.2  # a quite different title counts a little more than two
_RECOGNISED_TITLE = 1.6  # that is, four fifths of its letters agree
_AS_GOOD = 0.5  # costs this close are a tie, which the results settle
_LEAST_LIKENESS = 0.6  # titles that are less alike than this are not compared letter by letter
_TITLE_LENGTH = 100

_MOST_UNEXPLAINED = 1 / 3  # of the inputs; if more differ, it is another problem whatever its answers


class _Summary(NamedTuple):
    """What is needed of a page to place it. Each fact is a pair of its key and its value."""

    titles: tuple[str, ...]
    inputs: frozenset[tuple[str, object]]
    results: frozenset[tuple[str, object]]
    beta: str | None


def _summary(page: Page) -> _Summary:
    def facts(*roles: Role) -> frozenset[tuple[str, object]]:
        # PF only repeats the index, which must not choose its own case.
        return frozenset((fact.key, _comparable(fact.text)) for fact in page.with_role(*roles) if fact.key != "PF")

    titles = tuple("".join(title.upper().split()) for title in page.titles if title.strip())
    index = page.index.text if page.index else None
    return _Summary(titles, facts("input"), facts("working", "answer"), index)


def _comparable(text: str) -> object:
    value = value_of(text)
    return text.upper() if value is None else value


class Placer:
    """Holds the cases of the new report, and places the archive's pages among them, one after another."""

    def __init__(self, pages: Iterable[Page], rtol: float) -> None:
        self.cases: DiskList[Page] = DiskList()
        summaries: DiskList[_Summary] = DiskList()
        self._by_inputs: dict[int, list[int]] = defaultdict(list)  # the cases, by the hash of their inputs
        for number, page in enumerate(pages):
            summary = _summary(page)
            self.cases.append(page)
            summaries.append(summary)
            self._by_inputs[hash(summary.inputs)].append(number)
        self._case = lru_cache(maxsize=1024)(summaries.__getitem__)
        self._rtol = rtol
        self._next = 0  # the case that the order calls for
        self._allowance = _FIRST_ALLOWANCE
        self._is_guessed = bytearray(len(self.cases))  # it was placed by nothing but its index

    def place(self, page: Page) -> int | None:
        """Returns the case's number from 0, or None if there is none that the page can belong to."""
        seen = _summary(page)
        alike = self._alike(seen)
        choices = [i for i in alike if i >= self._next]
        if not choices and alike and _has_evidence(seen, self._case(alike[0])):
            choices = alike
        if not choices:
            return None
        found = next((i for i in choices if self._has_index(seen, self._case(i))), choices[0])
        if self._is_guessed[found] and page.index:
            return None
        self._is_guessed[found] = found != choices[0]
        self._next = found + 1 if page.is_over else found
        return found

    def _alike(self, seen: _Summary) -> list[int]:
        """Returns the cases that fit the page equally well, and better than any other."""
        count = len(self.cases)
        self._allowance += _ALLOWANCE_A_PAGE
        if self._next < count and self._is_plainly(seen, self._case(self._next)):
            return [self._next]
        nearby = range(max(0, self._next - _CASES_BEHIND), min(count, self._next + _CASES_AHEAD))
        same_input = self._by_inputs.get(hash(seen.inputs), [])
        if len(same_input) > _CASES_AHEAD:
            return self._likeliest(seen, range(count) if self._can_afford(count) else nearby)
        alike = self._likeliest(seen, sorted({*nearby, *same_input}))
        is_found = bool(seen.inputs) and any(self._has_index(seen, self._case(i)) for i in alike)
        if is_found or not self._can_afford(count):
            return alike
        return self._likeliest(seen, range(count))

    def _can_afford(self, comparisons: int) -> bool:
        if self._allowance < comparisons:
            return False
        self._allowance -= comparisons
        return True

    def _likeliest(self, seen: _Summary, searched: Sequence[int]) -> list[int]:
        misses = {i: len(seen.inputs - self._case(i).inputs) for i in searched}
        # Titles are slow to compare, so that is done only where one could tip the balance.
        costs = {i: misses[i] + _title_cost(seen, self._case(i)) for i in _least(misses, within=_OTHER_TITLE)}
        other_results = {i: len(seen.results - self._case(i).results) for i in _least(costs, within=_AS_GOOD)}
        return _least(other_results, within=0)

    def _has_index(self, seen: _Summary, case: _Summary) -> bool:
        if seen.beta is None or case.beta is None:
            return False
        return indices_agree(seen.beta, case.beta, self._rtol)

    def _is_plainly(self, seen: _Summary, case: _Summary) -> bool:
        """Tells whether the page fits the case so well that no other need be tried."""
        has_title = not case.titles or _title_cost(seen, case) == 0
        has_numbers = seen.inputs <= case.inputs if seen.inputs else seen.results <= case.results
        return has_title and has_numbers and self._has_index(seen, case)


def _least(costs: dict[int, int] | dict[int, float], within: float) -> list[int]:
    lowest = min(costs.values(), default=0)
    return [i for i, cost in costs.items() if cost <= lowest + within]


def _has_evidence(seen: _Summary, case: _Summary) -> bool:
    """Tells whether the page has more than an index to show, and so may be placed out of order."""
    if seen.inputs or seen.results:
        return True
    return bool(seen.titles) and _title_cost(seen, case) < _RECOGNISED_TITLE


def _title_cost(seen: _Summary, case: _Summary) -> float:
    if not seen.titles:
        return 0.0
    if not case.titles:
        return _OTHER_TITLE
    if case.titles[-1] in seen.titles:
        return 0.0
    likeness = max(_likeness(title, case.titles[-1]) for title in seen.titles)
    return min(_OTHER_TITLE, _MISREAD_TITLE + _COST_OF_UNLIKENESS * (1 - likeness))


def _likeness(one: str, other: str) -> float:
    matcher = SequenceMatcher(None, one[:_TITLE_LENGTH], other[:_TITLE_LENGTH])
    if matcher.real_quick_ratio() <= _LEAST_LIKENESS or matcher.quick_ratio() <= _LEAST_LIKENESS:
        return 0.0
    return matcher.ratio()


def shares_input(old: Page, new: Page, rtol: float) -> bool:
    """Tells whether the inputs that differ can be put down to scanning. Any answers on the page must bear that out."""
    inputs = _differing(old, new, "input", rtol)
    if not inputs:
        return True
    unexplained = [pair for pair in inputs if not looks_misread(*pair)]
    if len(unexplained) > max(1, _MOST_UNEXPLAINED * _count_not_zero(old, "input")):
        return False
    answer_count = _count_not_zero(old, "answer")
    if answer_count <= 1:
        return not unexplained
    return len(_differing(old, new, "answer", rtol)) <= answer_count / 2


def _differing(old: Page, new: Page, role: Role, rtol: float) -> list[tuple[str, str]]:
    pairs = []
    for fact in old.with_role(role):
        now = new.facts[fact.key].text if fact.key in new.facts else "none"
        if not agree(fact.text, now, rtol):
            pairs.append((fact.text, now))
    return pairs


def _count_not_zero(page: Page, role: Role) -> int:
    """Zeros are not counted, since most problems have them in common."""
    return sum(value_of(fact.text) != 0 for fact in page.with_role(role))
