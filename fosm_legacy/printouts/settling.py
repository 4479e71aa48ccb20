"""Settles the doubtful numbers of a printout, by trying each reading against the rest of it."""

from __future__ import annotations

import itertools
import math
import re
import string
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple, TypeVar

from ..errors import CaseError, InputError, Place
from .scanned import readings

T = TypeVar("T")

MEND_CONTRADICTION = "Mend whichever is misread. To recover the echo unchecked, delete the results."
UNCHECKABLE = (", so the echo cannot be checked against it", "Retype it, or delete the results.")
_MOST_SUSPECTS = 40  # numbers in an echo; with more, trying another digit in each place would take too long
_MOST_TRIED = 256  # combinations of readings, which is eight doubtful numbers


class Choices(NamedTuple):
    """The values that one item of the echo could have, with the likeliest first."""

    values: Sequence[float | str]
    place: Place


def input_choices(name: str, text: str, decimals: int, place: Place) -> Choices:
    """Returns the readings of a number that is to go in a deck. Raises InputError if it has none."""
    if text.startswith("*"):
        raise InputError(f"{name} was too wide to print", place, "Type its value there.")
    values = readings(text, decimals)
    if not values or re.search("[SB]", text):  # an S or a B could be any of several digits
        raise InputError(f"{name} cannot be read: {text}", place, "Type its value there.")
    return Choices(values, place)


def settled(items: Mapping[str, Choices], build: Callable[[dict[str, float | str]], T]) -> T:
    """Returns what `build` makes of the only readings that it accepts. It refuses the others by InputError."""
    doubtful = [name for name, choices in items.items() if len(choices.values) > 1]
    if math.prod(len(items[name].values) for name in doubtful) > _MOST_TRIED:
        raise unsettled(doubtful[0], items[doubtful[0]])
    accepted: list[tuple[dict[str, float | str], T]] = []
    errors: list[InputError] = []
    for values in itertools.product(*(choices.values for choices in items.values())):
        reading = dict(zip(items, values))
        try:
            accepted.append((reading, build(reading)))
        except InputError as error:
            errors.append(error)
        if len(accepted) > 1:
            name = next(name for name in doubtful if accepted[0][0][name] != reading[name])
            raise unsettled(name, items[name])
    if not accepted:
        raise errors[0]
    return accepted[0][1]


def settled_or_blamed(items: Mapping[str, Choices], build: Callable[[dict[str, float | str]], T]) -> T:
    """Where the results contradict the echo, and another digit in just one input would mend that, it is blamed."""
    try:
        return settled(items, build)
    except InputError as error:
        if error.mend != MEND_CONTRADICTION or error.place is None or len(items) > _MOST_SUSPECTS:
            raise
        mends = list(itertools.islice(_mends(items, build), 2))
        if len(mends) != 1:
            raise
        name, value = mends[0]
        cause = f"{name} seems misread, since {value:.15g} would fit the results. At line {error.place.line}, "
        raise InputError(cause + error.cause, items[name].place, MEND_CONTRADICTION) from None


def _mends(items: Mapping[str, Choices], build: Callable[[dict[str, float | str]], T]) -> Iterator[tuple[str, float]]:
    """Yields each item that is accepted with one digit changed, with its first such value."""
    reading = {name: choices.values[0] for name, choices in items.items()}
    for name, value in reading.items():
        for other in () if isinstance(value, str) else _with_another_digit(value):
            with suppress(InputError, CaseError, IndexError):  # the last is a distribution's code that does not exist
                build(reading | {name: other})
                yield name, other
                break


def _with_another_digit(value: float) -> Iterator[float]:
    text = f"{value:.15g}"
    for digit in re.finditer("[0-9]", text.partition("e")[0]):
        for other in string.digits.replace(digit[0], ""):
            yield float(text[: digit.start()] + other + text[digit.end() :])


def unsettled(name: str, choices: Choices) -> InputError:
    """Returns the error for an item that could have several values."""
    shown = " or ".join(value if isinstance(value, str) else f"{value:.15g}" for value in choices.values)
    cause = f"{name} could be {shown}, and the rest of the printout does not settle which"
    return InputError(cause, choices.place, "Retype it. Give a number its point, and no zeros at its end.")
