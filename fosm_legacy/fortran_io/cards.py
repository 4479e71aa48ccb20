"""Reads cards as people really type them.

A card is read by its columns if that is safe, and otherwise in free format. If neither reading is safe, it is refused.
"""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError, Notice, Place
from . import numbers
from .fields import Field, Value, checked, convert, not_a_number, without_blanks

_ITEM = re.compile(r"[^\s,]+")
_WORD = re.compile(r"[^\s;]+")
_COMMA_NUMBER = re.compile(r"[+-]?(?:[0-9]*,[0-9]+(?:[EeDd][+-]?[0-9]+)?|[0-9]{1,3}(?:,[0-9]{3})+\.[0-9]*)")
_NULL_ITEM = re.compile(r"(?:^|,)\s*,")
_NUMBER_START = re.compile(r"[+-]?\.?[0-9]")
_LAST_COLUMN = 72  # Columns 73-80 hold the card's sequence number.
_CARD_WIDTH = 80
_SEQUENCE_GAP = 8  # A last item is a sequence number if the gap before it exceeds every other gap by more than this.
_SEQUENCE_NUMBER = re.compile(r"(?!0{8})00[0-9]{6}")


class Reading(NamedTuple):
    """The values on a card. There is one for each field, or one for each item if the card was in free format."""

    values: list[Value]
    free: bool = False
    warnings: tuple[Notice, ...] = ()


def read_card(card: Place, fields: Sequence[Field], free_deck: bool, any_count: bool = False) -> Reading:
    """Reads one card, by its columns or in free format.

    `free_deck` says that an earlier card needed free format, so this one has no implied decimals. `any_count` says that
    the card is part of a longer list, so it need not have a value for every field.
    """
    text = numbers.plain_minus(card.text)
    parts = [text[field.start : field.stop].strip(" ") for field in fields]
    clean = all(not part or field.spells(part) for field, part in zip(fields, parts))
    if not clean or _runs_over(text, fields, parts, any_count):
        return Reading(_read_free(card, text, fields, parts, any_count), free=True)
    if straddler := _straddler(text, fields, parts):
        if free_deck:
            return Reading(_read_free(card, text, fields, parts, any_count), free=True)
        left, right, whole = straddler
        raise InputError(
            f"{whole[0]} lies across the edge between two fields: it may be one number, or "
            f"{left.name} {text[whole.start() : left.stop]} and {right.name} {text[left.stop : whole.end()]}",
            card.at(*whole.span()),
            f"Move it to end in column {left.stop}, or put commas between the card's values. "
            "--blanks zero reads it as the CDC did.",
        )
    warnings: list[Notice] = []
    values = [_read_field(card, text, field, part, free_deck, warnings) for field, part in zip(fields, parts)]
    return Reading(values, False, tuple(warnings))


def count_numbers(card: Place) -> int:
    """Returns how many numbers the card has before its first other word."""
    return len(_leading_numbers(_items(numbers.plain_minus(card.text))))


def _runs_over(text: str, fields: Sequence[Field], parts: Sequence[str], any_count: bool) -> bool:
    """Returns whether the text after the last field is data, which the columns would cut off, and not a remark."""
    edge = fields[-1].stop
    if len(text) <= edge:
        return False
    if text[edge - 1] != " ":
        number = numbers.REAL.match(text, edge - len(parts[-1]))
        if (number and number.end() > edge) or re.match(r",?[0-9.]", text[edge:]):
            return True
    tail = list(_ITEM.finditer(text, edge))
    if any_count and edge >= _LAST_COLUMN - 2:
        found = _leading_numbers(tail)
        pushed_right = not parts[0] and all(parts[1:]) and text[edge - 1] == " " and len(text) < _CARD_WIDTH
        return any(pushed_right or not _may_be_sequence_number(item) for item in found)
    # If a field is blank and a number stands among the remarks, the number has most likely missed its field.
    tail = [item for item in tail if item.start() < _LAST_COLUMN]
    found = _leading_numbers(tail)
    if all(parts) or not found:
        return False
    fills_the_blanks = len(found) == parts.count("")
    has_no_words = len(found) == len(tail)
    return fills_the_blanks or has_no_words or "." in found[0][0]


def _may_be_sequence_number(item: re.Match[str]) -> bool:
    return "." not in item[0] and item.start() >= _LAST_COLUMN and item.end() <= _CARD_WIDTH


def _straddler(text: str, fields: Sequence[Field], parts: Sequence[str]) -> tuple[Field, Field, re.Match[str]] | None:
    """Finds digits that cross the edge between two fields and could be either one number or two.

    Returns the two fields and the digits, or None.
    """
    for i in range(len(fields) - 1):
        left, right = fields[i], fields[i + 1]
        if not parts[i] or not parts[i + 1] or " " in text[left.stop - 1 : left.stop + 1]:
            continue
        whole = _ITEM.match(text, left.stop - len(parts[i]))
        assert whole
        # If it is all one number, the right field is blank, so zero must be a valid value there.
        if left.spells(whole[0]) and left.allows(numbers.real(whole[0])) and right.allows(0):
            return left, right, whole
        if left.spells(whole[0]) and left.decimals is not None:
            return left, right, whole
    return None


def _read_field(card: Place, text: str, field: Field, part: str, free_deck: bool, warnings: list[Notice]) -> Value:
    """Reads one field, and warns or refuses where the CDC would have read something other than what was typed."""
    if not part:
        return Value(0, "", card, field.start, field.stop)
    value = Value(int(part) if field.decimals is None else numbers.real(part), part, card, field.start, field.stop)
    is_plain_decimal = "." in part and part.strip("+-").replace(".", "").isdigit()
    if free_deck or value.value == 0 or is_plain_decimal:  # Trailing blanks and implied decimals cannot change these.
        return checked(field, value)
    punched = text[field.start : field.stop].ljust(field.stop - field.start)
    at_edge = not punched.endswith(" ")
    no_point = field.decimals is not None and "." not in part
    if at_edge and not no_point:
        return checked(field, value)
    place = value.place
    where = f"{place.path}:{place.line}: {place.columns}: {field.name}"
    on_cdc = convert(field, without_blanks(punched, "zero"))
    if no_point and at_edge:
        message = f"{where} {part} has no decimal point, so {field.descriptor} reads it as {_show(on_cdc, field)}"
        warnings.append(Notice("implied-decimals", f"{message}; type a point if you mean {value.value:g}"))
        return checked(field, value._replace(value=on_cdc))
    if no_point:
        raise InputError(
            f"{field.name} {part} has no decimal point and stops short of its field's right edge: it may mean "
            f"{value.value:g}, {_show(convert(field, part), field)} (blanks ignored) or "
            f"{on_cdc:.10g} (blanks as zeros)",
            place,
            "Type the decimal point, or choose a strict reading with --blanks zero or --blanks null.",
        )
    if field.allows(on_cdc) and on_cdc not in (0, value.value):
        message = f"{where} is taken as typed, {part}, but a CDC read blanks as zeros, giving {on_cdc:.10g}"
        warnings.append(Notice("blanks-as-zeros", f"{message}; end it in column {field.stop}"))
    return checked(field, value)


def _show(value: float, field: Field) -> str:
    fixed = f"{value:.{field.decimals}f}"
    return fixed if float(fixed) == value else f"{value:.10g}"


def _items(text: str) -> list[re.Match[str]]:
    """Returns the items of a free-format card, leaving out a sequence number in columns 73-80."""
    items = list(_ITEM.finditer(text))
    if len(items) > 1 and items[-1].start() >= _LAST_COLUMN and len(text) <= _CARD_WIDTH and "." not in items[-1][0]:
        *gaps, gap = [b.start() - a.end() for a, b in itertools.pairwise(items)]
        if re.match("0[0-9]", items[-1][0]) or gap > _SEQUENCE_GAP + max(gaps, default=0):
            items.pop()
    return items


def _leading_numbers(items: Sequence[re.Match[str]]) -> Sequence[re.Match[str]]:
    count = next((i for i, item in enumerate(items) if not numbers.REAL.fullmatch(item[0])), len(items))
    return items[:count]


def _read_free(card: Place, text: str, fields: Sequence[Field], parts: Sequence[str], any_count: bool) -> list[Value]:
    items = _items(text)
    found = _leading_numbers(items)
    if found and found[-1].start() < _LAST_COLUMN < found[-1].end() and _SEQUENCE_NUMBER.fullmatch(text, _LAST_COLUMN):
        cause = f"{found[-1][0]} runs on into what looks like a sequence number in columns 73-80"
        raise InputError(cause, card.at(*found[-1].span()), "Delete the sequence number, or move the value.")
    remark = items[len(found)] if len(found) < len(items) else None
    data = text[: remark.start()] if remark else text
    fits = bool(found) if any_count else len(found) == len(fields)
    mistyped = remark and (_NUMBER_START.match(remark[0]) or numbers.has_letter_o(remark[0]))
    if "," in text:
        _check_commas(card, text[: remark.end()] if remark and mistyped else data, fields, fits)
    if remark and (mistyped or not found) and (any_count or not fits):
        field = fields[min(len(found), len(fields) - 1)]
        raise not_a_number(field, remark[0], card.at(*remark.span()))
    if not fits:
        raise _misfit(card, fields, parts, len(found))
    values = []
    for i, item in enumerate(found):
        field = fields[0 if any_count else i]
        if not field.spells(item[0]):
            raise not_a_number(field, item[0], card.at(*item.span()))
        number = int(item[0]) if field.decimals is None else numbers.real(item[0])
        values.append(checked(field, Value(number, item[0], card, *item.span())))
    return values


def _check_commas(card: Place, data: str, fields: Sequence[Field], fits: bool) -> None:
    """Refuses an empty item, a decimal comma or a thousands comma.

    A comma between digits is taken to be part of a number if the card separates its values in some other way.
    """
    if null := _NULL_ITEM.search(data):
        raise InputError("an empty item before a comma", card.at(null.end() - 1, null.end()), "Type its value.")
    words = list(_WORD.finditer(data))
    parted_by_blanks = any(not a[0].endswith(",") and not b[0].startswith(",") for a, b in itertools.pairwise(words))
    for word in words:
        in_a_real_field = any(
            f.decimals is not None and 0 < word.start() >= f.start and word.end() <= f.stop for f in fields
        )
        if _COMMA_NUMBER.fullmatch(word[0]) and (parted_by_blanks or in_a_real_field or not fits):
            kind = "a thousands comma" if "." in word[0] else "a decimal comma"
            if len(words) > 1 or in_a_real_field:
                mend = "Write numbers with a decimal point and no comma; separate the values by blanks or by commas."
                raise InputError(f"{word[0]} has {kind}", card.at(*word.span()), mend)


def _misfit(card: Place, fields: Sequence[Field], parts: Sequence[str], count: int) -> InputError:
    """Returns the error for a card that can be read neither by its columns nor in free format."""
    field, part = next(((f, p) for f, p in zip(fields, parts) if p and not f.spells(p)), (fields[-1], ""))
    place = card.at(field.start, field.stop)
    if part and not re.search(r"[\s,]", part):
        return not_a_number(field, part, place)
    layout = ", ".join(f"{f.name} in columns {f.start + 1}-{f.stop}" for f in fields)
    commas = " Is there a decimal comma?" if count > len(fields) and "," in card.text else ""
    return InputError(
        f"the card does not fit its columns, and in free format it needs {len(fields)} numbers, not {count}",
        place,
        f"Put {layout}; or give just those values, between blanks or commas.{commas}",
    )
