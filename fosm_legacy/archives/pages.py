"""A printout as pages, a case each. Each program's reader fills them."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from ..errors import Place

Role = Literal["control", "input", "working", "answer", "index"]
"""`control` is printed once for a deck. An `answer` is a result that depends on the limit state."""

_MOST_LINES = 20_000  # of one page
_MOST_TITLES = 6


class Fact(NamedTuple):
    """One number, or one word of the input. `key` is its name, the same in any printout of the case."""

    key: str
    text: str
    line: int
    role: Role


@dataclass
class Page:
    """`titles` are the lines of words that stand ahead of the input; one may be the title. `ending` says why there
    is no index. `repeats` are facts whose key came before."""

    lines: list[Place] = field(default_factory=list)
    titles: list[str] = field(default_factory=list)
    facts: dict[str, Fact] = field(default_factory=dict)
    repeats: list[Fact] = field(default_factory=list)
    index: Fact | None = None
    ending: str | None = None

    @property
    def is_over(self) -> bool:
        return self.index is not None or self.ending is not None

    def place(self, line: int) -> Place:
        return next((place for place in self.lines if place.line == line), self.lines[0])


Reader = Callable[[Iterator[Place]], Iterator[Page]]


class Pager:
    """The base of a reader. Lines that hold no fact go to the page of the next line that does."""

    def __init__(self) -> None:
        self.page = Page()
        self.loose: list[Place] = []
        self.line = Place("", 0)
        self._finished: list[Page] = []

    def take(self, text: str, following: str) -> None:
        """Reads one line that is not blank. `following` is the next such line."""
        raise NotImplementedError

    def pages(self, lines: Iterator[Place]) -> Iterator[Page]:
        filled = itertools.chain((line for line in lines if line.text.strip()), [Place("", 0)])
        for self.line, following in itertools.pairwise(filled):
            self.loose.append(self.line)
            self.take(self.line.text, following.text)
            if len(self.loose) + len(self.page.lines) > _MOST_LINES:
                self.claim()
                self.turn()
            yield from self._finished
            self._finished.clear()
        self.claim()
        self.turn()
        yield from self._finished

    def turn(self) -> None:
        if self.page.lines:
            self._finished.append(self.page)
        self.page = Page()

    def claim(self) -> None:
        self.page.lines += self.loose
        self.loose = []

    def add(self, key: str, text: str, role: Role) -> None:
        self.claim()
        fact = Fact(key, text, self.line.line, role)
        if role == "index":
            self.page.index = fact
        elif self.page.facts.setdefault(key, fact) is not fact:
            self.page.repeats.append(fact)

    def add_titles(self, lines: Sequence[Place]) -> None:
        self.page.titles = [line.text.removeprefix("\f") for line in lines[-_MOST_TITLES:]]
