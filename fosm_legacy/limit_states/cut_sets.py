"""Which failure modes must fail together for a system to fail."""

from __future__ import annotations

from collections.abc import Sequence

from ..errors import InputError

CutSets = tuple[tuple[int, ...], ...]
"""Each cut set lists modes that must all fail for the system to fail. The modes are counted from 1."""

MOST_MODES = 99


def checked_cut_sets(given: Sequence[Sequence[int]] | None, count: int) -> CutSets:
    """Returns the cut sets in a standard order. If none are given, the modes are in series."""
    if not 1 <= count <= MOST_MODES:
        raise InputError(f"a system has from 1 to {MOST_MODES} modes, not {count}")
    modes = range(1, count + 1)
    if given is None:
        return tuple((mode,) for mode in modes)
    for cut in given:
        if not (isinstance(cut, Sequence) and cut):
            raise InputError(f"a cut set is a list of one mode's number or more, not {cut!r}")
        if unknown := [mode for mode in cut if mode not in modes]:
            raise InputError(f"a cut set names mode {unknown[0]!r}, but the modes are 1 to {count}")
    if unused := [mode for mode in modes if not any(mode in cut for cut in given)]:
        raise InputError(f"mode {unused[0]} is in no cut set", mend="Add it to one, or leave the mode out.")
    return tuple(dict.fromkeys(tuple(sorted(set(map(int, cut)))) for cut in given))
