"""A printout as pages, with one case on each. Each program has a reader that fills them."""

from __future__ import annotations

import itertools
import math
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..errors import InputError, Place

Role = Literal["control", "input", "working", "answer", "index"]
"""A `control` value is printed once for a deck. An `answer` is a result that depends on the limit state."""

_MOST_LINES = 20_000  # a longer page is cut, so that a file that is no printout cannot fill the memory
_MOST_TITLES = 6  # a banner or a page header may stand between a title and its case


class Fact(NamedTuple):
    """One number, or one word of the input. `key` is its name, which is the same in any printout of the case."""

    key: str
    text: str
    line: int
    role: Role


@dataclass
class Page:
    """The lines of one case, and what has been read in them."""

    lines: list[Place] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)  # the lines of words ahead of the input; one may be the title
    facts: dict[str, Fact] = field(default_factory=dict)
    repeats: list[Fact] = field(default_factory=list)  # facts whose key had come before
    index: Fact | None = None
    ending: str | None = None  # why there is no index

    @property
    def is_over(self) -> bool:
        return self.index is not None or self.ending is not None

    @property
    def is_blank(self) -> bool:
        return not (self.facts or self.is_over)

    def with_role(self, *roles: Role) -> list[Fact]:
        return [fact for fact in self.facts.values() if fact.role in roles]

    def place(self, line: int) -> Place:
        """Returns the line with that number, or else the first."""
        return next((place for place in self.lines if place.line == line), self.lines[0])

    def missing(self, key: str, in_order: Sequence[str], consequence: str = "", mend: str = "Retype it.") -> InputError:
        """Returns the error for a fact that is not there. `in_order` has its key among those that are printed with it.

        The line at fault lies between its neighbours' lines, and has more on it than could be read.
        """
        cause = f"{key} is missing, or cannot be read{consequence}"
        if key in self.facts:
            return InputError(cause, self.place(self.facts[key].line), mend)
        at = in_order.index(key)
        before = max((self.facts[other].line for other in in_order[:at] if other in self.facts), default=None)
        after = min((self.facts[other].line for other in in_order[at:] if other in self.facts), default=None)
        counts = Counter(fact.line for fact in (*self.facts.values(), self.index) if fact)
        first, last = before or 0, after or math.inf
        damaged = [
            line for line in self.lines if first <= line.line <= last and _has_unread(line.text, counts[line.line])
        ]
        if damaged:
            return InputError(cause, damaged[-1 if before is None and after else 0], mend)
        where = f"after line {before}" if before else f"ahead of line {after or self.lines[-1].line}"
        return InputError(f"{cause}; it belongs {where}", Place(self.lines[0].path, 0), "Type it in there.")


def _has_unread(text: str, fact_count: int) -> bool:
    if fact_count:
        return max(text.count("="), text.count(")"), len(re.findall(r"[.,][0-9]{3}", text))) > fact_count
    return len(re.findall("[0-9]", text)) > 1 and not re.search(
        "TYPE ?[0-9]", text
    )  # headings and the legend have fewer


Reader = Callable[[Iterator[Place]], Iterator[Page]]


class Pager:
    """The base of a reader. A line that holds no fact is `loose`, and goes to the page of the next line that does."""

    def __init__(self) -> None:
        self.page = Page()
        self.loose: list[Place] = []
        self.line = Place("", 0)
        self._finished: list[Page] = []

    def take(self, text: str, following: str) -> None:
        """Reads one line that is not blank. `following` is the next such line."""
        raise NotImplementedError

    def pages(self, lines: Iterator[Place]) -> Iterator[Page]:
        filled = (line for line in lines if line.text.strip())
        end = Place("", 0)
        for line, following in itertools.pairwise(itertools.chain(filled, [end])):
            self.line = line
            self.loose.append(line)
            self.take(line.text, following.text)
            if len(self.loose) + len(self.page.lines) > _MOST_LINES:
                self.claim_loose_lines()
                self.turn_page()
            yield from self._finished
            self._finished.clear()
        self.claim_loose_lines()
        self.turn_page()
        yield from self._finished

    def turn_page(self) -> None:
        if self.page.lines:
            self._finished.append(self.page)
        self.page = Page()

    def claim_loose_lines(self) -> None:
        self.page.lines += self.loose
        self.loose = []

    def add(self, key: str, text: str, role: Role) -> None:
        self.claim_loose_lines()
        fact = Fact(key, text, self.line.line, role)
        if role == "index":
            self.page.index = fact
        elif key in self.page.facts:
            self.page.repeats.append(fact)
        else:
            self.page.facts[key] = fact

    def add_titles(self, lines: Sequence[Place]) -> None:
        self.page.titles = [line.text.removeprefix("\f") for line in lines[-_MOST_TITLES:]]
