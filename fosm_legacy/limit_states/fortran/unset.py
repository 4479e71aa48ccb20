"""Finds values that the limit state reads but that no statement sets.

Memory starts at zero here, so such a value would silently count as 0. The order of the statements is ignored, because
old programs often rely on a flag or a sum that starts at zero and is assigned later.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from ...errors import Notice, Place
from .statements import NAME, end_of_target
from .storage import Extent, Storage, Type
from .units import Head, Unit
from .usage import Passing, Usage, Use

_MOST_NAMED = 8


class Findings(NamedTuple):
    """`x_read` gives the line of each element of X that is read with a constant subscript.

    It is empty if the routine reads N, since it may then use those elements only when they exist.
    """

    warnings: list[Notice]
    x_read: dict[int, Place]


def find_unset(units: Sequence[Unit], serving: Sequence[Unit], entry: str, widened: bool, own_params: bool) -> Findings:
    """Checks the `serving` units, which are those that the routine `entry` needs. Any of `units` may set a value.

    `own_params` says that the user's main program fills PARAMS.
    """
    usages = [Usage(unit, widened) for unit in units]
    _follow_arguments(usages)
    written = _written(usages)
    warnings: dict[str, Notice] = {}
    x_read: dict[int, Place] = {}
    for usage in usages:
        if not any(usage.unit is unit for unit in serving):
            continue
        reads = _bearing_on_results(usage)
        for what, notice in _unset_in(usage, reads, written, _set_in_modules(usage, usages)):
            warnings.setdefault(what, notice)
        for head in usage.unit.heads:
            if head.name == entry and head.dummies:
                x_read = _x_read(usage, head, reads)
                warnings |= dict(_unset_arguments(usage, head, reads, own_params))
    return Findings(list(warnings.values())[:_MOST_NAMED], x_read)


def unset_value(what: str, place: Place, advice: str) -> Notice:
    where = f"{place.path}:{place.line}" if place.line else place.path
    return Notice("unset-value", f"{where}: {what} is read but never set, so it counts as 0; {advice}")


def _follow_arguments(usages: Sequence[Usage]) -> None:
    """Adds to each routine the reads and writes that the routines it calls make of its arguments."""
    routines = {head.name: (usage, head) for usage in usages for head in usage.unit.heads}
    changed = True
    while changed:
        changed = False
        for usage in usages:
            reads, writes = set(usage.reads), set(usage.writes)
            for passing in usage.passings:
                new_reads, new_writes = _effects(usage, passing, routines)
                if not (reads.issuperset(new_reads) and writes.issuperset(new_writes)):
                    usage.reads += [use for use in new_reads if use not in reads]
                    usage.writes += [use for use in new_writes if use not in writes]
                    changed = True


def _effects(usage: Usage, passing: Passing, routines: Mapping[str, tuple[Usage, Head]]) -> tuple[list[Use], list[Use]]:
    argument = passing.argument
    whole = argument._replace(subscripts="", into="")
    if argument.name in routines and argument.name not in usage.unit.names and not argument.subscripts:
        return [], []  # the argument is a procedure
    local = [name for head in (*usage.unit.heads, *usage.unit.inner) for name in (*head.dummies, head.name)]
    if passing.routine not in routines and passing.routine not in local and not passing.is_call:
        uses_modules = any(code.startswith("USE") for code in usage.unit.codes)
        return [argument], [whole] if uses_modules and usage.unit.inner else []  # an intrinsic only reads
    other, head = routines.get(passing.routine, (usage, None))
    if head is None or not 0 <= passing.position < len(head.dummies):
        return [], [whole]
    dummy = head.dummies[passing.position]

    def seen_from_here(use: Use) -> Use:
        if dummy not in other.storage.bounds:
            return argument
        index = other.storage.index(dummy, use.subscripts)
        is_vector = [":" in bound for bound in usage.storage.bounds.get(argument.name, [])] == [False]
        if index is not None and is_vector and not argument.subscripts:
            return argument._replace(subscripts=str(index + 1))
        return argument._replace(subscripts="")

    reads = [seen_from_here(use) for use in _bearing_on_results(other) if use.name == dummy]
    return reads, [seen_from_here(use) for use in other.writes if use.name == dummy]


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
    modules = {other.unit.names[0] for other in usages if other.unit.kind == "MODULE"}
    used = [
        re.sub("^USE(?:.*::)?", "", code)
        for code in usage.unit.codes
        if code.startswith("USE") and end_of_target(code) is None
    ]
    if any(name.partition(",")[0] not in modules and ",ONLY:" not in name for name in used):
        return None
    if not used and usage.unit.kind != "MODULE":
        return set()
    renamed = {name for code in used for name in re.findall(f"({NAME})=>", code)}
    return renamed | {use.name for other in usages for use in (*other.writes, *(p.argument for p in other.passings))}


def _unset_in(
    usage: Usage, reads: Sequence[Use], written: Mapping[str, set[tuple[Extent, Type | None]]], shared: set[str] | None
) -> Iterator[tuple[str, Notice]]:
    if shared is None:
        return
    storage, unit = usage.storage, usage.unit
    given = (
        shared | {name for head in (*unit.heads, *unit.inner) for name in head.dummies} | {h.name for h in unit.inner}
    )
    if unit.kind == "FUNCTION" and not any(use.name == head.result for head in unit.heads for use in usage.writes):
        result = unit.heads[0].result
        yield (
            result,
            unset_value(f"the value of FUNCTION {result}", unit.statements[0].lines[0], "check its spelling"),
        )
    for use in reads:
        if use.name in given or use.name in unit.names:
            continue
        extents = _extents(storage, use)
        types = [kind for extent in extents for other, kind in written.get(extent.block, ()) if other.overlaps(extent)]
        name = use.name if storage.index(use.name, use.subscripts) is None else f"{use.name}({use.subscripts})"
        block, own = storage.block_of(use.name), storage.type_of(use.name)
        if block is None and not types:
            yield name, unset_value(name, use.place, "check whether its name is mistyped or a line is missing")
        elif not types:
            where = f"COMMON /{block}/" if block else "blank COMMON"
            advice = "if the old main program set it, set it in the limit state or in a BLOCK DATA"
            yield name, unset_value(f"{name} in {where}", use.place, advice)
        elif (
            block is not None
            and use.name not in storage.aliases
            and all(_clash(own, kind, extents[0]) for kind in types)
        ):
            message = f"{name} in COMMON /{block}/ is read as {own.name}*{own.size}, but set elsewhere as another type"
            yield (
                name,
                Notice(
                    "type-mismatch", f"{use.place.path}:{use.place.line}: {message}; declare the block alike everywhere"
                ),
            )


def _clash(read: Type, written: Type | None, extent: Extent) -> bool:
    if written is None or extent == Extent(extent.block):  # its type or its position is not known
        return False
    return read != written and {read.name, written.name} <= {"REAL", "INTEGER"}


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
