"""Finds which case of a new report an archived page belongs to.

The echoed input and the title decide; then the other results; then the order. The index itself chooses only among
cases that nothing else on the page tells apart, and never against the order.
"""

from __future__ import annotations

from collections.abc import Iterable
from difflib import SequenceMatcher
from functools import lru_cache
from typing import NamedTuple

from .pages import Page, Role
from .printout import Shelf
from .scanned import decimals_of, looks_misread, mended, unit_of, value_of

_NEARBY = 12  # cases, which are all that is searched once the allowance is spent
_FIRST_ALLOWANCE, _ALLOWANCE_A_PAGE = 100_000, 5  # comparisons: this keeps the time linear
_UNLIKE_TITLE = 2.2  # in inputs that differ
_AS_GOOD = 0.5


class _Summary(NamedTuple):
    titles: tuple[str, ...]
    inputs: frozenset[tuple[str, object]]
    results: frozenset[tuple[str, object]]
    beta: str | None


def _summary(page: Page) -> _Summary:
    def facts(*roles: Role) -> frozenset[tuple[str, object]]:
        return frozenset((f.key, _canonical(f.text)) for f in page.facts.values() if f.role in roles and f.key != "PF")

    titles = tuple(filter(None, ("".join(title.upper().split()) for title in page.titles)))
    return _Summary(titles, facts("input"), facts("working", "answer"), page.index.text if page.index else None)


def _canonical(text: str) -> object:
    value = value_of(text)
    return text.upper() if value is None else value


def agree(old: str, new: str, rtol: float) -> bool:
    """To one unit in the new number's last digit; or, if the old one was given to fewer, by rounding."""
    if old == new:
        return True
    was, now = value_of(old), value_of(new)
    if was is None or now is None:
        return old.upper() == new.upper() or old[:1] == new[:1] == "*"
    if "." not in new:  # a whole number
        return was == now
    unit = unit_of(new) if now or decimals_of(new) else 0.0
    rounding = unit_of(old) / 2 if decimals_of(old) else 0.0
    return abs(was - now) <= max(unit, rounding, rtol * abs(was)) * (1 + 1e-9)


def indices_agree(old: str, new: str, rtol: float) -> bool:
    """An index that has lost most of its digits proves nothing. One that has lost only its point does."""
    if mended(old) == new.replace(".", ""):
        return True
    return agree(old, new, rtol) and (decimals_of(old) >= 2 or value_of(old) == value_of(new))


class Placer:
    def __init__(self, pages: Iterable[Page], rtol: float) -> None:
        self.cases: Shelf[Page] = Shelf()
        self._summaries: Shelf[_Summary] = Shelf()
        for page in pages:
            self.cases.append(page)
            self._summaries.append(_summary(page))
        self._summary = lru_cache(maxsize=256)(self._summaries.__getitem__)
        self._rtol, self._next, self._allowance = rtol, 0, _FIRST_ALLOWANCE
        self._is_guessed = bytearray(len(self.cases))  # placed by nothing but its index

    def place(self, page: Page) -> int | None:
        """The case's number from 0, or None if there is none that it can be."""
        seen, count = _summary(page), len(self.cases)
        self._allowance += _ALLOWANCE_A_PAGE
        if self._next < count and self._is_plainly(seen, self._summary(self._next)):
            alike = [self._next]
        else:
            searched = (
                range(count)
                if self._allowance >= count
                else range(max(0, self._next - 2), min(count, self._next + _NEARBY))
            )
            self._allowance -= len(searched)
            alike = self._likeliest(seen, searched)
        has_evidence = bool(seen.inputs or seen.results) or any(
            self._title_cost(seen, self._summary(i)) < 1.6 for i in alike[:1] if seen.titles
        )
        ahead = [i for i in alike if i >= self._next]
        choices = ahead or (alike if has_evidence else [])
        found = next((i for i in choices if self._has_index(seen, self._summary(i))), choices[0] if choices else None)
        if found is None or (self._is_guessed[found] and page.index):
            return None
        self._is_guessed[found] = found != choices[0]
        self._next = found + 1 if page.is_over else found
        return found

    def _has_index(self, seen: _Summary, case: _Summary) -> bool:
        return seen.beta is not None and case.beta is not None and indices_agree(seen.beta, case.beta, self._rtol)

    def _is_plainly(self, seen: _Summary, case: _Summary) -> bool:
        is_echoed = seen.inputs <= case.inputs and (self._title_cost(seen, case) == 0 or not case.titles)
        return is_echoed and self._has_index(seen, case) and (bool(seen.inputs) or seen.results <= case.results)

    def _likeliest(self, seen: _Summary, searched: range) -> list[int]:
        misses = [len(seen.inputs - self._summary(i).inputs) for i in searched]
        fewest = min(misses, default=0)
        near = [(i, miss) for i, miss in zip(searched, misses) if miss <= fewest + _UNLIKE_TITLE]
        costs = [(i, miss + self._title_cost(seen, self._summary(i))) for i, miss in near]
        least = min((cost for _, cost in costs), default=0.0)
        unlike = [(i, len(seen.results - self._summary(i).results)) for i, cost in costs if cost <= least + _AS_GOOD]
        fewest = min((miss for _, miss in unlike), default=0)
        return [i for i, miss in unlike if miss == fewest]

    @staticmethod
    def _title_cost(seen: _Summary, case: _Summary) -> float:
        if not seen.titles or (case.titles and case.titles[-1] in seen.titles):
            return 0.0
        if not case.titles:
            return _UNLIKE_TITLE
        return min(_UNLIKE_TITLE, 1 + 3 * (1 - max(_likeness(title, case.titles[-1]) for title in seen.titles)))


def _likeness(one: str, other: str) -> float:
    matcher = SequenceMatcher(None, one[:100], other[:100])
    return matcher.ratio() if matcher.real_quick_ratio() > 0.6 and matcher.quick_ratio() > 0.6 else 0.0


def shares_input(old: Page, new: Page, rtol: float) -> bool:
    """Whether the inputs that differ can be put down to scanning. The answers, if they are there, must bear it out."""

    def differing(role: Role) -> tuple[list[tuple[str, str]], int]:
        pairs = [
            (f.text, new.facts[f.key].text if f.key in new.facts else "none")
            for f in old.facts.values()
            if f.role == role
        ]
        return [pair for pair in pairs if not agree(*pair, rtol)], sum(value_of(text) != 0 for text, _ in pairs)

    (inputs, input_count), (answers, answer_count) = differing("input"), differing("answer")
    unexplained = [pair for pair in inputs if not looks_misread(*pair)]
    if not inputs:
        return True
    if len(unexplained) > max(1, input_count / 3):
        return False
    return 2 * len(answers) <= answer_count if answer_count > 1 else not unexplained
