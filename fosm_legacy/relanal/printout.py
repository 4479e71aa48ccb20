"""Reads a 1992 log, whole or in part, as it comes from a scanner or a typist."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..archives.pages import Page, Pager
from ..archives.scanned import Field, decimals_of, fields_of, letters, likeliest, whole_numbers
from ..errors import Place

_FULL_FIELD = re.compile(r"(?<=[.,][0-9]{9})(?=[-0-9]+[.,]|\*)|(?<=\*{18})(?=[-0-9*])")
_NUMBERS_OF = {
    "BE": (0, 1),
    "EP": (0, 1),
    "DE": (1, 1),
    "RM": (2, 1),
    "AN": (0, 0),
    "IN": (0, 0),
    "CO": (0, 0),
    "ST": (0, 0),
}
YLINEN_LABELS = ("AREA", "LR", "YLINENC")


class Echo(NamedTuple):
    """A statement as it was logged. A variable's `keyword` has its type too: REWE."""

    keyword: str
    indices: Sequence[int] = ()
    reals: Sequence[str] = ()
    name: str = ""


def echo_of(text: str) -> Echo | None:
    """None for a line that is no statement. A variable's may be damaged in any way, and must be checked."""
    text = _FULL_FIELD.sub(" ", re.sub(r"(\*{18})", r"\1 ", text) if "*" in text else text)
    fields, rest = fields_of(text)
    if "=" in text and len(fields) < 3:
        return None
    head = fields[0].label if fields else rest
    if len(fields) >= 3 and "=" not in head and len(letters(head)) <= 5 and decimals_of(fields[1].text) != 3:
        name = "".join(item.label + item.text for item in fields[3:]) + rest
        return Echo(letters(head), (), [item.text for item in fields[:3]], name.strip())
    keyword, indices = letters(head.strip()[:2]), whole_numbers(head.strip()[2:])
    if _NUMBERS_OF.get(keyword) == (len(indices), len(fields)) and not re.search("[A-HJ-Z]", head.strip()[2:].upper()):
        return Echo(keyword, indices, [item.text for item in fields])
    return None


def read_pages(lines: Iterator[Place]) -> Iterator[Page]:
    return _Reader().pages(lines)


def read_calls(lines: Iterator[Place]) -> Iterator[Page]:
    """For a main program's output, where a call shows only as a run of passes. The last of them is its index."""
    return _CallReader().pages(lines)


def _is_pass(item: Field) -> bool:
    return len(letters(item.label)) < 8 and likeliest(item.label, ("BETA", "MEAN")) is not None


class _CallReader(Pager):
    def take(self, text: str, following: str) -> None:
        fields = fields_of(text)[0]
        if fields and _is_pass(fields[0]):
            if len(self.loose) > 1 and "reset" not in self.loose[-2].text and "R-F" not in self.loose[-2].text:
                self.turn_page()
            if earlier := self.page.index:
                key = f"pass {len(self.page.facts) + 1}"
                self.page.facts[key] = earlier._replace(key=key, role="answer")
            self.add("index", fields[0].text, "index")


class _Reader(Pager):
    def __init__(self) -> None:
        super().__init__()
        self._variables = self._passes = 0
        self._has_point = False

    def turn_page(self) -> None:
        super().turn_page()
        self._variables = self._passes = 0
        self._has_point = False

    def take(self, text: str, following: str) -> None:
        if echo := echo_of(text):
            return self._echo(echo)
        fields, rest = fields_of(text)
        if not fields:
            return self._words(rest)
        if len(fields) >= 2 and likeliest(re.sub(r"\(.*", "", fields[1].label), ("GAMA",), 0.5):
            self._start_point()
            if whole := whole_numbers(fields[1].label):
                self.add(f"X({whole[-1]})", fields[0].text, "answer")
                self.add(f"GAMA({whole[-1]})", fields[1].text, "working")
            fields = fields[2:]
        for i, item in enumerate(fields, 1):
            self._labelled(item, is_last=i == len(fields) and len(rest.strip()) < 3)

    def _echo(self, echo: Echo) -> None:
        if self.page.is_over or self._passes or self._has_point or ("ST" in self.page.facts and len(echo.reals) == 3):
            self.turn_page()
        if len(echo.reals) == 3:
            self._variables += 1
            parts = zip(("type", "mean", "std", "min", "name"), (echo.keyword, *echo.reals, echo.name))
            for part, text in parts:
                self.add(f"{part} of X({self._variables})", text, "input")
        else:
            key = " ".join([echo.keyword, *map(str, echo.indices)])
            self.add(key, echo.reals[0] if echo.reals else key, "input" if echo.reals else "control")

    def _start_point(self) -> None:
        if self.page.is_over:
            self.turn_page()
        self._has_point = True
        self.claim_loose_lines()

    def _labelled(self, item: Field, is_last: bool) -> None:
        label = item.label
        is_beta = _is_pass(item) and "(" not in label
        is_final = is_beta and (decimals_of(item.text) <= 4 or self._has_point) and not item.text.startswith("*" * 8)
        by_place = self._has_point and not self.page.is_over and is_last and "=" in label and "(" not in label
        if is_final or by_place or likeliest(label, ("DESIGNMEAN",), 0.75):
            if self.page.is_over:
                self.turn_page()
            self.add("index", item.text, "index")
        elif _is_pass(item):
            if self.page.is_over and self._has_point:
                self.turn_page()
            elif self.page.index:  # it was only a pass that had lost a digit
                self._pass(self.page.index.text)
                self.page.index = None
            self._pass(item.text)
        elif "=" in label and not (self._passes or self.page.is_over) and (known := likeliest(label, YLINEN_LABELS)):
            self.add(known, item.text, "input")

    def _pass(self, text: str) -> None:
        self._passes += 1
        self.add(f"pass {self._passes}", text, "working")

    def _words(self, text: str) -> None:
        label, equals, value = text.partition("=")
        if equals and self._has_point and not self.page.is_over and likeliest(label, ("BETA", "DESIGNMEAN")):
            self.add("index", value.strip() or "(unreadable)", "index")
        elif likeliest(text, ("DESIGNPOINT",), 0.8):
            self._start_point()
