"""Reads a 1980 printout, whole or in part, as it comes from a scanner or a typist."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from enum import IntEnum

from ...errors import Place
from ..pages import Fact, Page, Pager
from ..scanned import (
    Field,
    decimals_of,
    fields_of,
    letters,
    likeliest,
    mended,
    numbers_in,
    squeezed,
    whole_index,
    whole_numbers,
)

DECIMALS = 3  # of nearly every real in the printout


class _Part(IntEnum):
    """The parts of a page, in their order."""

    NOTHING, CONTROL, VARIABLES, VX, Z, VW, EW, INITIAL, POINT, INDEX = range(10)


# The labels, as `letters` gives them.
_INDEX, _INITIAL, _PF = "SAFETYINDEXBT", "INITIALBETA", "PROBABILITYOFFAILUREPF"
_TYPED_FOR_INDEX = ("BT", "BETA", "INDEX", "INDEXBT")
_CONTROL_HEADINGS = ("CONVERGENCECONDITION", "DATAINPUT")
_ENDINGS = {"STOPCALCULATIONUNSTABLESTRUCTURE": "unstable", "FAILEDTOCONVERGEINTHISPROGRAM": "not converged"}
_HEADINGS = {
    "COVARIANCEMATRIX": _Part.VX,
    "EIGENMATRIX": _Part.Z,
    "TRANSFORMEDCOVARIANCEMATRIX": _Part.VW,
    "TRANSFORMEDMEANVALUE": _Part.EW,
}

# The share of a label's letters that must be right. It is higher where no number is there to bear the label out.
_LIKE_AN_ENDING, _LIKE_A_BARE_LABEL, _LIKE_A_HEADING, _UNLIKE_A_TITLE = 0.7, 0.75, 0.8, 0.9
_SHORTEST_ENDING = 17  # characters
_SHORTEST_WORDS = 13  # what follows a line's last number is a stray label, unless it is this long
_LONGEST_ENTRY_LABEL = 24
_LONGEST_LINE = 1_000  # the printer had 136 columns, but a recogniser may run several lines together

_COUNTS = re.compile(
    r"(?:(N\w{1,2})\s*\(NUMBER\s*OF\s*VAR\w*|(N\w{4})\s*\(NUMBER\s*OF\s*CASES)\s*\)\s*=\s*([0-9]{1,9})"
)
_LIMITS = re.compile(r"(NI[AB])\s*=\s*([0-9]\w{0,8})")
_COLUMN_HEADS = re.compile(r"\W*+0?\s*[I1l|]\s*(?:NDIS|[N1\w][D0O\w][I1l]\w)\s*[EO0]X\s*$")
_SUBSCRIPT = "(1[0-9]{2}|200|[0-9Il]{1,2})"
_ENTRY = re.compile(
    r"([A-Za-z2]\w{0,3}?)[ .]?[(C\[{]? ?"
    rf"{_SUBSCRIPT}(?: ?[,.] ?{_SUBSCRIPT})?"
    r" ?(?:[)\]}]|(?<=[, ][Il])=)[ =.:;~_]*$"
)
# A recogniser may put a speck after a whole number. A carriage control `0` may have been left ahead of the row.
_VARIABLE_ROW = re.compile(rf"\W*+(?:0 )?{_SUBSCRIPT}[.,]? ([0-9OIl|])[.,]? (.+)")
_POINT_ROW = re.compile(rf"\W*+(?:0 )?{_SUBSCRIPT}[.,]? (.+)")
_BARE_INDEX = re.compile(r"(.{0,40}[A-Za-z)])([^A-Za-z=)]*)")  # an index that has lost its `=` and its point
_LINE_OF_ENTRIES = re.compile(r"\w\( ?[0-9].*=|^\W*EW\(")
# A mean that fills its ten columns runs into the NDIS ahead of it.
_FULL_FIELD = re.compile(r"^(\W*+(?:0 )?[0-9]{1,3} [0-9])(?=(?:[0-9]{6}|-[0-9]{5})[.,][0-9]{3}$)")
_NOT_IN_A_ROW = re.compile(r"[=(]|(?![OoQIl]{2})[A-Za-z]{2}")


def read_pages(lines: Iterator[Place]) -> Iterator[Page]:
    return _Reader().pages(lines)


class _Reader(Pager):
    def __init__(self) -> None:
        super().__init__()
        self._part = _Part.NOTHING
        self._awaits_index = False  # its label has come, and its number may be on the next line
        self._size = 0  # the number of variables, once it is known
        self._last_entry = (_Part.NOTHING, 0)  # its matrix, and its place there from 0

    def turn_page(self) -> None:
        super().turn_page()
        self._part = _Part.NOTHING
        self._awaits_index = False

    def take(self, text: str, following: str) -> None:
        if _COLUMN_HEADS.match(following) and self._is_title(text):
            return
        if _COLUMN_HEADS.match(text):
            self._start_case()
            return
        text = _FULL_FIELD.sub(r"\1 ", squeezed(text)[:_LONGEST_LINE])
        if self._take_whole_row(text):
            return
        fields, rest = fields_of(text)
        if controls := _controls(text, fields):
            self._take_controls(controls)
        elif _is_row(fields, rest):
            self._take_row(fields)
        else:
            for i, field in enumerate(fields, 1):
                self._take_labelled(field, rest if i == len(fields) else None)
            if not fields or len(rest) >= _SHORTEST_WORDS:
                self._take_words(rest)

    def _is_title(self, text: str) -> bool:
        """Judges the line ahead of a case's first. If the title is blank, that is the last line of the page before."""
        if text.startswith("\f") or "PF" in self.page.facts:
            return True
        fields = fields_of(text)[0]
        if fields and self._part != _Part.CONTROL:
            awaited = (_PF,) if self.page.is_over else (_INDEX, _PF)
            if likeliest(fields[0].label, awaited):
                return False
        return not (_LIMITS.search(text) or _ending(text) or _LINE_OF_ENTRIES.search(text))

    def _start_case(self) -> None:
        if self._part > _Part.CONTROL:
            self.turn_page()
        ahead = self.loose[:-1]
        self.add_titles([line for line in ahead if not likeliest(line.text, _CONTROL_HEADINGS, _UNLIKE_A_TITLE)])
        self._part = _Part.VARIABLES
        self.claim_loose_lines()

    def _enter(self, part: _Part) -> None:
        """Moves to a part of the page. Results that go back to an earlier part belong to another case."""
        goes_back = self._part >= _Part.INITIAL and (part <= _Part.VX or part == _Part.INITIAL)
        if self.page.is_over or goes_back:
            self.turn_page()
        if self._part == _Part.NOTHING:
            self.add_titles(self.loose[:-1])
        self._part = part

    def _take_controls(self, controls: Sequence[tuple[str, str]]) -> None:
        if self._part > _Part.CONTROL:
            self.turn_page()
        self._part = _Part.CONTROL
        for key, text in controls:
            self.add(key, text, "control")
            if key == "NX":
                self._size = int(text)

    def _take_whole_row(self, text: str) -> bool:
        """Reads a row whose leading integers are all there. They are taken off first, since a mean may start with
        its point, and `1 .500` must not be joined up."""
        if _NOT_IN_A_ROW.search(text):
            return False
        row = _VARIABLE_ROW.fullmatch(text)
        if row and len(reals := numbers_in(row[3])) == 1 and (decimals_of(reals[0]) or self._part == _Part.VARIABLES):
            self._take_variable(int(mended(row[1])), int(mended(row[2])), reals[0])
            return True
        row = _POINT_ROW.fullmatch(text)
        if row and len(reals := numbers_in(row[2])) == 3 and any(map(decimals_of, reals)):
            self._take_point(int(mended(row[1])), reals)
            return True
        return False

    def _take_row(self, fields: Sequence[Field]) -> None:
        """Reads a damaged row. One of the variables' table has one real, and one of the design point's has three."""
        integers = whole_numbers(fields[0].label)
        if len(fields) == 1 and len(integers) >= 2:
            self._take_variable(integers[-2], integers[-1], fields[0].text)
        elif len(fields) == 1 and self._awaits_index and not integers:
            self._take_index(fields[0].text)
        elif len(fields) == 3 and integers:
            self._take_point(integers[-1], [field.text for field in fields])
        elif len(fields) in (2, 3) and not _Part.VARIABLES <= self._part <= _Part.VW:
            self._enter(_Part.POINT)
            self.claim_loose_lines()

    def _take_point(self, i: int, reals: Sequence[str]) -> None:
        self._enter(_Part.POINT)
        self.add(f"X({i})", reals[0], "answer")
        self.add(f"W({i})", reals[1], "answer")
        self.add(f"A({i})", reals[2], "working")

    def _take_variable(self, i: int, code: int, mean: str) -> None:
        is_among_matrices = _Part.VX <= self._part < _Part.INITIAL
        if self._part != _Part.VARIABLES and (i == 1 or not is_among_matrices):
            self._start_case()
        self.add(f"NDIS({i})", str(code), "input")
        self.add(f"EX({i})", mean, "input")
        self._size = max(self._size, i)

    def _take_labelled(self, field: Field, rest: str | None) -> None:
        """`rest` is what follows the field, if it is the last on its line."""
        name = likeliest(field.label, (_INDEX, _INITIAL, _PF))
        entry = _ENTRY.search(field.label[-_LONGEST_ENTRY_LABEL:])
        if name is None and entry and (self._part != _Part.POINT or entry[3]):
            subscripts = [int(mended(text)) for text in entry.groups()[1:] if text]
            self._take_entry(entry[1].upper(), subscripts, field.text)
            return
        name = name or self._name_by_place(field, ends_line=rest is not None and len(rest.strip()) < 3)
        if name == _INDEX:
            self._take_index(whole_index(field, rest or "", DECIMALS))
        elif name == _INITIAL:
            self._enter(_Part.INITIAL)
            self.add("INITIAL BETA", field.text, "answer")
        elif name == _PF:
            self._take_lost_index()
            self.add("PF", field.text, "working")

    def _take_lost_index(self) -> None:
        """A line of figures between the design point and PF is the index, however badly it is damaged."""
        if self._part != _Part.POINT or len(self.loose) < 2:
            return
        line = self.loose[-2]
        if re.search("[0-9]", line.text):
            self._part = _Part.INDEX
            self.page.index = Fact("index", "(unreadable)", line.line, "index")

    def _name_by_place(self, field: Field, ends_line: bool) -> str | None:
        """An index must not be passed over because its label is lost or cut short."""
        if letters(field.label) in _TYPED_FOR_INDEX:
            return _INITIAL if self._part == _Part.EW else _INDEX
        looks_like_index = "E" not in field.text and decimals_of(field.text) >= (1 if "=" in field.label else DECIMALS)
        if self._part == _Part.POINT and ends_line and looks_like_index:
            return _INDEX
        return None

    def _take_index(self, text: str) -> None:
        if self._awaits_index:
            self.page.index = None
            self._awaits_index = False
        self._enter(_Part.INDEX)
        self.add("index", text, "index")

    def _take_entry(self, symbol: str, subscripts: Sequence[int], text: str) -> None:
        if len(subscripts) == 1 and (symbol[0] == "E" or not _Part.VX <= self._part <= _Part.Z):
            part = _Part.EW
        elif symbol[0] in "Z2":
            part = _Part.Z
        elif symbol == "VW" or _Part.Z <= self._part <= _Part.VW:
            part = _Part.VW
        else:
            part = _Part.VX
        self._enter(part)
        key = f"{part.name}({','.join(map(str, self._possible(part, subscripts)))})"
        self.add(key, text, "input" if part == _Part.VX else "working")

    def _possible(self, part: _Part, subscripts: Sequence[int]) -> Sequence[int]:
        """Subscripts that are out of range were misread. The entry is then taken to follow the one before it."""
        size, count = self._size, 1 if part == _Part.EW else 2
        if not size:
            return subscripts
        if len(subscripts) == count and all(1 <= i <= size for i in subscripts):
            place = subscripts[0] - 1 if count == 1 else (subscripts[0] - 1) * size + subscripts[1] - 1
        elif self._last_entry[0] == part:
            place = self._last_entry[1] + 1
        else:
            place = 0
        if place >= size**count:
            return subscripts
        self._last_entry = (part, place)
        return [place // size + 1, place % size + 1][-count:]

    def _take_words(self, text: str) -> None:
        label, equals, value = text.partition("=")
        if ending := _ending(text):
            if self.page.is_over:
                self.turn_page()
            self.claim_loose_lines()
            self.page.ending = ending
            self._part = _Part.INDEX
        elif _Part.VARIABLES <= self._part < _Part.INITIAL and (part := _part_headed(text)):
            self._part = max(self._part, part)
        elif equals and likeliest(label, (_INDEX,), _LIKE_A_BARE_LABEL):
            self._take_index(value.strip() or "(unreadable)")
            self._awaits_index = not value.strip()
        elif bare := _BARE_INDEX.fullmatch(text):
            self._take_bare_index(bare[1], bare[2].strip())

    def _take_bare_index(self, label: str, value: str) -> None:
        may_be_heading = self._part != _Part.POINT and not re.search("[0-9]", value)
        if not may_be_heading and likeliest(label, (_INDEX,), _LIKE_A_BARE_LABEL):
            self._take_index(value or "(unreadable)")
            self._awaits_index = not value


def _controls(text: str, fields: Sequence[Field]) -> list[tuple[str, str]]:
    """Returns each value of the master card or the convergence card that is on a line, with its name."""
    found = [("NX" if nx else "NCASE", value) for nx, _, value in _COUNTS.findall(text)]
    found += _LIMITS.findall(text)
    for field in fields:
        name = letters(field.label)[-3:]
        if "EP" in field.label.upper() and name in ("EPA", "EPB"):
            found.append((name, field.text))
    return found


def _is_row(fields: Sequence[Field], rest: str) -> bool:
    between = [*(field.label for field in fields), rest]
    return bool(fields) and not any(map(_NOT_IN_A_ROW.search, between))


def _part_headed(text: str) -> _Part | None:
    heading = likeliest(text, tuple(_HEADINGS), _LIKE_A_HEADING)
    if heading is None:
        return None
    if _HEADINGS[heading] == _Part.VX and "FORM" in letters(text):  # VW's heading ends with the whole of VX's
        return _Part.VW
    return _HEADINGS[heading]


def _ending(text: str) -> str | None:
    if len(text) < _SHORTEST_ENDING:
        return None
    return _ENDINGS.get(likeliest(text, tuple(_ENDINGS), _LIKE_AN_ENDING) or "")
