"""Takes out what a text recogniser makes of the sprocket holes at each side of the paper."""

from __future__ import annotations

import re

# A mark is one or two small letters or symbols. None can be a keyword, a sign, or a digit that was misread.
_SYMBOL = r"[a-hjkm-z@®©°•●○*«»¢&§€%]"
_MARK = rf"(?!an\b|co\b|st\b|be\b|ep\b|de\b|rm\b|re\b){_SYMBOL}{{1,2}}(?!\S)"
_LEFT = re.compile(rf"^\s*(?:{_MARK}\s*)+(?![\sXx]*\( ?[0-9]+\)=)")  # but it may be the name ahead of X( 1)=
_RIGHT = re.compile(rf"(?:\s+{_MARK})+\s*$")
_NAMED_VARIABLE = re.compile(r"\s*\w\w \w\w(?:\s+\S*\s?\.\S+){3}\s*$")  # a log's echo, without the name at its end
_MARKED_LINE = re.compile(rf"^ *{_MARK} +(?:[A-Z]{{2}}|Beta|Mean|[0-9]+ )(?![ \w]*[a-z] )", re.MULTILINE)


def count_marked(text: str) -> int:
    """Counts the lines that have a mark ahead of the printout's own words."""
    return len(_MARKED_LINE.findall(text))


def without_marks(line: str) -> str:
    line = _LEFT.sub(" ", line)
    shorter = _RIGHT.sub("", line)
    if _NAMED_VARIABLE.match(shorter):
        return " ".join([shorter, *line.removeprefix(shorter).split()[:1]])
    return shorter
