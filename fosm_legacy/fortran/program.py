"""A user's FORTRAN once it has been analysed and built. This is all that is cached, and all that a worker is sent."""

from __future__ import annotations

from typing import NamedTuple

from ..errors import Notice, Place
from .build.linking import Recipe
from .source.includes import Lookup


class FileUse(NamedTuple):
    """How the source uses files. Unit 10 holds the lines after 'ST', unless the source writes to it."""

    has_own_folder: bool
    runs_commands: bool
    writes_unit_10: bool
    unit_11_is_log: bool


class PoisonDoubts(NamedTuple):
    """The build for a poisoned trial, and the warning for each of its suspects, which are numbered from 1."""

    recipe: Recipe
    warnings: tuple[Notice, ...]


class WordSizeDoubt(NamedTuple):
    """The build with 4-byte words. `sign` says where and why the source may depend on the word size."""

    recipe: Recipe
    sign: str
    is_certain: bool


class Program(NamedTuple):
    recipe: Recipe
    routines: tuple[str, ...]
    """The user's routines that the server calls: FAIL, or GX and perhaps DG."""
    has_dist: bool
    """The source has its own DIST, which RELANAL's search calls for the distributions that are not in closed form."""
    is_single_precision: bool
    file_use: FileUse
    files: tuple[str, ...]
    lookups: tuple[tuple[Lookup, str], ...]
    warnings: tuple[Notice, ...]
    notes: tuple[Notice, ...]
    x_read: dict[int, Place]
    """The line on which each element of X is read with a constant subscript."""
    x_poisoned: int
    """A trial can poison this many elements of X. An element after them is always warned of if the case lacks it."""
    poison_doubts: PoisonDoubts | None
    word_size_doubt: WordSizeDoubt | None
    text_starts: frozenset[str]
    """The first five characters of each string and Hollerith constant, counting its opening quote or H."""


def unset_value(what: str, place: Place, advice: str) -> Notice:
    where = f"{place.path}:{place.line}" if place.line else place.path
    return Notice("unset-value", f"{where}: {what} is read but never set, so it counts as 0; {advice}")
