"""Makes the lines that gfortran compiles: the user's routines, with a few changes, and then the bridges."""

from __future__ import annotations

import re
from typing import NamedTuple

from ...errors import Place
from ..source.units import lines_of
from . import bridges
from .selection import Selection

_LOGICAL_4 = re.compile(r"(?i)^(\s*(?:IMPLICIT\s*)?LOGICAL\s*\*\s*)4")


class Listing(NamedTuple):
    """`library` names the routines that we supply, and `shadowing` those that must not be taken for intrinsics.

    `singles` names the arguments of GX and DG that are single precision. `poisoning` holds the statements that start
    a poisoned trial.
    """

    selection: Selection
    word_size: int
    library: tuple[str, ...]
    shadowing: tuple[str, ...]
    singles: frozenset[str] = frozenset()
    poisoning: tuple[str, ...] = ()

    def lines(self) -> list[Place]:
        lines = [line for unit in self.selection.units for line in lines_of(unit, self.shadowing)]
        if self.word_size == 8:  # gfortran has no flag that widens LOGICAL*4, so the text is changed
            lines = [line._replace(text=_LOGICAL_4.sub(r"\g<1>8", line.text)) for line in lines]
        for name in self.library:
            lines += bridges.laid_out(bridges.LIBRARY[name])
        if self.selection.has_main:
            lines += bridges.laid_out(bridges.SEARCH)
        lines += bridges.distributing(self.selection.has_dist)
        lines += bridges.poisoning(self.poisoning)
        return lines + bridges.calling(self.selection.routines, self.singles)
