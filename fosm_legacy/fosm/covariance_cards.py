"""Reads the covariance cards of one case, in whichever layout they were typed.

The original read NX² values as one stream, seven to a card, and took blank fields as zeros. A matrix in another layout
can still look symmetric when it is read that way, but some of its variances are then blank. A layout is therefore
preferred if it gives a symmetric matrix with every variance typed.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Literal, NamedTuple

from ..cases import checks
from ..errors import InputError, Notice, Place
from ..fortran_io.cards import Reading, count_numbers, read_card
from ..fortran_io.fields import Blanks, Field, Value, read_strictly
from ..fortran_io.numbers import half_unit, real
from ..fortran_io.text import Lines

FIELDS = tuple(Field("a covariance", start, start + 10, 3) for start in range(0, 70, 10))

# "stream" is the original's layout. In "rows", each row of the matrix starts a new card. In "items", blank fields are
# skipped, as in free format.
_Layout = Literal["stream", "rows", "items"]


class Found(NamedTuple):
    """The matrix as one layout reads it. `cards` counts the lines used; `free_card` is the first in free format."""

    rows: list[list[Value]]
    cards: int
    warnings: list[Notice]
    free_card: Place | None
    by_rows: bool


def rounding(entry: Value) -> float:
    """Returns half a unit in the last digit typed, scaled for any implied decimals."""
    if not entry.value:
        return 0.0
    if "." in entry.text:
        return half_unit(entry.text)
    implied_scale = entry.value / real(entry.text)
    return half_unit(entry.text) * implied_scale


def read(lines: Lines, size: int, blanks: Blanks | None, free: bool, case_starts_at: Callable[[int], bool]) -> Found:
    """Finds the layout and returns the matrix, without consuming any lines. Raises EOFError if the deck ends."""
    if blanks:
        return _Attempt(lines, size, "stream", False, free, blanks).run()
    plain = _attempt(lines, size, "stream", False, free)
    if isinstance(plain, Found) and _complete(plain) and not numbers_follow(plain.rows[-1][-1]):
        return plain
    by_rows = _attempt(lines, size, "rows", False, free)
    for candidate in (by_rows, plain):
        if isinstance(candidate, Found) and _complete(candidate):
            return candidate
    # Blank variances in the original's layout mean constants. Accept them, unless cards of the matrix are left over.
    if isinstance(plain, Found) and _symmetric(plain) and not _left_over(lines, plain, case_starts_at):
        return plain
    others = list(_other_layouts(lines, size, free))
    for found in others:
        if _complete(found):
            return found
    for found in others:
        if _symmetric(found) and not found.by_rows and not _left_over(lines, found, case_starts_at):
            return found
    if isinstance(plain, Found) and _symmetric(plain) and case_starts_at(lines.next_filled(plain.cards)[0]):
        return plain  # The card that looked left over is a heading made of numbers.
    # No layout fits. Return the matrix that was most likely meant, so that the case can say where it is not symmetric.
    for candidate in (plain, by_rows, *others):
        if isinstance(candidate, Found) and _punched(candidate):
            return candidate
    if not isinstance(plain, Found):
        raise plain
    if not _symmetric(plain):
        return plain
    raise InputError(
        f"these numbers follow the {size**2} covariances, but fit no layout of the matrix",
        lines.next_filled(plain.cards)[1],
        "Give the full matrix, seven values to a card or one row to a card, with every variance typed.",
    )


def _other_layouts(lines: Lines, size: int, free: bool) -> Iterator[Found]:
    """Yields the matrix under each layout that can be read when blank lines are skipped."""
    layouts: tuple[_Layout, ...] = ("stream", "rows", "items")
    for layout in layouts:
        found = _attempt(lines, size, layout, True, free)
        if isinstance(found, Found) and (layout != "items" or free or found.free_card):
            yield found


def _attempt(lines: Lines, size: int, layout: _Layout, skip_blank: bool, free: bool) -> Found | Exception:
    """Returns the matrix under one layout, or the error that stopped the reading."""
    try:
        return _Attempt(lines, size, layout, skip_blank, free, None).run()
    except (InputError, EOFError) as error:
        return error


class _Attempt(NamedTuple):
    """One way to read the matrix."""

    lines: Lines
    size: int
    layout: _Layout
    skip_blank: bool
    free: bool
    blanks: Blanks | None

    def run(self) -> Found:
        entries: list[Value] = []
        warnings: list[Notice] = []
        offset, free_card, size = 0, None, self.size
        while len(entries) < size * size:
            offset, card = self.lines.next_filled(offset) if self.skip_blank else (offset, self.lines.peek(offset))
            if card is None:
                raise EOFError
            offset += 1
            room = size * size - len(entries)
            if self.layout == "rows":
                room = size - len(entries) % size
            reading = self._card(card, room, self.free or bool(free_card))
            if reading.free and free_card is None:
                free_card = card
            entries += [value for value in reading.values if value.text or self.layout != "items"]
            warnings += reading.warnings
        rows = [entries[start : start + size] for start in range(0, len(entries), size)]
        return Found(rows, offset, warnings, free_card, self.layout == "rows")

    def _card(self, card: Place, room: int, free: bool) -> Reading:
        fields = FIELDS if self.layout == "items" else FIELDS[:room]
        if self.blanks:
            return Reading(read_strictly(card, fields, self.blanks))
        reading = read_card(card, fields, free, any_count=True)
        count = sum(bool(value.text) for value in reading.values)
        if count > room or (self.layout == "rows" and count_numbers(card._replace(text=card.text[:72])) > room):
            raise InputError(
                f"this card holds {count} covariances, but the matrix has room for only {room} more",
                card.at(reading.values[-1].start, reading.values[-1].stop),
                f"NX is {self.size}, so the matrix has {self.size**2} values. Is there a decimal comma?",
            )
        return reading


def _punched(found: Found) -> bool:
    """Returns whether every variance was typed."""
    return all(row[i].text for i, row in enumerate(found.rows))


def _symmetric(found: Found) -> bool:
    """Returns whether the matrix is symmetric, allowing for the rounding of the digits typed."""
    rows = found.rows
    for i, row in enumerate(rows):
        for j in range(i):
            lower, upper = row[j], rows[j][i]
            if lower.value != upper.value:
                scale = math.sqrt(abs(row[i].value)) * math.sqrt(abs(rows[j][j].value))
                if not checks.agree(upper.value, lower.value, max(rounding(upper), rounding(lower)), scale):
                    return False
    return True


def _complete(found: Found) -> bool:
    return _punched(found) and _symmetric(found)


def numbers_follow(last: Value) -> bool:
    """Returns whether numbers follow the matrix's last field.

    The original ignored them, but they suggest another layout.
    """
    rest = last.card.text[last.stop : 72]
    return bool(rest and count_numbers(last.card._replace(text=rest)))


def _left_over(lines: Lines, found: Found, case_starts_at: Callable[[int], bool]) -> bool:
    """Returns whether the next card holds numbers that belong neither to this matrix nor to the next case.

    They belong to the next case if they are its variable cards, under a blank heading.
    """
    offset, card = lines.next_filled(found.cards)
    if card is None or not count_numbers(card):
        return False
    return not (offset > found.cards and case_starts_at(offset - 1))
