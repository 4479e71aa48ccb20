"""Reads a FOSM deck, one case at a time."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence
from contextlib import suppress

from ..cases import checks
from ..cases.case import Source
from ..errors import BadValue, InputError, Notice, Place
from ..fortran_io import job, numbers
from ..fortran_io.cards import Reading, count_numbers, read_card
from ..fortran_io.fields import Blanks, Field, Value, read_strictly
from ..fortran_io.text import Lines, without_padding
from . import covariance_cards
from .case import NDIS, Convergence, FosmCase

MAX_CASES = 99_999  # This is the most that NCASE's five columns can hold.

_DEFAULT_ITERATIONS = 30  # A blank or zero NIA or NIB means this.
_HEADING_WIDTH = 70  # The original read the heading as 7A10.
_JUST_ABOVE_ZERO = 1e-300  # A field's lower limit is inclusive, and a tolerance must be positive.

MASTER = (Field("NX", 0, 5, None, 1, checks.MAX_VARIABLES), Field("NCASE", 5, 10, None, 1, MAX_CASES))
CONVERGENCE = (
    Field("EPA", 0, 10, 5, low=_JUST_ABOVE_ZERO),
    Field("EPB", 10, 20, 5, low=_JUST_ABOVE_ZERO),
    Field("NIA", 20, 25, None, 0, 99_999),
    Field("NIB", 25, 30, None, 0, 99_999),
)
VARIABLE = (Field("NDIS", 0, 5, None, 0, 7), Field("the mean", 5, 15, 3))


class Deck:
    """A deck being read. The two control cards are read at once, and the cases as `cases()` asks for them."""

    def __init__(self, lines: Iterator[Place], path: str, blanks: Blanks | None, skip_program: bool) -> None:
        self._lines, self._path, self._blanks = Lines(_unpadded(lines)), path, blanks
        self._free = False
        self._inside_case = False
        self._warnings: list[Notice] = []
        self._notes: list[Notice] = []
        self._noted: set[str] = set()
        self.size, self.case_count = self._master_card(skip_program)
        values = self._take(CONVERGENCE, "the convergence card")
        epa, epb, nia, nib = (value.value for value in values)
        try:
            self.convergence = Convergence(epa, epb, int(nia) or _DEFAULT_ITERATIONS, int(nib) or _DEFAULT_ITERATIONS)
        except BadValue as error:
            place = values[[field.name for field in CONVERGENCE].index(str(error.key[0]))].place
            raise InputError(error.cause, place) from None
        self.warnings = tuple(self._warnings)
        """The warnings about the control cards. They affect every case, so every case repeats them."""

    def cases(self) -> Iterator[FosmCase | InputError]:
        """Yields each case, or the error that refuses it. After an error, it goes on if it can find the next case."""
        for number in range(1, self.case_count + 1):
            try:
                yield self._case(number)
            except InputError as error:
                resumed = number < self.case_count and self._skip_to_next_case()
                if number < self.case_count and not resumed and self._lines.peek() is not None:
                    mend = f"{error.mend}\nThe cases after case {number} could not be found.".strip()
                    error = InputError(error.cause, error.place, mend)
                yield error
                if not resumed:
                    return

    def _master_card(self, skip_program: bool) -> tuple[int, int]:
        """Returns NX and NCASE. If the file does not start with a number, it works out what stands there instead."""
        offset, first = self._lines.next_filled()
        if first and not count_numbers(first):
            self._refuse_other_kinds(first)
            if program := job.find_program(self._lines):
                if not skip_program:
                    raise InputError(
                        "this is a whole job, with FORTRAN ahead of its data cards",
                        first,
                        "Opening a deck never compiles what is in it. To run that FORTRAN: "
                        f"fosm-run -l {self._path} {self._path}",
                    )
                self._lines.drop(program[1])
            elif not numbers.has_letter_o(first.text.split()[0]) and self._reads_as(MASTER, offset + 1):
                mend = "Delete it: the deck starts with NX and NCASE, and each case has its own heading."
                raise InputError("a title stands above the master card", first.at(0, len(first.text)), mend)
        values = self._take(MASTER, "the master card (NX and NCASE)")
        for field, value in zip(MASTER, values):
            _require(field, value)
        return int(values[0].value), int(values[1].value)

    def _refuse_other_kinds(self, first: Place) -> None:
        """Raises an error if the file is recognisably something else, such as a RELANAL file or a printout."""
        from ..fortran_io.file_kinds import LINES_NEEDED, kind_of, mistaken

        kind = kind_of(line.text for line in map(self._lines.peek, range(LINES_NEEDED)) if line)
        if kind and kind != "FOSM deck":
            raise mistaken(kind, "FOSM deck", first)

    def _case(self, number: int) -> FosmCase:
        self._warnings = list(self.warnings)
        self._inside_case = True
        heading = self._heading(number)
        try:
            cards = [self._take(VARIABLE, f"variable card {i + 1} of case {number}") for i in range(self.size)]
            matrix = self._covariances(number)
        except InputError as error:
            if count_numbers(heading) != 2:
                raise
            hint = f"Line {heading.line} was taken as the heading. Is the heading card missing?"
            raise InputError(error.cause, error.place, f"{error.mend}\n{hint}".strip()) from None
        self._inside_case = False
        for i, (ndis, _) in enumerate(cards, 1):
            _require(VARIABLE[0]._replace(name=f"X({i}): NDIS"), ndis)
            if ndis.value == 0:
                self._note("blank-ndis", ndis.card, "a blank or zero NDIS is taken as normal, as in the original")
        if number == self.case_count:
            self._check_end()
        return self._build(heading.text[:_HEADING_WIDTH].rstrip(), cards, matrix)

    def _build(self, title: str, cards: Sequence[Sequence[Value]], matrix: Sequence[Sequence[Value]]) -> FosmCase:
        codes = tuple(int(ndis.value) for ndis, _ in cards)
        rounding = tuple(tuple(map(covariance_cards.rounding, row)) for row in matrix)
        source = Source(self._path, tuple(self._warnings), tuple(self._notes), rounding=rounding, punched_ndis=codes)
        try:
            case = FosmCase(
                [NDIS[max(code, 1) - 1] for code in codes],
                [mean.value for _, mean in cards],
                [[entry.value for entry in row] for row in matrix],
                title,
                self.convergence,
                _read=source,
            )
        except BadValue as error:
            kind, i, j = error.key[0], int(error.key[1]), int(error.key[-1])
            culprit = cards[i][1] if kind == "mean" else matrix[i][j]
            raise InputError(error.cause, culprit.place, error.mend) from None
        self._notes = []
        return case

    def _heading(self, number: int) -> Place:
        """Takes the case's heading card. A blank line counts as the heading only if a variable card comes next."""
        offset, card = (0, self._lines.peek()) if self._blanks else self._lines.next_filled()
        if card is None or job.is_separator(card.text):
            raise self._ran_out(
                f"case {number}: NCASE is {self.case_count}, but it holds only {number - 1}",
                "Add the missing cases, or lower NCASE.",
            )
        if offset and self._variable_cards_at(offset, 1):
            self._lines.drop(offset)
            return Place(self._path, card.line - 1)
        self._lines.drop(offset + 1)
        return card

    def _covariances(self, number: int) -> list[list[Value]]:
        def case_starts_at(offset: int) -> bool:
            return number < self.case_count and self._case_starts_at(offset)

        try:
            found = covariance_cards.read(self._lines, self.size, self._blanks, self._free, case_starts_at)
        except EOFError:
            raise self._ran_out(
                f"the {self.size**2} covariances of case {number} are all given",
                "Give the full matrix, seven values to a card.",
            ) from None
        self._lines.drop(found.cards)
        self._warnings += found.warnings
        if found.free_card:
            self._needed_free_format(found.free_card)
        if found.by_rows:
            self._note("matrix-by-rows", found.rows[0][0].card, "the matrix is read one row to a card")
        for i, row in [(i, row) for i, row in enumerate(found.rows) if not row[i].text][:1]:
            message = f"the variance of X({i + 1}) is blank, so it is a constant; if it is meant to be one, type 0."
            self._warnings.append(Notice("blank-variance", f"{self._path}:{row[i].card.line}: {message}"))
        if covariance_cards.numbers_follow(last := found.rows[-1][-1]) and not self._blanks:
            message = "the numbers after the last covariance are not read"
            self._warnings.append(Notice("unused-input", f"{self._path}:{last.card.line}: {message}"))
        return found.rows

    def _take(self, fields: Sequence[Field], what: str) -> list[Value]:
        """Reads and consumes the next card. `what` names it in the error if the deck has ended."""
        offset, card = (0, self._lines.peek()) if self._blanks else self._lines.next_filled()
        if card is None:
            raise self._ran_out(what)
        reading = self._read(card, fields)
        self._lines.drop(offset + 1)
        self._warnings += reading.warnings
        if reading.free:
            self._needed_free_format(card)
        return reading.values

    def _read(self, card: Place, fields: Sequence[Field]) -> Reading:
        if self._blanks:
            return Reading(read_strictly(card, fields, self._blanks))
        return read_card(card, fields, self._free)

    def _reads_as(self, fields: Sequence[Field], offset: int) -> bool:
        """Returns whether the next card that is not blank holds valid values for these fields.

        A card that cannot be read still counts if it has the right number of numbers.
        """
        _, card = self._lines.next_filled(offset)
        if card is None:
            return False
        try:
            return all(f.allows(v.value) for f, v in zip(fields, self._read(card, fields).values))
        except InputError:
            return count_numbers(card) == len(fields)

    def _variable_cards_at(self, offset: int, count: int) -> bool:
        for _ in range(count):
            if not self._reads_as(VARIABLE, offset):
                return False
            offset = self._lines.next_filled(offset)[0] + 1
        return True

    def _case_starts_at(self, offset: int) -> bool:
        """Returns whether the line at `offset` may be a heading, because NX variable cards follow it."""
        return self._lines.peek(offset) is not None and self._variable_cards_at(offset + 1, self.size)

    def _skip_to_next_case(self) -> bool:
        """Moves to the next case after an error, and returns whether one was found.

        Only a heading that does not start with a number can be recognised.
        """
        if not self._inside_case:
            return True
        # The longest case has NX variable cards and one covariance to a card, with a blank line after each.
        longest_case = 2 * self.size * (self.size + 1)
        with suppress(InputError):
            for offset in range(1, longest_case + 2):
                card = self._lines.peek(offset)
                if card and not count_numbers(card) and self._case_starts_at(offset):
                    self._lines.drop(offset)
                    return True
        return False

    def _check_end(self) -> None:
        """Warns if any cards follow the last case."""
        offset = -1
        try:
            for _ in range(3):  # A job may end with an end-of-record card and an end-of-file card.
                offset, card = self._lines.next_filled(offset + 1)
                if card is None or not job.is_separator(card.text):
                    break
            if card is None:
                return self._lines.check()
            line = card.line
        except InputError as error:
            line = error.place.line if error.place else self._lines.last_number
        message = f"NCASE is {self.case_count}, so the extra cards from here on are not read"
        self._warnings.append(Notice("extra-cards", f"{self._path}:{line}: {message}"))

    def _needed_free_format(self, card: Place) -> None:
        self._free = True
        message = "this card does not fit the columns, so it is read in free format; from here on, 40 means 40.0"
        self._note("free-format", card, message)

    def _note(self, code: str, card: Place, message: str) -> None:
        """Adds a note, unless this deck has already had one with the same code."""
        if code not in self._noted:
            self._noted.add(code)
            self._notes.append(Notice(code, f"{card.path}:{card.line}: {message}"))

    def _ran_out(self, what: str, mend: str = "") -> InputError:
        self._lines.check()
        if not self._lines.last_number:
            return InputError("the deck is empty", Place(self._path, 0))
        return InputError(f"the deck ends before {what}", Place(self._path, self._lines.last_number), mend)


def _unpadded(lines: Iterator[Place]) -> Iterator[Place]:
    """Removes the commas with which a spreadsheet pads its rows.

    A spreadsheet pads the first card too, so that card decides. In any other deck, the commas that end a title are
    kept.
    """
    for line in lines:
        if line.text.endswith(",,"):
            yield from map(without_padding, itertools.chain([line], lines))
        else:
            yield line
            if line.text:
                yield from lines


def _require(field: Field, value: Value) -> None:
    if not field.allows(value.value):
        cause = f"{field.name} must be from {field.low:g} to {field.high:,}, not {value.value}"
        raise InputError(cause, value.place)
