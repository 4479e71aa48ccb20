"""Finds values that the limit state reads but that no statement sets.

Memory starts at zero here, so such a value would silently count as 0. The order of the statements is ignored, because
old programs often rely on a flag or a sum that starts at zero and is assigned later.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import NamedTuple

from ...errors import Notice, Place
from ..program import unset_value
from ..source.statements import NAME, end_of_target
from ..source.units import Head, invokes, modules_used
from .storage import Extent, Storage, Type
from .usage import Passing, Usage, Use


class Unset(NamedTuple):
    """A value that is never set. `use` is None if it is no ordinary variable, such as a function's result."""

    notice: Notice
    usage: Usage
    use: Use | None = None


class Findings(NamedTuple):
    """`x_read` gives the line of each element of X that is read with a constant subscript.

    It is empty if the routine reads N, since it may then use those elements only when they exist.
    """

    unset: list[Unset]
    x_read: dict[int, Place]
    is_x_matched: bool


def find_unset(usages: Sequence[Usage], serving: Collection[str], entry: str, own_params: bool) -> Findings:
    """Checks the units named in `serving`, which are those that the routine `entry` needs. Any unit may set a value.

    `own_params` says that the user's main program fills PARAMS.
    """
    _follow_arguments(usages)
    written = _written(usages)
    unset: list[Unset] = []
    x_read: dict[int, Place] = {}
    is_x_matched = False
    for usage in usages:
        if usage.unit.names[0] not in serving:
            continue
        reads = _bearing_on_results(usage)
        unset += _unset_in(usage, reads, written, _set_in_modules(usage, usages))
        for head in usage.unit.heads:
            if head.name == entry and head.dummies:
                x_read = _x_read(usage, head, reads)
                is_x_matched = head.dummies[0] in usage.matched
                unset += [
                    Unset(notice, usage) for notice in dict(_unset_arguments(usage, head, reads, own_params)).values()
                ]
    return Findings(unset, x_read, is_x_matched)


def _follow_arguments(usages: Sequence[Usage]) -> None:
    """Adds to each routine the reads and writes that the routines it calls make of its arguments."""
    routines = {head.name: (usage, head) for usage in usages for head in usage.unit.heads}
    callers: dict[str, list[Usage]] = defaultdict(list)
    for usage in usages:
        for routine in {passing.routine for passing in usage.passings}:
            callers[routine].append(usage)
    uses_of = {usage: _uses_of_dummies(usage) for usage in usages}
    waiting = dict.fromkeys(usages)
    while waiting:
        usage, _ = waiting.popitem()
        for passing in usage.passings:
            new_reads, new_writes = _effects(usage, passing, routines, uses_of)
            usage.reads += new_reads
            usage.writes += new_writes
        usage.reads = list(dict.fromkeys(usage.reads))
        usage.writes = list(dict.fromkeys(usage.writes))
        _spread_matching(usage)
        uses = _uses_of_dummies(usage)
        if uses != uses_of[usage]:
            uses_of[usage] = uses
            waiting |= dict.fromkeys(caller for name in usage.unit.names for caller in callers[name])


class _DummyUse(NamedTuple):
    """The elements of a dummy argument that its routine reads and writes. None stands for any element."""

    read: set[int | None]
    written: set[int | None]
    is_matched: bool


def _uses_of_dummies(usage: Usage) -> dict[str, _DummyUse]:
    dummies = {name for head in usage.unit.heads for name in head.dummies}
    uses = {name: _DummyUse(set(), set(), name in usage.matched) for name in dummies}
    for use in _bearing_on_results(usage):
        if use.name in uses:
            uses[use.name].read.add(usage.storage.index(use.name, use.subscripts))
    for use in usage.writes:
        if use.name in uses:
            uses[use.name].written.add(usage.storage.index(use.name, use.subscripts))
    return uses


def _spread_matching(usage: Usage) -> None:
    """A variable counts as matched if its value goes into an integer that is, since that integer may be a switch."""
    into_integers = [use for use in usage.reads if use.into and usage.storage.type_of(use.into).name == "INTEGER"]
    while more := {use.name for use in into_integers if use.into in usage.matched} - usage.matched:
        usage.matched |= more


def _effects(
    usage: Usage,
    passing: Passing,
    routines: Mapping[str, tuple[Usage, Head]],
    uses_of: Mapping[Usage, Mapping[str, _DummyUse]],
) -> tuple[list[Use], list[Use]]:
    argument = passing.argument
    whole = argument._replace(subscripts="", into="")
    if argument.name in routines and not argument.subscripts and invokes(usage.unit, argument.name):
        return [], []  # the argument is a procedure
    local = [name for head in (*usage.unit.heads, *usage.unit.inner) for name in (*head.dummies, head.name)]
    if passing.routine not in routines and passing.routine not in local and not passing.is_call:
        may_be_from_a_module = usage.unit.inner and modules_used(usage.unit)
        return [argument], [whole] if may_be_from_a_module else []  # an intrinsic only reads
    other, head = routines.get(passing.routine, (usage, None))
    if head is None or usage.has_dummy(passing.routine) or not 0 <= passing.position < len(head.dummies):
        return [], [whole]
    dummy = head.dummies[passing.position]

    def seen_from_here(index: int | None) -> Use:
        if dummy not in other.storage.bounds:
            return argument
        is_vector = [":" in bound for bound in usage.storage.bounds.get(argument.name, [])] == [False]
        is_alike = usage.storage.type_of(argument.name).size == other.storage.type_of(dummy).size
        if index is not None and is_vector and is_alike and not argument.subscripts:
            return argument._replace(subscripts=str(index + 1))
        return argument._replace(subscripts="")

    uses = uses_of[other][dummy]
    if uses.is_matched:
        usage.matched.add(argument.name)
    reads = [seen_from_here(index) for index in sorted(uses.read, key=str)]
    return reads, [seen_from_here(index) for index in uses.written]


def _bearing_on_results(usage: Usage) -> list[Use]:
    """Returns the reads, except those whose value goes only into local variables that are never used."""
    storage, heads = usage.storage, (*usage.unit.heads, *usage.unit.inner)
    live = {"", *storage.aliases, *(name for head in heads for name in (*head.dummies, head.result))}
    live |= {use.into for use in usage.reads if storage.block_of(use.into) is not None}
    while more := {use.name for use in usage.reads if use.into in live} - live:
        live |= more
    return [use for use in usage.reads if use.into in live]


def _extents(storage: Storage, use: Use) -> list[Extent]:
    if use.name in storage.aliases:
        return [storage.extent(name, None) for name in storage.aliases[use.name]]
    return [storage.extent(use.name, storage.index(use.name, use.subscripts))]


def _written(usages: Sequence[Usage]) -> dict[str, set[tuple[Extent, Type | None]]]:
    """Returns the parts of each block that are set, with their types. An EQUIVALENCE may set any part as any type."""
    written: dict[str, set[tuple[Extent, Type | None]]] = defaultdict(set)
    for usage in usages:
        for use in usage.writes:
            for extent in _extents(usage.storage, use):
                if use.name in usage.storage.aliases:
                    written[extent.block].add((Extent(extent.block), None))
                else:
                    written[extent.block].add((extent, usage.storage.type_of(use.name)))
    return written


def _set_in_modules(usage: Usage, usages: Sequence[Usage]) -> set[str] | None:
    """Returns the names that may be set through a module that this unit uses, or None if a module is missing."""
    if not modules_used(usage.unit) and usage.unit.kind != "MODULE":
        return set()
    modules = {other.unit.names[0] for other in usages if other.unit.kind == "MODULE"}
    used = [
        re.sub("^USE(?:.*::)?", "", code)
        for code in usage.unit.codes
        if code.startswith("USE") and end_of_target(code) is None
    ]
    if any(name.partition(",")[0] not in modules and ",ONLY:" not in name for name in used):
        return None
    renamed = {name for code in used for name in re.findall(f"({NAME})=>", code)}
    return renamed | {use.name for other in usages for use in (*other.writes, *(p.argument for p in other.passings))}


def _unset_in(
    usage: Usage, reads: Sequence[Use], written: Mapping[str, set[tuple[Extent, Type | None]]], shared: set[str] | None
) -> Iterator[Unset]:
    if shared is None:
        return
    storage, unit = usage.storage, usage.unit
    given = (
        shared | {name for head in (*unit.heads, *unit.inner) for name in head.dummies} | {h.name for h in unit.inner}
    )
    if unit.kind == "FUNCTION" and not any(use.name == head.result for head in unit.heads for use in usage.writes):
        result = unit.heads[0].result
        place = unit.statements[0].lines[0]
        yield Unset(unset_value(f"the value of FUNCTION {result}", place, "check its spelling"), usage)
    checked = set()
    for use in reads:
        if use.name in given or use.name in unit.names:
            continue
        name = use.name if storage.index(use.name, use.subscripts) is None else f"{use.name}({use.subscripts})"
        if name in checked:
            continue
        checked.add(name)
        extents = _extents(storage, use)
        types = [kind for extent in extents for other, kind in written.get(extent.block, ()) if other.overlaps(extent)]
        block, own = storage.block_of(use.name), storage.type_of(use.name)
        if block is None and not types:
            advice = "check whether its name is mistyped or a line is missing"
            yield Unset(unset_value(name, use.place, advice), usage, use)
        elif not types:
            where = f"COMMON /{block}/" if block else "blank COMMON"
            advice = "if the old main program set it, set it in the limit state or in a BLOCK DATA"
            yield Unset(unset_value(f"{name} in {where}", use.place, advice), usage, use)
        elif (
            block is not None
            and use.name not in storage.aliases
            and all(_clash(own, kind, extents[0]) for kind in types)
        ):
            message = (
                f"{use.place.path}:{use.place.line}: {name} in COMMON /{block}/ is read as {own.name}*{own.size}, "
                "but set elsewhere as another type; declare the block alike everywhere"
            )
            yield Unset(Notice("type-mismatch", message), usage)


def _clash(read: Type, written: Type | None, extent: Extent) -> bool:
    if written is None or extent == Extent(extent.block):  # its type or its position is not known
        return False
    differs = (read.name, read.size) != (written.name, written.size)
    return differs and {read.name, written.name} <= {"REAL", "INTEGER"}


def _unset_arguments(usage: Usage, head: Head, reads: Sequence[Use], own_params: bool) -> Iterator[tuple[str, Notice]]:
    """Warns if FAIL never sets G, or reads an element of PARAMS that only the old main program would have set."""
    if len(head.dummies) != 5:
        return
    g, params = head.dummies[2:4]
    if all(use.name != g for use in usage.writes):
        yield g, unset_value(f"FAIL's result {g}", usage.unit.statements[0].lines[0], "check its spelling")
    filled = {0, *(usage.storage.index(params, use.subscripts) for use in usage.writes if use.name == params)}
    if own_params or None in filled:
        return
    for use in reads:
        index = usage.storage.index(params, use.subscripts) if use.name == params else None
        if index is not None and index not in filled:
            advice = "if the old main program set it, run that with --program, or set it in FAIL"
            yield f"{params}({index + 1})", unset_value(f"{params}({index + 1})", use.place, advice)


def _x_read(usage: Usage, head: Head, reads: Sequence[Use]) -> dict[int, Place]:
    x, storage = head.dummies[0], usage.storage
    filled = {storage.index(x, use.subscripts) for use in usage.writes if use.name == x}
    knows_size = any(use.name in head.dummies[3:] and use.subscripts in ("", "1") for use in reads)
    if None in filled or knows_size or len(usage.unit.heads) > 1:
        return {}
    indices = ((storage.index(x, use.subscripts), use.place) for use in reads if use.name == x)
    return {index + 1: place for index, place in indices if index is not None and index not in filled}
