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


_INDEX, _INITIAL, _PF = "SAFETYINDEXBT", "INITIALBETA", "PROBABILITYOFFAILUREPF"
_ENDINGS = {"STOPCALCULATIONUNSTABLESTRUCTURE": "unstable", "FAILEDTOCONVERGEINTHISPROGRAM": "not converged"}
_HEADINGS = {
    "COVARIANCEMATRIX": _Part.VX,
    "EIGENMATRIX": _Part.Z,
    "TRANSFORMEDCOVARIANCEMATRIX": _Part.VW,
    "TRANSFORMEDMEANVALUE": _Part.EW,
}
_COUNTS = re.compile(r"(?:(N\w{1,2})\s*\(NUMBER\s*OF\s*VAR\w*|(N\w{4})\s*\(NUMBER\s*OF\s*CASES)\s*\)\s*=\s*([0-9]+)")
_LIMITS = re.compile(r"(NI[AB])\s*=\s*([0-9]+)")
_COLUMN_HEADS = re.compile(r"\W*0?\s*[I1l|]\s*(?:NDIS|[N1\w][D0O\w][I1l]\w)\s*[EO0]X\s*$")
_ENTRY = re.compile(r"([A-Z2]\w{0,2}?) ?[(C\[{]? ?([0-9Il]{1,2})(?: ?[,.] ?([0-9Il]{1,2}))? ?[)\]}] ?=? *$")
_FULL_FIELD = re.compile(r"^(\W*[0-9 ]*?[0-9] +[0-9])(?=(?:[0-9]{6}|-[0-9]{5})[.,][0-9]{3}$)")


def read_pages(lines: Iterator[Place]) -> Iterator[Page]:
    return _Reader().pages(lines)


class _Reader(Pager):
    def __init__(self) -> None:
        super().__init__()
        self._part = _Part.NOTHING
        self._awaits_index = False  # its label has come, and its number may be on the next line

    def turn_page(self) -> None:
        super().turn_page()
        self._part, self._awaits_index = _Part.NOTHING, False

    def take(self, text: str, following: str) -> None:
        if _COLUMN_HEADS.match(following) and self._is_title(text):
            return
        if _COLUMN_HEADS.match(text):
            return self._start_case()
        fields, rest = fields_of(_FULL_FIELD.sub(r"\1 ", text))
        if self._control(text, fields) or (fields and self._row(fields, rest)):
            return
        for i, item in enumerate(fields, 1):
            self._labelled(item, is_last=i == len(fields) and len(rest.strip()) < 3)
        if not fields or len(rest) > 12:
            self._words(rest)

    def _is_title(self, text: str) -> bool:
        """For the line ahead of a case's first. With a blank title, that is the last line of the page before."""
        if text.startswith("\f") or "PF" in self.page.facts:
            return True
        fields = fields_of(text)[0]
        awaited = () if self._part == _Part.CONTROL else (_PF,) if self.page.is_over else (_INDEX, _PF)
        is_result = fields and awaited and likeliest(fields[0].label, awaited)
        return not (is_result or _LIMITS.search(text) or _ending(text) or re.search(r"\w\( ?[0-9].*=|^\W*EW\(", text))

    def _start_case(self) -> None:
        if self._part > _Part.CONTROL:
            self.turn_page()
        self.add_titles(
            [line for line in self.loose[:-1] if not likeliest(line.text, ("CONVERGENCECONDITION", "DATAINPUT"), 0.9)]
        )
        self._part = _Part.VARIABLES
        self.claim_loose_lines()

    def _enter(self, part: _Part) -> None:
        """Results that go back to an earlier part are another case's."""
        if (
            self.page.is_over
            or (part <= _Part.VX and self._part >= _Part.INITIAL)
            or part == _Part.INITIAL <= self._part
        ):
            self.turn_page()
        if self._part == _Part.NOTHING:
            self.add_titles(self.loose[:-1])
        self._part = part

    def _control(self, text: str, fields: Sequence[Field]) -> bool:
        found = [("NX" if nx else "NCASE", value) for nx, _, value in _COUNTS.findall(text)] + _LIMITS.findall(text)
        found += [
            (letters(f.label)[-3:], f.text)
            for f in fields
            if "EP" in f.label and letters(f.label)[-3:] in ("EPA", "EPB")
        ]
        if found and self._part > _Part.CONTROL:
            self.turn_page()
        for key, value in found:
            self._part = _Part.CONTROL
            self.add(key, value, "control")
        return bool(found)

    def _row(self, fields: Sequence[Field], rest: str) -> bool:
        """A row of the variables' table, or of the design point's."""
        if any(re.search(r"[=(]|[A-Za-z]{2}", label) for label in (*(item.label for item in fields), rest)):
            return False
        whole = whole_numbers(fields[0].label)
        if len(fields) == 1 and len(whole) >= 2:
            i, code = whole[-2:]
            if self._part != _Part.VARIABLES and (i == 1 or not _Part.VX <= self._part < _Part.INITIAL):
                self._start_case()
            self.add(f"NDIS({i})", str(code), "input")
            self.add(f"EX({i})", fields[0].text, "input")
        elif len(fields) in (2, 3):
            self._enter(_Part.POINT)
            self.claim_loose_lines()
            if whole and len(fields) == 3:
                for symbol, item in zip("XWA", fields):
                    self.add(f"{symbol}({whole[-1]})", item.text, "working" if symbol == "A" else "answer")
        elif len(fields) == 1 and self._awaits_index and not whole:
            self._index(fields[0].text)
        return True

    def _labelled(self, item: Field, is_last: bool) -> None:
        label = item.label
        name = likeliest(label, (_INDEX, _INITIAL, _PF))
        if name is None and self._part != _Part.POINT and (entry := _ENTRY.search(label[-24:])):
            return self._entry(entry[1], [int(mended(n)) for n in entry.groups()[1:] if n], item.text)
        if name is None and letters(label) in ("BT", "BETA", "INDEX", "INDEXBT"):
            name = _INITIAL if self._part == _Part.EW else _INDEX
        elif (
            name is None
            and is_last
            and self._part == _Part.POINT
            and "E" not in item.text
            and ("=" in label or decimals_of(item.text) == 3)
        ):
            name = _INDEX  # by its place alone: an index must not be passed over because its label is lost
        if name == _INDEX:
            self._index(item.text)
        elif name == _INITIAL:
            self._enter(_Part.INITIAL)
            self.add("INITIAL BETA", item.text, "answer")
        elif name == _PF:
            self.add("PF", item.text, "working")

    def _index(self, text: str) -> None:
        if self._awaits_index:
            self.page.index, self._awaits_index = None, False
        self._enter(_Part.INDEX)
        self.add("index", text, "index")

    def _entry(self, symbol: str, subscripts: Sequence[int], text: str) -> None:
        if len(subscripts) == 1:
            part = _Part.EW
        elif symbol[0] in "Z2":
            part = _Part.Z
        elif symbol == "VW" or _Part.Z <= self._part <= _Part.VW:
            part = _Part.VW
        else:
            part = _Part.VX
        self._enter(part)
        self.add(f"{part.name}({','.join(map(str, subscripts))})", text, "input" if part == _Part.VX else "working")

    def _words(self, text: str) -> None:
        if ending := _ending(text):
            if self.page.is_over:
                self.turn_page()
            self.claim_loose_lines()
            self.page.ending, self._part = ending, _Part.INDEX
        elif _Part.VARIABLES <= self._part < _Part.INITIAL and (heading := likeliest(text, tuple(_HEADINGS), 0.8)):
            self._part = max(
                self._part, _Part.VW if "FORM" in letters(text) and heading[0] == "C" else _HEADINGS[heading]
            )
        elif "=" in text and likeliest(text.partition("=")[0], (_INDEX,), 0.75):
            self._index(text.partition("=")[2].strip() or "(unreadable)")
            self._awaits_index = not text.partition("=")[2].strip()


def _ending(text: str) -> str | None:
    found = likeliest(text, tuple(_ENDINGS), 0.7) if len(text) > 16 else None
    return _ENDINGS[found] if found else None
