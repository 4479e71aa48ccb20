"""Looks at both sides of a match, to see whether a pattern has taken only a part of a number.

FORTRAN's columns often touch, as in `1.50000E+014.10000E-03`, so a digit beside the match is not enough to tell.
"""

from __future__ import annotations

import re

_BESIDE = 40  # characters on each side, which is more than any number has

# These match the text that follows the number.
_EXPONENT = re.compile(r"[0-9]*(?:[EeDdQq][+-]?[0-9]|[+-][0-9]{3}(?![0-9.]))")  # FORTRAN drops the E of a third digit
_MORE_EXPONENT = re.compile(r"[0-9](?![0-9.])|[0-9]{2}\.[0-9]+[EeDd]")  # a next column has one digit before its point
_NOT_FINITE = re.compile(r"\.?#")  # as in Microsoft's 1.#INF
_FRACTION = re.compile(r"\.[0-9]")
_GROUP_OF_DIGITS = re.compile(r"['’\u00a0\u2009\u202f][0-9]{3}(?![0-9])")
_AFTER_COMMA = re.compile(r",[0-9]")

# These match the text that comes before it.
_MINUS = re.compile(r"(?:^|[^-A-Za-z])[-−]$")  # a hyphen after a letter, or the end of a rule of dashes, is no sign
_MANTISSA = re.compile(r"[0-9.][EeDd][+-]?$")
_DIGITS = re.compile(r"(?<![0-9.])[0-9]+$")
_POINT = re.compile(r"(?<!\.)\.[0-9]*$")
_SEPARATOR = re.compile(r"(?<![0-9.])[0-9]+[,'’\u00a0\u2009\u202f]$")

_IN_THOUSANDS = re.compile(r"[+-]?[0-9]{1,3}(?:\.[0-9]{3})+")
_NORMALISED = re.compile(r"[0-9]?\.[0-9]+[EeDd]")


def part_left_out(match: re.Match[str]) -> str:
    """Says what the pattern has cut off the number that it found. If it has cut off nothing, this is empty."""
    start, stop = match.span(match.re.groups)
    found = match.string[start:stop]
    before = match.string[max(0, start - _BESIDE) : start].rpartition("\n")[2] if found == found.lstrip() else " "
    after = match.string[stop : stop + _BESIDE] if found == found.rstrip() else " "
    return _at_end(found.strip(), before, after, match) or _at_start(found.strip(), before, match)


def _at_end(number: str, before: str, after: str, match: re.Match[str]) -> str:
    has_exponent = re.search("[EeDdQq]", number) is not None
    is_whole_number = "." not in number and not has_exponent
    if _NOT_FINITE.match(after):
        return "it is not a finite number"
    if (_MORE_EXPONENT if has_exponent else _EXPONENT).match(after):
        return "the pattern leaves out the exponent, or a part of it"
    if is_whole_number and (_FRACTION.match(after) or _GROUP_OF_DIGITS.match(after)):
        return "the pattern leaves out the number's last digits"
    # A pattern that looks for the comma, or a field with one on each side, shows that commas part the columns.
    is_column = before.endswith(",") or match.end() > match.end(match.re.groups) or "[^," in match.re.pattern
    if (is_whole_number or _IN_THOUSANDS.fullmatch(number)) and _AFTER_COMMA.match(after) and not is_column:
        return "it has a decimal comma or a comma for thousands; if commas part the columns, put one in the pattern"
    return ""


def _at_start(number: str, before: str, match: re.Match[str]) -> str:
    if number[0] in "+-−":
        return ""
    if _MINUS.search(before):
        return "the pattern leaves out the minus sign"
    whole_part, point, _ = number.partition(".")
    is_tail = not point and (_MANTISSA.search(before) or (_POINT.search(before) and _floats_right(match)))
    lacks_digits = _DIGITS.search(before) and not _NORMALISED.match(number) and _floats_right(match)
    looks_for_comma = "," in re.sub(r"\{[0-9,]*\}", "", match.re.pattern)
    is_after_separator = _SEPARATOR.search(before) and (len(whole_part) == 3 or not point) and not looks_for_comma
    if is_tail or lacks_digits or is_after_separator:
        return "the pattern leaves out the number's first digits"
    return ""


def _floats_right(match: re.Match[str]) -> bool:
    """Says whether the pattern would pass over one more digit. One that counts columns from the left would not."""
    text = match.string
    start = match.start(match.re.groups)
    other_digit = "1" if text[start - 1] != "1" else "2"
    line_start = text.rfind("\n", 0, match.start()) + 1
    longer = text[line_start:start] + other_digit + text[start : match.end() + _BESIDE]
    return any(again.start(match.re.groups) == start - line_start + 1 for again in match.re.finditer(longer))
