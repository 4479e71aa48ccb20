"""Reads a 1992 log, whole or in part, as it comes from a scanner or a typist."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from ...errors import Place
from ..pages import Page, Pager
from ..scanned import (
    Field,
    decimals_of,
    fields_of,
    letters,
    likeliest,
    mended,
    squeezed,
    value_of,
    whole_index,
    whole_numbers,
)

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
# These are taken off first, so that `RM 1 2 .30000` is not joined up into 2.3.
_KEYWORD_AND_INDICES = re.compile(
    r"\W*+(?:DE ?[0-9Il]{1,3}|RM ?[0-9Il]{1,3}[ ,]{1,2}[0-9Il]{1,3})[.,]? ", re.IGNORECASE
)
_STRAY_EQUALS = re.compile(r"^((?:BE|EP|DE|RM)[ 0-9]{0,7}?) ?= ?")
_RETYPED_VARIABLE = re.compile(r"(RE|LO) ?([A-Z]{2}) (\S+) (\S+) (\S+) (\S{1,4})", re.IGNORECASE)
_NAME_OF_ROW = re.compile(r"(\S.{0,3}?) ?[Xx]{1,2} ?\(")
_RESET = re.compile(r"([0-9Il]{1,3}) ?\) ?reset")
_BARE_INDEX = re.compile(r"(.{0,20}?[A-Za-z])([^A-Za-z]*[0-9].*)")  # an index that has lost its `=` and its point
_LONGEST_KEYWORD = 5  # letters: a variable's two keywords, and one that a recogniser has added
_LONGEST_PASS_LABEL = 7
_FINAL_DECIMALS = 4  # a pass prints five
_DESIGN_MEAN_DECIMALS = 6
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
    text = squeezed(_OVERFLOWED_FIELD.sub(r"\1 ", _FULL_FIELD.sub(" ", text)))
    text = _STRAY_EQUALS.sub(r"\1 ", text)
    return _retyped_echo(text) or _scanned_echo(text)


def _retyped_echo(text: str) -> Echo | None:
    """Reads a statement that has just the right words. Its numbers need no points."""
    variable = _RETYPED_VARIABLE.fullmatch(text)
    if variable and all(value_of(real) is not None for real in variable.group(3, 4, 5)):
        return Echo((variable[1] + variable[2]).upper(), (), variable.group(3, 4, 5), variable[6])
    keyword, *items = text.split() or [""]
    index_count, real_count = _INDICES_AND_REALS.get(keyword.upper(), (0, 0))
    if not real_count or len(items) != index_count + real_count or value_of(items[-1]) is None:
        return None
    if not all(re.fullmatch("[0-9]{1,2}", item) for item in items[:-1]):
        return None
    return Echo(keyword.upper(), [int(item) for item in items[:-1]], items[-1:])


def _scanned_echo(text: str) -> Echo | None:
    opening = _KEYWORD_AND_INDICES.match(text)
    head = opening[0] if opening else ""
    fields, rest = fields_of(text.removeprefix(head))
    reals = [field.text for field in fields]
    head = re.sub(r"^\W+", "", head + (fields[0].label if fields else rest)).strip()
    if "=" in head or ("=" in text and len(fields) < 3):
        return None
    if len(fields) >= 3 and len(letters(head)) <= _LONGEST_KEYWORD:
        if decimals_of(reals[1]) == 3 and not re.search("[A-Za-z]", head):
            return None  # a row of FOSM's design point
        name = "".join(field.label + field.text for field in fields[3:]) + rest
        has_stray_number = re.search("[A-Za-z] -?[0-9]+$", head)  # then the three reals are not the three values
        return Echo(letters(head) + ("?" if has_stray_number else ""), (), reals[:3], name.strip())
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
            self._take_point_row(*fields[:2])
            fields = fields[2:]
        for i, field in enumerate(fields, 1):
            self._take_labelled(field, rest if i == len(fields) else None)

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
        self._make_way()
        self._has_point = True
        self.claim_loose_lines()

    def _make_way(self) -> None:
        """More results follow an index. If no design point came before it, it was only a pass that had lost a digit."""
        if self.page.index is None:
            return
        if self._has_point:
            self.turn_page()
        else:
            self._add_pass(self.page.index.text)
            self.page.index = None

    def _take_point_row(self, x: Field, gamma: Field) -> None:
        self._start_point()
        if integers := whole_numbers(gamma.label):
            self.add(f"X({integers[-1]})", x.text, "answer")
            self.add(f"GAMA({integers[-1]})", gamma.text, "working")
            if name := _NAME_OF_ROW.match(x.label):
                self.add(f"name beside X({integers[-1]})", name[1], "working")

    def _take_labelled(self, field: Field, rest: str | None) -> None:
        """`rest` is what follows the field, if it is the last on its line."""
        if self._is_index(field, ends_line=rest is not None and len(rest.strip()) < 3):
            if "ST" in self.page.facts:
                self._make_way()
            elif self.page.is_over:  # with no echo, it is a list of several logs' indices
                self.turn_page()
            decimals = _FINAL_DECIMALS if _is_pass(field) else _DESIGN_MEAN_DECIMALS
            self.add("index", whole_index(field, rest or "", decimals), "index")
        elif _is_pass(field):
            self._make_way()
            self._add_pass(field.text)
        elif reset := _RESET.search(field.label):
            self.add(f"reset of X({int(mended(reset[1]))})", field.text, "working")
        elif "=" in field.label and not (self._passes or self.page.is_over):
            name = "LR" if re.search(r"L ?/ ?\w ?=", field.label) else likeliest(field.label, YLINEN_LABELS)
            if name:
                self.add(name, field.text, "input")

    def _is_index(self, field: Field, ends_line: bool) -> bool:
        """The final `Beta=` differs from a pass's only by its place and its number of decimals."""
        if likeliest(field.label, ("DESIGNMEAN",), _LIKE_DESIGN_MEAN):
            return True
        if "(" in field.label:
            return False
        if self._has_point and not self.page.is_over and ends_line and "=" in field.label and decimals_of(field.text):
            return True  # by its place alone: an index must not be passed over because its label is lost
        is_final = self._has_point or decimals_of(field.text) <= _FINAL_DECIMALS
        return _is_pass(field) and is_final and not field.text.startswith(_WIDER_THAN_FINAL)

    def _add_pass(self, text: str) -> None:
        self._passes += 1
        self.add(f"pass {self._passes}", text, "working")

    def _take_words(self, text: str) -> None:
        label, equals, value = text.partition("=")
        if not equals and (bare := _BARE_INDEX.fullmatch(text)):
            label, value = bare.groups()
        awaits_index = self._has_point and not self.page.is_over
        if awaits_index and (equals or value) and likeliest(label, ("BETA", "DESIGNMEAN")):
            self.add("index", value.strip() or "(unreadable)", "index")
        elif likeliest(text, ("DESIGNPOINT",), _LIKE_A_HEADING):
            self._start_point()
