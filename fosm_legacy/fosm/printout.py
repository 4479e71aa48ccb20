"""Reads a 1980 printout, whole or in part, as it comes from a scanner or a typist."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from enum import IntEnum

from ..archives.pages import Page, Pager
from ..archives.scanned import Field, decimals_of, fields_of, letters, likeliest, mended, whole_numbers
from ..errors import Place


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

_COUNTS = re.compile(r"(?:(N\w{1,2})\s*\(NUMBER\s*OF\s*VAR\w*|(N\w{4})\s*\(NUMBER\s*OF\s*CASES)\s*\)\s*=\s*([0-9]+)")
_LIMITS = re.compile(r"(NI[AB])\s*=\s*([0-9]+)")
_COLUMN_HEADS = re.compile(r"\W*0?\s*[I1l|]\s*(?:NDIS|[N1\w][D0O\w][I1l]\w)\s*[EO0]X\s*$")
_ENTRY = re.compile(r"([A-Z2]\w{0,2}?) ?[(C\[{]? ?([0-9Il]{1,2})(?: ?[,.] ?([0-9Il]{1,2}))? ?[)\]}] ?=? *$")
_LINE_OF_ENTRIES = re.compile(r"\w\( ?[0-9].*=|^\W*EW\(")
# A mean that fills its ten columns runs into the NDIS ahead of it.
_FULL_FIELD = re.compile(r"^(\W*[0-9 ]*?[0-9] +[0-9])(?=(?:[0-9]{6}|-[0-9]{5})[.,][0-9]{3}$)")
_NOT_IN_A_ROW = re.compile(r"[=(]|[A-Za-z]{2}")


def read_pages(lines: Iterator[Place]) -> Iterator[Page]:
    return _Reader().pages(lines)


class _Reader(Pager):
    def __init__(self) -> None:
        super().__init__()
        self._part = _Part.NOTHING
        self._awaits_index = False  # its label has come, and its number may be on the next line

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
        fields, rest = fields_of(_FULL_FIELD.sub(r"\1 ", text))
        if controls := _controls(text, fields):
            self._take_controls(controls)
        elif _is_row(fields, rest):
            self._take_row(fields)
        else:
            for i, field in enumerate(fields, 1):
                self._take_labelled(field, ends_line=i == len(fields) and len(rest.strip()) < 3)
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

    def _take_row(self, fields: Sequence[Field]) -> None:
        """Reads a row of the variables' table, which has one real, or of the design point's, which has three."""
        integers = whole_numbers(fields[0].label)
        if len(fields) == 1 and len(integers) >= 2:
            self._take_variable(integers[-2], integers[-1], fields[0].text)
        elif len(fields) == 1 and self._awaits_index and not integers:
            self._take_index(fields[0].text)
        elif len(fields) in (2, 3):
            self._enter(_Part.POINT)
            self.claim_loose_lines()
            if integers and len(fields) == 3:
                i = integers[-1]
                self.add(f"X({i})", fields[0].text, "answer")
                self.add(f"W({i})", fields[1].text, "answer")
                self.add(f"A({i})", fields[2].text, "working")

    def _take_variable(self, i: int, code: int, mean: str) -> None:
        is_among_matrices = _Part.VX <= self._part < _Part.INITIAL
        if self._part != _Part.VARIABLES and (i == 1 or not is_among_matrices):
            self._start_case()
        self.add(f"NDIS({i})", str(code), "input")
        self.add(f"EX({i})", mean, "input")

    def _take_labelled(self, field: Field, ends_line: bool) -> None:
        name = likeliest(field.label, (_INDEX, _INITIAL, _PF))
        entry = _ENTRY.search(field.label[-_LONGEST_ENTRY_LABEL:])
        if name is None and entry and self._part != _Part.POINT:
            subscripts = [int(mended(text)) for text in entry.groups()[1:] if text]
            self._take_entry(entry[1], subscripts, field.text)
            return
        name = name or self._name_by_place(field, ends_line)
        if name == _INDEX:
            self._take_index(field.text)
        elif name == _INITIAL:
            self._enter(_Part.INITIAL)
            self.add("INITIAL BETA", field.text, "answer")
        elif name == _PF:
            self.add("PF", field.text, "working")

    def _name_by_place(self, field: Field, ends_line: bool) -> str | None:
        """An index must not be passed over because its label is lost or cut short."""
        if letters(field.label) in _TYPED_FOR_INDEX:
            return _INITIAL if self._part == _Part.EW else _INDEX
        looks_like_index = "E" not in field.text and ("=" in field.label or decimals_of(field.text) == 3)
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
        if len(subscripts) == 1:
            part = _Part.EW
        elif symbol[0] in "Z2":
            part = _Part.Z
        elif symbol == "VW" or _Part.Z <= self._part <= _Part.VW:
            part = _Part.VW
        else:
            part = _Part.VX
        self._enter(part)
        key = f"{part.name}({','.join(map(str, subscripts))})"
        self.add(key, text, "input" if part == _Part.VX else "working")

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


def _controls(text: str, fields: Sequence[Field]) -> list[tuple[str, str]]:
    """Returns each value of the master card or the convergence card that is on a line, with its name."""
    found = [("NX" if nx else "NCASE", value) for nx, _, value in _COUNTS.findall(text)]
    found += _LIMITS.findall(text)
    for field in fields:
        name = letters(field.label)[-3:]
        if "EP" in field.label and name in ("EPA", "EPB"):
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
