"""Which failure modes must fail together for a system to fail."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence
from itertools import combinations

from ..errors import InputError

CutSets = tuple[tuple[int, ...], ...]
"""Each cut set lists modes that must all fail for the system to fail. The modes are counted from 1."""

MOST_MODES = 99
_MOST_COMBINATIONS = 1_000  # every evaluation of the system goes through all its cut sets


def checked_cut_sets(given: Sequence[Sequence[int]] | str | None, count: int) -> CutSets:
    """Returns the cut sets in a standard order. If none are given, the modes are in series."""
    if not 1 <= count <= MOST_MODES:
        raise InputError(f"a system has from 1 to {MOST_MODES} modes, not {count}")
    modes = range(1, count + 1)
    if given is None:
        return tuple((mode,) for mode in modes)
    if isinstance(given, str):
        given = _read(given, count)
    for cut in given:
        if not (isinstance(cut, Sequence) and cut):
            raise InputError(f"a cut set is a list of one mode's number or more, not {cut!r}")
        if unknown := [mode for mode in cut if mode not in modes]:
            raise InputError(f"a cut set names mode {unknown[0]!r}, but the modes are 1 to {count}")
    if unused := [mode for mode in modes if not any(mode in cut for cut in given)]:
        raise InputError(f"mode {unused[0]} is in no cut set", mend="Add it to one, or leave the mode out.")
    return tuple(dict.fromkeys(tuple(sorted(set(map(int, cut)))) for cut in given))


def _read(text: str, count: int) -> Sequence[Sequence[int]]:
    """Reads `1,2 3`, which lists the cut sets, or `2-of-4`, which fails when any two of the four modes do."""
    some_of = re.fullmatch(r"\s*([0-9]{1,9})[- ]*(?:out[- ]*)?of[- ]*([0-9]{1,9})\s*", text, re.IGNORECASE)
    if some_of:
        return _combinations(int(some_of[1]), int(some_of[2]), count)
    words = re.sub(r"\s*,\s*", ",", text).split()
    if not (words and all(re.fullmatch("[0-9]{1,9}(,[0-9]{1,9})*", word) for word in words)):
        mend = "'1,2 3' fails if 1 and 2 both do, or if 3 does; 2-of-4 fails if any two of four modes do"
        raise InputError(f"{text[:40]!r} is not a list of cut sets", mend=mend)
    return [list(map(int, word.split(","))) for word in words]


def _combinations(failing: int, total: int, count: int) -> Sequence[Sequence[int]]:
    name = f"{failing}-of-{total}"
    if total != count:
        raise InputError(f"the cut sets {name} need {total} modes, but there are {count}")
    if not 1 <= failing <= total:
        raise InputError(f"in the cut sets {name}, the number of modes that must fail is not from 1 to {total}")
    if math.comb(total, failing) > _MOST_COMBINATIONS:
        cause = f"{name} makes {math.comb(total, failing):,} cut sets, and {_MOST_COMBINATIONS:,} is the most"
        raise InputError(cause, mend="Write the system as one limit state that sorts its members' margins")
    return list(combinations(range(1, total + 1), failing))
