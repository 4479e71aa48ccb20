"""Reads a 1992 log, whole or in part, as it comes from a scanner or a typist."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ..archives.pages import Page, Pager
from ..archives.scanned import Field, decimals_of, fields_of, letters, likeliest, whole_numbers
from ..errors import Place

YLINEN_LABELS = ("AREA", "LR", "YLINENC")

# A value that fills its eighteen columns runs into the one ahead of it.
_FULL_FIELD = re.compile(r"(?<=[.,][0-9]{9})(?=[-0-9]+[.,]|\*)")
_OVERFLOWED_FIELD = re.compile(r"(\*{18})")
_INDICES_AND_REALS = {
    "BE": (0, 1),
    "EP": (0, 1),
    "DE": (1, 1),
    "RM": (2, 1),
    "AN": (0, 0),
    "IN": (0, 0),
    "CO": (0, 0),
    "ST": (0, 0),
}
_LONGEST_KEYWORD = 5  # letters: a variable's two keywords, and one that a recogniser has added
_LONGEST_PASS_LABEL = 7
_FINAL_DECIMALS = 4  # a pass prints five
_WIDER_THAN_FINAL = "*" * 8  # the final index has seven columns, and a pass has ten

# The share of a label's letters that must be right. It is low for GAMA, which its place on the line bears out.
_LIKE_GAMA, _LIKE_DESIGN_MEAN, _LIKE_A_HEADING = 0.5, 0.75, 0.8


class Echo(NamedTuple):
    """A statement as it was logged. A variable's `keyword` has its type too, as in REWE."""

    keyword: str
    indices: Sequence[int] = ()
    reals: Sequence[str] = ()
    name: str = ""

    @property
    def is_variable(self) -> bool:
        return len(self.reals) == 3


def echo_of(text: str) -> Echo | None:
    """Returns the statement on a line, or None. A variable's may be damaged in any way, and must be checked."""
    text = _OVERFLOWED_FIELD.sub(r"\1 ", _FULL_FIELD.sub(" ", text))
    fields, rest = fields_of(text)
    reals = [field.text for field in fields]
    head = (fields[0].label if fields else rest).strip()
    if "=" in head or ("=" in text and len(fields) < 3):
        return None
    # A row of FOSM's design point has three reals too, but with three decimals.
    if len(fields) >= 3 and len(letters(head)) <= _LONGEST_KEYWORD and decimals_of(reals[1]) != 3:
        name = "".join(field.label + field.text for field in fields[3:]) + rest
        return Echo(letters(head), (), reals[:3], name.strip())
    keyword, indices = letters(head[:2]), whole_numbers(head[2:])
    has_more_letters = re.search("[A-HJ-Z]", head[2:].upper())  # an I may be the index 1
    if _INDICES_AND_REALS.get(keyword) == (len(indices), len(reals)) and not has_more_letters:
        return Echo(keyword, indices, reals)
    return None


def read_pages(lines: Iterator[Place]) -> Iterator[Page]:
    return _Reader().pages(lines)


def read_calls(lines: Iterator[Place]) -> Iterator[Page]:
    """Reads a main program's output, where a call shows only as a run of passes. The last of them is its index."""
    return _CallReader().pages(lines)


def _is_pass(field: Field) -> bool:
    return len(letters(field.label)) <= _LONGEST_PASS_LABEL and likeliest(field.label, ("BETA", "MEAN")) is not None


class _CallReader(Pager):
    def take(self, text: str, following: str) -> None:
        fields = fields_of(text)[0]
        if not (fields and _is_pass(fields[0])):
            return
        if self._follows_other_output():
            self.turn_page()
        if self.page.index:
            key = f"pass {len(self.page.facts) + 1}"
            self.page.facts[key] = self.page.index._replace(key=key, role="answer")
        self.add("index", fields[0].text, "index")

    def _follows_other_output(self) -> bool:
        """Between its passes, the search prints only its resets and its failures to refit."""
        if len(self.loose) < 2:
            return False
        before = self.loose[-2].text
        return "reset" not in before and "R-F" not in before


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
            self._take_echo(echo)
            return
        fields, rest = fields_of(text)
        if not fields:
            self._take_words(rest)
        elif len(fields) >= 2 and likeliest(fields[1].label.partition("(")[0], ("GAMA",), _LIKE_GAMA):
            self._take_point_row(fields[0], fields[1])
            fields = fields[2:]
        for i, field in enumerate(fields, 1):
            self._take_labelled(field, ends_line=i == len(fields) and len(rest.strip()) < 3)

    def _take_echo(self, echo: Echo) -> None:
        has_results = self.page.is_over or self._passes or self._has_point
        if has_results or (echo.is_variable and "ST" in self.page.facts):
            self.turn_page()
        key = " ".join([echo.keyword, *map(str, echo.indices)])
        if echo.is_variable:
            self._variables += 1
            for part, text in zip(("type", "mean", "std", "min", "name"), (echo.keyword, *echo.reals, echo.name)):
                self.add(f"{part} of X({self._variables})", text, "input")
        elif echo.reals:
            self.add(key, echo.reals[0], "input")
        else:
            self.add(key, key, "control")

    def _start_point(self) -> None:
        if self.page.is_over:
            self.turn_page()
        self._has_point = True
        self.claim_loose_lines()

    def _take_point_row(self, x: Field, gamma: Field) -> None:
        self._start_point()
        if integers := whole_numbers(gamma.label):
            self.add(f"X({integers[-1]})", x.text, "answer")
            self.add(f"GAMA({integers[-1]})", gamma.text, "working")

    def _take_labelled(self, field: Field, ends_line: bool) -> None:
        if self._is_index(field, ends_line):
            if self.page.is_over:
                self.turn_page()
            self.add("index", field.text, "index")
        elif _is_pass(field):
            if self.page.is_over and self._has_point:
                self.turn_page()
            elif self.page.index:  # it was only a pass that had lost a digit
                self._add_pass(self.page.index.text)
                self.page.index = None
            self._add_pass(field.text)
        elif "=" in field.label and not (self._passes or self.page.is_over):
            name = likeliest(field.label, YLINEN_LABELS)
            if name:
                self.add(name, field.text, "input")

    def _is_index(self, field: Field, ends_line: bool) -> bool:
        """The final `Beta=` differs from a pass's only by its place and its number of decimals."""
        if likeliest(field.label, ("DESIGNMEAN",), _LIKE_DESIGN_MEAN):
            return True
        if "(" in field.label:
            return False
        if self._has_point and not self.page.is_over and ends_line and "=" in field.label:
            return True  # by its place alone: an index must not be passed over because its label is lost
        is_final = self._has_point or decimals_of(field.text) <= _FINAL_DECIMALS
        return _is_pass(field) and is_final and not field.text.startswith(_WIDER_THAN_FINAL)

    def _add_pass(self, text: str) -> None:
        self._passes += 1
        self.add(f"pass {self._passes}", text, "working")

    def _take_words(self, text: str) -> None:
        label, equals, value = text.partition("=")
        if equals and self._has_point and not self.page.is_over and likeliest(label, ("BETA", "DESIGNMEAN")):
            self.add("index", value.strip() or "(unreadable)", "index")
        elif likeliest(text, ("DESIGNPOINT",), _LIKE_A_HEADING):
            self._start_point()
