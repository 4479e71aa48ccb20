"""Settles the doubtful numbers of a printout, by trying each reading against the rest of it."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeVar

from ..errors import InputError, Place
from .scanned import readings

T = TypeVar("T")

MEND_CONTRADICTION = "Mend whichever is misread. To recover the echo unchecked, delete the results."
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


def unsettled(name: str, choices: Choices) -> InputError:
    """Returns the error for an item that could have several values."""
    shown = " or ".join(value if isinstance(value, str) else f"{value:.15g}" for value in choices.values)
    cause = f"{name} could be {shown}, and the rest of the printout does not settle which"
    return InputError(cause, choices.place, "Retype it. Give a number its point, and no zeros at its end.")
